"""Weighted sums over the realizations of a load, so that none has to be kept."""

from typing import Any

import numpy as np

from bayesfatigue.damage.integration.risk import Outcome
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.scatter import probability_of


class Average:
    """Each sum is to be divided by `weight`. `before` is ln H of a used part, as (draw, 1).

    Attributes
    ----------
    probability, conditional
        Of failure, as (draw, time): the part's past included, and given that it was survived.
    squares
        Of each draw's final probability, given the `load`, its `scale`, and the `critical` sum.
    cycles, damage_sum
        The cycles by each time and each draw's final Miner's sum, for a load without an urn.
    """

    def __init__(self, before: Floats | None) -> None:
        self.before, self.weight = before, 0.0
        self._past = 0.0 if before is None else probability_of(before).mean()
        self.probability: Any = 0.0
        self.conditional: Any = 0.0
        self.squares: dict[str, Any] = dict.fromkeys(("load", "scale", "critical"), 0.0)
        self.by_scale: Any = 0.0
        self.cycles: Any = 0.0
        self.damage_sum: Any = 0.0

    def rise(self, probability: Floats) -> Floats:
        """What the load has added by each time to the mean over the draws."""
        return np.maximum(probability.mean(axis=0) - self._past, 0)

    def add(self, outcome: Outcome, weight: float) -> Floats:
        """Take in one realization, and give its `rise`."""
        log_hazard = np.maximum.accumulate(outcome.log_hazard, axis=1)
        each = probability_of(log_hazard)
        self.weight += weight
        self.probability += weight * each
        self.by_scale += weight * outcome.by_scale
        for name in self.squares:
            self.squares[name] += weight * outcome.squares.get(name, each**2)[:, -1]
        if self.before is None:
            self.conditional = self.probability
        else:
            self.conditional += weight * probability_of(log_difference(log_hazard, self.before))
        return self.rise(each)


def log_difference(larger: Any, smaller: Any) -> Any:
    """ln(e^larger - e^smaller), and -∞ where the two are equal."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return larger + np.log(np.fmax(-np.expm1(smaller - larger), 0))
