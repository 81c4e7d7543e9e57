"""Miner's rule on percentile curves, against a plain search on the curves' lives."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import bayesfatigue as bf
from bayesfatigue.models.fan import FanSN
from bayesfatigue.models.knee import KneeSN

pytestmark = pytest.mark.filterwarnings(
    "ignore::bayesfatigue.ExtrapolationWarning", "ignore:Here a cycle below the endurance limit"
)

LINE = {"log_life": 11.0, "slope": 6.0, "scatter": 0.4, "log_reference": np.log(400)}
FIELDS = {
    "knee": KneeSN(LINE | {"log_knee": 14.0, "limit_scatter": 0.06}),
    "fan": FanSN(LINE | {"bend": 0.8, "fanning": 3.0}),
}
STRESS, CYCLES = np.array([230.0, 380, 150, 260]), np.array([2e5, 4e3, 1e7, 1e5])
LOAD = bf.Blocks(stress=STRESS, cycles=CYCLES)


@pytest.fixture(params=FIELDS)
def curve(request, censored):
    return bf.Predictor(FIELDS[request.param], censored)


def spent(curve, share, stress=STRESS, cycles=CYCLES):
    field = curve._field
    return cycles @ np.exp(-field.log_life({"stress": stress}, np.log(-np.log1p(-share))))


def searched(curve, stress=STRESS, cycles=CYCLES):
    def gap(x):
        return min(spent(curve, np.exp(x), stress, cycles), 1e6) - 1

    return np.exp(optimize.brentq(gap, -150, -1e-15, xtol=1e-12))


@pytest.mark.parametrize("rule", ["recursion", "miner", "taylor"])
def test_every_rule_is_miners_and_says_so(curve, rule):
    damage = curve.damage(LOAD, rule=rule)
    expected = [searched(curve, STRESS[:n], CYCLES[:n]) for n in range(1, 5)]
    assert damage.failure_probability.values == pytest.approx(expected, rel=1e-5)
    assert expected[0] == pytest.approx(curve.failure_probability(230, 2e5).item())
    assert damage.rule == "miner"
    assert ("Miner's rule on their own percentile curves" in repr(damage)) == (rule != "miner")


@pytest.mark.parametrize("factor", [1e-7, 1e-3, 30, 1e6])
def test_far_into_both_tails(curve, factor):
    found = curve.damage(bf.Blocks(stress=STRESS / 1.5, cycles=CYCLES * factor))
    expected = searched(curve, STRESS / 1.5, CYCLES * factor)
    assert found.final_probability.item() == pytest.approx(expected, rel=1e-5, abs=0)


def test_rests_do_no_damage(curve):
    found = curve.damage(bf.Blocks(stress=[0, 300, 0], cycles=[1e6, 1e5, 1e6]))
    alone = curve.failure_probability(300, 1e5).item()
    assert found.failure_probability.values == pytest.approx([0, alone, alone])
    assert curve.damage(bf.Blocks(stress=0, cycles=1)).final_probability.item() == 0
    assert curve.repeats_to_failure(bf.Blocks(stress=0, cycles=1)).item() == np.inf


def test_many_classes_are_merged_without_loss(curve):
    stress = 60 * np.random.default_rng(0).rayleigh(size=900) + 100
    found = curve.damage(bf.Histogram(stress=stress, cycles=np.full(900, 1e3)))
    expected = searched(curve, stress, np.full(900, 1e3))
    assert found.final_probability.item() == pytest.approx(expected, rel=0.02)


def test_an_uncertain_critical_sum(curve):
    law, (nodes, weights) = stats.lognorm(0.5), np.polynomial.hermite_e.hermegauss(60)
    each = [searched(curve, STRESS, CYCLES / np.exp(0.5 * x)) for x in nodes[10:-10]]
    found = curve.damage(LOAD, rule="miner", critical=law).final_probability.item()
    assert found == pytest.approx(weights[10:-10] @ each / weights.sum(), rel=0.005)


@pytest.mark.parametrize("share", [1e-4, 0.3])
def test_repeats_reach_their_probability(curve, share):
    light = bf.Histogram(stress=STRESS, cycles=CYCLES / 1e3)
    expected = 1e3 / spent(curve, share)
    assert curve.repeats_to_failure(light, share).item() == pytest.approx(expected, rel=1e-3)
    one = curve.repeats_to_failure(bf.Blocks(stress=300, cycles=1e3), share).item()
    assert one == pytest.approx(curve.life(300, share).item() / 1e3, rel=1e-6)


def test_a_used_part(curve):
    once, twice = (curve.damage(LOAD, repeat=n).final_probability.item() for n in (1, 2))
    used = curve.damage(LOAD, earlier_load=LOAD)
    assert used.final_probability.item() == pytest.approx(twice)
    assert used.conditional_probability[-1].item() == pytest.approx((twice - once) / (1 - once))
    left = curve.damage(LOAD).remaining_life(320, 0.2).item()
    then = curve.damage(bf.Blocks(stress=320, cycles=left), earlier_load=LOAD)
    assert then.conditional_probability.item() == pytest.approx(0.2, rel=1e-5)
    further = curve.repeats_to_failure(bf.Blocks(stress=320, cycles=10), 0.2, earlier_load=LOAD)
    assert 10 * further.item() == pytest.approx(left, rel=1e-4)


def test_a_past_probability_counts_as_cycles_at_the_highest_tested_stress(curve):
    past = bf.Blocks(stress=400, cycles=curve.life(400, 0.05).item())
    stated, borne = (
        curve.damage(LOAD, **start)
        for start in ({"initial_probability": 0.05}, {"earlier_load": past})
    )
    for name in ("failure_probability", "conditional_probability"):
        assert getattr(stated, name).values == pytest.approx(getattr(borne, name).values, rel=1e-4)
    assert stated.remaining_life(300).item() == pytest.approx(borne.remaining_life(300).item())
    assert "highest tested stress, 400" in stated.notes[0]


def test_random_cycles_average_out(curve):
    load = bf.RandomCycles(stats.uniform(200, 150), cycles=2e5)
    stress = np.linspace(200, 350, 301)[1::2]
    expected = searched(curve, stress, np.full(150, 2e5 / 150))
    assert curve.damage(load, seed=1).final_probability.item() == pytest.approx(expected, rel=0.03)
    repeats = curve.repeats_to_failure(load, expected, realizations=2, seed=1)
    assert repeats.mean().item() == pytest.approx(1, rel=0.03)


@pytest.mark.parametrize("count", [5, 400])
def test_a_component_is_the_weakest_link_of_its_elements(curve, count):
    stress, size = np.linspace(0.5, 1, count), np.linspace(0.2, 0.01, count)
    part = curve.component(pd.DataFrame({"size": size, "stress": stress}), LOAD)
    hazards = size * [-np.log1p(-searched(curve, STRESS * factor)) for factor in stress]
    assert part.failure_probability.item() == pytest.approx(-np.expm1(-hazards.sum()), rel=0.003)
    assert part.share.values == pytest.approx(hazards / hazards.sum(), rel=0.02)
