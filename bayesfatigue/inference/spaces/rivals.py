"""Basquin's line and the random fatigue-limit model. Neither has a wall."""

import numpy as np

from bayesfatigue.classical.centred import Centred
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.fields.basquin import BasquinSN
from bayesfatigue.fields.fatigue_limit import NAMES, FatigueLimitSN
from bayesfatigue.fields.ops import Ops, Value
from bayesfatigue.inference.priors import Priors
from bayesfatigue.inference.spaces.base import Constants, Space, Vector


class CentredSpace(Space):
    """The sampler moves the life and the slope at the centre of the failures, and the scatter."""

    names: tuple[str, ...]

    def __init__(self, data: Specimens, priors: Priors) -> None:
        tests, log_reference = Centred.of(data), np.log(priors.numbers["reference_stress"])
        rough = tests.regression
        constants = {
            "log_reference": log_reference,
            "reference_shift": log_reference - tests.centre,
            "rough": [tests.y[tests.failed].mean(), rough.log_slope, np.log(rough.scatter)],
            "slope_error": max(rough.log_slope_error, 0.1),
        }
        super().__init__(data, {name: priors.distributions[name] for name in self.names}, constants)

    def physical(self, ops: Ops, coordinates: Vector, constants: Constants) -> Value:
        return coordinates[2] > 0

    def _centre(self, ops: Ops, free: Vector, c: Constants) -> tuple[Value, Value, Value, Value]:
        """Life, slope and scatter at the centre, and the log Jacobian."""
        log_slope, log_scatter = c["rough"][1] + c["slope_error"] * free[1], c["rough"][2] + free[2]
        scatter = ops.exp(log_scatter)
        log_jacobian = log_slope + ops.log(c["slope_error"]) + 2 * log_scatter
        return c["rough"][0] + scatter * free[0], ops.exp(log_slope), scatter, log_jacobian

    def _free(self, ops: Ops, life: Value, slope: Value, scatter: Value, c: Constants) -> Vector:
        return (
            (life - c["rough"][0]) / scatter,
            (ops.log(slope) - c["rough"][1]) / c["slope_error"],
            ops.log(scatter) - c["rough"][2],
        )


class BasquinSpace(CentredSpace):
    names, demanding = ("log_life", "slope", "scatter"), True

    def __init__(self, data: Specimens, priors: Priors, law: str) -> None:
        super().__init__(data, priors)
        self._law = law

    @property
    def structure(self) -> tuple[object, ...]:
        return *super().structure, self._law

    def field(self, ops: Ops, coordinates: Vector, constants: Constants) -> BasquinSN:
        named = dict(zip(self.names, coordinates, strict=True))
        return BasquinSN(
            {**named, "log_reference": constants["log_reference"]}, ops, {"law": self._law}
        )

    def constrain(self, ops: Ops, free: Vector, constants: Constants) -> tuple[Vector, Value]:
        life, slope, scatter, log_jacobian = self._centre(ops, free, constants)
        return (life - slope * constants["reference_shift"], slope, scatter), log_jacobian

    def unconstrain(self, ops: Ops, coordinates: Vector, constants: Constants) -> Vector:
        life, slope, scatter = coordinates
        return self._free(
            ops, life + slope * constants["reference_shift"], slope, scatter, constants
        )


class FatigueLimitSpace(CentredSpace):
    """Life and slope are the median specimen's, whose limit is `limit` times the reference."""

    names = ("log_life", "slope", "scatter", "limit", "limit_scatter")

    def field(self, ops: Ops, coordinates: Vector, constants: Constants) -> FatigueLimitSN:
        life, slope, scatter, limit, spread = coordinates
        b1, log_reference = -slope * (1 - limit), constants["log_reference"]
        values = (
            life - b1 * (log_reference + ops.log1p(-limit)),
            b1,
            scatter,
            log_reference + ops.log(limit),
            spread,
        )
        return FatigueLimitSN(dict(zip(NAMES, values, strict=True)), ops)

    def _levers(self, ops: Ops, limit: Value, c: Constants) -> tuple[Value, Value]:
        """From the centre's slope: the reference's slope, and the fall in ln N to there."""
        centre = ops.exp(-c["reference_shift"])
        excess = ((centre - limit) ** 2 + 1e-4) ** 0.5  # positive even for a limit above the centre
        return excess / centre / (1 - limit), excess / centre * ops.log((1 - limit) / excess)

    def constrain(self, ops: Ops, free: Vector, constants: Constants) -> tuple[Vector, Value]:
        life, slope, scatter, log_jacobian = self._centre(ops, free, constants)
        limit, spread = ops.sigmoid(free[3]), 0.03 * ops.softplus(free[4])
        factor, fall = self._levers(ops, limit, constants)
        log_jacobian += ops.log(0.03 * factor * limit * (1 - limit)) - ops.softplus(-free[4])
        return (life - slope * fall, slope * factor, scatter, limit, spread), log_jacobian

    def unconstrain(self, ops: Ops, coordinates: Vector, constants: Constants) -> Vector:
        life, slope, scatter, limit, spread = coordinates
        factor, fall = self._levers(ops, limit, constants)
        centred = self._free(ops, life + slope / factor * fall, slope / factor, scatter, constants)
        return *centred, ops.logit(limit), ops.inverse_softplus(spread / 0.03)
