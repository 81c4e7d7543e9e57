"""The strength of a σmin/σmax field: the amplitude that gives a life, with one term held."""

import numpy as np
import xarray as xr

from bayesfatigue.data.cycle import extremes
from bayesfatigue.fields.base import Load
from bayesfatigue.fields.mean_stress import MeanStressSN
from bayesfatigue.fields.ops import Value

_STEP, _STEPS, _HALVINGS = 1.15, 50, 32


def strength_amplitude(
    field: MeanStressSN, held: Load, log_cycles: Value, log_hazard: Value
) -> Value:
    """The crossing nearest to the field's box: ∞ if no amplitude gives the hazard, 0 if all do.

    Far outside the box the formula may cross again, so the search walks outwards from the box.
    """

    def reached(amplitude: Value) -> Value:
        load = extremes({**held, "stress_amplitude": amplitude})
        if field.options["scale"] == "log":  # As σmin falls to 0, the load grows without bound.
            with np.errstate(invalid="ignore", divide="ignore"):
                return (field.log_hazard(load, log_cycles) >= log_hazard) | (
                    load["stress_min"] <= 0
                )
        return field.log_hazard(load, log_cycles) >= log_hazard

    start = _nearest_amplitude(field, held)
    downwards = reached(start)
    inner = outer = start * xr.ones_like(downwards, dtype=float)
    walking = xr.ones_like(downwards)
    for _ in range(_STEPS):
        inner = xr.where(walking, outer, inner)
        outer = xr.where(walking, outer * xr.where(downwards, 1 / _STEP, _STEP), outer)
        walking = walking & (reached(outer) == downwards)
        if not walking.any():
            break
    for _ in range(_HALVINGS):
        middle = (inner + outer) / 2
        same = reached(middle) == downwards
        inner, outer = xr.where(same, middle, inner), xr.where(same, outer, middle)
    return xr.where(walking, xr.where(downwards, 0.0, np.inf), outer)


def _nearest_amplitude(field: MeanStressSN, held: Load) -> xr.DataArray:
    """The amplitude at which the held term's line passes closest to the middle of the box."""
    min_low, min_high, max_low, max_high = map(float, field.frame.box)
    if field.options.get("domain") == "none":  # bare coefficients, without a box
        return _typical_amplitude(field, held)
    grid = xr.DataArray((max_high - min_low) * np.geomspace(1e-3, 1, 200), dims="_amplitude")
    load = extremes({**held, "stress_amplitude": grid})
    p = (load["stress_min"] - min_low) / (min_high - min_low)
    q = (load["stress_max"] - max_low) / (max_high - max_low)
    nearest = ((p - 0.5) ** 2 + (q - 0.5) ** 2).argmin("_amplitude")
    return grid.isel(_amplitude=nearest)


def _typical_amplitude(field: MeanStressSN, held: Load) -> xr.DataArray:
    """The amplitude at which the 63.2% life is closest to 100,000 cycles."""
    grid = xr.DataArray(field.frame.reference * np.geomspace(1e-4, 1e10, 2000), dims="_amplitude")
    with np.errstate(invalid="ignore", divide="ignore"):
        life = field.log_life(extremes({**held, "stress_amplitude": grid}), 0.0)
    distance = abs(life - np.log(1e5)).fillna(np.inf)
    return grid.isel(_amplitude=distance.argmin("_amplitude"))
