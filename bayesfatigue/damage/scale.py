"""One factor on all of a part's stresses, which may be uncertain.

Targets are too small to sample for, so the probability is integrated over the factor: by the
trapezoidal rule in its normal score, which converges very fast on a smooth integrand.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Self

import numpy as np
import scipy

from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError, is_number, warn

# What lies beyond this score has a probability of 1e-12.
_FARTHEST = 7.0
_TOLERANCE, _NEGLIGIBLE, _FINEST = 0.01, 1e-12, 1 / 64


def law_quantiles(law: Any, scores: Floats) -> Floats | None:
    """Of a frozen SciPy distribution, at normal scores. None for anything else."""
    try:
        tails = scipy.special.ndtr(-np.abs(scores))
        values = np.where(scores > 0, law.isf(tails), law.ppf(tails)).astype(float)
    except (AttributeError, TypeError, ValueError):
        return None
    return values if values.shape == scores.shape and np.isfinite(values).all() else None


@dataclass(frozen=True)
class Nodes:
    """Factors on the median scale, and their probabilities."""

    factors: Floats = field(default_factory=lambda: np.ones(1))
    weights: Floats = field(default_factory=lambda: np.ones(1))
    typical: float = 1.0
    """The geometric mean of the factor among the parts that fail."""


@dataclass(frozen=True)
class Scale:
    median: float = 1.0
    law: Any = None
    """If it is uncertain. Only its shape counts, so that `times` can move it."""

    @classmethod
    def of(cls, scale: Any) -> Self:
        if is_number(scale) and 0 < scale < np.inf:
            return cls(float(scale))
        values = law_quantiles(scale, np.array([-3.0, 0.0]))
        if values is None or values[0] <= 0:
            raise InputError(
                "scale must be a positive number, or a frozen SciPy distribution of positive "
                "values such as scipy.stats.lognorm(0.1)."
            )
        return cls(float(values[1]), scale)

    @property
    def uncertain(self) -> bool:
        return self.law is not None

    def times(self, factor: float) -> Self:
        return replace(self, median=self.median * factor)

    def relative(self, scores: Floats) -> Floats:
        """The quantiles over the median. A normal law's far tail is as good as no load."""
        values = law_quantiles(self.law, np.append(scores, 0))
        if values is None:
            raise InputError("The distribution of scale has no finite quantiles far in its tails.")
        return np.clip(values[:-1] / values[-1], 1e-6, 1e12)

    def nodes(self, probability: Callable[[float], Floats]) -> Nodes:
        """The coarsest rule that agrees with a twice finer one on the probability of some draws."""
        if not self.uncertain:
            return Nodes()
        at = cache(probability)
        if hasattr(self.law, "pmf"):
            values = np.unique(self.law.ppf(scipy.special.ndtr(np.linspace(-7, 7, 2001))))
            return _weighed(values / self.law.ppf(0.5), self.law.pmf(values), at)[0]
        step = 1.0
        nodes, total = self._rule(step, at)
        while step > _FINEST:
            step /= 2
            finer, better = self._rule(step, at)
            error = np.abs(total - better).mean() / max(better.mean(), _NEGLIGIBLE / _TOLERANCE)
            if error <= _TOLERANCE:
                return nodes
            nodes, total = finer, better
        warn(
            f"The integral over the scale still changed by {error:.0%} at its finest step. Allow "
            "for that error, or give a smoother distribution."
        )
        return nodes

    def _rule(self, step: float, at: Callable[[float], Floats]) -> tuple[Nodes, Floats]:
        """Downwards it ends where the rest cannot matter, since the probability only falls."""
        scores = np.arange(_FARTHEST, -_FARTHEST - step / 2, -step)
        factors, weights = self.relative(scores), np.exp(-(scores**2) / 2)
        weights /= weights.sum()
        total: Any = 0.0
        for last, factor in enumerate(factors):
            total = total + weights[last] * at(factor)
            rest = weights[last + 1 :].sum()
            if scores[last] <= 0 and (rest * at(factor) <= _TOLERANCE / 4 * total).all():
                break
        weights[last] += rest
        return _weighed(factors[: last + 1], weights[: last + 1], at)


def _weighed(
    factors: Floats, weights: Floats, at: Callable[[float], Floats]
) -> tuple[Nodes, Floats]:
    each, weights = np.array([at(factor) for factor in factors]), weights / weights.sum()
    risks = weights * each.mean(axis=1)
    typical = np.exp(risks @ np.log(factors) / risks.sum()) if risks.any() else 1.0
    return Nodes(factors, weights, float(typical)), weights @ each
