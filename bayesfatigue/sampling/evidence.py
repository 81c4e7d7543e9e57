"""A model's marginal likelihood, by bridge sampling in the sampler's free numbers."""

import numpy as np
import scipy

from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.ops import NUMPY
from bayesfatigue.sampling.space import Target

_FREEDOM = 5


def _log_weights(space: Target, free: Floats, centre: Floats, root: Floats) -> Floats:
    """ln of the density that is sampled, over that of Student's law."""
    size, z = len(centre), np.linalg.solve(root, (free - centre).T)
    power = (_FREEDOM + size) / 2
    constant = scipy.special.gammaln(power) - scipy.special.gammaln(_FREEDOM / 2)
    constant -= size / 2 * np.log(_FREEDOM * np.pi) + np.log(np.diag(root)).sum()
    with np.errstate(all="ignore"):
        weights = space.log_posterior(free) - constant + power * np.log1p((z**2).sum(0) / _FREEDOM)
    return np.where(np.isfinite(weights), weights, -np.inf)


def proposals(
    space: Target, centre: Floats, covariance: Floats, count: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Rows of free numbers from Student's law, and ln of their weights as a sample of `space`."""
    root, widening = np.linalg.cholesky(covariance), _FREEDOM / rng.chisquare(_FREEDOM, (count, 1))
    free = centre + rng.standard_normal((count, len(centre))) * np.sqrt(widening) @ root.T
    return free, _log_weights(space, free, centre, root)


def log_evidence(space: Target, free: Floats, rng: np.random.Generator) -> float:
    """From the posterior's draws, as rows, by Meng and Wong's bridge to as many proposals.

    With 4,000 draws it is good to about 0.03.
    """
    # The sampled density lacks the share of the independent priors that is physical.
    priors = [prior.draw(rng, 4000) for prior in space.priors.values()]
    physical = np.mean(space.physical(NUMPY, priors, space.constants))
    centre, covariance = free.mean(axis=0), np.cov(free.T) + 1e-9 * np.eye(free.shape[1])
    _, proposed = proposals(space, centre, covariance, len(free), rng)
    drawn = _log_weights(space, free, centre, np.linalg.cholesky(covariance))
    found, expit = float(np.median(drawn)), scipy.special.expit
    for _ in range(20):
        found += np.log((expit(proposed - found).sum() + 1e-9) / expit(found - drawn).sum())
    return float(found - np.log(physical))
