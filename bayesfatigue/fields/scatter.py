"""The distribution of the damage index at failure.

Probabilities travel as the log of the cumulative hazard H = -ln(1 - P), which keeps its precision
both at P = 1e-12 and where P rounds to 1.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from bayesfatigue.fields.ops import NUMPY, Ops, Value, limits_allowed

# Stands in for ξ = 0: small enough to be the Gumbel limit to rounding, yet safe to divide by.
_GUMBEL = 1e-100


def probability_of(log_hazard: Value) -> Value:
    with limits_allowed():
        return -np.expm1(-np.exp(log_hazard))


def log_hazard_of(probability: Value) -> Value:
    with limits_allowed():
        return np.log(-np.log1p(-probability))


@dataclass(frozen=True)
class WeibullScatter:
    """H(z) = (1 + ξ z)^(1/ξ): a Weibull law of shape 1/ξ with its 63.2% point at z = 0.

    ξ = 0 is the Gumbel law for minima, H = exp z, and ξ = 1 the exponential law.
    """

    inverse_shape: Value
    ops: Ops = NUMPY

    @property
    def _xi(self) -> Value:
        return self.ops.maximum(self.inverse_shape, _GUMBEL)

    def _inside(self, index: Value) -> tuple[Value, Value]:
        """Whether the index is above the threshold, and ln H there (0 elsewhere)."""
        scaled = self._xi * index
        inside = scaled > -1
        return inside, self.ops.log1p(self.ops.where(inside, scaled, 0.0)) / self._xi

    def log_hazard(self, index: Value) -> Value:
        inside, log_hazard = self._inside(index)
        return self.ops.where(inside, log_hazard, -np.inf)

    def index(self, log_hazard: Value) -> Value:
        return self.ops.expm1(self._xi * log_hazard) / self._xi

    def moments(self) -> tuple[Value, Value]:
        """The index's mean and standard deviation."""
        xi = np.maximum(self.inverse_shape, 1e-4)  # Below this, rounding outweighs the change.
        first, second = scipy.special.gamma(1 + xi), scipy.special.gamma(1 + 2 * xi)
        return (first - 1) / xi, np.sqrt(second - first**2) / xi

    def log_law(self, index: Value) -> tuple[Value, Value]:
        """The log density of the index, and the log survival."""
        (inside, log_hazard), where = self._inside(index), self.ops.where
        survival = -self.ops.exp(log_hazard)
        density = (1 - self._xi) * log_hazard + survival
        return where(inside, density, -np.inf), where(inside, survival, 0.0)


@dataclass(frozen=True)
class NormalScatter:
    """A standard normal index, so lognormal lives."""

    ops: Ops = NUMPY

    def log_hazard(self, index: Value) -> Value:
        with limits_allowed():
            return np.log(0.0 - self.ops.log_ndtr(-index))

    def index(self, log_hazard: Value) -> Value:
        return -scipy.special.ndtri_exp(-np.exp(log_hazard))

    def moments(self) -> tuple[Value, Value]:
        return 0.0, 1.0

    def log_law(self, index: Value) -> tuple[Value, Value]:
        return -(index**2) / 2 - np.log(2 * np.pi) / 2, self.ops.log_ndtr(-index)


type Scatter = WeibullScatter | NormalScatter
