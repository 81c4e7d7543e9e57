"""A load whose size is uncertain, against closed forms and quadrature."""

import numpy as np
import pytest
from point_fields import FIELDS, predictor, risk
from scipy import integrate, stats

import bayesfatigue as bf

pytestmark = pytest.mark.filterwarnings("ignore::bayesfatigue.ExtrapolationWarning")

STRESS, CYCLES = np.array([380.0, 300, 230]), np.array([5e3, 2e4, 1e5])
LOAD, LINE = bf.Blocks(stress=STRESS, cycles=CYCLES), predictor("basquin")
LOG_SUM = np.log(CYCLES @ (STRESS / 400) ** 5) - 11


@pytest.mark.parametrize("spread", [0.02, 0.1, 0.3])
@pytest.mark.parametrize("probability", [0.4, 1e-3, 1e-6, 1e-8])
@pytest.mark.parametrize(("rule", "critical"), [("recursion", 0), ("miner", 0.3)])
def test_basquins_line_has_the_closed_form(rule, critical, probability, spread):
    deviation = np.sqrt(0.3**2 + (5 * spread) ** 2 + critical**2)
    median = np.exp((deviation * stats.norm.ppf(probability) - LOG_SUM) / 5)
    options = {"rule": rule, "critical": stats.lognorm(critical) if critical else None}
    damage = LINE.damage(LOAD, scale=stats.lognorm(spread, scale=median), **options)
    assert damage.final_probability.item() == pytest.approx(probability, 0.01)
    assert damage.reliability_index == pytest.approx(-stats.norm.ppf(probability), abs=0.01)


@pytest.mark.parametrize(
    "law", [stats.norm(0.9, 0.1), stats.uniform(0.7, 0.4)], ids=["normal", "flat"]
)
@pytest.mark.parametrize("name", [name for name in FIELDS if name != "basquin"])
def test_every_field_against_quadrature(name, law):
    field, load = predictor(name), bf.Blocks(stress=250, cycles=1.5e5)

    def density(scale):
        return law.pdf(scale) * field.failure_probability(250 * scale, 1.5e5).values

    grid = np.linspace(max(law.ppf(1e-9), 0.1), law.isf(1e-12), 4001)
    exact = integrate.trapezoid(density(grid), grid)
    assert risk(field, load, scale=law) == pytest.approx(exact, 0.015)


@pytest.mark.filterwarnings("ignore:The damage sum's coefficient of variation")
@pytest.mark.parametrize("rule", ["recursion", "miner", "taylor"])
def test_a_number_is_a_larger_load_and_a_few_are_their_mixture(average_fit, rule):
    def larger(factor):
        blocks = bf.Blocks(stress=factor * STRESS, cycles=CYCLES)
        return average_fit.damage(blocks, earlier_load=blocks, **options).failure_probability

    options = {"rule": rule, "below_limit": "none"}
    two = stats.rv_discrete(values=([0.9, 1.2], [0.75, 0.25]))
    for scale, expected in (1.2, larger(1.2)), (two, 0.75 * larger(0.9) + 0.25 * larger(1.2)):
        found = average_fit.damage(LOAD, earlier_load=LOAD, scale=scale, **options)
        np.testing.assert_allclose(found.failure_probability, expected, rtol=1e-5, atol=1e-12)


def test_the_scales_share_of_the_doubt():
    """For one part the outcome is 0 or 1, so its variance is p (1 - p)."""
    damage = LINE.damage(LOAD, scale=stats.lognorm(0.1))
    z, p = np.linspace(-8, 8, 2001), damage.final_probability.item()
    each = stats.norm.cdf((LOG_SUM + 0.5 * z) / 0.3)
    share = integrate.trapezoid(stats.norm.pdf(z) * (each - p) ** 2, z) / (p * (1 - p))
    expected = {"scatter": 1 - share, "load": 0, "data": 0, "scale": share}
    assert damage.variance_shares() == pytest.approx(expected, abs=0.02)
    assert "scale" not in LINE.damage(LOAD, scale=1.1).variance_shares()


def test_surviving_an_earlier_load_speaks_for_a_small_scale():
    law = stats.lognorm(0.2, scale=1.2)
    once, twice = (risk(LINE, LOAD, scale=law, repeat=k) for k in (1, 2))
    found = LINE.damage(LOAD, scale=law, earlier_load=LOAD).conditional_probability[-1]
    assert found == pytest.approx((twice - once) / (1 - once), 0.02)


def test_a_random_load_of_many_cycles_is_its_average():
    load = bf.RandomBlocks(bf.Blocks(stress=STRESS, cycles=CYCLES / 1e4))
    found = LINE.damage(load, scale=stats.lognorm(0.1), repeat=10_000, seed=1, realizations=4)
    expected = stats.norm.cdf(LOG_SUM / np.hypot(0.3, 0.5))
    assert found.final_probability.item() == pytest.approx(expected, 0.03)


def test_a_components_elements_share_one_scale(average_fit):
    law, elements = stats.lognorm(0.1), {"size": [1.0, 2.0], "stress": [1.0, 1.0]}
    part = average_fit.component(elements, LOAD, scale=law, specimen_size=1)
    whole = average_fit.at_size(3).damage(LOAD, scale=law, below_limit="none")
    assert part.reliability_index == pytest.approx(whole.reliability_index, abs=0.02)
    assert part.share.values == pytest.approx([1 / 3, 2 / 3])


@pytest.mark.parametrize("spread", [0, 0.1])
def test_the_allowable_scale(spread, average_fit):
    scale = stats.lognorm(spread) if spread else 1.0
    exact = np.exp((np.hypot(0.3, 5 * spread) * stats.norm.ppf(1e-5) - LOG_SUM - np.log(3)) / 5)
    assert LINE.allowable_scale(LOAD, 1e-5, scale=scale, repeat=3) == pytest.approx(exact, 1e-3)
    if not spread:
        factor = average_fit.allowable_scale(LOAD, below_limit="haibach")
        found = average_fit.damage(LOAD, scale=factor, below_limit="haibach")
        assert abs(found.predictive_probability - 1e-3) < 3 * found.monte_carlo_error < 2e-4


def test_failures_outside_the_tests_are_flagged():
    load = bf.Blocks(stress=390, cycles=1e4)
    with pytest.warns(bf.ExtrapolationWarning, match="outside the tested range"):
        assert LINE.damage(load, scale=stats.lognorm(0.1)).extrapolated
    assert not LINE.damage(load).extrapolated


@pytest.mark.parametrize(
    "scale",
    [0, -1, np.nan, "1.1", [1, 2], True, stats.norm(1, 0.5), stats.lognorm, stats.lognorm(-1)],
)
def test_a_bad_scale(scale):
    with pytest.raises(bf.InputError, match="scale must be a positive number"):
        LINE.damage(LOAD, scale=scale)


def test_what_an_uncertain_scale_has_not():
    damage = LINE.damage(LOAD, scale=stats.lognorm(0.1))
    for query in (lambda: damage.index, lambda: damage.remaining_life(300)):
        with pytest.raises(bf.InputError, match="Give scale a number"):
            query()
    with pytest.raises(bf.InputError, match="too little damage"):
        LINE.allowable_scale(bf.Blocks(stress=0, cycles=10))
    left = LINE.damage(bf.Blocks(stress=300, cycles=1e3), scale=1.1).remaining_life(300)
    assert left.item() == pytest.approx(LINE.life(330).item() - 1e3)
