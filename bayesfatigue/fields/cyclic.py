"""A strain-life field seen in stress, through a Ramberg-Osgood cyclic curve."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesfatigue.data.design import strain_factor
from bayesfatigue.data.specimens import Specimens, outcome_columns
from bayesfatigue.errors import InputError, check_positive
from bayesfatigue.fields.base import Field, IndexField, Load
from bayesfatigue.fields.ops import NUMPY, Value
from bayesfatigue.fields.powers import power_sum_root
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


def in_stress(
    field: Field, data: Specimens | None, modulus: float, coefficient: float, exponent: float
) -> tuple[Field, Specimens]:
    """The field in stress amplitudes, and its tests as stresses."""
    check_positive(modulus=modulus, cyclic_coefficient=coefficient, cyclic_exponent=exponent)
    known = data and data.info.quantity == "strain" and data.info.measure in ("range", "amplitude")
    if known and not isinstance(field, IndexField):
        raise InputError("This model gives no S-N field from strains. Fit the model strain-life.")
    if data is None or not known or not isinstance(field, IndexField):
        raise InputError(
            "An S-N field follows only from a strain-life fit whose tests say, with measure=, "
            "whether the strain is a range or an amplitude."
        )
    curve = RambergOsgood(modulus, coefficient, exponent, strain_factor(data))
    load: dict[str, Any] = {**data.load, "stress": curve.stress(data.stress)}
    if data.info.held in (("ratio", -1), ("stress_mean", 0)):  # No other strain tells the stress's.
        load["ratio"] = -1
    stresses = Specimens(**load, **outcome_columns(data), measure="amplitude", rows=data.rows)
    return CyclicSN(field.parameters, strain_life=field, curve=curve), stresses
