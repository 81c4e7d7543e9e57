"""The Weibull field without walls.

The priors sit on (m, k, s, κ, ξ) at the reference stress. The sampler works at the centre of the
failures, and takes the parameters in an order that leaves each an interval that is never empty:

1. κ ≥ 0 puts C below the lowest stress that broke a specimen.
2. s > 0.
3. m is free. Its distance from the regression is in units of s, which straightens the funnel
   of small samples.
4. k > κ max(s, m - shortest ln N) puts B below every failure and leaves room for λ ≥ 0.
5. ξ lies between s κ / k, where λ = 0, and the smaller of 1 and the value at which the threshold
   reaches the nearest failure. Step 4 is exactly the condition that this interval exists.

Every step is triangular, so the Jacobian is the product of the steps' derivatives.
"""

from dataclasses import asdict, replace

import numpy as np

from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import EstimationError
from bayesfatigue.fields.base import Field, Load
from bayesfatigue.fields.ops import NUMPY, Ops, Value
from bayesfatigue.models.shared.centred import Centred
from bayesfatigue.models.weibull.direct import maximum_likelihood
from bayesfatigue.models.weibull.field import COORDINATES, WeibullSN, move_reference
from bayesfatigue.sampling.priors import Priors
from bayesfatigue.sampling.space import Constants, Space, Start, Vector


class WeibullSpace(Space):
    demanding = True

    def __init__(self, data: Specimens, priors: Priors) -> None:
        self._tests = tests = Centred.of(data)
        u, y = tests.front
        log_reference = np.log(priors.numbers["reference_stress"])
        shift = log_reference - tests.centre
        constants = {
            "log_reference": log_reference,
            "reference_shift": shift,
            # The priors speak of a finite life at the reference stress, so C is below that too.
            "limit_gap": max(tests.depth, -shift),
            "front_u": u,
            "front_y": y,
            "shortest": y.min(),
            "reference_size": data.load.get("size", np.ones(1)).max(),
            "log_stress": np.log(data.stress),
            **{f"rough_{name}": value for name, value in asdict(tests.regression).items()},
        }
        super().__init__(
            data, {name: priors.distributions[name] for name in COORDINATES}, constants
        )

    def field(self, ops: Ops, coordinates: Vector, constants: Constants) -> WeibullSN:
        field = WeibullSN.at(coordinates, constants["log_reference"])
        size = {"size": constants["reference_size"]} if "size" in self.data.load else {}
        return replace(field, parameters={**field.parameters, **size}, ops=ops)

    def recentred(self, ops: Ops, u: Value, shift: Value, constants: Constants) -> Constants:
        """As `CentredSpace.recentred`. Any failure may then be the one nearest the threshold."""
        gap = ops.maximum(-ops.smallest(lambda x: x, u), -shift)
        front = {"front_u": u, "front_y": constants["failed_log_cycles"]}
        return {"reference_shift": shift, "limit_gap": gap, **front}

    def sampled(self, ops: Ops, coordinates: Vector, constants: Constants) -> tuple[Field, Load]:
        # The field takes the log again, and the two cancel when the graph is compiled.
        field, load = super().sampled(ops, coordinates, constants)
        return field, {**load, "stress": ops.exp(constants["log_stress"])}

    def physical(self, ops: Ops, coordinates: Vector, constants: Constants) -> Value:
        _, k, s, kappa, xi = coordinates
        return xi * k >= s * kappa

    def constrain(self, ops: Ops, free: Vector, constants: Constants) -> tuple[Vector, Value]:
        t_m, t_k, t_s, t_kappa, t_xi = free
        c = constants
        kappa, log_jacobian = curvature_of(ops, t_kappa, c["limit_gap"])
        s = c["rough_scatter"] * ops.exp(t_s)
        m = _rough(c, "log_life", kappa) + s * t_m
        # Far from its floor, ln k is the regression's value plus t_k standard errors.
        floor = _log_slope_floor(ops, m, s, kappa, c)
        height = (_rough(c, "log_slope", kappa) - floor) / c["rough_log_slope_error"] + t_k
        log_k = floor + c["rough_log_slope_error"] * ops.softplus(height)
        k = ops.exp(log_k)
        lower, width = _shape_interval(ops, m, k, s, kappa, c)
        xi = lower + width * ops.sigmoid(t_xi)

        log_jacobian += (
            2 * ops.log(s)
            + (log_k + ops.log(c["rough_log_slope_error"]) - ops.softplus(-height))
            + (ops.log(width) - ops.softplus(t_xi) - ops.softplus(-t_xi))
            - 5 * ops.log1p(kappa * c["reference_shift"])
        )
        return (*move_reference(m, k, s, kappa, c["reference_shift"]), xi), log_jacobian

    def unconstrain(self, ops: Ops, coordinates: Vector, constants: Constants) -> Vector:
        c = constants
        m, k, s, kappa, xi = coordinates
        m, k, s, kappa = move_reference(m, k, s, kappa, -c["reference_shift"])
        floor, error = _log_slope_floor(ops, m, s, kappa, c), c["rough_log_slope_error"]
        lower, width = _shape_interval(ops, m, k, s, kappa, c)
        return (
            (m - _rough(c, "log_life", kappa)) / s,
            ops.inverse_softplus((ops.log(k) - floor) / error)
            - (_rough(c, "log_slope", kappa) - floor) / error,
            ops.log(s / c["rough_scatter"]),
            free_curvature(ops, kappa, c["limit_gap"]),
            ops.logit((xi - lower) / width),
        )

    def start(self) -> Start:
        try:
            estimate = maximum_likelihood(self._tests, physical=True)
        except EstimationError:
            return Start(np.array([0.5, 0.0, 0.5, 0.0, 0.0]), "regression")
        # The maximum often lies at a limit, which is at infinity in the free numbers: step inside.
        m, k, s, kappa, xi = estimate.field.coordinates
        c = self.constants
        kappa = np.clip(kappa, 0.02 / (1 + 0.02 * c["limit_gap"]), 1 / (c["limit_gap"] + 0.05))
        k = max(k, 1.1 * np.exp(_log_slope_floor(NUMPY, m, s, kappa, c)))
        lower, width = _shape_interval(NUMPY, m, k, s, kappa, c)
        xi = np.clip(xi, lower + 0.1 * width, lower + 0.9 * width)
        inside = (*move_reference(m, k, s, kappa, c["reference_shift"]), xi)
        return Start(np.hstack(self.unconstrain(NUMPY, inside, c)), "maximum likelihood")


def curvature_of(ops: Ops, free: Value, gap: Value) -> tuple[Value, Value]:
    """A κ that puts C more than `gap` below the centre, and the log of its derivative."""
    root = ops.softplus(free)  # its square is 1 / (lowest ln S that matters - C)
    log_slope = ops.log(2 * root) - ops.softplus(-free) - 2 * ops.log1p(root**2 * gap)
    return root**2 / (1 + root**2 * gap), log_slope


def free_curvature(ops: Ops, kappa: Value, gap: Value) -> Value:
    return ops.inverse_softplus((kappa / (1 - kappa * gap)) ** 0.5)


def _rough(c: Constants, name: str, kappa: Value) -> Value:
    """Where the regression puts m or ln k for a given κ."""
    return c[f"rough_{name}"] + c[f"rough_{name}_drift"] * (kappa - c["rough_curvature"])


def _log_slope_floor(ops: Ops, m: Value, s: Value, kappa: Value, c: Constants) -> Value:
    return ops.log(kappa * ops.maximum(s, m - c["shortest"]))


def _shape_interval(
    ops: Ops, m: Value, k: Value, s: Value, kappa: Value, c: Constants
) -> tuple[Value, Value]:
    def residual(u: Value, y: Value) -> Value:
        return (y - m) * (1 + kappa * u) + k * u

    lowest_index = ops.smallest(residual, c["front_u"], c["front_y"]) / s
    lower = s * kappa / k
    return lower, 1 / ops.maximum(-lowest_index, 1.0) - lower
