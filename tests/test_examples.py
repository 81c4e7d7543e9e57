"""Every example in the README and the manual runs."""

import re
import shlex
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import bayesfatigue as bf
from bayesfatigue.cli import main

ROOT = Path(__file__).parents[1]
SLOW = (
    "mean-stress.md",
    "crack-growth.md",
    "service-loads.md",
    "service-life.md",
    "checks.md",
    "series.md",
    "sign-off.md",
    "pymc.md",
    "updating.md",
    "code-curves.md",
    "components.md",
)

pytestmark = pytest.mark.filterwarnings("ignore::bayesfatigue.FatigueWarning")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    return [shlex.split(line)[1:] for line in lines if line.startswith("bayesfatigue ")]


def pages():
    for page in sorted(ROOT.glob("docs/*.md")):
        if blocks(page, "python") or commands(page):
            yield pytest.param(page, id=page.name, marks=[pytest.mark.slow] * (page.name in SLOW))


@pytest.fixture(autouse=True)
def among_the_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "docs/examples", tmp_path / "examples"))
    yield
    plt.close("all")


def run(page):
    names = {"bf": bf}
    for code in blocks(page, "python"):
        exec(compile(code, page.name, "exec"), names)
    assert [main(words) for words in commands(page)] == [0] * len(commands(page))


@pytest.mark.parametrize("page", list(pages()))
def test_a_page(page):
    run(page)


def test_the_readme_shows_what_its_command_prints(capsys):
    run(ROOT / "README.md")
    (shown,), printed = blocks(ROOT / "README.md", "text"), capsys.readouterr().out
    printed = printed[printed.index(shown[:8]) :]
    for ours, theirs in zip(shown.splitlines(), printed.splitlines(), strict=False):
        words, found = (re.sub(r"[\d.]+%|[,:)]|\.$", "", own).split() for own in (ours, theirs))
        for word, other in zip(words, found, strict=True):
            assert word == other or float(word) == pytest.approx(float(other), 0.3)
