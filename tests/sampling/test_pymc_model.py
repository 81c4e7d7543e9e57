import numpy as np
import pymc as pm
import pytest
from reference import log_likelihood, paper_parameters
from scipy import stats

import bayesfatigue as bf
from bayesfatigue.fields.ops import NUMPY

QUICK = {"mode": "FAST_COMPILE"}
# The Python backend evaluates both branches of every switch.
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

OTHER_FAMILIES = {
    "slope": {"distribution": "gamma", "mean": 8, "sigma": 4},
    "scatter": {"distribution": "exponential", "mean": 0.5},
    "curvature": {"distribution": "halfnormal", "sigma": 1.5},
}


def test_density_is_prior_times_censored_likelihood(censored):
    model = bf.WeibullField(OTHER_FAMILIES)
    space, free = model._prepare(censored).space, np.array([0.3, -0.2, 0.4, 0.1, -0.5])
    coordinates = space.coordinates(free)
    priors = [
        stats.norm(10, 5),
        stats.gamma(4, scale=2),
        stats.expon(scale=0.5),
        stats.halfnorm(scale=1.5),
        stats.beta(1, 3),
    ]
    parameters = paper_parameters(space.field(NUMPY, coordinates, space.constants).reported())
    expected = log_likelihood(censored, **parameters).sum()
    expected += sum(prior.logpdf(x) for prior, x in zip(priors, coordinates, strict=True))
    logp = model.pymc_model(censored).compile_logp(jacobian=False, **QUICK)
    assert logp({"coordinates_free__": free}) == pytest.approx(expected)

    jacobian = space.constrain(NUMPY, free, space.constants)[1].item()
    assert space.log_posterior(free[None]) == pytest.approx(expected + jacobian)

    draws = space.draw_prior(np.random.default_rng(0), 20_000)
    direct = np.array([prior.rvs(40_000, random_state=i) for i, prior in enumerate(priors)])
    direct = direct[:, direct[4] * direct[1] >= direct[2] * direct[3]]
    assert min(stats.ks_2samp(a, b).pvalue for a, b in zip(draws.T, direct, strict=True)) > 1e-3


def test_gradient_with_identical_rows(censored):
    twice = bf.Specimens(
        stress=np.tile(censored.stress, 2),
        cycles=np.tile(censored.cycles, 2),
        runout=np.tile(censored.runout, 2),
    )
    model = bf.WeibullField().pymc_model(twice)
    logp, dlogp = model.compile_logp(**QUICK), model.compile_dlogp(**QUICK)
    free = np.array([1.5, 0.2, -0.3, 0.1, 2.0])  # close to the threshold

    def at(function, point):
        return function({"coordinates_free__": point})

    numerical = [(at(logp, free + h) - at(logp, free - h)) / 2e-6 for h in 1e-6 * np.eye(5)]
    assert at(dlogp, free) == pytest.approx(numerical, rel=1e-5)


def test_pymc_functions_take_the_model_and_the_fit(censored, censored_fit):
    model = bf.WeibullField().pymc_model(censored)
    tree = censored_fit.idata.sel(draw=slice(0, 199))
    options = {"model": model, "compile_kwargs": QUICK}
    prior = pm.sample_prior_predictive(300, random_seed=1, **options)
    m, k, s, kappa, xi = prior.prior["coordinates"].values[0].T
    assert (xi >= s * kappa / k).all()
    assert m.mean() == pytest.approx(10, abs=1)

    lives = pm.sample_posterior_predictive(tree, random_seed=1, progressbar=False, **options)
    median = np.exp(lives.posterior_predictive["log_cycles"].sel(specimen=4).median())
    assert median == pytest.approx(censored_fit.predictive_life(330).item(), rel=0.15)

    theirs = pm.compute_log_likelihood(
        tree, extend_inferencedata=False, progressbar=False, **options
    )
    np.testing.assert_allclose(theirs["log_cycles"], tree.log_likelihood["log_cycles"], atol=1e-9)


def test_the_prior_does_not_depend_on_the_outcomes(censored):
    other = bf.Specimens(stress=censored.stress, cycles=censored.cycles**0.5)
    draws = [
        bf.WeibullField()._prepare(data).space.draw_prior(np.random.default_rng(1), 50)
        for data in (censored, other)
    ]
    assert np.array_equal(*draws)
    problems = [bf.WeibullField()._prepare(data) for data in (censored, other)]
    assert problems[0].priors == problems[1].priors
