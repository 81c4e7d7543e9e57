"""The steps of a strength query, for fields of one stress and of two."""

from typing import Any

import numpy as np
import xarray as xr

from bayesfatigue.data.cycle import HELD, extremes
from bayesfatigue.errors import InputError
from bayesfatigue.fields.base import Field
from bayesfatigue.fields.cycle import CycleField
from bayesfatigue.fields.ops import Value, limits_allowed
from bayesfatigue.fields.queries import arguments, result
from bayesfatigue.fields.scope import Scope

type Given = dict[str, xr.DataArray]


def check_held(field: Field, held: dict[str, Any]) -> Given:
    """The term of the cycle that stays constant while the amplitude varies."""
    if not isinstance(field, CycleField):
        if held:
            raise InputError(f"This field has one stress, so it takes no {', '.join(held)}.")
        return {}
    if len(held) != 1 or not set(held) <= set(HELD):
        raise InputError(f"Give the one term of the cycle that is held: {', '.join(HELD)}.")
    ((name, value),) = (given := arguments(field, **held)).items()
    if name == "ratio" and (value == 1).any():
        raise InputError("A ratio of 1 is a constant stress, which has no fatigue strength.")
    tensile = (value > 0) & ((value < 1) | (name != "ratio"))
    if field.tension_only and not tensile.all():
        raise InputError(
            f"The fit is on the log scale, and this {name} gives no cycle with σmin > 0. Fit with "
            'stress_scale="linear" (--stress-scale linear).'
        )
    return given


def query(scope: Scope, held: dict[str, Any], **others: Any) -> Given:
    given = arguments(scope.field, **others, **check_held(scope.field, held))
    if np.isinf(given["cycles"]).any():
        raise InputError("A strength needs a finite life. For no limit, see endurance_limit.")
    return given


def _held(given: Given) -> Given:
    return {name: given[name] for name in HELD if name in given}


def solve(field: Field, given: Given, log_hazard: Value) -> xr.DataArray:
    log_cycles = np.log(given["cycles"])
    with limits_allowed():
        if isinstance(field, CycleField):
            return result(field.amplitude(_held(given), log_cycles, log_hazard), "strength")
        return result(field.strength(log_cycles, log_hazard), "strength")


def flag(scope: Scope, values: xr.DataArray, typical: xr.DataArray, given: Given) -> xr.DataArray:
    """Flag the strengths whose `typical` value is outside the tests."""
    held = _held(given)
    load = extremes({**held, "stress_amplitude": typical}) if held else {"stress": typical}
    return scope.flag(values, load)
