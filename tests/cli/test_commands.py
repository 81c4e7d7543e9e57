import json
import subprocess
import sys

import pytest

import bayesfatigue as bf
from bayesfatigue.cli import main


def strict(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    assert main(["demo", "--out", str(folder)]) == 0
    return folder


@pytest.fixture
def run(demo, capfd, monkeypatch):
    monkeypatch.chdir(demo)
    capfd.readouterr()

    def run(command, status=0):
        try:
            assert main(command.split()) == status
        except SystemExit as stop:
            assert stop.code == status  # noqa: PT017
        out, err = capfd.readouterr()
        return strict(out) if "--json" in command and out else out, err

    return run


def test_inspect(run):
    values, _ = run("inspect holmen.csv --json")
    assert (values["n"], values["runouts"]) == (75, 0)
    assert values["rows"][0] == {"stress": 0.95, "cycles": 37, "runout": False}
    assert "14,373,000" in run("inspect holmen.csv")[0]


def test_fit(run, holmen_fit, demo):
    values, err = run("fit holmen.csv --seed 1 --out again.nc --report again.html --json")
    assert (values["n"], values["runouts"], err) == (75, 0, "")
    expected = holmen_fit.summary()[["median", "lower", "upper"]].to_dict("index")
    assert values["parameters"] == expected
    assert list(expected) == ["B", "C", "lambda", "delta", "beta", "endurance_limit"]
    assert {"rhat_max", "ess_bulk_min", "divergences", "ok"} <= set(values["diagnostics"])
    assert bf.load(demo / "again.nc").seed == 1
    assert "Verdict" in (demo / "again.html").read_text(encoding="utf-8")


def test_a_failed_fit_exits_with_3_and_still_writes(run, demo):
    values, err = run("fit holmen.csv --draws 20 --out bad.nc --report bad.html --json", status=3)
    assert values["diagnostics"]["ok"] is False
    assert "DO NOT USE" in err
    assert (demo / "bad.html").exists()
    assert "DO NOT USE" in run("predict bad.nc --stress 0.8", status=3)[1]
    assert "DO NOT USE" in run("damage bad.nc holmen-blocks.csv", status=3)[1]


def test_predict(run, holmen_fit):
    command = "predict holmen.nc --stress 0.8 --cycles 2e3 --reliability 0.99 --confidence 0.95"
    values, _ = run(command + " --json")
    assert values["design_life"] == holmen_fit.design_life(0.8, 0.99, 0.95)
    assert values["life_median"] == pytest.approx(4287, rel=0.05)  # at the likelihood's maximum
    risk = values["failure_probability"]
    assert risk["lower"] < risk["mean"] < risk["upper"]
    assert risk["mean"] == holmen_fit.failure_probability(0.8, 2e3).mean()
    assert "R99C95" in run(command)[0]


def test_infinity_is_a_string_and_warnings_stay_off_stdout(run):
    values, err = run("predict holmen.nc --stress 0.05 --json")
    assert (values["life_median"], values["design_life"]) == ("inf", "inf")
    assert values["extrapolated"] is True
    assert "outside the tested range" in err


def test_damage(run, holmen_fit, demo):
    blocks = bf.read_blocks(demo / "holmen-blocks.csv")
    expected = holmen_fit.damage(blocks, repeat=3).final_probability.mean().item()
    values, _ = run("damage holmen.nc holmen-blocks.csv --rule recursion --repeat 3 --json")
    assert values["failure_probability"]["mean"] == expected
    command = "damage holmen.nc holmen-blocks.csv --repeat 2 --earlier-load holmen-blocks.csv"
    values, _ = run(command + " --report used.html --json")
    assert values["failure_probability"]["mean"] == expected
    assert values["conditional_probability"]["mean"] < expected


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("", "COMMAND"),
        ("inspect absent.csv", "no file absent.csv"),
        ("inspect holmen.nc", "holmen.nc"),
        ("inspect holmen.csv --stress-column 9", "no column"),
        ("fit holmen.csv --model wiebull", "weibull"),
        ("fit holmen.csv --priors none", "Unknown prior set"),
        ("fit holmen.csv --seed -1", "seed must be"),
        ("fit holmen.csv --out holmen.csv", "would overwrite"),
        ("fit holmen.csv --out absent/fit.nc", "folder does not exist"),
        ("predict holmen.csv --stress 1", "not a fit file"),
        ("predict holmen.nc", "--stress"),
        ("predict holmen.nc --stress nan", "positive"),
        ("predict holmen.nc --stress 0.8 --reliability 90", "between 0 and 1"),
        ("damage holmen.nc holmen-blocks.csv --repeat 0", "repeat must be"),
        ("demo --out holmen.csv", "Cannot create"),
    ],
)
def test_bad_input_gives_one_message(run, command, message):
    out, err = run(command, status=2)
    assert (out, len(err.splitlines())) == ("", 1)
    assert message in err


@pytest.mark.parametrize(
    "command",
    [
        "--help",
        "predict holmen.nc --stress 0.8 --cycles 1e3",
        "damage holmen.nc holmen-blocks.csv",
        "fit holmen.csv",  # The compiled model is on disk by now.
    ],
)
def test_pymc_is_not_imported(demo, command):
    call = [sys.executable, "-X", "importtime", "-m", "bayesfatigue", *command.split()]
    done = subprocess.run(call, cwd=demo, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "bayesfatigue.cli" in imported
    assert not imported & {"pymc", "pytensor"}


def test_a_mean_stress_model_end_to_end(run, demo):
    bf.datasets.simulated_exponential(7).to_frame().to_csv(demo / "pairs.csv", index=False)
    (demo / "pair-blocks.csv").write_text("stress_min,stress_max,cycles\n600,1100,3e5\n")
    assert list(run("inspect pairs.csv --json")[0]["rows"][0])[:2] == ["stress_min", "stress_max"]
    model = "pairs.csv --model exponential --submodel fixed-life-asymptote --json"
    values, _ = run(f"fit {model} --seed 1 --out pairs.nc --report pairs.html")
    assert (values["stress_scale"], list(values["parameters"])[-1]) == ("log", "C7")
    assert (demo / "pairs.html").read_text(encoding="utf-8").count("Haigh diagram") > 0
    predicted, _ = run("predict pairs.nc --stress-min 600 --stress-max 1100 --cycles 3e5 --json")
    damaged, _ = run("damage pairs.nc pair-blocks.csv --json")
    assert predicted["failure_probability"] == pytest.approx(damaged["failure_probability"])
    assert 0.1 < damaged["failure_probability"]["mean"] < 0.9
    values, _ = run(f"classical {model} --method mle")
    assert values["parameters"]["C0"] == pytest.approx(-420.957, abs=1e-3)

    assert "--stress-min" in run("predict pairs.nc --stress 600", status=2)[1]
    assert "log scale" in run("predict pairs.nc --stress-min -1e2 --stress-max 9", status=2)[1]
    assert "as the tests were" in run("damage pairs.nc holmen-blocks.csv", status=2)[1]
    assert "average or walker" in run("fit pairs.csv", status=2)[1]
    assert "σmin/σmax models" in run("fit holmen.csv --submodel linear", status=2)[1]


def test_cycles_and_the_damage_of_a_history(run, demo, holmen_fit):
    (demo / "astm.csv").write_text(
        "load\n" + "\n".join(["-2", "1", "-3", "5", "-1", "3", "-4", "4", "-2"])
    )
    cycles = run("cycles astm.csv --json")[0]["cycles"]
    assert (len(cycles), cycles[0]) == (7, {"range": 3, "mean": -0.5, "count": 0.5})
    assert "4 cycles" in run("cycles astm.csv")[0]
    (demo / "empty.csv").write_text("time,load\n")
    assert run("cycles empty.csv --json")[0]["cycles"] == []
    assert "no cycle" in run("damage holmen.nc empty.csv", status=2)[1]

    (demo / "history.csv").write_text("time,load\n0,0.1\n1,0.9\n2,0.1\n")
    expected = holmen_fit.failure_probability(0.8, 2e3).mean().item()
    command = "damage holmen.nc history.csv --repeat 2e3 --json"
    values, _ = run(f"{command} --target 0.1 --report history.html")
    assert values["failure_probability"]["mean"] == pytest.approx(expected)
    assert values["blocks"][-1]["time"] == 4e3
    assert values["repeats"]["median"] == pytest.approx(
        holmen_fit.life(0.8, 0.1).median().item(), rel=1e-3
    )
    assert "side by side" in (demo / "history.html").read_text(encoding="utf-8")
    values, _ = run(f"{command} --rule miner")
    assert values["failure_probability"]["mean"] == pytest.approx(expected)
    assert values["damage_sum"]["median"] == pytest.approx(2e3 / 4287, rel=0.05)
    assert "Taylor formulas hold only" in run(f"{command} --rule taylor")[1]
    (demo / "counts.csv").write_text("stress,repetitions\n0.8,100\n")
    assert "neither a block file" in run("damage holmen.nc counts.csv", status=2)[1]


def test_classical(run):
    values, _ = run("classical holmen.csv --method mle --intervals wald --stress 0.8 --json")
    assert values["objective"] == pytest.approx(-79.0042, abs=1e-4)
    assert values["intervals"]["10% life at 0.8"]["estimate"] == pytest.approx(1683, abs=1)
    assert "threshold lies above" in run("classical holmen.csv --method pwm")[1]
    assert len(run("classical holmen.csv --method curves --json")[0]["curves"]) == 9
    assert "Best: " in run("classical holmen.csv --method curves")[0]
    assert "Choose from: mle" in run("classical holmen.csv --method cell-mle", status=2)[1]


def test_compare(run):
    values, _ = run("compare holmen.csv --models basquin weibull --stress 0.7 --seed 1 --json")
    first, second = values["models"]
    assert (first["model"], second["model"]) == ("weibull", "basquin")
    assert first["elpd"] > second["elpd"] + 5 > -200
    assert first["se"] > 0
    assert list(first["design_life"]) == ["R90C90 at 0.7"]
