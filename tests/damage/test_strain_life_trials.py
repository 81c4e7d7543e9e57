"""The Monte Carlo figures of `strain_life_damage`."""

import numpy as np
import pytest
from scipy import stats

import bayesfatigue as bf

SEED = 1
MANTEN = {
    "modulus": 206e3,
    "cyclic_coefficient": 1200,
    "cyclic_exponent": 0.2,
    "strength_coefficient": 917,
    "strength_exponent": -0.095,
    "ductility_coefficient": 0.26,
    "ductility_exponent": -0.47,
}


def dispersion(loads, variation=0.075, **options):
    material = bf.Material(**MANTEN, variation=variation)
    return bf.strain_life_damage(loads, material, notch_factor=3, **{"seed": SEED} | options)


def test_a_repeated_history_counts_as_the_joined_one():
    found = dispersion(bf.History([0, 200, -200, 0])).failure_probability(5000)
    assert found == dispersion(bf.History([0, 200, -200, 0] * 5000)).failure_probability()
    assert found == pytest.approx(0.302, abs=5 * np.sqrt(2 * 0.3 * 0.7 / 60_000))


@pytest.mark.parametrize("repeat", [1, 2, 7])
def test_the_first_pass_keeps_its_half_cycles(repeat):
    load = [50, 250, -100, 120, -220, 30]
    joined, once = (dispersion(bf.History(load * k), 0, trials=100) for k in (repeat, 1))
    around = [once.failure_probability(repeat, joined.typical * k) for k in (0.9999, 1.0001)]
    assert around == [1, 0]


@pytest.mark.parametrize("estimator", ["mardia", "classical", "bendat"])
def test_an_overload_in_one_history_gives_no_negative_damage(estimator):
    counts = np.array([[1000, 0]] * 9 + [[999, 1]])
    loads = [bf.Histogram(stress=[100, 900], cycles=row, measure="range") for row in counts]
    found = dispersion(loads, 0, estimator=estimator)
    each = 1 / found.classes["life"].values
    assert found.samples.min() >= (estimator != "bendat") * 1000 * each[0] * (1 - 1e-9)
    variances = {
        "mardia": (counts @ each).var(),
        "classical": counts.var(axis=0, ddof=1) @ each**2,
        "bendat": 1000 * 1e-4 * (1 - 1e-4) * each @ each,
    }
    misses = found.moments.loc["Monte Carlo"] - [
        (counts @ each).mean(),
        variances[estimator] ** 0.5,
    ]
    assert (misses.abs() < 5 * found.monte_carlo_error).all()


def test_the_stated_errors_are_the_spread_between_seeds():
    load = bf.Blocks(stress=400, cycles=10, measure="range")
    runs = [dispersion(load, 0.02, trials=1000, seed=SEED + k) for k in range(60)]
    spread = np.std([run.moments.loc["Monte Carlo"] for run in runs], axis=0, ddof=1)
    stated = np.mean([run.monte_carlo_error for run in runs], axis=0)
    assert spread / stated == pytest.approx(1, abs=5 / np.sqrt(2 * 59))


def test_a_probability_that_the_trials_cannot_resolve_is_a_warning():
    found = dispersion(bf.Blocks(stress=400, cycles=10, measure="range"), 0.02, trials=3000)
    with pytest.warns(bf.FatigueWarning, match="not 0 but below about 0.001"):
        assert found.failure_probability() == 0
    with pytest.warns(bf.FatigueWarning, match="0.003, has a Monte Carlo error of 0.001"):
        found.failure_probability(critical=np.sort(found.samples)[-10:-8].mean())
    critical = stats.lognorm(1, scale=20 * found.typical)
    exact = critical.cdf(found.samples).mean()
    assert found.failure_probability(critical=critical) == pytest.approx(exact, rel=0.02)
