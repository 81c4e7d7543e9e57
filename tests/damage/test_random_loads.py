"""Random loads against enumeration and closed forms, within multiples of the stated error."""

import itertools
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import bayesfatigue as bf
from bayesfatigue.models.weibull.field import WeibullSN

pytestmark = pytest.mark.filterwarnings("ignore:Here a cycle below the endurance limit")

SEED = 1
HOLMEN = {"B": -9.564, "C": -0.9402, "lambda_": 11.25, "delta": 1.778, "beta": 3.467}
field = bf.WeibullField.from_parameters(**HOLMEN, measure="range")
STRESS, CYCLES = np.array([0.7, 0.8, 0.9]), np.array([15_000, 500, 60])
THREE = bf.Blocks(stress=STRESS, cycles=CYCLES)
UNEVEN = bf.Blocks(stress=[0.6, 0.7, 0.75, 0.8], cycles=[2000, 20, 5, 1])
ORDERS = list(itertools.product(range(3), repeat=3))


@pytest.fixture(autouse=True)
def _small_budget(monkeypatch):
    """The default effort is for one answer, not for a suite of them."""
    for module in ("simulation.effort", "simulation.realizations", "repeats"):
        monkeypatch.setattr(f"bayesfatigue.damage.{module}.BUDGET", 2e9)


def probability_at(v):
    return stats.weibull_min(HOLMEN["beta"], HOLMEN["lambda_"], HOLMEN["delta"]).cdf(v)


def by_recursion(order, v=-np.inf):
    """Equation (52) of the 2001 paper."""
    for stress, cycles in zip(STRESS[list(order)], CYCLES[list(order)], strict=True):
        distance = np.log(stress) - HOLMEN["C"]
        v = distance * np.logaddexp(v / distance, np.log(cycles) - HOLMEN["B"])
    return probability_at(v)


def by_miner(order):
    distance, cycles = np.log(STRESS[list(order)]) - HOLMEN["C"], CYCLES[list(order)]
    return probability_at(
        optimize.brentq(lambda v: cycles @ np.exp(-HOLMEN["B"] - v / distance) - 1, 5, 20)
    )


def agrees(damage, exact):
    found, error = damage.final_probability.mean().item(), damage.monte_carlo_error
    return 0 < error <= 0.02 * found and abs(found - exact) < 5 * error


def overload(share, cycles):
    """Cycles below the endurance limit, and a rare one that no part survives."""
    return bf.RandomCycles(bf.Histogram(stress=[0.3, 9], cycles=[1 - share, share]), cycles=cycles)


@pytest.mark.parametrize(("rule", "exact"), [("recursion", by_recursion), ("miner", by_miner)])
def test_random_blocks_give_the_mean_over_all_orders(rule, exact):
    damage = field.damage(bf.RandomBlocks(THREE), rule=rule, seed=SEED)
    assert agrees(damage, np.mean([exact(order) for order in ORDERS]))


def test_shuffled_blocks_of_a_used_part():
    damage = field.damage(bf.RandomBlocks(THREE, replace=False), initial_index=11.5, seed=SEED)
    exact = np.mean([by_recursion(order, 11.5) for order in itertools.permutations(range(3))])
    assert agrees(damage, exact)
    past, found = probability_at(11.5), damage.final_probability.item()
    assert damage.conditional_probability[-1].item() == pytest.approx((found - past) / (1 - past))


def test_taylors_rule_over_a_binomial_count():
    narrow = bf.Predictor(WeibullSN.at((10.0, 20.0, 0.2, 0.0, 0.3), np.log(0.75)))
    rows = {"stress": [0.7, 0.75], "cycles": np.array([2000, 2000])}
    each = [
        narrow.damage(bf.Blocks(**rows | {"cycles": [2000 * (12 - k), 2000 * k]}), rule="taylor")
        for k in range(13)
    ]
    exact = stats.binom(12, 0.5).pmf(range(13)) @ [d.final_probability.item() for d in each]
    load = bf.RandomBlocks(bf.Blocks(**rows))
    assert agrees(narrow.damage(load, repeat=6, rule="taylor", seed=SEED), exact)


@pytest.mark.filterwarnings("ignore::bayesfatigue.ExtrapolationWarning")
def test_a_posterior_with_few_realizations_for_all_draws(holmen_fit, monkeypatch, tmp_path):
    monkeypatch.setattr("bayesfatigue.damage.simulation.realizations._SURVEY_EFFORT", 1e4)
    loads = (bf.Blocks(stress=STRESS[list(o)], cycles=CYCLES[list(o)]) for o in ORDERS)
    each = np.array([holmen_fit.damage(load).final_probability for load in loads])
    with warnings.catch_warnings(action="ignore", category=bf.FatigueWarning):
        damage = holmen_fit.damage(bf.RandomBlocks(THREE), seed=SEED)
    error = damage.monte_carlo_error
    assert abs(damage.final_probability.mean() - each.mean()) < 5 * error < 0.25 * each.mean()
    assert damage.index.sizes == {"chain": 4, "draw": 1000, "block": 50, "realization": 20}
    assert f"Monte Carlo error {error:.2g}" in repr(damage)
    damage.export(tmp_path / "damage.csv")
    assert pd.read_csv(tmp_path / "damage.csv")["monte_carlo_error"].iloc[-1] == pytest.approx(
        error
    )


@pytest.mark.parametrize(("share", "cycles"), [(1e-6, 10), (1e-12, 1e4)])
def test_a_rare_overload_is_not_missed(share, cycles):
    load, exact = overload(share, cycles), -np.expm1(cycles * np.log1p(-share))
    assert agrees(field.damage(load, seed=SEED), exact)
    with pytest.warns(bf.FatigueWarning, match="after 20 realizations.*Leave out realizations="):
        few = field.damage(load, realizations=20, seed=SEED)
    assert few.monte_carlo_error > exact


def test_a_rare_escape_is_not_missed():
    assert agrees(field.damage(overload(0.03, 100), seed=SEED), 1 - 0.97**100)
    with pytest.warns(bf.FatigueWarning, match="after 4 realizations"):
        field.damage(overload(0.02, 100), realizations=4, seed=SEED)


def test_a_rare_overload_outside_the_tests_is_flagged(holmen_fit):
    few = bf.Predictor(holmen_fit._field.thinned(8), holmen_fit.data)
    load = bf.RandomCycles(bf.Histogram(stress=[0.7, 9], cycles=[1e6, 1]), cycles=10)
    with pytest.warns(bf.ExtrapolationWarning, match="Stress 9 "):
        assert few.damage(load, seed=SEED).extrapolated


def test_a_fixed_number_of_realizations_is_a_plain_mean():
    with pytest.warns(bf.FatigueWarning, match="Monte Carlo error of .* after 30 realizations"):
        damage = field.damage(bf.RandomBlocks(THREE), realizations=30, seed=SEED)
    each = probability_at(damage.index[-1].values)
    assert (len(each), damage.final_probability.item()) == (30, pytest.approx(each.mean()))
    assert damage.monte_carlo_error >= stats.sem(each) * (1 - 1e-9)


def test_a_seed_fixes_the_result_and_a_repeat_has_its_expected_cycles():
    first, again = (field.damage(bf.RandomBlocks(UNEVEN), repeat=2000, seed=SEED) for _ in "ab")
    assert first.summary().equals(again.summary())
    along = first.failure_probability
    assert along["repeats"].values == pytest.approx(np.arange(40, 2001, 40))
    assert along["cycles"].values == pytest.approx(2026 * along["repeats"].values)
    fixed = field.damage(UNEVEN)
    assert (fixed.monte_carlo_error, "monte_carlo_error" in fixed.summary()) == (0, False)


@pytest.mark.parametrize("replace", [True, False])
@pytest.mark.parametrize("stress", [0, 0.3, 0.7])
def test_a_harmless_random_load_gives_zero_without_a_warning(stress, replace):
    load = bf.RandomBlocks(bf.Blocks(stress=[stress, 0], cycles=[1, 5]), replace=replace)
    damage = field.damage(load, seed=SEED)
    assert (damage.final_probability.item(), damage.monte_carlo_error) == (0, 0)
    if stress < 0.7:
        assert (field.repeats_to_failure(load, seed=SEED) == np.inf).all()


@pytest.mark.parametrize(
    ("load", "past"),
    [
        (bf.RandomBlocks(UNEVEN), {}),
        (bf.RandomBlocks(UNEVEN, replace=False), {"initial_probability": 0.2}),
        (bf.RandomCycles(UNEVEN, cycles=2026), {}),
    ],
)
def test_many_random_repeats_last_as_long_as_the_fixed_load(load, past):
    found = field.repeats_to_failure(load, seed=SEED, **past)
    error, fixed = (
        found["monte_carlo_error"].item(),
        field.repeats_to_failure(UNEVEN, **past).item(),
    )
    assert error == pytest.approx(stats.sem(found.values))
    assert abs(found.mean() - fixed) < 5 * error + 1  # The last repeat is cut short.
    assert past or round(fixed) == 1926


def test_the_repeats_until_an_overload_are_exponential():
    with pytest.warns(bf.FatigueWarning) as caught:
        found = field.repeats_to_failure(overload(1e-5, 100), 0.01, realizations=12, seed=SEED)
    assert stats.kstest(found.values, stats.expon(scale=1000).cdf).pvalue > 1e-5
    few, pooled = (str(warning.message) for warning in caught)
    assert "after 12 realizations" in few
    share = float(pooled.split("the share ")[1].split()[0])
    assert share == pytest.approx(-np.expm1(-found.mean().item() / 1000), rel=0.1)


def test_overloads_fall_at_their_own_times_in_a_long_load():
    load = overload(1e-9, 1e9)
    with pytest.warns(bf.FatigueWarning, match="after 5 realizations"):
        index = field.damage(load, repeat=2, realizations=5, seed=SEED).index.values
    hits = np.exp(index / (np.log(9) - HOLMEN["C"]) + HOLMEN["B"])
    assert hits == pytest.approx(hits.round(), abs=1e-6)


def test_a_gaussian_history_that_is_too_short_to_repeat():
    load = bf.GaussianLoad([1, 2], [0.01, 0.01], duration=20)
    with pytest.warns(bf.FatigueWarning) as caught:
        field.repeats_to_failure(load, realizations=8, seed=SEED, below_limit="none")
    assert "longer duration" in str(caught[-1].message)
    with pytest.warns(bf.FatigueWarning, match="0, has a Monte Carlo error of 0.20"):
        field.damage(bf.GaussianLoad([1, 2], [1e-4, 1e-4], duration=20), realizations=5, seed=SEED)
