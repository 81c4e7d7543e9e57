"""What fields of a whole cycle, σmin and σmax, share."""

from abc import abstractmethod

import numpy as np
import xarray as xr

from bayesfatigue.data.cycle import EXTREMES, extremes
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.base import Field, Load
from bayesfatigue.fields.ops import Value

_STEP, _STEPS, _HALVINGS = 1.15, 50, 32


class CycleField(Field):
    load_names = EXTREMES

    @property
    @abstractmethod
    def domain(self) -> Floats:
        """The box over which the field is physical: rows (low, high) of σmin and σmax."""

    @property
    @abstractmethod
    def tension_only(self) -> bool:
        """Whether it takes the log of σmin."""

    @abstractmethod
    def refuse(self, points: Floats) -> None:
        """Raise if the field is no distribution at one of the loads, given as rows, in any draw."""

    @abstractmethod
    def asymptotes(self, name: str, stress: Value) -> tuple[Value, Value]:
        """Of the curves at a held σmin or σmax: the shortest ln N, and the endurance limit."""

    def amplitude(self, held: Load, log_cycles: Value, log_hazard: Value) -> Value:
        """The strength with one term held: ∞ if no amplitude gives the hazard, 0 if all do.

        Far outside the domain a formula may cross again, so the search walks outwards from there.
        """

        def reached(amplitude: Value) -> Value:
            load = extremes({**held, "stress_amplitude": amplitude})
            if self.tension_only:  # As σmin falls to 0, the load grows without bound.
                with np.errstate(invalid="ignore", divide="ignore"):
                    return (self.log_hazard(load, log_cycles) >= log_hazard) | (
                        load["stress_min"] <= 0
                    )
            return self.log_hazard(load, log_cycles) >= log_hazard

        start = self._nearest_amplitude(held)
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

    def _nearest_amplitude(self, held: Load) -> xr.DataArray:
        """The amplitude at which the held term's line passes closest to the domain's middle."""
        min_low, min_high, max_low, max_high = self.domain.flat
        grid = xr.DataArray((max_high - min_low) * np.geomspace(1e-3, 1, 200), dims="_amplitude")
        load = extremes({**held, "stress_amplitude": grid})
        p = (load["stress_min"] - min_low) / (min_high - min_low)
        q = (load["stress_max"] - max_low) / (max_high - max_low)
        nearest = ((p - 0.5) ** 2 + (q - 0.5) ** 2).argmin("_amplitude")
        return grid.isel(_amplitude=nearest)
