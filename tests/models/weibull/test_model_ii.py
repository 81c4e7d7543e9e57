"""Model II."""

import numpy as np
from scipy import stats

import bayesfatigue as bf


def test_model_ii_is_the_papers_equation(censored):
    fit = bf.WeibullFieldII().fit(censored, seed=1)
    p = {name: values.values[..., None] for name, values in fit.parameters.items()}
    failed, y = ~censored.runout, np.log(censored.cycles)
    rate = p["log_delta"] + p["gamma"] * np.log(np.log(censored.stress[failed]) - p["C"])
    law = stats.weibull_min(p["beta"], p["B"], np.exp(-rate / p["beta"]))
    found = fit.idata.log_likelihood["log_cycles"].values[..., failed]
    # A nearly straight draw loses its digits in these parameters.
    usual = p["gamma"][..., 0] < 1e5
    np.testing.assert_allclose(found[usual], law.logpdf(y[failed])[usual], atol=1e-5)
    np.testing.assert_allclose(fit.strength(fit.life(300, 0.1), 0.1), 300)
    damage = fit.damage(bf.Blocks(stress=[300, 300], cycles=[1e5, 2e5])).final_probability
    np.testing.assert_allclose(damage, fit.failure_probability(300, 3e5), atol=1e-9)
