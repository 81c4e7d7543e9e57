"""The customary procedures, against published numbers, simulation and pyLife."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import stats

import bayesfatigue as bf
from bayesfatigue.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::bayesfatigue.ExtrapolationWarning")

# The first example of ASTM E739: plastic strain amplitudes and cycles.
E739 = bf.Specimens(
    stress=[0.01636, 0.01609, 0.00675, 0.00682, 0.00179, 0.00160, 0.00165, 0.00053, 0.00054],
    cycles=[168, 200, 1000, 1180, 4730, 8035, 5254, 28617, 32650],
)
FACTORS = {
    (0.9, 0.95): (3.407, 2.355, 1.926),
    (0.9, 0.9): (2.742, 2.066, 1.765),
    (0.95, 0.75): (2.463, 2.104, 1.932),
    (stats.norm.cdf(2), 0.75): (2.961, 2.531, 2.330),
    (0.99, 0.95): (5.741, 3.981, 3.295),
    (0.95, None): (2.335, 1.923, 1.772),
}


def welds(count, seed, bend=0.0):
    stress = np.resize([220.0, 180, 140, 110, 90], count)
    x = np.log10(stress / 100)
    lives = np.random.default_rng(seed).normal(6.2 - 3 * x + bend * x * x, 0.2)
    return bf.Specimens(stress=stress, cycles=10**lives, unit="MPa", measure="range")


def test_the_example_of_e739():
    curve = bf.standard_curve(E739, "e739")
    found = curve.intercept, curve.slope, curve.sd
    assert found == pytest.approx((-0.24474, 1.45144, 0.10581), abs=1e-5)
    band = np.log10([curve.band(0.01)[side] for side in ("lower", "upper")])
    assert band == pytest.approx([2.65814 - 0.15215, 2.65814 + 0.15215], abs=2e-5)
    assert (curve.linearity_f, curve.linearity_critical) == pytest.approx((3.617, 5.786), abs=1e-3)
    assert curve.convention.startswith("After ASTM E739")


@pytest.mark.parametrize(("wanted", "factors"), FACTORS.items())
def test_the_characteristic_strength_has_the_tabulated_factors(wanted, factors):
    options = {"reliability": wanted[0], "confidence": wanted[1], "predictive": not wanted[1]}
    for count, factor in zip((5, 10, 20), factors, strict=True):
        data = welds(count, count)
        log_c = np.log10(data.cycles * data.stress**3)
        expected = (10 ** (log_c.mean() - factor * log_c.std(ddof=1)) / 2e6) ** (1 / 3)
        curve = bf.standard_curve(data, "characteristic", slope=3, **options)
        assert curve.characteristic_strength == pytest.approx(expected, 3e-4)


@pytest.mark.filterwarnings("ignore::bayesfatigue.DataWarning")
@pytest.mark.parametrize("bend", [0.0, 2.0])
def test_the_tolerance_bound_has_its_confidence(bend):
    x = np.log10(0.9)
    truth = 10 ** stats.norm.ppf(0.1, 6.2 - 3 * x + bend * x * x, 0.2)
    curves = (
        bf.standard_curve(welds(10, seed, bend), "tolerance", quadratic=bend > 0)
        for seed in range(600)
    )
    covered = np.mean([curve.design_life(90).item() < truth for curve in curves])
    assert covered == pytest.approx(0.9, abs=0.04)


@pytest.mark.filterwarnings("ignore::bayesfatigue.DataWarning")
@given(st.integers(0, 1000), st.floats(1e-3, 1e3), st.sampled_from(["tolerance", "pearl-string"]))
def test_a_curve_follows_the_unit_and_inverts_itself(seed, factor, method):
    data = welds(15, seed)
    scaled = bf.Specimens(stress=factor * data.stress[::-1], cycles=data.cycles[::-1])
    first, second = (bf.standard_curve(own, method) for own in (data, scaled))
    assert second.characteristic_strength == pytest.approx(factor * first.characteristic_strength)
    assert first.design_life(first.characteristic_strength).item() == pytest.approx(2e6)


@pytest.fixture(scope="module")
def demo(public_data):
    """pyLife's demo tests, and its analysers' result by their name."""
    woehler = pytest.importorskip("pylife.materialdata.woehler")
    table = pd.read_csv(public_data / "pylife_demo.csv")
    theirs = {"load": table["stress"], "cycles": 1.0 * table["cycles"]}
    frame = pd.DataFrame(theirs | {"fracture": table["runout"] == 0})
    return table, lambda name: getattr(woehler, name)(frame.fatigue_data).analyze()


def test_the_pearl_string_against_pylife(demo):
    curve, theirs = bf.standard_curve(demo[0], "pearl-string"), demo[1]("Elementary")
    assert curve.slope == pytest.approx(theirs["k_1"])
    assert curve.life(theirs["SD"]).item() == pytest.approx(theirs["ND"])
    assert curve.scatter_range == pytest.approx(theirs["TN"], 0.05)  # from probability paper
    assert "run-outs are left out: 8 of 30" in curve.notes[0]


def test_the_knee_curve_against_pylife(demo):
    ours, theirs = bf.KneeCurve().fit(demo[0], seed=1).summary(), demo[1]("MaxLikeFull")
    for name, value in theirs.rename({"k_1": "k"})[ours.index].items():
        assert ours.loc[name, "lower"] < value < ours.loc[name, "upper"]
    assert ours.loc["SD", "median"] == pytest.approx(theirs["SD"], 0.02)


def test_a_bend_is_named_and_plotted():
    with pytest.warns(bf.DataWarning, match="A straight line is rejected"):
        curve = bf.standard_curve(welds(60, 1, 6.0), "tolerance")
    drawn = {line.get_label(): line for line in curve.plot(ax=Figure().subplots()).lines}
    cycles, stress = drawn["R90C90"].get_xydata()[0]
    assert cycles == pytest.approx(curve.design_life(stress).item())


@pytest.mark.parametrize(
    ("data", "method", "options", "message"),
    [
        (E739, "iso", {}, "e739"),
        (E739, "e739", {"slope": 3}, "takes no slope"),
        (E739, "tolerance", {"slope": 3, "quadratic": True}, "exclude each other"),
        (E739, "tolerance", {"slope": -3}, "slope must be"),
        (E739, "tolerance", {"confidence": 90}, "0.9"),
        (welds(2, 1), "e739", {}, "needs 3 failures"),
        (bf.Specimens(stress=[1, 2, 3], cycles=[1e4, 3e4, 4e4]), "e739", {}, "do not fall"),
    ],
)
def test_bad_input(data, method, options, message):
    with pytest.raises(bf.InputError, match=message):
        bf.standard_curve(data, method, **options)


def test_the_command(tmp_path, capsys):
    data, path = welds(10, 10), str(tmp_path / "welds.csv")
    data.to_frame().rename(columns={"stress": "range [MPa]"}).to_csv(path, index=False)
    assert main(["standard", path, "--method", "characteristic", "--slope", "3", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    curve = bf.standard_curve(data, "characteristic", slope=3)
    assert (found["slope"], found["linearity_f"]) == (3, None)
    assert found["characteristic_strength"] == pytest.approx(curve.characteristic_strength)
    assert 0.88 < found["detail_category"] / curve.characteristic_strength <= 1
    assert main(["standard", path]) == 0
    text = capsys.readouterr().out
    assert all(part in text for part in ("After ASTM E739", "no run-outs", "Linearity over 5"))
