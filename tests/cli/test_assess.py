"""From a lab's file to design values in one command."""

import json

import pytest
from scipy import stats

import bayesfatigue as bf
from bayesfatigue.cli import main


@pytest.fixture
def run(average_fit, tmp_path, capfd, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = average_fit.data.to_frame().rename(columns={"stress": "stress range [MPa]"})
    frame.assign(specimen="<b>&").to_csv("tests.csv", index=False)
    (tmp_path / "load.csv").write_text("amplitude,cycles\n140,1e5\n190,2e3\n")
    (tmp_path / "odd.csv").write_text("a,b,c\n140,7,1e5\n190,9,2e3\n")

    def run(command, status=0):
        assert main(command.split()) == status
        out, err = capfd.readouterr()
        return json.loads(out) if "--json" in command else out, err

    return run


def test_the_values_are_those_of_the_saved_fit(run, average_fit, tmp_path):
    files = "--out fit.nc --report fit.html --export curve.csv"
    values, _ = run(f"assess tests.csv --load load.csv --repeat 2 --seed 1 {files} --json")
    fit = bf.load("fit.nc")
    assert values["weights"] == fit.weights == average_fit.weights
    assert values["diagnostics"]["ok"] is True
    assert [row["stress"] for row in values["lives"]] == [400, 330, 280, 220]
    assert values["lives"][1]["design_life"] == fit.design_life(330)
    assert values["lives"][1]["model_share"] == fit.model_share(fit.life(330, 1 - 0.9))
    strengths = {row["cycles"]: row for row in values["strengths"]}
    assert strengths[1e5]["design_strength"] == pytest.approx(fit.design_strength(1e5).item())
    assert (2e6 in strengths, strengths[1e7]["extrapolated"]) == (True, True)
    load = bf.Blocks(stress=[280, 380], cycles=[1e5, 2e3])
    risk = fit.damage(load, repeat=2, below_limit="haibach", critical="learned")
    assert values["failure_probability"]["mean"] == risk.final_probability.mean()
    assert "Miner's rule" in values["rule_notes"][0]
    assert any(note.startswith("Load:") for note in values["notes"])
    page = (tmp_path / "fit.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("The choice of model", "percentile curves", "&lt;b&gt;"))
    assert run("predict fit.nc --stress 330 --json")[0]["design_life"] == fit.design_life(330)
    flags = "--repeat 2 --target 0.1 --below-limit haibach --critical learned --json"
    again, _ = run(f"damage fit.nc load.csv {flags}")
    assert again["failure_probability"] == values["failure_probability"]


@pytest.mark.slow
def test_a_spectrum_follows_haibachs_rule_and_shows_all_three(run, tmp_path):
    (tmp_path / "means.csv").write_text("range,mean,cycles\n330,150,5e3\n130,200,1e7\n")
    flags = (
        "--mean-stress walker 0.6 0.05 --tested-ratio 0.1 --scale 0.9 --scale-scatter 0.1 --json"
    )
    found, _ = run(f"assess tests.csv --load means.csv --out a.nc --report a.html {flags}")
    means = [found["by_below_limit"][rule]["mean"] for rule in ("none", "haibach", "elementary")]
    assert means == sorted(means)
    assert (found["below_limit"], found["failure_probability"]["mean"]) == ("haibach", means[1])
    assert found["reliability_index"] == pytest.approx(-stats.norm.ppf(means[1]))
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert all(part in page for part in ("Walker correction", "uncertain scale", "Which cycles"))
    again, _ = run(f"damage a.nc means.csv --allowable {means[0]} --critical learned {flags}")
    assert again["failure_probability"]["mean"] == pytest.approx(means[0])
    assert again["allowable_scale"] == pytest.approx(1, 0.005)
    (tmp_path / "one.csv").write_text("range,cycles\n300,1e5\n0,10\n")
    assert run("assess tests.csv --load one.csv --json")[0]["below_limit"] == "none"


def test_the_answer_is_one_screen_and_a_flag_gives_the_rest(run):
    brief, whole = (run(f"assess tests.csv --load load.csv {f}")[0] for f in ("", "--details"))
    assert len(brief.splitlines()) <= 24
    assert "Failure probability" in brief
    parts = "knee_ND", "Along the load", "elementary", "R90C90 life", "Read as"
    assert [part for part in parts if part in brief or part not in whole] == []


def test_the_text_and_the_users_own_points(run):
    text, err = run("assess tests.csv --stress 150 --cycles 1e5 --reliability 0.99 --seed 1")
    assert all(part in text for part in ("Weights: weibull", "R99C90 life", "* Outside"))
    assert "Failure probability" not in text
    assert "Stress 150 is outside" in err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--load absent.csv", "no file absent.csv"),
        ("--load odd.csv", "--load-"),
        ("--repeat 3", "Give it with --load"),
        ("--load load.csv --repeat 0", "repeat must be"),
        ("--load load.csv --report load.csv", "would overwrite"),
        ("--scale 2", "Give it with --load"),
        ("--load load.csv --scale 0", "scale must be"),
        ("--load load.csv --scale-scatter 10", "scale_scatter must be"),
        ("--load load.csv --mean-stress walker x", "takes a name"),
        ("--load load.csv --mean-stress fkm 0.3 0.9", "No share"),
        ("--stress -1", "stress must be"),
        ("--confidence 90", "write 0.9"),
        ("--export curve.txt", "xlsx"),
    ],
)
def test_bad_input(run, flags, message):
    out, err = run(f"assess tests.csv {flags}", status=2)
    assert not out
    assert message in err
