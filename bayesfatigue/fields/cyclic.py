"""A strain-life field seen in stress, through a Ramberg-Osgood cyclic curve."""

from dataclasses import dataclass, replace

import numpy as np

from bayesfatigue.fields.base import IndexField, Load
from bayesfatigue.fields.coffin_manson import power_sum_root
from bayesfatigue.fields.ops import NUMPY, Value
from bayesfatigue.fields.scatter import Scatter


@dataclass(frozen=True)
class RambergOsgood:
    """ε = σ / E + (σ / K')^(1 / n'), in amplitudes: `factor` times the tests' strain."""

    modulus: float
    coefficient: float
    exponent: float
    factor: float

    def strain(self, stress: Value) -> Value:
        return (
            stress / self.modulus + (stress / self.coefficient) ** (1 / self.exponent)
        ) / self.factor

    def stress(self, strain: Value) -> Value:
        with np.errstate(divide="ignore"):
            x = np.log(strain * self.factor).clip(-300, 300)
        elastic = -np.log(self.modulus) - x, -1.0
        plastic = -np.log(self.coefficient) / self.exponent - x, -1 / self.exponent
        return NUMPY.where(
            strain < np.inf, np.exp(-power_sum_root(NUMPY, elastic, plastic)), np.inf
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class CyclicSN(IndexField):
    """It shares its parameters with `strain_life`, so that taking some draws takes them of both."""

    kind = "cyclic"

    strain_life: IndexField
    curve: RambergOsgood

    @property
    def _inner(self) -> IndexField:
        return replace(self.strain_life, parameters=self.parameters)

    @property
    def scatter(self) -> Scatter:
        return self._inner.scatter

    def line(self, load: Load) -> tuple[Value, Value]:
        return self._inner.line({**load, "stress": self.curve.strain(load["stress"])})

    def strength(self, log_cycles: Value, log_hazard: Value) -> Value:
        return self.curve.stress(self._inner.strength(log_cycles, log_hazard))

    def reported(self) -> dict[str, Value]:
        return self._inner.reported()
