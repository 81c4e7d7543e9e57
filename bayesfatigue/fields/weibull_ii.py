"""Model II of Castillo and Fernández-Canteli (2001)."""

from dataclasses import dataclass

import numpy as np

from bayesfatigue.fields.base import IndexField, Load
from bayesfatigue.fields.ops import Value
from bayesfatigue.fields.scatter import WeibullScatter
from bayesfatigue.fields.weibull import COORDINATES


@dataclass(frozen=True, eq=False)
class WeibullIISN(IndexField):
    """P = 1 - exp(-δ (ln N - B)^β (ln S - C)^γ), the paper's (21).

    Its coordinates mean what those of `WeibullSN` do. With w = (1 + κ u)^(γ / β),

        ln N = B + (s / ξ) E^ξ / w,    B = m - s / ξ,    γ = k / (s κ)
    """

    kind = "weibull-ii"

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

    def reported(self) -> dict[str, Value]:
        m, k, s, kappa, xi = self.coordinates
        C, gamma = self.parameters["log_reference"] - 1 / kappa, k / (s * kappa)
        # δ itself is often beyond floating point.
        log_delta = gamma * np.log(kappa) - np.log(s / xi) / xi
        found = {"B": m - s / xi, "C": C, "log_delta": log_delta, "beta": 1 / xi, "gamma": gamma}
        return found | {"endurance_limit": np.exp(C)}
