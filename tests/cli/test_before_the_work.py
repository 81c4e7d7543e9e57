"""What can be refused is refused before the fit, and a suspect test is named after it."""

import json
import shutil
from pathlib import Path

import pytest

import bayesfatigue as bf
from bayesfatigue.cli import main

EXAMPLES = Path(__file__).parents[2] / "docs/examples"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLES / "welds.csv", tmp_path)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--export kept.csv", "kept.csv is read-only"),
        ("--out closed/fit.nc", "its folder is read-only"),
        ("--report closed/fit.html", "its folder is read-only"),
        ("--load ksi.csv", "ksi"),
    ],
)
def test_refusals_come_first(flags, message, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(bf.ModelAverage, "fit", lambda *_, **__: pytest.fail("It began to fit."))
    (tmp_path / "ksi.csv").write_text("Stress range [ksi],Cycles\n20,1e5\n")
    (tmp_path / "kept.csv").write_text("mine")
    (tmp_path / "kept.csv").chmod(0o444)
    (tmp_path / "closed").mkdir(mode=0o555)
    assert main(["assess", "welds.csv", *flags.split()]) == 2
    assert message in capsys.readouterr().err
    assert (tmp_path / "kept.csv").read_text() == "mine"


def test_a_mistyped_stress_is_named_by_its_row(tmp_path, capsys):
    def suspects(name):
        assert main(["assess", name, "--cycles", "2e6", "--seed", "1", "--json"]) in (0, 3)
        return [w for w in json.loads(capsys.readouterr().out)["warnings"] if "Suspect" in w]

    text = (tmp_path / "welds.csv").read_text()
    row = 1 + [line[:4] for line in text.splitlines()].index("150,")
    (tmp_path / "typo.csv").write_text(text.replace("\n150,", "\n15,", 1))
    (warning,) = suspects("typo.csv")
    assert f"line {row} (" in warning
    assert "too short" in warning
    assert suspects("welds.csv") == []


def test_odd_arguments_get_words(average_fit):
    with pytest.raises(bf.InputError, match="category"):
        average_fit.category_probability(None)
    with pytest.raises(bf.InputError, match="confidence"):
        average_fit.design_life(300, confidence=1e-300)
