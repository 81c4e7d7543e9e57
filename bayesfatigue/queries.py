"""From a user's arguments to labelled arrays, and from a kernel's values to a labelled result."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xarray as xr

from bayesfatigue._draws import DRAW_DIMS
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import ExtrapolationWarning, InputError, warn
from bayesfatigue.fields import Field, Load
from bayesfatigue.fields.ops import Value

_FRACTION = ("between 0 and 1 (write 0.1 for 10%)", lambda v: (v > 0) & (v < 1))
_RULES: dict[str, tuple[str, Callable[[Any], Any]]] = {
    "stress": ("a positive, finite number", lambda v: np.isfinite(v) & (v > 0)),
    "cycles": ("a positive number", lambda v: v > 0),
    "probability": _FRACTION,
    "reliability": _FRACTION,
}


def labelled(name: str, value: Any) -> xr.DataArray:
    """A number stays scalar, a list becomes the dimension `name`, a DataArray keeps its own."""
    try:
        numbers = np.asarray(value, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a number or a list of numbers, not {value!r}.") from error
    rule, holds = _RULES[name]
    if value is None or numbers.size == 0:
        raise InputError(f"{name} is missing. It must be {rule}.")
    if not np.all(holds(numbers)):
        raise InputError(f"{name} must be {rule}, not {numbers[~holds(numbers)][0]:g}.")
    if isinstance(value, xr.DataArray):
        return value.astype(float)
    if numbers.ndim > 1:
        raise InputError(f"{name} has several axes. Give a flat list, or a DataArray to name them.")
    return xr.DataArray(numbers, dims=(name,) * numbers.ndim, coords={name: numbers})


def arguments(field: Field, **values: Any) -> dict[str, xr.DataArray]:
    """Labelled arguments. xarray would quietly drop labels that they do not share, so refuse."""
    arrays = {name: labelled(name, value) for name, value in values.items()}
    try:
        xr.align(field.template, *arrays.values(), join="exact")
    except ValueError as error:
        raise InputError(
            f"The arguments share a dimension but not its labels. Align them first. ({error})"
        ) from error
    return arrays


def result(values: Value, name: str) -> xr.DataArray:
    array = xr.DataArray(values).rename(name).drop_attrs()
    return array.transpose(*DRAW_DIMS, ..., missing_dims="ignore")


@dataclass(frozen=True)
class Tested:
    """The span of the tested stresses, run-outs included."""

    lowest: float
    highest: float

    @classmethod
    def of(cls, data: Specimens | None) -> Self:
        if data is None:
            return cls(0.0, np.inf)
        return cls(float(data.stress.min()), float(data.stress.max()))

    def outside(self, load: Load) -> Value:
        stress = load["stress"]
        return (stress < self.lowest * (1 - 1e-9)) | (stress > self.highest * (1 + 1e-9))

    def warn(self, load: Mapping[str, Any], outside: Any) -> None:
        """Warn if any of the loads is flagged."""
        stress = np.unique(np.asarray(load["stress"])[np.asarray(outside)])
        if stress.size:
            shown = ", ".join(f"{value:.4g}" for value in stress[:3])
            more = f" and {stress.size - 3} more" if stress.size > 3 else ""
            warn(
                f"Stress {shown}{more} is outside the tested range, {self.lowest:.4g} to "
                f"{self.highest:.4g}. The result there rests on the model's form and the priors; "
                "tests at that stress would confirm it.",
                ExtrapolationWarning,
            )

    def flag(self, values: xr.DataArray, load: Load) -> xr.DataArray:
        """Warn of extrapolation, and mark it in the coordinate `extrapolated`."""
        outside = self.outside(load)
        self.warn(load, outside)
        return values.assign_coords(extrapolated=outside.variable)
