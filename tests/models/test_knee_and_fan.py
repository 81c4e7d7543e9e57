"""The two curves without a damage index."""

import numpy as np
import pylife.materiallaws  # noqa: F401  (It registers a pandas accessor.)
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import fan_life, knee_probability

import bayesfatigue as bf
from bayesfatigue.fields.ops import NUMPY
from bayesfatigue.models.fan import FanSN
from bayesfatigue.models.knee import KneeSN
from bayesfatigue.sampling.evidence import log_evidence

LINE = {"log_life": 11.0, "slope": 6.0, "scatter": 0.4, "log_reference": np.log(400)}
KNEE = KneeSN(LINE | {"log_knee": 14.0, "limit_scatter": 0.06})
FAN = FanSN(LINE | {"bend": 0.8, "fanning": 3.0})
TRUE = {"k": 6.0, "SD": 250.0, "ND": 1e6, "TN": 2.5, "TS": 1.15}


@pytest.fixture(scope="module")
def knee_fit():
    rng, stress = np.random.default_rng(0), np.repeat([235.0, 245, 255, 265, 300, 350, 400], 20)
    ratios = (TRUE[name] ** (rng.logistic(size=140) / (2 * np.log(9))) for name in ("TN", "TS"))
    lives = next(ratios) * 1e6 * (stress / 250) ** -6
    lives = np.where(stress > 250 * next(ratios), lives, np.inf)
    tests = {"stress": stress, "cycles": lives.clip(max=1e7), "runout": lives > 1e7}
    return bf.KneeCurve().fit(bf.Specimens(**tests, measure="range"), seed=1)


@pytest.mark.parametrize("stress", [120, 240, 260, 500])
def test_the_formulas_against_scipy(stress):
    cycles, shares = np.geomspace(1e2, 1e9, 8), np.array([1e-9, 0.01, 0.5, 0.999])
    expected = knee_probability(stress, cycles, **KNEE.reported())
    found = bf.Predictor(KNEE).failure_probability(stress, cycles)
    assert found.values == pytest.approx(expected, rel=1e-9, abs=0)
    expected = fan_life(stress, shares, 400, **FAN.reported())
    assert bf.Predictor(FAN).life(stress, shares).values == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("field", [KNEE, FAN])
def test_the_likelihood_is_the_slope_of_the_probability(field):
    y, load, curve = np.linspace(8, 18, 11), {"stress": 250.0}, bf.Predictor(field)
    before, after = (curve.failure_probability(250, np.exp(y + h)).values for h in (-1e-5, 1e-5))
    density, surviving = (np.exp(field.log_likelihood(load, y, out)) for out in (False, True))
    assert density == pytest.approx((after - before) / 2e-5, rel=1e-3)
    assert surviving == pytest.approx(1 - before, rel=1e-3)


@pytest.mark.parametrize("field", [KNEE, FAN])
@given(stress=st.floats(260, 900), log_share=st.floats(-25, -0.3), size=st.floats(0.5, 1e4))
def test_life_strength_and_probability_invert_each_other(field, stress, log_share, size):
    curve, share = bf.Predictor(field), np.exp(log_share) / 2
    part = curve.at_size(size)
    life = part.life(stress, share).item()
    assert part.failure_probability(stress, life).item() == pytest.approx(share, rel=1e-8)
    assert part.strength(life, share).item() == pytest.approx(stress, rel=1e-8)
    specimen = curve.failure_probability(stress, life).item()
    assert -np.expm1(size * np.log1p(-specimen)) == pytest.approx(share, rel=1e-8)


def test_below_its_limit_a_specimen_never_fails():
    curve, limit = bf.Predictor(KNEE), KNEE.reported()["SD"]
    assert curve.failure_probability(limit, np.inf).item() == pytest.approx(0.5)
    assert curve.life(0.999 * limit).item() == np.inf
    assert curve.strength(1e30).item() == pytest.approx(limit)


@given(bend=st.floats(-3, 3), log_fanning=st.floats(-5, 10), log_share=st.floats(-40, -0.01))
def test_no_percentile_of_the_fan_has_under_half_the_medians_slope(bend, log_fanning, log_share):
    curve = bf.Predictor(FanSN(LINE | {"bend": bend, "fanning": np.exp(log_fanning)}))
    lives = curve.life(np.geomspace(900, 30, 40), [0.5, np.exp(log_share)])
    median, other = np.diff(np.log(lives.transpose("probability", "stress").values))
    assert (median > 0).all()
    assert (other >= median / 2 - 1e-9).all()


@pytest.mark.parametrize("model", [bf.KneeCurve, bf.FanCurve])
def test_the_posterior_against_weighted_draws_of_the_prior(censored, model):
    """That needs neither the sampler nor its map, and gives the evidence too."""
    near = {"log_life": {"distribution": "normal", "mean": 11.5, "sigma": 1.0}}
    fit, space = model(near).fit(censored, seed=1), model(near)._prepare(censored).space
    prior = space.draw_prior(np.random.default_rng(0), 400_000)
    weights = np.exp(space.log_likelihood(list(prior.T[..., None]), NUMPY, space.constants).sum(1))
    draws = fit.idata.posterior["coordinates"].values.reshape(-1, 5)
    for level in (0.1, 0.5, 0.9):
        below = weights @ (prior < np.quantile(draws, level, axis=0)) / weights.sum()
        assert below == pytest.approx(level, abs=0.07)
    free = np.column_stack(space.unconstrain(NUMPY, list(draws.T), space.constants))
    found = log_evidence(space, free, np.random.default_rng(0))
    assert found == pytest.approx(np.log(weights.mean()), abs=0.15)


def test_a_knee_is_recovered(knee_fit):
    summary = knee_fit.summary(0.995)
    assert list(summary.index) == list(TRUE)
    assert all(summary["lower"][k] < value < summary["upper"][k] for k, value in TRUE.items())
    assert knee_fit.weights == {"knee": 1.0}


def test_pylife_gets_the_true_knee(knee_fit):
    series, median = knee_fit.to_pylife(0.5, 0.5), knee_fit.summary()["median"]
    assert series["k_2"] == np.inf
    expected = [median["k"], median["SD"] / 2, median["ND"], median["TN"], median["TS"]]
    assert list(series[["k_1", "SD", "ND", "TN", "TS"]]) == pytest.approx(expected, rel=0.03)


@pytest.mark.filterwarnings("ignore::bayesfatigue.ExtrapolationWarning")
def test_the_exported_design_curve_is_safe_on_both_sides_of_its_knee(knee_fit):
    series, stress = knee_fit.to_pylife(), np.linspace(200, 400, 201)
    theirs, ours = series.woehler.cycles(stress / 2, 0.1), knee_fit.design_life(stress).values
    assert (np.isinf(theirs) == np.isinf(ours)).all()
    assert 0 < np.isinf(ours).sum() < 40
    assert (theirs <= ours).all()
    assert theirs[-1] > 0.9 * ours[-1]


def test_a_knee_below_the_tests_is_flagged():
    stress = np.repeat([200.0, 300, 400], 4)
    lives = 1e5 * (stress / 400) ** -3 * np.resize([0.6, 0.9, 1.1, 1.6], 12)
    fit = bf.KneeCurve().fit(bf.Specimens(stress=stress, cycles=lives, measure="range"), seed=1)
    with pytest.warns(bf.ExtrapolationWarning, match="knee.*below every tested stress"):
        fit.to_pylife()
