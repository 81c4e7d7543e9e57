"""Basquin's line."""

import numpy as np
import pytest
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
