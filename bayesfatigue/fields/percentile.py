"""Fields that have percentile curves in closed form, but no damage index."""

from abc import abstractmethod
from dataclasses import replace
from typing import Self

import numpy as np
import xarray as xr

from bayesfatigue.fields.base import Field, Load
from bayesfatigue.fields.ops import Value, limits_allowed

type Terms = tuple[Value, ...]

# A strength is sought within this distance, in ln S, of a stress of 1.
_SPAN = 60.0


class PercentileField(Field):
    """A field whose percentile curves all fall as its one stress, or `severity`, rises.

    Under a changing load a part stays on its percentile curve, and follows Miner's rule there.
    The parameter `log_factor`, 0 if absent, is ln of the parts' size over the specimens'.
    """

    @abstractmethod
    def log_shares(self, load: Load, log_cycles: Value) -> tuple[Value, Value]:
        """ln of the shares of specimens that have failed, and that survive."""

    @abstractmethod
    def terms(self, load: Load) -> Terms:
        """All that a life depends on, besides its percentile."""

    @staticmethod
    @abstractmethod
    def specimen_life(terms: Terms, log_failed: Value) -> Value:
        """ln N at which ln of the share of failed specimens is `log_failed`; ∞ if it never is."""

    def log_hazard(self, load: Load, log_cycles: Value) -> Value:
        where, endless = self.ops.where, log_cycles == np.inf
        failed, surviving = self.log_shares(load, where(endless, 1e30, log_cycles))
        few = np.minimum(np.maximum(failed, -40.0), -1.0)
        early = failed + np.log(-np.log1p(-np.exp(few))) - few
        own = where(failed < -1, early, np.log(np.maximum(-surviving, 0.1)))
        return own + self.parameters.get("log_factor", 0.0)

    def log_failed(self, log_hazard: Value) -> Value:
        """ln of the share of specimens that have failed when parts reach a hazard."""
        own = log_hazard - self.parameters.get("log_factor", 0.0)
        bounded = np.minimum(np.maximum(own, -40.0), 6.5)
        hazard = np.exp(bounded)
        with limits_allowed():
            late = np.log1p(-np.exp(-hazard))
        return self.ops.where(own < 0, own + np.log(-np.expm1(-hazard)) - bounded, late)

    def log_life(self, load: Load, log_hazard: Value) -> Value:
        return self.specimen_life(self.terms(load), self.log_failed(log_hazard))

    def strength(self, log_cycles: Value, log_hazard: Value) -> Value:
        from scipy.optimize.elementwise import find_root

        def gap(x: Value, y: Value, target: Value, *values: Value) -> Value:
            field = replace(self, parameters=dict(zip(self.parameters, values, strict=True)))
            return field.log_hazard({"stress": np.exp(x)}, y) - target

        def solve(*args: Value) -> Value:
            found = find_root(gap, (-_SPAN, _SPAN), args=args, tolerances={"xatol": 1e-11})
            beyond = np.where(found.f_bracket[0] > 0, 0.0, np.inf)
            return np.where(found.success, np.exp(found.x), beyond)

        return xr.apply_ufunc(solve, log_cycles, log_hazard, *self.parameters.values())

    def resized(self, size: float) -> Self:
        """By the weakest link, the cumulative hazard is proportional to the size."""
        factor = self.parameters.get("log_factor", 0.0) + np.log(size / self.size)
        return replace(self, parameters={**self.parameters, "log_factor": factor, "size": size})
