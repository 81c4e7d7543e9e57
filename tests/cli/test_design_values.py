"""Design values come first, on the command line and in the report."""

import json
import re

import pytest

import bayesfatigue as bf
from bayesfatigue.cli import main
from bayesfatigue.support.text import number, parameter_words


@pytest.fixture
def run(average_fit, tmp_path, capfd, monkeypatch):
    monkeypatch.chdir(tmp_path)
    average_fit.save("fit.nc")
    frame = average_fit.data.to_frame().rename(columns={"stress": "stress range [MPa]"})
    frame.to_csv("tests.csv", index=False)

    def run(command, status=0):
        assert main(command.split()) == status
        out, err = capfd.readouterr()
        return json.loads(out) if "--json" in command else out + err

    return run


def test_fit_prints_design_values_before_the_parameters(run):
    text = run("fit tests.csv --seed 1 --category 160")
    parts = "R90C90 life", "R90C90 strength", "reach category 160", "Parameters", "left open"
    places = [text.index(part) for part in parts]
    assert places == sorted(places)
    assert not re.search(r"e-\d{3}|Cycles \[MPa", text)


def test_predict_takes_several_stresses_or_cycles_alone(run, average_fit):
    rows = run("predict --stress 300 350 fit.nc --json")["rows"]
    assert [row["design_life"] for row in rows] == list(average_fit.design_life([300, 350]))
    found = run("predict fit.nc --cycles 1e5 --reliability 0.95 --json")
    assert found["design_strength"] == average_fit.design_strength(1e5, 0.95)
    assert found["strength_median"] == pytest.approx(
        average_fit.strength(1e5).median().item(), 1e-3
    )
    assert "--cycles alone" in run("predict fit.nc", 2)


def test_the_report_sets_the_customary_values_beside_ours(average_fit, tmp_path):
    average_fit.report(tmp_path / "fit.html", stress=[330], category=160)
    page = (tmp_path / "fit.html").read_text(encoding="utf-8")
    headings = re.findall("<h2>(.*?)</h2>", page)
    assert headings[0].startswith("Verdict")
    assert (headings[2], headings[-1]) == ("Design values", "Parameters and sampling")
    row = next(row for row in re.findall("<tr>.*?</tr>", page, re.S) if "330" in row)
    customary = bf.standard_curve(average_fit.data, "tolerance").design_life(330)
    assert all(number(life.item()) in row for life in (average_fit.design_life(330), customary))
    assert "reach category 160" in page[: page.index("</section>")]


def test_a_category_needs_ranges_in_mpa(holmen_fit):
    with pytest.raises(bf.InputError, match="stress range in MPa"):
        holmen_fit.detail_category()


@pytest.mark.parametrize(
    ("summary", "words"),
    [
        ((3.1, 2.5, 3.9), "3.100  (2.500 to 3.900)"),
        ((1e-12, 1e-243, 80), "left open by the tests: anything up to 80"),
        ((3, 3, 3), "3.000  (fixed)"),
    ],
)
def test_an_open_parameter_says_so(summary, words):
    assert parameter_words(*summary) == words
