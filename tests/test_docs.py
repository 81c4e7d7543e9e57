"""The manual names what exists."""

import pkgutil
import re
from pathlib import Path

import pytest

import bayesfatigue as bf

ROOT = Path(__file__).parents[1]
REFERENCE = (ROOT / "docs/reference.md").read_text(encoding="utf-8")


def test_the_reference_lists_every_public_name():
    classes = (
        bf.Fit,
        bf.BendersEstimate,
        bf.Damage,
        bf.Checks,
        bf.Specimens,
        bf.WeibullField,
        bf.CrackFit,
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
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
