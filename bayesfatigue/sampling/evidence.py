"""A model's marginal likelihood, by bridge sampling in the sampler's free numbers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.ops import NUMPY
from bayesfatigue.sampling.space import Target
from bayesfatigue.support.draws import lattice

_FREEDOM = 5


@dataclass(frozen=True)
class Student:
    """A proposal with long tails. `root` is the lower Cholesky factor of its scale matrix."""

    centre: Floats
    root: Floats

    @classmethod
    def around(cls, rows: Floats) -> Self:
        covariance = np.cov(rows.T) + 1e-9 * np.eye(rows.shape[1])
        return cls(rows.mean(axis=0), np.linalg.cholesky(covariance))

    def first(self, size: int) -> Self:
        """The law of the first coordinates alone."""
        return type(self)(self.centre[:size], self.root[:size, :size])

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        widening = _FREEDOM / rng.chisquare(_FREEDOM, (count, 1))
        scores = rng.standard_normal((count, len(self.centre)))
        return self.centre + scores * np.sqrt(widening) @ self.root.T

    def spread(self, count: int, rng: np.random.Generator) -> Floats:
        """As `draw`, but more evenly. They are not independent."""
        size = len(self.centre) + 1
        levels = ((lattice(count, size) + rng.random(size)) % 1).clip(1e-12, 1 - 1e-12)
        widening = _FREEDOM / scipy.special.chdtri(_FREEDOM, levels[:, :1])
        return self.centre + scipy.special.ndtri(levels[:, 1:]) * np.sqrt(widening) @ self.root.T

    def log_density(self, rows: Floats) -> Floats:
        size, z = len(self.centre), (rows - self.centre) @ np.linalg.inv(self.root).T
        power = (_FREEDOM + size) / 2
        constant = scipy.special.gammaln(power) - scipy.special.gammaln(_FREEDOM / 2)
        constant -= size / 2 * np.log(_FREEDOM * np.pi) + np.log(np.diag(self.root)).sum()
        return constant - power * np.log1p((z**2).sum(axis=1) / _FREEDOM)


def _log_weights(density: Callable[[Floats], Floats], free: Floats, law: Student) -> Floats:
    with np.errstate(all="ignore"):
        weights = density(free) - law.log_density(free)
    return np.where(np.isfinite(weights), weights, -np.inf)


def proposals(
    space: Target, centre: Floats, covariance: Floats, count: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Rows of free numbers from Student's law, and ln of their weights as a sample of `space`."""
    law = Student(centre, np.linalg.cholesky(covariance))
    free = law.draw(count, rng)
    return free, _log_weights(space.log_posterior, free, law)


def log_mass(density: Callable[[Floats], Floats], free: Floats, rng: np.random.Generator) -> float:
    """ln of a log density's integral, by Meng and Wong's bridge from its draws to proposals.

    With 4,000 draws it is good to about 0.03.
    """
    law = Student.around(free)
    proposed = _log_weights(density, law.spread(len(free), rng), law)
    drawn = _log_weights(density, free, law)
    found, expit = float(np.median(drawn)), scipy.special.expit
    for _ in range(20):
        found += np.log((expit(proposed - found).sum() + 1e-9) / expit(found - drawn).sum())
    return found


def log_evidence(space: Target, free: Floats, rng: np.random.Generator) -> float:
    """From the posterior's draws, as rows."""
    # The sampled density lacks the share of the independent priors that is physical.
    priors = [prior.draw(rng, 4000) for prior in space.priors.values()]
    physical = np.mean(space.physical(NUMPY, priors, space.constants))
    return float(log_mass(space.log_posterior, free, rng) - np.log(physical))
