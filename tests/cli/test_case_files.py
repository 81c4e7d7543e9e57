"""From a case file to a sign-off."""

import html
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import bayesfatigue as bf
from bayesfatigue.cli import main

EXAMPLES = Path(__file__).parents[2] / "docs/examples"
# The JCSS model, with a design sum of 1/3 in 20 years.
JCSS = f"""
title = "<b>Brace</b> $x$"
unit = "years"
life = 20
fleet = 1000
curve = {{ strength = 90 }}
loads."<i>sea</i>" = {{ stress = 90, cycles = {2e6 / 60} }}
assumptions = {{ critical = [1, 0.3], bias = [1, 0.1], scale = [1, 0.2] }}
"""
PLAIN = JCSS.partition("assumptions")[0]


@pytest.fixture
def run(tmp_path, capfd, monkeypatch):
    """The case lies in another folder than the one that is worked in."""
    folder = shutil.copytree(EXAMPLES, tmp_path / "case")
    monkeypatch.chdir(tmp_path)

    def run(text, flags="--json", status=0):
        (folder / "own.toml").write_text(text, encoding="utf-8")
        assert main(["assess", "--service", "case/own.toml", *flags.split()]) == status
        out, err = capfd.readouterr()
        return err if status else json.loads(out) if "--json" in flags else out

    return run


def test_a_missed_index_is_a_verdict_with_its_year_and_its_factor(run):
    text = JCSS.replace("strength = 90", "strength = 90, second_slope = 3")
    found = run(text + "target.reliability_index = 4.15", "--json --report a.html")["service"]
    verdict, indices = found["verdict"], [row["reliability_index"] for row in found["table"]]
    assert (found["unit"], verdict["met"], len(indices)) == ("years", False, 20)
    assert verdict["reliability_index"] == pytest.approx(3.01, abs=0.015)
    assert verdict["missed_at"] == 1 + np.argmax(np.array(indices) < 4.15)
    assert verdict["design_sum"] == pytest.approx(1 / 3)
    assert verdict["design_fatigue_factor"] == pytest.approx(10, 0.03)
    assert found["failures"]["mean"] == pytest.approx(8.606, 0.03)
    bias, make = 9 * np.log(1.01), (0.114 * np.log(10)) ** 2
    assert found["doubt_shares"]["bias"] == pytest.approx(bias / (bias + make), abs=0.03)
    page = Path("a.html").read_text(encoding="utf-8")
    assert not re.search("<[bi]>", page)
    first = html.unescape(page.partition('class="new-page"')[0])
    wanted = "target is MISSED", "<b>Brace</b>", "<i>sea</i>", "load's bias (5", "Signature"
    assert [words for words in wanted if words not in first] == []
    assert "Parameters" not in first


def test_a_met_index_says_when_it_would_be_missed(run):
    law, years = stats.lognorm(0.2 * np.log(10), scale=60 * 10**0.4), np.arange(1, 160)
    missed = years[(1 - law.sf(years) / law.sf(years - 1) > stats.norm.cdf(-3)).argmax()]
    verdict = run(PLAIN + "target.reliability_index = 3")["service"]["verdict"]
    assert verdict["met"]
    assert verdict["missed_at"] == pytest.approx(missed, abs=1)


@pytest.mark.parametrize("confidence", [None, 0.95])
def test_a_probability_against_the_closed_form(run, confidence):
    sure = f"target.confidence = {confidence}" * bool(confidence)
    verdict = run(f"{PLAIN}target.probability = 0.01\n{sure}")["service"]["verdict"]
    margin = 0.2 * stats.norm.isf(0.01)
    if confidence:
        margin = (0.2**2 - 0.114**2) ** 0.5 * stats.norm.isf(0.01) + 0.114 * 1.645
    life = 60 * 10 ** (0.4 - margin)
    assert verdict["missed_at"] == pytest.approx(life, 0.01)
    assert verdict["allowable_scale"] == pytest.approx((life / 20) ** (1 / 3), 0.005)


def test_the_text_is_one_screen_and_a_case_repeats_itself(run):
    text = (EXAMPLES / "weld.toml").read_text("utf-8")
    brief, whole = run(text, ""), run(text, "--details")
    assert set(brief.splitlines()[:10]) < set(whole.splitlines())
    assert len(brief.splitlines()) <= 30
    assert brief.startswith("Butt weld in a brace: the target is MISSED")
    assert [part in whole and part not in brief for part in ("Assumed:", "shift")] == [True] * 2
    assert run(PLAIN)["service"]["verdict"]["met"] is None


def test_tests_in_the_case_or_beside_it_update_the_curve(run):
    alone, inside = run(PLAIN), run('tests = "three.csv"' + PLAIN)
    assert run(PLAIN, "case/three.csv --json")["service"] == inside["service"]
    assert (alone["n"], inside["n"]) == (0, 3)
    assert inside["service"]["lives"][0]["lower"] > 1.2 * alone["service"]["lives"][0]["lower"]


@pytest.mark.filterwarnings("ignore::bayesfatigue.ExtrapolationWarning")
def test_the_vehicle_is_a_view_of_its_service_life(tmp_path):
    found = bf.assess(service=EXAMPLES / "vehicle.toml", draws=500)
    values, names = found.to_dict()["service"], ("highway", "city", "rough")
    roads = {name: bf.read_history(EXAMPLES / f"{name}.csv") for name in names}
    mix = (dict(zip(names, own, strict=True)) for own in ((2, 1, 0.3), (60, 30, 10)))
    options = {"scale": stats.lognorm(0.2), "mean_stress": ("fkm", 0.3)}
    service = found.fit.service_life(bf.Duty("km", roads, *mix), **options)
    assert values["lives"][0]["median"] == pytest.approx(service.life(0.1).median().item(), 0.01)
    assert values["shares"] == pytest.approx(service.shares)
    assert values["failures"]["mean"] == pytest.approx(5e4 * values["table"][-1]["accumulated"])
    allowed = found.service.allowable_scale(2e5, 0.1)
    assert values["verdict"]["allowable_scale"] == pytest.approx(allowed)
    assert values["largest_stress"] == pytest.approx(np.ptp(roads["rough"].load))
    found.report(tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert page.index("Appendix") < page.index("knee_ND")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("fleet", "flet", "Did you mean 'fleet'? Choose from: title"),
        ("strength", "strenght", "[curve]: Unknown key 'strenght'"),
        ("stress =", "stres =", "Did you mean 'stress'"),
        ("critical", "critcal", "[assumptions]: Unknown key"),
        ("life = 20", "", "'life' is missing"),
        ("life = 20", 'life = "long"', "life must be"),
        ("life = 20", "life = ", "as TOML"),
        ("life = 20", "life = 20.5\ntarget.reliability_index = 3", "whole number of periods"),
        ('"years"', '"km"\ntarget.reliability_index = 3', "as `every`"),
        ("fleet = 1000", "target = { probability = 10 }", "write 0.9"),
        ("fleet = 1000", "target = {}", "either a probability"),
        ("fleet = 1000", "target = 3", "must be a table"),
        ("fleet = 1000", 'tests = "absent.csv"', "no file case/absent.csv"),
        ("fleet = 1000", 'loads.city.file = "city.csv"', "has no share"),
        ("curve = { strength = 90 }", "", "has no tests"),
        ("stress = 90", "weibull_shape = 1", "need weibull_scale"),
        ("stress = 90", 'file = "city.csv", stress = 90', "exactly one"),
        ("scale = [1, 0.2]", "scale = [1, 0.2], scale_scatter = 0.1", "takes a median"),
        ("scale = [1, 0.2]", "rule = 3", "Unknown rule"),
    ],
)
def test_a_bad_case(run, old, new, message):
    assert message in run(JCSS.replace(old, new), "", status=2)


def test_bad_flags(run):
    assert "Drop --scale" in run(JCSS, "--scale 2", status=2)
    assert "would overwrite" in run(JCSS, "--report case/own.toml", status=2)
    assert main(["assess"]) == 2


def test_a_case_shows_its_evidence_and_the_life_before_and_after(run, tmp_path):
    (tmp_path / "case/<b>rig.csv").write_text("life,runout,count\n9,1,4\n")
    more = 'evidence.fleet.file = "inspections.csv"\ntarget.probability = 1e-4\nrig.parts = [5]\n'
    more += 'evidence.rig = { file = "<b>rig.csv", load = { stress = 180, cycles = 5e4 } }\n'
    text = PLAIN.replace("life = 20", "life = 30") + more + "assumptions.bias = [1, 0.1]"
    found = run(text, "--json --report a.html")["service"]
    plain = run(text.replace(more, ""))["service"]
    assert found["before"]["lives"] == plain["lives"]
    assert [(own["parts"], own["failed"]) for own in found["evidence"]] == [(400, 1), (4, 0)]
    assert found["lives"][0]["upper"] < plain["lives"][0]["upper"]
    assert (plain["before"], plain["rig"], found["rig"][0]["parts"]) == (None, None, 5)
    page = Path("a.html").read_text(encoding="utf-8")
    assert not re.search("<[bi]>", page)
    for words in (
        "Before the evidence",
        "400 parts in service",
        "4 parts on a rig",
        "zero-failure",
    ):
        assert words in page
    twice = 'evidence.a.file = "inspections.csv"\nevidence.b.file = "inspections.csv"'
    assert "would count twice" in run(PLAIN + twice, status=2)
    assert "Give a [target]" in run(PLAIN + "rig.scale = 2", status=2)
    assert "[evidence.a]: " in run(PLAIN + 'evidence.a.fiel = "x"', status=2)
