"""Weighted sums over the realizations of a load, so that none has to be kept."""

from typing import Any

import numpy as np

from bayesfatigue.damage.assessment import Assessment, Path
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.scatter import probability_of


class Average:
    """Each sum is to be divided by `weight`.

    Attributes
    ----------
    probability, conditional
        Of failure, as (draw, time): the part's past included, and given that it was survived.
    square, spread
        Of each draw's final probability: its square, and its variance over the scale.
    cycles, damage_sum
        The cycles by each time and each draw's final Miner's sum, for a load without an urn.
    """

    def __init__(self, job: Assessment) -> None:
        self._before = job.starting_hazard()[:, None] if job.start.used else None
        self._past = 0.0 if self._before is None else probability_of(self._before).mean()
        self.probability: Any = 0.0
        self.conditional: Any = 0.0
        self.square: Any = 0.0
        self.spread: Any = 0.0
        self.cycles: Any = 0.0
        self.damage_sum: Any = 0.0
        self.weight = 0.0

    def rise(self, probability: Floats) -> Floats:
        """What the load has added by each time to the mean over the draws."""
        return np.maximum(probability.mean(axis=0) - self._past, 0)

    def add(self, path: Path, weight: float) -> Floats:
        """Take in one realization, and give its `rise`."""
        each = probability_of(log_hazard := path.log_hazard)
        self.spread += weight * path.spread
        self.weight += weight
        self.probability += weight * each
        self.square += weight * each[:, -1] ** 2
        if self._before is None:
            self.conditional = self.probability
        else:
            self.conditional += weight * probability_of(log_difference(log_hazard, self._before))
        return self.rise(each)


def log_difference(larger: Any, smaller: Any) -> Any:
    """ln(e^larger - e^smaller), and -∞ where the two are equal."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return larger + np.log(np.fmax(-np.expm1(smaller - larger), 0))
