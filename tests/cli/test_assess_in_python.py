"""`assess` is one value, of which the command's text, its JSON and the report are views."""

import html
import json
import math
import shutil
from pathlib import Path

import pytest
from scipy import stats

import bayesfatigue as bf
from bayesfatigue.cli import main
from bayesfatigue.support.text import with_error

pytestmark = pytest.mark.filterwarnings("ignore::bayesfatigue.ExtrapolationWarning")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("welds.csv", "year.csv"):
        shutil.copy(Path(__file__).parents[2] / "docs/examples" / name, tmp_path)


def test_the_command_is_a_view_of_it(capsys):
    options = {"repeat": 25.5, "critical": (0.8, 0.2), "bias_scatter": 0.05, "seed": 1}
    found = bf.assess("welds.csv", load="year.csv", details=True, **options)
    words = "assess --critical 0.8 0.2 welds.csv --load year.csv --repeat 25.5 --bias-scatter 0.05"
    assert main([*words.split(), "--seed", "1", "--json"]) == 0
    values = json.loads(capsys.readouterr().out)
    assert values == found.to_dict()
    assert (values["critical"], values["critical_sd"]) == (0.8, 0.2)
    assert values["warnings"] == list(found.warnings) != []
    risk = values["failure_probability"]
    assert values["model_share"] == found.fit.model_share(found.damage.final_probability)

    sigma = math.log1p(0.25**2) ** 0.5
    law = stats.lognorm(sigma, scale=0.8 / (1 + 0.25**2) ** 0.5)
    service = found.fit.service_life(
        bf.read_blocks("year.csv"), critical=law, bias=stats.lognorm(0.05)
    )
    assert service.predictive_probability(25.5).item() == pytest.approx(risk["mean"], 0.15)

    found.report("report.html")
    verdict = html.unescape(Path("report.html").read_text(encoding="utf-8")).split("</section>")[0]
    for text in (str(found), verdict):
        assert with_error(risk["mean"], risk["error"]) in text
        assert [
            note for note in found.damage.notes if note not in text and "of 0" not in note
        ] == []


def test_the_fit_is_saved_before_the_load_is_worked_on(capsys):
    words = "assess welds.csv --load year.csv --mean-stress swt --out fit.nc --draws 300"
    assert main(words.split()) == 2
    assert "tested_ratio" in capsys.readouterr().err
    assert len(bf.load("fit.nc").data) == 18
    words = "damage --critical 0.5 fit.nc year.csv --repeat 50 --target 0.1 --scale-scatter 0.1"
    assert main([*words.split(), "--below-limit", "haibach", "--json"]) in (0, 3)
    values = json.loads(capsys.readouterr().out)
    service = bf.load("fit.nc").service_life(
        bf.read_blocks("year.csv"), critical=0.5, scale=stats.lognorm(0.1)
    )
    assert values["critical"] == 0.5
    assert values["repeats"]["median"] == pytest.approx(service.life(0.1).median().item(), 0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"critcal": 0.3}, "Did you mean 'critical'"),
        ({"critical": 0.3}, "for a load, but there is none"),
        ({"load": "year.csv", "critical": "high"}, "or a sum"),
        ({"load": "year.csv", "critical": (1, -0.3)}, "standard deviation must be"),
        ({"load": "year.csv", "bias_scatter": 10}, "bias_scatter must be"),
        ({"load": "year.csv", "load_cycles_column": "count"}, "no column"),
        ({"load": bf.History([]), "repeat": 2}, "no cycle"),
        ({"load": bf.History([0, 1]), "load_sheet": 1}, "read already"),
        ({"load": "year.csv", "report": "year.csv"}, "would overwrite"),
    ],
)
def test_bad_input_is_refused_before_the_fit(options, message, monkeypatch):
    monkeypatch.setattr(bf.ModelAverage, "fit", lambda *_, **__: pytest.fail("It began to fit."))
    with pytest.raises(bf.InputError, match=message):
        bf.assess("welds.csv", **options)
