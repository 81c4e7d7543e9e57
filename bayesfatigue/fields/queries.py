"""From a user's arguments to labelled arrays, and from a kernel's values to a labelled result."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from bayesfatigue.data.cycle import NAMES
from bayesfatigue.data.validation import check_lengths
from bayesfatigue.errors import InputError
from bayesfatigue.fields.base import Field
from bayesfatigue.fields.ops import Value
from bayesfatigue.support.draws import DRAW_DIMS

_FRACTION = ("between 0 and 1 (write 0.1 for 10%)", lambda v: (v > 0) & (v < 1))
_RULES: dict[str, tuple[str, Callable[[Any], Any]]] = {
    "stress": ("a positive, finite number", lambda v: np.isfinite(v) & (v > 0)),
    "crack_length": ("a positive, finite number", lambda v: np.isfinite(v) & (v > 0)),
    "cycles": ("a positive number", lambda v: v > 0),
    "at": ("a positive number of passes, or of a duty's unit", lambda v: v > 0),
    "probability": _FRACTION,
    "reliability": _FRACTION,
    **dict.fromkeys(NAMES, ("a finite number", np.isfinite)),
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


def paired(terms: dict[str, Any]) -> dict[str, xr.DataArray]:
    """The two terms of a cycle. Lists run together along the dimension `load`."""
    arrays = {name: labelled(name, value) for name, value in terms.items()}
    lists = [n for n, v in terms.items() if arrays[n].ndim and not isinstance(v, xr.DataArray)]
    check_lengths({name: arrays[name] for name in lists} or {"": ()})
    return arrays | {name: arrays[name].swap_dims({name: "load"}) for name in lists}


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
