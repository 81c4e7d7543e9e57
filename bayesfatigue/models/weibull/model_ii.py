"""Model II of Castillo and Fernández-Canteli (2001)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from bayesfatigue.data.specimens import Specimens
from bayesfatigue.fields.base import IndexField, Load
from bayesfatigue.fields.ops import Ops, Value
from bayesfatigue.fields.scatter import WeibullScatter
from bayesfatigue.models.base import ONE_STRESS, Model, Problem
from bayesfatigue.models.shared.centred import Centred
from bayesfatigue.models.shared.one_stress import sn_design
from bayesfatigue.models.shared.space import CentredSpace
from bayesfatigue.models.weibull.field import COORDINATES, below_the_reference
from bayesfatigue.models.weibull.space import curvature_of, free_curvature
from bayesfatigue.sampling.priors import Priors
from bayesfatigue.sampling.space import Constants, Vector


@dataclass(frozen=True, eq=False)
class WeibullIISN(IndexField):
    """P = 1 - exp(-δ (ln N - B)^β (ln S - C)^γ), the paper's (21).

    Its coordinates mean what those of `WeibullSN` do. With w = (1 + κ u)^(γ / β),

        ln N = B + (s / ξ) E^ξ / w,    B = m - s / ξ,    γ = k / (s κ)
    """

    kind = "weibull-ii"
    derived = ("endurance_limit",)
    floors: ClassVar[Mapping[str, float]] = {"beta": 0, "gamma": 0}

    @property
    def coordinates(self) -> tuple[Value, ...]:
        return tuple(self.parameters[name] for name in COORDINATES)

    @property
    def scatter(self) -> WeibullScatter:
        return WeibullScatter(self.parameters["inverse_shape"], self.ops)

    def line(self, load: Load) -> tuple[Value, Value]:
        (m, k, s, kappa, xi), ops = self.coordinates, self.ops
        bent = kappa * (ops.log(load["stress"]) - self.parameters["log_reference"])
        above = bent > -1
        rise = ops.expm1(k * xi / (s * kappa) * ops.log1p(ops.where(above, bent, 0.0)))  # w - 1
        return rise / xi - (1 + rise) * m / s, ops.where(above, (1 + rise) / s, 0.0)

    def strength(self, log_cycles: Value, log_hazard: Value) -> Value:
        (m, k, s, kappa, xi), where = self.coordinates, self.ops.where
        scaled = xi * (log_cycles - m) / s
        log_w = xi * log_hazard - np.log1p(where(scaled > -1, scaled, 0.0))
        u = np.expm1(log_w * s * kappa / (k * xi)) / kappa
        return where(scaled > -1, np.exp(self.parameters["log_reference"] + u), np.inf)

    def with_reported(self, values: Mapping[str, Value]) -> Self:
        kappa, xi = 1 / (self.parameters["log_reference"] - values["C"]), 1 / values["beta"]
        span = self.ops.exp(xi * (values["gamma"] * self.ops.log(kappa) - values["log_delta"]))
        own = values["B"] + span, values["gamma"] * span * xi * kappa, span * xi, kappa, xi
        return self._with(**dict(zip(COORDINATES, own, strict=True)))

    def conditions(self, values: Mapping[str, Value]) -> dict[str, Value]:
        return super().conditions(values) | below_the_reference(self, values["C"])

    def reported(self) -> dict[str, Value]:
        m, k, s, kappa, xi = self.coordinates
        C, gamma = self.parameters["log_reference"] - 1 / kappa, k / (s * kappa)
        # δ itself is often beyond floating point.
        log_delta = gamma * self.ops.log(kappa) - self.ops.log(s / xi) / xi
        found = {"B": m - s / xi, "C": C, "log_delta": log_delta, "beta": 1 / xi, "gamma": gamma}
        return found | {"endurance_limit": self.ops.exp(C)}


def _moved(ops: Ops, coordinates: Vector, shift: Value) -> tuple[Vector, Value]:
    """The coordinates at a reference whose log is larger by `shift`, and the log Jacobian."""
    m, k, s, kappa, xi = coordinates
    log_g = ops.log1p(kappa * shift)
    log_w = k * xi / (s * kappa) * log_g
    moved = m + s * ops.expm1(-log_w) / xi, k * ops.exp(-log_w - log_g), s * ops.exp(-log_w)
    return (*moved, kappa * ops.exp(-log_g), xi), -2 * log_w - 3 * log_g


class WeibullIISpace(CentredSpace):
    """Without walls: bounds on κ and ξ keep C and B below every failure's stress and life."""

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


class WeibullFieldII(Model):
    """Model II of Castillo and Fernández-Canteli.

        P(N, S) = 1 - exp(-δ (ln N - B)^β (ln S - C)^γ)

    Its shortest life e^B is the same at every stress, which is why the authors prefer Model I. It
    reports δ as `log_delta`.

    Parameters
    ----------
    priors
        Those of `WeibullField`.

    References
    ----------
    E. Castillo and A. Fernández-Canteli (2001), A general regression model for lifetime evaluation
    and prediction, International Journal of Fracture, doi 10.1023/A:1007624803955.

    Examples
    --------
    >>> fit = bf.WeibullFieldII().fit(bf.datasets.holmen(), seed=1)
    >>> fit.summary()
    """

    name, _prior_table = "weibull-ii", "weibull"
    _field, _rival_on = WeibullIISN, ONE_STRESS
    _title = "Weibull S-N field, Model II"
    _statement = (
        "The probability of failure within N cycles at stress S is 1 - exp(-δ (ln N - B)^β "
        "(ln S - C)^γ) (Castillo and Fernández-Canteli, 2001). Run-outs are censored observations."
    )

    def _problem(self, data: Specimens) -> Problem:
        data, priors, notes = sn_design(data, self.name, self._priors)
        return Problem(WeibullIISpace(data, priors), priors, notes)
