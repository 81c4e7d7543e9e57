"""The Weibull field in the paper's own parameters, on SciPy and apart from the package."""

from pathlib import Path

import numpy as np
from scipy import stats

SAVED = Path(__file__).parent / "saved"
# Castillo and Fernández-Canteli (2001), equation (55), with B moved from kilocycles to cycles.
PAPER = {
    "B": -20.7843 + np.log(1000),
    "C": -1.10607,
    "lambda_": 17.5225,
    "delta": 2.42772,
    "beta": 3.40031,
}


def assert_agreement(scores):
    """`scores(seed)` gives a fresh run's errors, each in its standard errors.

    Among dozens, one of 4 is no rarity over many seeds. So a run with one of over 3 is repeated,
    and the two runs' mean must stay within 3.7: a bias still shows, and chance once in 100,000.
    """
    first = np.asarray(scores(1))
    if np.abs(first).max() > 3:
        assert np.abs(first + scores(2)).max() / 2 < 3.7


def errors_of_quantiles(ours, theirs, weights, effective_draws, levels):
    """Of sampled values against weighted ones, as rows."""
    effective = 1 / np.sum(weights**2)
    assert effective > 5000
    error = np.sqrt(1 / effective + 1 / effective_draws)
    return [
        (weights[other <= np.quantile(own, p)].sum() - p) / (error * np.sqrt(p * (1 - p)))
        for own, other in zip(ours, theirs, strict=True)
        for p in levels
    ]


def log_life(stress, B, C, lambda_, delta, beta):
    """The distribution of ln N, equation (28). The stress must be above the endurance limit."""
    distance = np.log(stress) - C
    return stats.weibull_min(beta, loc=B + lambda_ / distance, scale=delta / distance)


def log_likelihood(data, B, C, lambda_, delta, beta):
    """Per specimen, along a new last axis."""
    B, C, lambda_, delta, beta = (np.asarray(v)[..., None] for v in (B, C, lambda_, delta, beta))
    above = np.log(data.stress) > C
    law = log_life(np.where(above, data.stress, np.exp(C + 1)), B, C, lambda_, delta, beta)
    y = np.log(data.cycles)
    with np.errstate(all="ignore"):
        value = np.where(data.runout, law.logsf(y), law.logpdf(y))
    return np.where(above, value, np.where(data.runout, 0, -np.inf))


def drawn_log_life(stress, fit):
    """`log_life` for every draw of a fit, with the stresses along a new last axis.

    An all but straight draw has B near -1e11, and B + λ / (ln S - C) then loses its digits. So
    B, C, λ and δ are put in as docs/priors.md defines them, and the large terms cancelled by hand.
    """
    m, k, s, kappa, xi = np.moveaxis(fit.idata.posterior["coordinates"].values, -1, 0)[..., None]
    u = np.log(np.divide(stress, fit.data.stress.max()))  # the default reference stress
    g = np.where(1 + kappa * u > 0, 1 + kappa * u, np.nan)  # no law below the endurance limit
    return stats.weibull_min(1 / xi, loc=m - (k * u + s / xi) / g, scale=s / (xi * g))


def paper_parameters(parameters):
    names = {"B": "B", "C": "C", "lambda_": "lambda", "delta": "delta", "beta": "beta"}
    return {argument: np.asarray(parameters[name]) for argument, name in names.items()}


def knee_probability(stress, cycles, k, SD, ND, TN, TS):
    """The knee curve from its reported parameters."""
    life, limit = (stats.fisk(2 * np.log(9) / np.log(ratio)) for ratio in (TN, TS))
    return limit.cdf(stress / SD) * life.cdf(cycles / (ND * (stress / SD) ** -k))


def fan_life(stress, probability, reference, N0, k, bend, sigma, rho):
    """The fan curve from its reported parameters."""
    law, x = stats.genlogistic(0.5), -k * np.log(stress / reference)
    median = N0 * np.exp(x + np.tanh(bend / 2) * (np.hypot(x, 1.5) - 1.5))
    z = law.ppf(probability) - law.median()
    fan = rho * np.log1p(median / 1e6) * (z + np.hypot(z, 1) - 1)
    return median * np.exp(sigma * z / law.std() + fan)
