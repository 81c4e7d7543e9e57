"""Model II without walls: bounds on κ and ξ keep C and B below every failure's stress and life."""

from bayesfatigue.classical.centred import Centred
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.fields.ops import Ops, Value
from bayesfatigue.fields.weibull import COORDINATES
from bayesfatigue.fields.weibull_ii import WeibullIISN
from bayesfatigue.inference.priors import Priors
from bayesfatigue.inference.spaces.base import Constants, Vector
from bayesfatigue.inference.spaces.rivals import CentredSpace
from bayesfatigue.inference.spaces.weibull import curvature_of, free_curvature


def _moved(ops: Ops, coordinates: Vector, shift: Value) -> tuple[Vector, Value]:
    """The coordinates at a reference whose log is larger by `shift`, and the log Jacobian."""
    m, k, s, kappa, xi = coordinates
    log_g = ops.log1p(kappa * shift)
    log_w = k * xi / (s * kappa) * log_g
    moved = m + s * ops.expm1(-log_w) / xi, k * ops.exp(-log_w - log_g), s * ops.exp(-log_w)
    return (*moved, kappa * ops.exp(-log_g), xi), -2 * log_w - 3 * log_g


class WeibullIISpace(CentredSpace):
    names, demanding = COORDINATES, True

    def __init__(self, data: Specimens, priors: Priors) -> None:
        super().__init__(data, priors)
        tests = Centred.of(data)
        gap = max(tests.depth, -float(self.constants["reference_shift"]))
        self._add_constants({"limit_gap": gap, "shortest": tests.front[1].min()})

    @property
    def target_accept(self) -> float:
        return 0.95

    def field(self, ops: Ops, coordinates: Vector, constants: Constants) -> WeibullIISN:
        named = dict(zip(COORDINATES, coordinates, strict=True))
        return WeibullIISN({**named, "log_reference": constants["log_reference"]}, ops)

    def constrain(self, ops: Ops, free: Vector, constants: Constants) -> tuple[Vector, Value]:
        m, k, s, first = self._centre(ops, free, constants)
        kappa, second = curvature_of(ops, free[3], constants["limit_gap"])
        xi = ops.sigmoid(free[4]) / ops.maximum((m - constants["shortest"]) / s, 1.0)
        coordinates, third = _moved(ops, (m, k, s, kappa, xi), constants["reference_shift"])
        return coordinates, first + second + ops.log(xi) - ops.softplus(free[4]) + third

    def unconstrain(self, ops: Ops, coordinates: Vector, constants: Constants) -> Vector:
        m, k, s, kappa, xi = _moved(ops, coordinates, -constants["reference_shift"])[0]
        share = xi * ops.maximum((m - constants["shortest"]) / s, 1.0)
        bend = free_curvature(ops, kappa, constants["limit_gap"])
        return *self._free(ops, m, k, s, constants), bend, ops.logit(share)
