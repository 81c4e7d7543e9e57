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
_LEAD = 0.15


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

    The sampler moves the compression branch by its lead at the most compressive failures, which
    those fix whatever its exponent and slope. Where it does not decide, the posterior ends steeply
    near a lead of 0 and reaches far below. On the scale of asinh the two ends are alike.
    """

    name = "branches"
    names = ("gamma", "compression_gamma", "compression_slope", "compression_strength")
    units = (0.3, 0.5, 0.2, 0.2)
    starts = tuple((0.0, 0.0, 0.4, lead) for lead in (-2.0, 0.0, 2.0))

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
        peaks = np.maximum(
            [failures["stress_max"], -failures["stress_min"]] / amplitude, _LEAST_PEAK
        )
        chosen = peaks[1] >= min(1.1, 0.95 * peaks[1].max())
        return {"compressed": np.log([amplitude, *peaks])[:, chosen].mean(axis=1)}

    def _levels(self, gamma: Value, own: Value, c: Constants) -> tuple[Value, Value]:
        """Each branch's Walker stress at the most compressive failures, from the reference."""
        level = c["compressed"][0] - c["log_reference"]
        return level + (1 - gamma) * c["compressed"][1], level + (1 - own) * c["compressed"][2]

    def constrain(self, ops: Ops, free: Vector, c: Constants) -> tuple[Vector, Value]:
        (gamma, first), (own, second) = _share(ops, free[0]), _share(ops, free[1])
        slope, rising = ops.exp(free[2]), ops.exp(free[3])
        tension, compression = self._levels(gamma, own, c)
        strength = compression - (tension + _LEAD * (rising - 1 / rising) / 2) / slope
        third = ops.log(_LEAD * (rising + 1 / rising) / 2)
        return [gamma, own, slope, strength], first + second + third

    def unconstrain(self, ops: Ops, values: Vector, c: Constants) -> Vector:
        gamma, own, slope, strength = values
        tension, compression = self._levels(gamma, own, c)
        lead = (slope * (compression - strength) - tension) / _LEAD
        return [
            ops.logit(gamma),
            ops.logit(own),
            ops.log(slope),
            ops.log(lead + (1 + lead**2) ** 0.5),
        ]


FORMS = {form.name: form for form in (Exponent(), Branches())}
