"""Basquin's line."""

import numpy as np
import pytest
from reference import SAVED
from scipy import stats

import bayesfatigue as bf

FLAT = {"distribution": "lognormal", "median": 1, "sigma": 100}


def test_basquin_under_flat_priors_gives_the_classical_tolerance_bound():
    data = bf.datasets.holmen().to_frame().query("0.7 < stress < 0.92")
    fit = bf.Basquin({"slope": FLAT, "scatter": FLAT}).fit(data, seed=1, draws=4000)
    x, y, n = np.log(data["stress"] / 0.8), np.log(data["cycles"]), len(data)
    line = stats.linregress(x, y)
    s = np.std(y - line.intercept - line.slope * x, ddof=2)
    lever = line.intercept_stderr / s
    bound = line.intercept - s * lever * stats.nct.ppf(0.9, n - 2, stats.norm.ppf(0.9) / lever)
    assert np.log(fit.design_life(0.8).item()) == pytest.approx(bound, abs=0.01)


def test_basquin_with_weibull_lives(censored):
    fit = bf.BasquinWeibull().fit(censored, seed=1)
    A, k, sigma = (fit.parameters[name].values[..., None] for name in ("A", "k", "sigma"))
    law, y = stats.gumbel_l(A - k * np.log(censored.stress), sigma), np.log(censored.cycles)
    expected = np.where(censored.runout, law.logsf(y), law.logpdf(y))
    np.testing.assert_allclose(fit.idata.log_likelihood["log_cycles"], expected, atol=1e-9)
    np.testing.assert_allclose(fit.strength(fit.life(300)), 300)


def test_a_fixed_slope_under_flat_priors_gives_the_characteristic_curve(tmp_path):
    stress = np.resize([220.0, 160, 110, 80], 12)
    scores = stats.norm.ppf((np.arange(12) * 5 % 12 + 0.5) / 12)
    cycles = 2e6 * (100 / stress) ** 3 * np.exp(0.4 * scores)
    data = bf.Specimens(stress=stress, cycles=cycles, unit="MPa", measure="range")
    fit = bf.Basquin({"scatter": FLAT}, slope=3).fit(data, seed=1, draws=4000)
    customary = bf.standard_curve(data, "characteristic", slope=3)
    with pytest.warns(bf.ExtrapolationWarning):
        expected = customary.characteristic_strength
    found = fit.design_strength([2e5, 2e6 / 8], 0.95, 0.75)[1].item() / 2
    assert found == pytest.approx(expected, 0.005)
    assert fit.category_probability(expected) == pytest.approx(0.75, abs=0.03)
    with pytest.warns(bf.ExtrapolationWarning, match="below every tested"):
        assert fit.detail_category() == 71
    fit.save(tmp_path / "fit.nc")
    assert bf.load(tmp_path / "fit.nc").summary().loc["k", "upper"] == 3


def test_a_slope_that_the_tests_contradict_is_named():
    with pytest.warns(bf.DataWarning):
        fit = bf.Basquin(slope=3).fit(bf.datasets.holmen(), seed=1)
    assert any("slope" in text for text in fit.warnings)


@pytest.mark.filterwarnings("ignore::bayesfatigue.FatigueWarning")
def test_a_released_fit_with_a_fixed_slope_still_opens():
    assert bf.load(SAVED / "fixed-slope-format-2.nc").design_life(330).item() == pytest.approx(
        23929.210
    )
