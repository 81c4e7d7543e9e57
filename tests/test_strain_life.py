import warnings

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import optimize, stats

import bayesfatigue as bf
from bayesfatigue.damage.strain_life.jets import Jet
from bayesfatigue.damage.strain_life.local import local_response
from bayesfatigue.fields.ops import NUMPY

# Ferreira and Freire's Table 1, with its two swapped rows put right.
MANTEN = {
    "modulus": 206e3,
    "cyclic_coefficient": 1200,
    "cyclic_exponent": 0.2,
    "strength_coefficient": 917,
    "strength_exponent": -0.095,
    "ductility_coefficient": 0.26,
    "ductility_exponent": -0.47,
}
LOAD = bf.Histogram(stress=[150, 250, 400], cycles=[1000, 400, 100], measure="range")


def manten(variation, load=LOAD, **options):
    material = bf.Material(**MANTEN, variation=variation)
    return bf.strain_life_damage(load, material, notch_factor=3, seed=1, **options)


def test_manten():
    found = manten(0.075, trials=1_000_000)
    assert list(found.classes["local_range"]) == pytest.approx(
        [418.143, 588.864, 745.036], rel=2e-6
    )
    strains = [0.00117545, 0.00231852, 0.00469124]
    assert list(found.classes["strain_amplitude"]) == pytest.approx(strains, rel=5e-6)
    assert list(found.classes["life"]) == pytest.approx([3081259, 85654.9, 7147.90], rel=1e-6)
    assert found.typical == pytest.approx(0.018985, abs=5e-7)
    # The reference has 200,000 trials, so 5 times this variance, and is rounded.
    misses = (found.moments.loc["Monte Carlo"] - [0.0237, 0.018]).abs()
    assert (misses < 5 * 6**0.5 * found.monte_carlo_error + [5e-5, 5e-4]).all()
    assert found.failure_probability(repeat=1 / 0.0190) == pytest.approx(0.5, abs=0.008)
    assert len(found.plot(ax=Figure().subplots()).lines) == 3


def test_analytic_derivatives_agree_with_numerical_ones():
    point, ranges = np.array([*MANTEN.values(), 0.1]), np.array([450.0, 1200.0])
    life, steps = local_response(ranges, Jet.variables(point)).life, np.diag(point) * 1e-4

    def at(x):
        return local_response(ranges, x).life

    gradient = np.array([at(point + h) - at(point - h) for h in steps]).T / 2e-4
    np.testing.assert_allclose(life.gradient * point, gradient, rtol=1e-5)
    second = [
        [
            at(point + h + k) - at(point + h - k) - at(point - h + k) + at(point - h - k)
            for h in steps
        ]
        for k in steps
    ]
    expected = np.transpose(second) / 4e-8
    np.testing.assert_allclose(life.hessian * np.outer(point, point), expected, rtol=1e-3, atol=1)


def test_taylor_converges_to_monte_carlo():
    errors = []
    for variation in (0.06, 0.02, 0.005):
        found = manten(variation, trials=400_000)
        simulated = found.moments.loc["Monte Carlo"]
        errors.append((found.moments / simulated - 1).abs())
    noise = 5 * found.monte_carlo_error / simulated
    assert errors[0]["sd"]["direct"] > errors[1]["sd"]["direct"] + noise["sd"]
    assert errors[2]["mean"].max() < 0.002
    assert errors[2]["sd"]["direct"] < 0.001 + noise["sd"]
    assert errors[2]["sd"].max() < 0.02 + noise["sd"]  # The paper correlates the classes fully.
    assert errors[0]["mean"]["direct"] < errors[0]["mean"]["first order"] / 5


def test_second_order_life_moments_against_monte_carlo():
    classes, rng = manten(0.02, trials=100).classes, np.random.default_rng(0)
    properties = np.array([*MANTEN.values(), 0]) * rng.normal(1, 0.02, (400_000, 8))
    lives = local_response(np.array(750.0), properties.T).life
    assert classes["life_mean"][1] == pytest.approx(lives.mean(), abs=5 * stats.sem(lives))
    # Terms with third derivatives, which the method leaves out, make up the rest. The simulated
    # deviation has a standard error of 0.13%.
    assert classes["life_sd_first"][1] < classes["life_sd_second"][1] < 1.007 * lives.std()
    x, y = Jet.variables(np.array([1.0, 2.0]))
    assert (x * y).moments(np.diag([4.0, 9.0])) == pytest.approx((2, 25, 61))  # exact for a product


def test_too_much_scatter_is_a_warning():
    with pytest.warns(bf.FatigueWarning, match="Use the Monte Carlo"):
        manten(0.13)


def test_the_three_variance_estimators():
    counts = np.array([[80, 20], [60, 40], [70, 30.0]])
    loads = [bf.Histogram(stress=[100, 200], cycles=row, measure="amplitude") for row in counts]
    found = manten(0, loads)
    row = found.classes.iloc[0]
    assert (row["range"], row["frequency"]) == pytest.approx((200, 0.7))
    assert row["frequency_sd_classical"] == pytest.approx(0.1)
    assert row["frequency_sd_bendat"] == pytest.approx(np.sqrt(0.7 * 0.3 / 100))
    assert row["frequency_sd_mardia"] == pytest.approx(0.1 * np.sqrt(2 / 3))
    sums = counts @ (1 / found.classes["life"])
    assert list(found.moments.loc["first order"]) == pytest.approx([sums.mean(), sums.std()])
    assert found.moments["sd"]["Monte Carlo"] == pytest.approx(
        sums.std(), abs=5 * found.monte_carlo_error["sd"]
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"strength_exponent": 0.26, "variation": 0}, "strength_exponent must be one negative"),
        ({}, "either variation= or covariance="),
        ({"variation": 7.5}, "0.075 for 7.5%"),
        ({"covariance": -np.eye(7)}, "positive semi-definite"),
    ],
)
def test_bad_materials(options, message):
    with pytest.raises(bf.InputError, match=message):
        bf.Material(**MANTEN | options)


def true_life(amplitude):
    def gap(t):
        return 917 / 206e3 * np.exp(-0.095 * t) + 0.26 * np.exp(-0.47 * t) - amplitude

    return np.exp(optimize.brentq(gap, 0, 40)) / 2


@pytest.fixture(scope="module")
def strain_fit():
    amplitude = np.geomspace(0.001, 0.02, 60)
    # Normal scores in an order without a trend, so that the tests are typical of the curve.
    scores = stats.norm.ppf((np.arange(60) * 37 % 60 + 0.5) / 60)
    lives = np.array([true_life(x) for x in amplitude]) * np.exp(0.3 * scores)
    columns = {"cycles": lives.clip(max=3e6), "runout": lives > 3e6}
    data = bf.Specimens(
        stress=200 * amplitude, **columns, measure="range", unit="%", quantity="strain"
    )
    return bf.CoffinManson().fit(data, seed=1)


def test_the_coffin_manson_fit_recovers_the_curve(strain_fit, tmp_path):
    summary = strain_fit.summary(interval=0.99)
    truth = [917 / 206e3, -0.095, 0.26, -0.47, 0.3]
    assert ((summary["lower"] < truth) & (truth < summary["upper"])).all()
    life = strain_fit.life(1.0)
    assert life.median().item() == pytest.approx(true_life(0.005), rel=0.15)
    np.testing.assert_allclose(strain_fit.strength(life), 1.0)
    data, draw = strain_fit.data, strain_fit.life(strain_fit.data.stress)[0, 0].values
    law = stats.norm(np.log(draw), strain_fit.parameters["sigma"][0, 0].item())
    expected = np.where(
        data.runout, law.logsf(np.log(data.cycles)), law.logpdf(np.log(data.cycles))
    )
    assert data.runout.any()
    np.testing.assert_allclose(
        strain_fit.idata.log_likelihood["log_cycles"][0, 0], expected, atol=1e-9
    )
    strain_fit.report(tmp_path / "report.html", load=bf.Blocks(stress=[1, 2], cycles=[1e3, 100]))


def test_the_coffin_manson_transform(strain_fit):
    space, free = bf.CoffinManson()._prepare(strain_fit.data).space, np.linspace(-1, 1, 5)
    steps = 1e-6 * np.eye(5)
    jacobian = (space.coordinates(free + steps) - space.coordinates(free - steps)) / 2e-6
    assert space.constrain(NUMPY, free, space.constants)[1] == pytest.approx(
        np.linalg.slogdet(jacobian)[1]
    )
    assert space.unconstrain(NUMPY, space.coordinates(free), space.constants) == pytest.approx(free)


def test_a_posterior_as_the_material(strain_fit):
    cyclic = {key: MANTEN[key] for key in ("modulus", "cyclic_coefficient", "cyclic_exponent")}
    material = bf.Material.from_fit(strain_fit, **cyclic)
    # A coefficient and its exponent lie along a curve in the posterior, which a covariance misses.
    with pytest.warns(bf.FatigueWarning, match="Use the Monte Carlo"):
        found = bf.strain_life_damage(LOAD, material, notch_factor=3, seed=1)
    assert np.median(found.samples) == pytest.approx(0.018985, rel=0.15)
    assert np.log(found.samples).std() == pytest.approx(0.3, rel=0.25)  # mostly the scatter


@pytest.mark.parametrize("name", ["sae1137_strain", "inconel_strain"])
def test_real_strain_life_tests(public_data, name):
    warnings.filterwarnings("ignore", "The tests contradict")
    data = bf.read_specimens(public_data / f"{name}.csv", measure="amplitude")
    assert bf.CoffinManson().fit(data, seed=1).diagnostics.ok


def test_strain_must_be_unambiguous(censored):
    with pytest.raises(bf.InputError, match="range or an amplitude"):
        bf.CoffinManson().fit(censored)
    with pytest.raises(bf.InputError, match="percent"):
        bf.CoffinManson().fit(bf.read_specimens(censored.to_frame(), measure="range"))


def test_inconel_as_a_strain_life_field_and_in_stress(public_data):
    warnings.filterwarnings("ignore", "The tests contradict")
    data = bf.read_specimens(public_data / "inconel_strain.csv", measure="range")
    fit = bf.StrainLifeField().fit(data, seed=1)
    assert fit.summary()["median"]["beta"] == pytest.approx(1.7488, rel=0.1)  # the ML value
    field = fit.stress_life(modulus=2e5, cyclic_coefficient=1500, cyclic_exponent=0.1)
    life = fit.design_life(2 * (800 / 2e5 + (800 / 1500) ** 10)).item()
    assert field.design_life(800).item() == pytest.approx(life)
    assert field.design_strength(life).item() == pytest.approx(800)
    reached = field.damage(bf.Blocks(stress=1600, cycles=life, measure="range")).final_probability
    np.testing.assert_allclose(reached, field.failure_probability(800, life), atol=1e-12)
