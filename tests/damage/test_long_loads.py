"""The compiled recursion, condensed loads, random loads and the three rules."""

import warnings

import numpy as np
import pytest
from reference import PAPER, log_life
from scipy import integrate, optimize, stats

import bayesfatigue as bf
from bayesfatigue.damage.kernel import apply_tables
from bayesfatigue.models.weibull.field import WeibullSN

paper = bf.WeibullField.from_parameters(**PAPER, measure="range")
TWO = bf.Blocks(stress=[0.7, 0.8], cycles=[6e4, 800])


def straight(scatter):
    return bf.Predictor(WeibullSN.at((10.0, 20.0, scatter, 0.0, 0.3), np.log(0.75)))


def equivalent_life(field, damage):
    """The cycles at one stress that give the same index: where an error in life shows."""
    distance = np.log(0.7) - field.parameters["C"]
    return damage.index.isel(block=-1) / distance


def test_the_kernel_equals_logaddexp():
    rng = np.random.default_rng(0)
    r, s, y = rng.normal(0, 20, (40, 333)), rng.lognormal(0, 2, (40, 333)), rng.normal(0, 5, 40)
    s[::5] *= -1
    ours, theirs = np.full(333, -np.inf), np.full(333, -np.inf)
    for i in range(40):
        apply_tables(ours, r[i : i + 1], s[i : i + 1], y[i : i + 1])
        with np.errstate(invalid="ignore"):
            theirs = np.where(
                s[i] > 0, r[i] + s[i] * np.logaddexp((theirs - r[i]) / s[i], y[i]), theirs
            )
        np.testing.assert_allclose(ours, theirs, rtol=1e-12, atol=1e-12)


@pytest.mark.filterwarnings("ignore::bayesfatigue.ExtrapolationWarning")
@pytest.mark.parametrize(
    ("points", "repeat", "drift"), [(41, 20_000, 0), (20_001, 25, 0.5), (3_000_001, 1, 1)]
)
def test_a_condensed_load_agrees_with_the_exact_one(holmen_fit, points, repeat, drift):
    field = bf.Predictor(holmen_fit._field.thinned(200), holmen_fit.data)
    sizes = np.random.default_rng(0).uniform(0.3, 0.7, points) * np.linspace(
        1, 1 - 0.2 * drift, points
    )
    history = bf.History(sizes * (np.arange(points) % 2))
    short, exact = (field.damage(history, repeat=repeat, exact=flag) for flag in (False, True))
    error = abs(equivalent_life(field, short) - equivalent_life(field, exact))
    assert 0 < error.max() < 0.005


def test_a_histogram_follows_the_mixed_flow():
    stress, counts = np.array([0.7, 0.85]), np.array([1e5, 300])
    distance = np.log(stress) - PAPER["C"]

    def per_v(v):
        return 1 / np.sum(counts * distance * np.exp(-v / distance - PAPER["B"]))

    v = optimize.brentq(lambda v: integrate.quad(per_v, 5, v)[0] - 1, 17, 25)
    found = paper.damage(bf.Histogram(stress=stress, cycles=counts)).index[-1].item()
    assert found == pytest.approx(v, abs=5e-4)


def test_order_matters_in_the_recursion_and_not_in_miners_rule():
    back = bf.Blocks(stress=[0.8, 0.7], cycles=[800, 6e4])
    low_high, high_low = (paper.damage(load).final_probability.item() for load in (TWO, back))
    assert abs(low_high / high_low - 1) > 0.05
    miner = [paper.damage(load, rule="miner").final_probability.item() for load in (TWO, back)]
    assert miner[0] == pytest.approx(miner[1])


def test_with_a_constant_rate_the_recursion_is_miners_rule():
    field = straight(0.6)
    by_rule = [
        field.damage(TWO, repeat=2, rule=rule, earlier_load=TWO) for rule in ("recursion", "miner")
    ]
    for name in ("failure_probability", "conditional_probability"):
        np.testing.assert_allclose(*(getattr(damage, name) for damage in by_rule), rtol=1e-9)


@pytest.mark.parametrize("critical", [1, 0.4, stats.lognorm(0.4, scale=0.9)])
def test_miner_against_simulated_specimens(critical):
    rng = np.random.default_rng(0)
    share = rng.uniform(size=400_000)
    sums = sum(n / np.exp(log_life(s, **PAPER).ppf(share)) for s, n in [(0.7, 6e4), (0.8, 800)])
    limit = critical.rvs(len(sums), rng) if hasattr(critical, "rvs") else critical
    damage = paper.damage(TWO, rule="miner", critical=critical)
    error = 5 * 0.5 / len(sums) ** 0.5  # five standard errors of a share, at most
    assert damage.final_probability.item() == pytest.approx((sums >= limit).mean(), abs=error)
    assert (sums < damage.damage_sum[-1].item()).mean() == pytest.approx(0.5, abs=error)


def test_taylor_moments_converge_and_warn_when_they_do_not(holmen_fit):
    field = straight(0.05)
    load = bf.Blocks(stress=[0.75], cycles=field.life(0.75, 0.3).item())
    assert field.damage(load, rule="taylor").final_probability.item() == pytest.approx(
        0.3, abs=0.02
    )
    with pytest.warns(bf.FatigueWarning, match="Use the rule miner"):
        rough = holmen_fit.damage(TWO, rule="taylor").final_probability
    assert rough.dims == ("chain", "draw")


@pytest.mark.parametrize(
    "load",
    [
        TWO,
        bf.Blocks(stress=[0.7, 0, 0.8], cycles=[60, 5, 1]),
        bf.Histogram(stress=[0.7, 0.8], cycles=[6, 0.1]),
        bf.History([0, 0.7, 0, 0.75, 0.05]),
    ],
)
def test_repeats_to_failure_inverts_the_damage(load):
    past = {"earlier_load": bf.Blocks(stress=0.75, cycles=4e3)}
    repeats = paper.repeats_to_failure(load, 0.6, **past).item()
    around = [max(int(repeats * 0.998), 1), int(repeats * 1.002) + 1]
    found = [paper.damage(load, repeat=k, **past).conditional_probability[-1] for k in around]
    assert found[0] < 0.6 < found[1]


def test_repeats_inside_a_block_over_all_draws(holmen_fit):
    load = bf.Blocks(stress=[0.7, 0.9], cycles=[1e3, 1e6])
    first = holmen_fit.damage(bf.Blocks(stress=0.7, cycles=1e3))
    left, intact = first.remaining_life(0.9, 0.1).values, first.final_probability.values == 0
    repeats = holmen_fit.repeats_to_failure(load, 0.1)
    np.testing.assert_allclose(repeats.values[intact] * 1.001e6, 1e3 + left[intact], rtol=1e-6)


@pytest.mark.filterwarnings("ignore::bayesfatigue.ExtrapolationWarning")
def test_repeats_near_the_endurance_limit(holmen_fit):
    repeats = holmen_fit.repeats_to_failure(bf.Blocks(stress=0.42, cycles=1e3), 0.1)
    np.testing.assert_allclose(np.log(repeats * 1e3), np.log(holmen_fit.life(0.42, 0.1)), rtol=1e-6)


def test_random_order_averages_over_the_orders():
    orders = [[0, 0], [0, 1], [1, 0], [1, 1]]
    loads = [bf.Blocks(stress=TWO.load["stress"][i], cycles=TWO.cycles[i]) for i in orders]
    each = np.array([paper.damage(load).index[-1] for load in loads])
    for replace, possible in [(True, each), (False, each[1:3])]:
        with warnings.catch_warnings(action="ignore", category=bf.FatigueWarning):
            # So many that an order is missed once in 10¹⁰ seeds.
            damage = paper.damage(bf.RandomBlocks(TWO, replace=replace), realizations=90, seed=1)
        assert np.unique(damage.index[-1].round(9)) == pytest.approx(np.sort(possible))
        assert damage.variance_shares()["load"] > 0
        assert damage.variance_shares()["data"] == 0


@pytest.mark.parametrize("cycles", [3000, 3e8])
def test_random_cycles_have_the_closed_form_miner_sum(cycles):
    scale = 0.1
    field = bf.Predictor(WeibullSN.at((10.0, 4.0, 0.3, 0.0, 0.3), 0.0), measure="range")
    load = bf.RandomCycles(stats.rayleigh(scale=scale), cycles=cycles, measure="amplitude")
    sums = field.damage(load, rule="miner", seed=1).damage_sum[-1]
    expected = cycles * 8 * (2 * scale) ** 4 / field.life(1).item()  # E[X⁴] = 8 σ⁴
    variation = (5 / cycles) ** 0.5  # E[X⁸] = 384 σ⁸
    assert sums.mean().item() == pytest.approx(expected, rel=1e-3 + 5 * variation / 20**0.5)
    assert 1e-6 < stats.chi2(19).cdf(20 * sums.var() / (expected * variation) ** 2) < 1 - 1e-6
    if cycles > 1e8:
        reached = field.damage(load, seed=1, realizations=2).final_probability.item()
        same = field.failure_probability(1, expected * field.life(1).item()).item()
        assert reached == pytest.approx(same, rel=0.01)


def test_variance_shares_and_seeds(holmen_fit):
    shares = holmen_fit.damage(TWO).variance_shares()
    p = holmen_fit.damage(TWO).final_probability
    assert shares["data"] == pytest.approx((p.var() / p.mean() / (1 - p.mean())).item())
    assert (shares["load"], sum(shares.values())) == (0, pytest.approx(1))
    load = bf.GaussianLoad([1, 2], [0.01, 0.01], duration=50)
    with pytest.warns(bf.FatigueWarning):
        first, again = (paper.damage(load, repeat=500, seed=3, realizations=3) for _ in range(2))
    assert first.index.equals(again.index)
    assert first.summary()["time"].iloc[-1] == 25_000
    with warnings.catch_warnings(action="ignore", category=bf.FatigueWarning):
        assert paper.repeats_to_failure(load, seed=3, realizations=2).dims == ("realization",)
