"""From draws of one law to draws of it times a likelihood, by sequential Monte Carlo.

Reweighting will do while Pareto k and the effective count say so. Otherwise the likelihood is let
in by growing powers. At each the draws are resampled, and moved by Metropolis steps.
"""

from collections.abc import Callable

import numpy as np
import scipy
from numpy.typing import NDArray

from bayesfatigue.data.validation import Floats
from bayesfatigue.sampling.evidence import Student
from bayesfatigue.sampling.importance import LARGEST_K, effective_count, in_proportion, smoothed

type LogDensity = Callable[[Floats], Floats]

# Of the draws, the share that must stay effective: to do without moves, and at each power.
_ENOUGH, _KEPT = 0.5, 0.4
_SCOUTS, _MOST_POWERS, _FAR = 800, 60, 5.0


def resampled(log_weights: Floats, count: int, rng: np.random.Generator) -> NDArray[np.int64]:
    """Systematically, so that the copies of a draw are neighbours."""
    return in_proportion(scipy.special.softmax(log_weights), count, rng.random())


class Population:
    """Weighted `points` of the new law, once it is made. `log_mass` is ln of the mean likelihood.

    Both densities take rows, and may be -∞.
    """

    def __init__(
        self, points: Floats, prior: LogDensity, likelihood: LogDensity, rng: np.random.Generator
    ) -> None:
        self.points, self._prior, self._likelihood, self._rng = points, prior, likelihood, rng
        self._logs, self._family = likelihood(points), np.arange(len(points))
        self.log_mass, self.pareto_k, self.moved = -np.inf, np.inf, False
        if not np.isfinite(self._logs).any():
            return
        self._weights, self._power = self._logs, 1.0
        self.log_mass = float(scipy.special.logsumexp(self._logs) - np.log(len(points)))
        weights, self.pareto_k = smoothed(self._logs.clip(self._logs.max() - 700))
        if self.pareto_k <= LARGEST_K and effective_count(self._logs) >= _ENOUGH * len(points):
            self._weights = np.where(np.isfinite(self._logs), weights, -np.inf)
        else:
            self._temper()

    def _temper(self) -> None:
        self._priors = self._prior(self.points)
        sound = np.isfinite(self._priors)
        self._spread = np.atleast_2d(np.cov(self.points[sound].T))
        self._logs = np.where(sound, self._logs, -np.inf)
        self._power, self.log_mass, self.moved = 0.0, 0.0, True
        self._step, self._leaps = 2.0 / self.points.shape[1] ** 0.5, 0.8
        for left in range(_MOST_POWERS, 0, -1):
            rise = self._rise() if left > 1 else 1 - self._power
            self._weights, self._power = rise * self._logs, min(self._power + rise, 1.0)
            self.log_mass += scipy.special.logsumexp(self._weights) - np.log(len(self.points))
            if self._power > 1 - 1e-12:
                return
            self._renew(_SCOUTS, 0.5, 5)

    def _rise(self) -> float:
        """Of the power: the largest that keeps enough of the draws."""
        possible, rise = self._logs[np.isfinite(self._logs)], 1 - self._power
        while effective_count(rise * possible) < _KEPT * len(possible):
            rise *= 0.85
        return rise

    def _law(self) -> Student:
        """The floor lets a population recover that few draws have founded."""
        spread = np.atleast_2d(np.cov(self.points.T))
        founders = len(np.unique(self.points[:, 0]))
        floor = self._spread * (self.points.shape[1] / founders) ** 2 + 1e-12 * np.eye(len(spread))
        return Student(self.points.mean(axis=0), np.linalg.cholesky(spread + floor))

    def _sweep(self) -> None:
        """Each draw tries a step from where it is, or a leap to a fresh draw of a fitted law."""
        law, rng, count = self._law(), self._rng, len(self.points)
        leaps = rng.random(count) < self._leaps
        steps = self._step * rng.standard_normal(self.points.shape) @ law.root.T
        fresh = rng.permutation(law.spread(count, rng))
        tried = np.where(leaps[:, None], fresh, self.points + steps)
        priors, logs = self._prior(tried), np.full(count, -np.inf)
        odds = priors - self._priors
        odds += leaps * (law.log_density(self.points) - law.log_density(tried))
        needed = np.log(rng.random(count)) - odds
        # No likelihood is computed where even a far higher one than any so far would not do.
        hopeful = needed < self._power * (self._logs.max() - self._logs) + _FAR
        if hopeful.any():
            logs[hopeful] = self._likelihood(tried[hopeful])
        taken = self._power * (logs - self._logs) > needed
        self.points = np.where(taken[:, None], tried, self.points)
        self._priors = np.where(taken, priors, self._priors)
        self._logs = np.where(taken, logs, self._logs)
        self._family = np.where(
            taken & leaps, self._family.max() + 1 + np.arange(count), self._family
        )
        stepped, leapt = (taken[own].sum() / max(own.sum(), 1) for own in (~leaps, leaps))
        self._step *= np.exp(2 * (stepped - 0.3))
        self._leaps = 0.9 if leapt > 0.1 else 0.4

    def _take(self, count: int) -> None:
        rows = resampled(self._weights, count, self._rng)
        self.points, self._logs, self._family = (
            self.points[rows],
            self._logs[rows],
            self._family[rows],
        )
        self._priors = self._priors[rows] if self.moved else np.empty(0)
        self._weights = np.zeros(count)

    def _renew(self, count: int, memory: float, most: int) -> None:
        """Resample, and move the draws until only so much correlation with their start is left."""
        self._take(count)
        start = self.points
        for _ in range(most):
            self._sweep()
            gone = (self.points - start) @ np.linalg.inv(self._law().root).T
            if 1 - np.mean(gone**2) / 2 < memory:
                return

    def drawn(self, count: int) -> Floats:
        """So many points of equal weight."""
        if self.moved:
            self._renew(count, 0.25, 12)
        else:
            self._take(count)
        return self.points

    @property
    def effective_share(self) -> float:
        """Of the `drawn` points. Those that only took steps from one ancestor count as one."""
        sizes = np.unique(self._family, return_counts=True)[1]
        return float(sizes.sum() / (sizes**2).sum())
