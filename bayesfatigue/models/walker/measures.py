"""Walker's equivalent stress, and one with a tension and a compression branch."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesfatigue.data.cycle import EXTREMES, term
from bayesfatigue.fields.base import Load
from bayesfatigue.fields.equivalent import Measure, log_walker
from bayesfatigue.fields.ops import Ops, Value
from bayesfatigue.sampling.space import Constants, Vector

# The branches join as two damages add at this slope.
_SHARPNESS = 10.0
# A branch fades further than Walker's formula alone may, since the other takes over.
_LEAST_PEAK = 0.1


def _share(ops: Ops, free: Value) -> tuple[Value, Value]:
    return ops.sigmoid(free), -ops.softplus(free) - ops.softplus(-free)


class Exponent:
    """S = σmax^(1 - γ) σa^γ, and the map from free numbers onto γ."""

    name = "walker"
    names: tuple[str, ...] = ("gamma",)
    units: tuple[float, ...] = (0.3,)
    """How far each free number is typically in doubt."""
    starts: tuple[tuple[float, ...], ...] = ((0.0,),)

    @property
    def measure(self) -> Measure:
        return Measure(self.log_stress, self.names)

    def log_stress(self, ops: Ops, p: Mapping[str, Value], load: Load) -> Value:
        return log_walker(ops, p["gamma"], term(load, "stress_amplitude"), load["stress_max"])

    def nominal(self, ops: Ops, load: Load) -> Value:
        """ln of a stress that needs no parameter, to which the priors can refer."""
        return log_walker(ops, 0.5, term(load, "stress_amplitude"), load["stress_max"])

    def constants(self, failures: Load) -> dict[str, Any]:
        return {}

    def constrain(self, ops: Ops, free: Vector, c: Constants) -> tuple[Vector, Value]:
        gamma, log_jacobian = _share(ops, free[0])
        return [gamma], log_jacobian

    def unconstrain(self, ops: Ops, values: Vector, c: Constants) -> Vector:
        return [ops.logit(values[0])]


class Branches(Exponent):
    """Walker's stress on σmax for tension, and on -σmin for compression. The harsher decides.

    The sampler moves the compression branch by its height at the most compressive failures, which
    those fix whatever its exponent and slope.
    """

    name = "branches"
    names = ("gamma", "compression_gamma", "compression_slope", "compression_strength")
    units = (0.3, 0.5, 0.2, 0.05)
    starts = tuple((0.0, 0.0, 0.4, height) for height in (-0.6, -0.2, 0.0, 0.3))

    def log_stress(self, ops: Ops, p: Mapping[str, Value], load: Load) -> Value:
        amplitude, low, high = term(load, "stress_amplitude"), *(load[k] for k in EXTREMES)
        tension = log_walker(ops, p["gamma"], amplitude, high, _LEAST_PEAK)
        own = log_walker(ops, p["compression_gamma"], amplitude, -low, _LEAST_PEAK)
        own = p["compression_slope"] * (own - p["log_reference"] - p["compression_strength"])
        lead = own + p["log_reference"] - tension
        return tension + ops.softplus(_SHARPNESS * lead) / _SHARPNESS

    def nominal(self, ops: Ops, load: Load) -> Value:
        peak = ops.maximum(load["stress_max"], -load["stress_min"])
        return log_walker(ops, 0.5, term(load, "stress_amplitude"), peak)

    def constants(self, failures: Load) -> dict[str, Any]:
        amplitude = term(failures, "stress_amplitude")
        peak = np.maximum(-failures["stress_min"] / amplitude, _LEAST_PEAK)
        chosen = peak >= min(1.1, 0.95 * peak.max())
        return {"compressed": [np.log(values[chosen]).mean() for values in (amplitude, peak)]}

    def _level(self, gamma: Value, c: Constants) -> Value:
        return c["compressed"][0] + (1 - gamma) * c["compressed"][1] - c["log_reference"]

    def constrain(self, ops: Ops, free: Vector, c: Constants) -> tuple[Vector, Value]:
        (gamma, first), (own, second) = _share(ops, free[0]), _share(ops, free[1])
        slope = ops.exp(free[2])
        return [gamma, own, slope, self._level(own, c) - free[3] / slope], first + second

    def unconstrain(self, ops: Ops, values: Vector, c: Constants) -> Vector:
        gamma, own, slope, strength = values
        height = slope * (self._level(own, c) - strength)
        return [ops.logit(gamma), ops.logit(own), ops.log(slope), height]


FORMS = {form.name: form for form in (Exponent(), Branches())}
