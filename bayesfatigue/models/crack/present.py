"""The cycles that a measured crack has left, over all the true lengths that its reading allows.

With u the distance in ln a from the true length to the target, u is normal and ln of the cycles is
`level` + `power` · ln u + `sd` · z. Where u ≤ 0 the crack is there already.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from bayesfatigue.data.validation import Floats

_NODES = np.linspace(-7, 7, 33)
_WEIGHTS = scipy.special.softmax(-(_NODES**2) / 2)
# The share of the distance below which its doubt acts linearly, to well within 1% of a quantile.
_LINEAR = 0.04
_SHORTEST = -40.0


@dataclass(frozen=True)
class Lognormals:
    """As (draw, length)."""

    mean: Floats
    sd: Floats

    def reached(self, cycles: Floats | float) -> Floats:
        return scipy.special.ndtr((np.log(cycles) - self.mean) / self.sd)

    def _bounds(self, probability: float) -> tuple[Floats, Floats]:
        each = self.mean + self.sd * scipy.special.ndtri(probability)
        return each.min(axis=0), each.max(axis=0)

    def quantile(self, probability: float) -> Floats:
        """Of all draws together."""
        low, high = self._bounds(probability)
        for _ in range(36):
            middle = (low + high) / 2
            early = self.reached(np.exp(middle)).mean(axis=0) < probability
            low, high = np.where(early, middle, low), np.where(early, high, middle)
        return np.exp(high)


@dataclass(frozen=True)
class Remaining(Lognormals):
    """`mean` and `sd` are those of the lognormal law that holds far from the target."""

    level: Floats
    power: Floats
    pace_sd: Floats
    distance: Floats
    distance_sd: Floats

    @property
    def _near(self) -> np.ndarray:
        return self.distance_sd > _LINEAR * self.distance

    @property
    def already(self) -> Floats:
        """The probability that the true length is at the target now, over all draws."""
        return scipy.special.ndtr(-self.distance / self.distance_sd).mean(axis=0)

    def reached(self, cycles: Floats | float) -> Floats:
        found, near = super().reached(cycles), self._near
        terms = np.log(cycles) - self.level, self.power, self.pace_sd, self.distance
        spare, power, sd, u, u_sd = (v[near][:, None] for v in (*terms, self.distance_sd))
        # The nodes run along whichever of the two varies the cycles less, so the rest is smooth.
        by_pace = ((sd * u < 1.5 * power * u_sd) | (u < 5 * u_sd))[:, 0]
        each = np.empty((len(u), len(_NODES)))
        i, j = by_pace, ~by_pace
        grown = np.exp(((spare[i] - sd[i] * _NODES) / power[i]).clip(max=50))
        each[i] = (grown - u[i]) / u_sd[i]
        each[j] = (spare[j] - power[j] * np.log((u[j] + u_sd[j] * _NODES).clip(1e-300))) / sd[j]
        found[near] = scipy.special.ndtr(each) @ _WEIGHTS
        return found

    def _bounds(self, probability: float) -> tuple[Floats, Floats]:
        low, high = super()._bounds(probability)
        near, score = self._near.any(axis=0), abs(scipy.special.ndtri(probability)) + 2
        furthest = np.log((self.distance + score * self.distance_sd).clip(1e-300))
        longest = (self.level + self.power * furthest + score * self.pace_sd).max(axis=0)
        return np.where(near, longest + _SHORTEST, low), np.where(near, longest, high)

    def quantile(self, probability: float) -> Floats:
        return np.where(self.already < probability, super().quantile(probability), 0.0)
