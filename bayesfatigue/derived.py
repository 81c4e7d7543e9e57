"""Fields that follow from a fitted one: at another size, and in stress instead of strain."""

import math
from typing import Any

from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import InputError, is_number
from bayesfatigue.fields import Field, IndexField, WeibullSN
from bayesfatigue.fields.cyclic import CyclicSN, RambergOsgood
from bayesfatigue.inference.design import strain_factor


def _check_positive(**values: float) -> None:
    for name, value in values.items():
        if not (is_number(value) and 0 < value < math.inf):
            raise InputError(f"{name} must be one positive number, not {value!r}.")


def at_size(field: Field, size: float) -> Field:
    _check_positive(size=size)
    if not isinstance(field, WeibullSN):
        raise InputError("Only the Weibull field has a size effect. Fit the model weibull.")
    return field.resized(float(size))


def stress_life(
    field: Field, data: Specimens | None, modulus: float, coefficient: float, exponent: float
) -> tuple[Field, Specimens]:
    """The field in stress amplitudes, and its tests as stresses."""
    _check_positive(modulus=modulus, cyclic_coefficient=coefficient, cyclic_exponent=exponent)
    known = data and data.info.quantity == "strain" and data.info.measure in ("range", "amplitude")
    if data is None or not known or not isinstance(field, IndexField):
        raise InputError(
            "An S-N field follows only from a strain-life fit whose tests say, with measure=, "
            "whether the strain is a range or an amplitude."
        )
    curve = RambergOsgood(modulus, coefficient, exponent, strain_factor(data))
    load: dict[str, Any] = {**data.load, "stress": curve.stress(data.stress)}
    if data.info.held in (("ratio", -1), ("stress_mean", 0)):  # No other strain tells the stress's.
        load["ratio"] = -1
    stresses = Specimens(
        **load, cycles=data.cycles, runout=data.runout, measure="amplitude", rows=data.rows
    )
    return CyclicSN(field.parameters, strain_life=field, curve=curve), stresses
