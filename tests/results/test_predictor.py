import numpy as np
import pytest
import xarray as xr
from reference import PAPER, drawn_log_life

import bayesfatigue as bf

extrapolating = pytest.mark.filterwarnings("ignore::bayesfatigue.ExtrapolationWarning")


def test_results_are_labelled(holmen_fit):
    assert holmen_fit.life(stress=0.8, probability=0.1).dims == ("chain", "draw")
    lives = holmen_fit.life(stress=[0.7, 0.8, 0.8], probability=[0.1, 0.5])
    assert dict(lives.sizes) == {"chain": 4, "draw": 1000, "stress": 3, "probability": 2}
    assert np.array_equal(lives.sel(stress=0.7, probability=0.5), holmen_fit.life(0.7))
    paired = [xr.DataArray(values, dims="part") for values in ([0.7, 0.8], [1e5, 1e3])]
    assert holmen_fit.failure_probability(*paired).dims == ("chain", "draw", "part")


def test_a_result_can_be_the_next_argument(holmen_fit):
    lives = holmen_fit.life([0.7, 0.8], 0.1)
    np.testing.assert_allclose(holmen_fit.failure_probability([0.7, 0.8], lives), 0.1)
    np.testing.assert_allclose(holmen_fit.strength(lives, 0.1) / lives["stress"], 1)


def test_design_life_is_a_quantile_of_the_life_quantile(holmen_fit):
    lives = np.exp(drawn_log_life(0.8, holmen_fit).ppf(0.01))
    design = holmen_fit.design_life(0.8, reliability=0.99, confidence=0.95).item()
    assert design == pytest.approx(np.sort(lives.ravel())[199])
    assert holmen_fit.design_strength(design, 0.99, 0.95).item() == pytest.approx(0.8)


@extrapolating
def test_quantiles_survive_infinite_lives(holmen_fit):
    lives = holmen_fit.life([0.05, 0.42], 0.1)
    assert 0.1 < np.isinf(lives.sel(stress=0.42)).mean() < 0.5
    design = holmen_fit.design_life([0.05, 0.42])
    assert design[0] == np.inf
    assert np.isfinite(design[1])
    assert list(np.isinf(holmen_fit.predictive_life(0.42, [0.1, 0.95]))) == [False, True]


def test_predictive_life(censored_fit):
    levels = [0.01, 0.5, 0.9]
    lives = censored_fit.predictive_life(330, levels)
    law = drawn_log_life(330, censored_fit)
    assert [law.cdf(np.log(life)).mean() for life in lives.values] == pytest.approx(
        levels, rel=1e-5
    )
    simulated = censored_fit.simulate_life(330, seed=1)
    assert (simulated < lives).mean(["chain", "draw"]).values == pytest.approx(levels, abs=0.01)
    assert simulated.equals(censored_fit.simulate_life(330, seed=1))


@pytest.mark.parametrize(
    "query",
    [
        lambda fit: fit.life([0.6, 0.8]),
        lambda fit: fit.design_life([1.0, 0.95]),
        lambda fit: fit.predictive_life([0.6, 0.675]),
        lambda fit: fit.failure_probability([0.6, 0.8], 1e4),
        lambda fit: fit.strength([1e9, 1e4]),
        lambda fit: fit.design_strength([1e9, 1e4]),
    ],
)
def test_extrapolation_is_flagged(holmen_fit, query):
    with pytest.warns(bf.ExtrapolationWarning, match="0.675 to 0.95") as caught:
        assert list(query(holmen_fit)["extrapolated"]) == [True, False]
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("query", "message"),
    [
        (lambda fit: fit.life(-1), "stress must be a positive"),
        (lambda fit: fit.life([0.8, np.nan]), "not nan"),
        (lambda fit: fit.life("high"), "must be a number"),
        (lambda fit: fit.life([]), "missing"),
        (lambda fit: fit.life([[0.8]]), "several axes"),
        (lambda fit: fit.life(0.8, 10), "0.1 for 10%"),
        (lambda fit: fit.design_life(0.8, confidence=90), "0.9 for 90%"),
        (lambda fit: fit.design_life(0.8, confidence=0.99999), "cannot resolve"),
        (lambda fit: fit.failure_probability(0.8, 0), "cycles must be a positive"),
        (lambda fit: fit.failure_probability([0.7, 0.9], fit.life([0.7, 0.8])), "labels"),
        (lambda _: bf.WeibullField.from_parameters(**PAPER).design_life(0.8), "no uncertainty"),
        (lambda _: bf.WeibullField.from_parameters(**PAPER | {"delta": 0}), "must be positive"),
    ],
)
def test_bad_queries(holmen_fit, query, message):
    with pytest.raises(bf.InputError, match=message):
        query(holmen_fit)
