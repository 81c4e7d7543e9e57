"""Cycles below the endurance limit, against pyLife and closed forms."""

import warnings

import numpy as np
import pandas as pd
import pylife.materiallaws  # noqa: F401
import pytest
from hypothesis import given
from hypothesis import strategies as st
from point_fields import BENT, FIELDS, predictor, risk
from scipy import stats

import bayesfatigue as bf

pytestmark = pytest.mark.filterwarnings("ignore::bayesfatigue.ExtrapolationWarning")

RULES = ("none", "haibach", "elementary")
STRESS, CYCLES = np.array([380.0, 230, 210, 150, 90]), np.array([8e3, 1e5, 3e5, 5e6, 1e8])
SPECTRUM = bf.Blocks(stress=STRESS, cycles=CYCLES)


@pytest.mark.parametrize(
    ("rule", "method"),
    [("none", "miner_original"), ("haibach", "miner_haibach"), ("elementary", "miner_elementary")],
)
def test_a_knee_curves_sum_is_pylifes(rule, method):
    knee = predictor("knee")
    p = {name: float(value) for name, value in knee.parameters.items()}
    curve = getattr(pd.Series({"k_1": p["k"], "SD": p["SD"], "ND": p["ND"]}).woehler, method)()
    found = knee.damage(SPECTRUM, below_limit=rule).damage_sum
    np.testing.assert_allclose(found, np.cumsum(CYCLES / curve.cycles(STRESS)), rtol=1e-9)


def test_by_haibachs_rule_a_knees_percentile_fails_when_its_own_sum_is_one():
    knee = predictor("knee")
    p, share = knee.parameters, risk(knee, SPECTRUM, below_limit="haibach")
    shift = np.log(share / (1 - share)) / np.log(81)  # from the median, in units of TN and TS
    limit = float(p["SD"] * p["TS"] ** shift)
    line = float(p["ND"] * p["TN"] ** shift) * (STRESS / float(p["SD"])) ** -5
    assert CYCLES @ (1 / (line * np.maximum(limit / STRESS, 1) ** 4)) == pytest.approx(1, 1e-5)


def life(field, stress, rule):
    return 1 / field.damage(bf.Blocks(stress=stress, cycles=1), below_limit=rule).damage_sum.item()


def test_a_smooth_curve_goes_on_with_the_rules_slope_and_keeps_its_tested_part():
    field, kappa = predictor("weibull"), BENT["curvature"]
    centre = np.log(np.array([400, 340, 280]) / 400).mean()
    k = (5 + kappa * 0.3 * (np.log(2) ** 0.3 - 1) / 0.3) / (1 + kappa * centre) ** 2
    for rule, slope in {"haibach": 2 * k - 1, "elementary": k}.items():
        assert np.log2(life(field, 60, rule) / life(field, 120, rule)) == pytest.approx(slope, 2e-3)
        assert life(field, 281, rule) == pytest.approx(field.life(281).item())
        assert life(field, 279.9, rule) == pytest.approx(field.life(280).item(), 0.01)


@pytest.mark.parametrize("name", ["basquin", "fan"])
def test_a_curve_without_a_limit_stays_as_it_is(name):
    assert len({risk(predictor(name), SPECTRUM, below_limit=rule) for rule in RULES}) == 1


@pytest.mark.parametrize("name", ["weibull", "weibull-ii", "knee", "random limit"])
@given(st.floats(100, 330), st.floats(0.1, 3))
def test_each_rule_is_harsher_than_the_last(name, small, factor):
    load = bf.Blocks(stress=[380, small], cycles=factor * np.array([2e4, 2e5 * (280 / small) ** 6]))
    none, haibach, elementary = (risk(predictor(name), load, below_limit=rule) for rule in RULES)
    assert none <= haibach * (1 + 1e-5) <= elementary * (1 + 2e-5)
    assert small > 150 or elementary > none or elementary == 0


def test_a_papers_mean_stress_model_is_continued_along_each_ratio():
    terms = {"C0": -407.905, "C2": -1.272, "C3": 53.132, "C4": -1.755, "C5": 2.107}
    field = bf.ExponentialModel.from_parameters(**terms)

    def lives(rule):
        loads = (bf.Blocks(stress_max=s, ratio=0.5, cycles=1) for s in (1200, 500, 250))
        return np.array(
            [-np.log(field.damage(x, below_limit=rule).damage_sum) for x in loads]
        ).ravel()

    (high, *_), haibach, elementary = map(lives, RULES)
    assert haibach[0] == elementary[0] == pytest.approx(high)
    assert (haibach[2] - haibach[1]) > (elementary[2] - elementary[1]) > 0


def test_the_recursion_repeats_and_components_follow_the_rule(average_fit):
    load, options = bf.Blocks(stress=[350, 120], cycles=[8e4, 3e7]), {"below_limit": "haibach"}
    for field in predictor("weibull"), average_fit:
        ends = field.damage(load, **options).final_probability
        assert ends.mean() > risk(field, load, rule="recursion")
        part = field.component(
            {"size": [0.4, 0.6], "stress": [1, 1]}, load, specimen_size=1, **options
        )
        np.testing.assert_allclose(part.failure_probability, ends, rtol=1e-4, atol=1e-12)
    field, short = predictor("weibull"), bf.Blocks(stress=[350, 120], cycles=[10, 3e4])
    repeats = field.repeats_to_failure(short, 0.1, **options).item()
    assert risk(field, short, rule="recursion", repeat=round(repeats), **options) == pytest.approx(
        0.1, 0.01
    )


def test_the_default_warns_only_where_haibach_doubles_the_risk():
    field = predictor("knee")
    load = bf.Blocks(stress=[380, 160], cycles=[1.5e4, 3e6])
    none, haibach = (risk(field, load, below_limit=rule) for rule in RULES[:2])
    assert haibach > 2 * none
    for query in (field.damage, field.repeats_to_failure, field.allowable_scale):
        with pytest.warns(bf.FatigueWarning, match="By Haibach's rule"):
            query(load)
    with pytest.warns(bf.FatigueWarning, match="By Haibach's rule"):
        field.damage(load, scale=stats.lognorm(0.02))
    with warnings.catch_warnings(action="ignore"):
        assert field.damage(load).final_probability.item() == none
    field.damage(bf.Blocks(stress=[380, 160], cycles=[1.5e4, 3e4]))
    field.damage(bf.Blocks(stress=160, cycles=1e8))  # The tests speak for a constant amplitude.
    with pytest.raises(bf.InputError, match="Did you mean 'haibach'"):
        field.damage(load, below_limit="haibch")


def test_a_zero_says_what_it_rests_on():
    field, load = bf.Predictor(FIELDS["weibull"]), bf.Blocks(stress=100, cycles=1e9)
    damage, part = field.damage(load), field.component({"size": [1], "stress": [1]}, load)
    assert (damage.final_probability.item(), damage.reliability_index) == (0, np.inf)
    assert all("rests on the model's threshold" in repr(found) for found in (damage, part))
    assert not field.damage(bf.Blocks(stress=400, cycles=6e4)).notes
