"""The probability for one part: the mean over the draws, with its error, also far in the tail."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesfatigue.damage.assumptions.case import Case
from bayesfatigue.damage.draws import Sample
from bayesfatigue.damage.integration.tail import Tail, sample_tail
from bayesfatigue.damage.points import models_of
from bayesfatigue.damage.rules.base import Exposure
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError, warn
from bayesfatigue.support.text import with_error

# The fit's own draws will do from this probability, if so many of them share it. Below half of
# either, the tail's sample takes over.
_COMMON, _MANY = 8e-4, 400
_BATCHES = 40
# Of the posterior's normalising constant, on which the weights in the tail rest.
_MASS_ERROR = 0.015
_LARGE_ERROR, _NEGLIGIBLE = 0.25, 1e-12

type Evaluate = Callable[[Sample], Floats]
"""The probabilities of a sample's draws, as (draw, case)."""


@dataclass(frozen=True)
class Figures:
    """Predictive probabilities, and their standard errors."""

    mean: Floats
    error: Floats
    risks: Floats
    """What each draw adds, as (draw, case): the fit's draws, and then any of the tail."""

    @classmethod
    def exact(cls, probability: float) -> "Figures":
        return cls(np.array([probability]), np.zeros(1), np.array([[probability]]))

    @property
    def only(self) -> tuple[float, float]:
        """The probability and its error, where there is one."""
        return self.mean.item(), self.error.item()

    def with_error(self, share: Floats | float) -> "Figures":
        """One more, independent, as a share of the mean."""
        return Figures(self.mean, np.hypot(self.error, share * self.mean), self.risks)


def checked(probabilities: Floats) -> Floats:
    if np.isnan(probabilities).any():
        raise InputError(
            "The model has no life for some of this load's cycles, so there is no probability. "
            "Check the load's stresses, its scale and the mean stress correction."
        )
    return probabilities


def _variance(sample: Sample, risks: Floats) -> Floats:
    """Of their sum, from batches of neighbouring draws, since those of a chain are alike."""
    total = np.zeros(risks.shape[1])
    for rows, _ in sample:
        if (count := min(_BATCHES, len(rows))) > 1:
            own = risks[rows] - risks[rows].mean(axis=0)
            sums = np.add.reduceat(own, np.arange(count) * len(rows) // count)
            total += count * sums.var(axis=0, ddof=1)
    return total


class Predictive:
    """`exposure` gives the cycles to which the tail is adapted, once that is needed."""

    def __init__(self, case: Case, sample: Sample, exposure: Callable[[], Exposure]) -> None:
        self._case, self.sample, self._exposure = case, sample, exposure
        self.tail_of: Predictive | None = None
        """One for a similar load, whose tail will do."""

    @cached_property
    def tail(self) -> Tail | None:
        if self.tail_of:
            return self.tail_of.tail
        size = 2500 if self._case.parts_differ else 8000
        return sample_tail(self._case, self.sample, self._exposure(), size)

    def of(self, evaluate: Evaluate) -> Figures:
        own = checked(evaluate(self.sample))
        count, mean = len(own), own.mean(axis=0)
        risks, relative = own / count, own / mean.clip(1e-300)
        variance = _variance(self.sample, risks)
        sharing = count / (relative**2).mean(axis=0).clip(1)
        trust = np.minimum(mean / _COMMON, sharing / _MANY * (not self._case.bias.uncertain))
        plain = (2 * trust - 1).clip(0, 1)
        if (plain == 1).all() or self.tail is None:
            return Figures(mean, np.sqrt(variance), risks)
        further = np.nan_to_num(evaluate(self.tail.sample), nan=1.0)
        weights = np.outer(self.tail.weights, 1 - plain)
        weights[:count] += plain / count
        each = np.vstack([own, further])
        risks = weights * each
        mean = np.where(plain == 1, mean, risks.sum(axis=0)).clip(max=1)
        misses = risks - weights * mean  # The weights sum to 1, so only departures count.
        variance = _variance(self.sample, misses[:count]) + _variance(
            self.tail.sample, misses[count:]
        )
        return Figures(
            mean, np.sqrt(variance + (_MASS_ERROR * misses[count:].sum(axis=0)) ** 2), risks
        )

    def by_looser_priors(self, risks: Floats) -> float:
        """The factor on a probability if the priors were half as firm; NaN if that is not known.

        It is the first-order effect of raising each model's priors to the power ½.
        """
        if not (
            self._case.scope.field.is_posterior and self._case.scope.densities() and risks.any()
        ):
            return np.nan
        densities, logs = self._case.scope.densities(), np.zeros(len(risks))
        tail = self.tail if len(risks) > self.sample.count else None
        for i, (model, (rows, _)) in enumerate(
            zip(models_of(self._case), self.sample, strict=True)
        ):
            with np.errstate(all="ignore"):
                own = densities[model].log_prior(densities[model].free[rows])
            logs[rows] = own - (usual := own[np.isfinite(own)].mean())
            if tail:
                further = tail.sample.models[i][0]
                logs[self.sample.count + further] = tail.log_prior[further] - usual
        return float(np.exp(-np.average(np.where(np.isfinite(logs), logs, 0), weights=risks) / 2))


def warn_of_error(figures: Figures) -> None:
    large = (figures.error > _LARGE_ERROR * figures.mean) & (figures.mean > _NEGLIGIBLE)
    for i in np.flatnonzero(large)[-1:]:
        warn(
            f"The failure probability {with_error(figures.mean[i], figures.error[i])} rests on few "
            "draws, and may be too low by more than that. Take it as an order of magnitude, or fit "
            "again with more draws."
        )
