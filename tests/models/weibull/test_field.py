import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import PAPER, log_life, log_likelihood
from scipy import stats

import bayesfatigue as bf
from bayesfatigue.models.shared.centred import Centred
from bayesfatigue.models.weibull.direct import Search, maximum_likelihood
from bayesfatigue.models.weibull.field import WeibullSN, move_reference

paper = bf.WeibullField.from_parameters(**PAPER)


@given(stress=st.floats(0.5, 1.2), probability=st.floats(1e-9, 0.9999))
def test_life_probability_and_strength_agree_with_scipy(stress, probability):
    cycles = np.exp(log_life(stress, **PAPER).ppf(probability))
    assert paper.life(stress, probability).item() == pytest.approx(cycles, rel=1e-9)
    assert paper.failure_probability(stress, cycles).item() == pytest.approx(probability, rel=1e-7)
    assert paper.strength(cycles, probability).item() == pytest.approx(stress, rel=1e-9)


def test_parameters_come_back_as_given():
    for name, value in PAPER.items():
        assert paper.parameters[name.rstrip("_")].item() == pytest.approx(value)
    assert paper.parameters["endurance_limit"].item() == pytest.approx(np.exp(PAPER["C"]))


def test_parameters_that_cannot_bear_rounding_get_a_warning():
    nearly_straight = WeibullSN.at((10.0, 8.0, 0.4, 3e-4, 0.3), np.log(400)).reported()
    rounded = {name: float(f"{nearly_straight[name.rstrip('_')]:.4g}") for name in PAPER}
    with pytest.warns(bf.FatigueWarning, match="Give every digit"):
        field = bf.WeibullField.from_parameters(**rounded)
    assert abs(np.log(field.life(400, 1 - 1 / np.e).item()) - 10) > 1


def test_no_failure_where_both_factors_of_v_are_negative():
    field = bf.WeibullField.from_parameters(B=10, C=5, lambda_=1, delta=1, beta=2)
    assert (np.log(10) - 10) * (np.log(20) - 5) > 10
    assert field.failure_probability(stress=20, cycles=10) == 0
    assert field.failure_probability(stress=20, cycles=np.inf) == 0
    assert field.life(stress=20) == np.inf
    assert field.strength(cycles=10) == np.inf


def test_straight_gumbel_limit_is_basquin_with_weibull_lives():
    field = bf.Predictor(WeibullSN.at((np.log(1e5), 5.0, 0.4, 0.0, 0.0), np.log(100)))
    law = stats.weibull_min(1 / 0.4, scale=1e5 * 2.0**-5)
    assert field.life(200, 0.01).item() == pytest.approx(law.ppf(0.01))
    assert field.failure_probability(200, 500).item() == pytest.approx(law.cdf(500))


@given(shift=st.floats(-0.5, 2))
def test_moving_the_reference_keeps_the_field(shift):
    *curve, xi = (9.0, 12.0, 0.5, 1.3, 0.3)
    here = WeibullSN.at((*curve, xi), 0.0).reported()
    there = WeibullSN.at((*move_reference(*curve, shift), xi), shift).reported()
    assert there == pytest.approx(here)


def test_log_likelihood_agrees_with_scipy(censored):
    values = {"B": 2.0, "C": np.log(230), "lambda_": 1.0, "delta": 3.5, "beta": 3.0}
    field = WeibullSN.from_reported(**values)
    found = field.log_likelihood(censored.load, np.log(censored.cycles), censored.runout)
    assert found == pytest.approx(log_likelihood(censored, **values))
    assert found[-1] == 0  # a run-out below the endurance limit survives for certain


@pytest.mark.parametrize("xi", [0.0, 1e-7, 0.2])
def test_likelihood_gradient(censored, xi):
    likelihood = Search(Centred.of(censored)).log_likelihood
    p = np.array([12.0, 2.2, -0.3, 1.0, xi])
    value, gradient = likelihood(p)
    numerical = [(likelihood(p + 1e-7 * step)[0] - value) / 1e-7 for step in np.eye(5)]
    assert gradient == pytest.approx(numerical, rel=1e-4, abs=1e-4)


def test_maximum_likelihood_on_holmen():
    estimate = maximum_likelihood(Centred.of(bf.datasets.holmen()))
    assert estimate.objective == pytest.approx(-79.0042, abs=1e-4)
    expected = [-16.4717 + np.log(1000), -0.94016, 11.2546, 1.7780, 3.4672]
    assert list(estimate.field.reported().values())[:5] == pytest.approx(expected, rel=2e-4)
    lives = bf.Predictor(estimate.field).life([0.9, 0.7], [0.01, 0.1, 0.5])
    expected = [89, 153, 342, 37541, 82202, 259404]  # in whole cycles
    assert lives.values.ravel() == pytest.approx(expected, rel=1e-4, abs=0.51)
