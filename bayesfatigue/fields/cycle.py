"""What fields of a whole cycle, σmin and σmax, share."""

from abc import abstractmethod
from typing import Any

import numpy as np
import xarray as xr

from bayesfatigue.data.cycle import EXTREMES, extremes
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError
from bayesfatigue.fields.base import Field, Load
from bayesfatigue.fields.ops import Value

BOX = ("min_low", "min_high", "max_low", "max_high")
_STEP, _STEPS, _HALVINGS = 1.15, 50, 32


class CycleField(Field):
    load_names = EXTREMES

    @property
    @abstractmethod
    def domain(self) -> Floats:
        """The box that the field was made for: rows (low, high) of σmin and σmax."""

    @property
    def tension_only(self) -> bool:
        """Whether it takes the log of σmin."""
        return False

    def improper_shares(self, points: Floats) -> Floats:
        """For loads given as rows, the share of the draws whose formula is no distribution.

        The field answers there on the safe side. It raises for a load that it has no formula for.
        """
        return np.zeros(len(points))

    def asymptotes(self, name: str, stress: Value) -> tuple[Value, Value]:
        """Of the curves at a held σmin or σmax: the shortest ln N, and the endurance limit."""
        raise InputError("Only the papers' σmin/σmax models have asymptotes. Use `strength`.")

    def amplitude(self, held: Load, log_cycles: Value, log_hazard: Value) -> Value:
        """The strength with one term held: ∞ if no amplitude gives the hazard, 0 if all do."""
        ((name, value),), template = held.items(), self.template
        given = [xr.DataArray(v) for v in (value, log_cycles, log_hazard)]
        shape: Any = sum((xr.zeros_like(v, dtype=float) for v in given), template)
        order = shape.transpose(..., *template.dims)
        tables = [
            (order + v).values.reshape(-1, template.size)
            for v in (*given, self._nearest_amplitude(held))
        ]
        found = np.empty_like(tables[0])
        members: Any = self.flattened().split()
        for rows, own in members:
            value, *others = (table[:, rows] for table in tables)
            found[:, rows] = own.search_amplitude({name: value}, *others)
        return order.copy(data=found.reshape(order.shape)).transpose(*shape.dims)

    def search_amplitude(
        self, held: Load, log_cycles: Floats, log_hazard: Floats, start: Floats
    ) -> Floats:
        """`amplitude` of a flattened field, for tables whose last axis is the draw.

        Far outside the domain a formula may cross again, so the search walks outwards from there.
        """

        def reached(amplitude: Floats) -> Any:
            load = extremes({**held, "stress_amplitude": amplitude})
            if self.tension_only:  # As σmin falls to 0, the load grows without bound.
                with np.errstate(invalid="ignore", divide="ignore"):
                    return (self.log_hazard(load, log_cycles) >= log_hazard) | (
                        load["stress_min"] <= 0
                    )
            return self.log_hazard(load, log_cycles) >= log_hazard

        inner, outer, downwards = start, start, reached(start)
        walking = np.ones_like(downwards)
        for _ in range(_STEPS):
            inner = np.where(walking, outer, inner)
            outer = np.where(walking, outer * np.where(downwards, 1 / _STEP, _STEP), outer)
            walking = walking & (reached(outer) == downwards)
            if not walking.any():
                break
        for _ in range(_HALVINGS):
            middle = (inner + outer) / 2
            same = reached(middle) == downwards
            inner, outer = np.where(same, middle, inner), np.where(same, outer, middle)
        return np.where(walking, np.where(downwards, 0.0, np.inf), outer)

    def _nearest_amplitude(self, held: Load) -> xr.DataArray:
        """The amplitude at which the held term's line passes closest to the domain's middle."""
        min_low, min_high, max_low, max_high = self.domain.flat
        grid = xr.DataArray((max_high - min_low) * np.geomspace(1e-3, 1, 200), dims="_amplitude")
        load = extremes({**held, "stress_amplitude": grid})
        p = (load["stress_min"] - min_low) / (min_high - min_low)
        q = (load["stress_max"] - max_low) / (max_high - max_low)
        nearest = ((p - 0.5) ** 2 + (q - 0.5) ** 2).argmin("_amplitude")
        return grid.isel(_amplitude=nearest)
