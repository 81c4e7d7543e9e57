"""The manual names what exists."""

import pkgutil
import re
from pathlib import Path

import pytest

import bayesfatigue as bf

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")
REFERENCE = (ROOT / "docs/reference.md").read_text(encoding="utf-8")


def test_the_reference_lists_every_public_name():
    classes = (
        bf.Fit,
        bf.BendersEstimate,
        bf.Damage,
        bf.ServiceLife,
        bf.Component,
        bf.Mesh,
        bf.Assessment,
        bf.Checks,
        bf.Specimens,
        bf.WeibullField,
        bf.CrackFit,
        bf.StaircaseFit,
        bf.StandardCurve,
        bf.SeriesComparison,
    )
    names = set(bf.__all__).union(*map(dir, classes))
    assert {name for name in names if name[0] != "_" and f"`{name}`" not in REFERENCE} == set()


def test_the_equations_point_to_code():
    paths = re.findall(r"`(\w+\.[\w.]+)`", REFERENCE)
    assert paths
    assert all(pkgutil.resolve_name(f"bayesfatigue.{path}").__doc__ for path in paths)


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    for name, anchor in re.findall(r'(?:\]\(|src=")(?!http)([^)#"]*)#?([^)"]*)', text):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_page_and_benchmark_is_cited():
    pages = [path.name for path in ROOT.glob("docs/*.md")]
    assert {name for name in pages if f"(docs/{name})" not in README} == set()
    sources = [*ROOT.glob("docs/*.md"), *ROOT.glob("benchmarks/*.py")]
    for script in ROOT.glob("benchmarks/*.py"):
        text = "".join(path.read_text(encoding="utf-8") for path in sources if path != script)
        assert re.search(rf"{script.name}|^(from|import) {script.stem}\b", text, re.M), script.name
