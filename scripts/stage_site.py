"""Put the site's pages in build/pages, and its settings in build/zensical.toml.

The pages are the README, the manual and one page for each public name. The README's table of the
manual gives the navigation, so that there is one list of the pages.
"""

import inspect
import json
import re
import shutil
from pathlib import Path

import bayesfatigue as bf

ROOT = Path(__file__).parents[1]
PAGES = ROOT / "build/pages"
SETTINGS = """
[project]
site_name = "bayesfatigue"
docs_dir = "pages"
site_dir = "site"
use_directory_urls = false
nav = {nav}

[project.theme]
font = false
features = ["navigation.sections", "navigation.footer", "content.code.copy", "search.highlight"]

[project.plugins.mkdocstrings.handlers.python]
paths = [".."]

[project.plugins.mkdocstrings.handlers.python.options]
docstring_style = "numpy"
docstring_section_style = "list"
filters = ["!^_", "!^schedule$"]
heading_level = 1
inherited_members = true
members_order = "source"
separate_signature = true
show_bases = false
show_root_heading = true
show_root_full_path = false
show_source = false
"""

type Nav = list[dict[str, str | Nav]]


def manual(readme: str) -> Nav:
    sections: list[tuple[str, Nav]] = []
    for job, title, page in re.findall(r"^\|(.*?)\| \[(.*?)\]\((docs/.*?\.md)\)", readme, re.M):
        if job.strip():
            sections.append((job.strip("* "), []))
        sections[-1][1].append({title: page})
    return [{job: pages} for job, pages in sections]


def reference() -> Nav:
    """In the groups of the manual's list of names."""
    listing = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    left = {name: getattr(bf, name) for name in bf.__all__ if not name.startswith("_")}
    found: Nav = []
    for title, text in re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", listing, re.M):
        heads = " ".join(re.findall(r"^\|([^|]*)", text, re.M))
        heads += " DataWarning ConvergenceWarning ExtrapolationWarning" * ("warnings" in title)
        pages: Nav = []
        for name in (name for name in re.findall(r"\w+", heads) if name in left):
            own = left.pop(name)
            path = own.__name__ if inspect.ismodule(own) else f"{own.__module__}.{name}"
            (PAGES / f"api/{name}.md").write_text(f"::: {path}\n", encoding="utf-8")
            pages.append({name: f"api/{name}.md"})
        found += [{title: pages}] * bool(pages)
    if left:
        raise SystemExit(f"docs/reference.md has no row for {', '.join(left)}. Add one.")
    return found


def as_toml(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(as_toml, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(k)} = {as_toml(v)}" for k, v in value.items()) + "}"
    return json.dumps(value)


def main() -> None:
    shutil.rmtree(PAGES, ignore_errors=True)
    for folder in ("docs", "priors", "notebooks"):
        shutil.copytree(ROOT / folder, PAGES / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for folder in ("docs/examples", "priors", "notebooks"):  # The manual links to them.
        index = PAGES / folder / "README.md"
        files = sorted(own.name for own in index.parent.iterdir() if own != index)
        text = index.read_text(encoding="utf-8") if index.exists() else ""
        links = "".join(f"- [{name}]({name})\n" for name in files)
        index.write_text(f"# {index.parent.name.capitalize()}\n\n{text}\n{links}", encoding="utf-8")
    (PAGES / "api").mkdir()
    shutil.copy(ROOT / "README.md", PAGES)
    for page in (PAGES / "README.md", *PAGES.glob("docs/*.md")):
        text = page.read_text(encoding="utf-8")
        text = re.sub(r"\]\(([./\w]*(?:examples|priors|notebooks))\)", r"](\1/README.md)", text)
        page.write_text(text, encoding="utf-8")
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    nav: Nav = [{"Start": "README.md"}, *manual(readme), {"Python API": reference()}]
    (ROOT / "build/zensical.toml").write_text(SETTINGS.format(nav=as_toml(nav)), encoding="utf-8")


if __name__ == "__main__":
    main()
