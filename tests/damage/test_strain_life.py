import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import bayesfatigue as bf
from bayesfatigue.damage.strain_life.jets import Jet
from bayesfatigue.damage.strain_life.local import local_response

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
