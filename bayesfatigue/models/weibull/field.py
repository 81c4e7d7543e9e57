"""The Weibull S-N field: Model I of Castillo and Fernández-Canteli (2001)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from bayesfatigue.fields.base import Bilinear, BilinearField, Field, Load
from bayesfatigue.fields.ops import Value
from bayesfatigue.fields.scatter import WeibullScatter

COORDINATES = ("log_life", "slope", "scatter", "curvature", "inverse_shape")


def below_the_reference(field: Field, C: Value) -> dict[str, Value]:
    top = field.parameters["log_reference"]
    return {f"C < {top:.4g}, which is ln of the reference stress": top > C}


def move_reference(
    m: Value, k: Value, s: Value, kappa: Value, shift: Value
) -> tuple[Value, Value, Value, Value]:
    """The same field's m, k, s and κ at a reference stress whose log is larger by `shift`."""
    g = 1 + kappa * shift
    return m - k * shift / g, k / g**2, s / g, kappa / g


@dataclass(frozen=True, eq=False)
class WeibullSN(BilinearField):
    """P = 1 - exp(-((V - λ) / δ)^β) with V = (ln N - B)(ln S - C), the paper's (18).

    B, C, λ and δ run to infinity as the field nears a straight line or a Gumbel law, and real data
    reach both. So the field is held in coordinates that stay finite. With u = ln(S / S₀) for a
    reference stress S₀, and E a unit exponential:

        ln N = m + (-k u + s (E^ξ - 1) / ξ) / (1 + κ u)

    m is `log_life`, k `slope`, s `scatter`, κ `curvature`, ξ `inverse_shape` and ln S₀
    `log_reference`. The index is z = (E^ξ - 1) / ξ, so that V = λ + δ (1 + ξ z). The
    parameter `size`, 1 if absent, is that of the parts described, and a load may give another.
    """

    kind = "weibull"
    derived = ("endurance_limit",)
    floors: ClassVar[Mapping[str, float]] = {"delta": 0, "beta": 0}

    @classmethod
    def at(cls, coordinates: Value, log_reference: Value) -> Self:
        named = dict(zip(COORDINATES, coordinates, strict=True))
        return cls({**named, "log_reference": log_reference})

    @classmethod
    def from_reported(cls, B: Value, C: Value, lambda_: Value, delta: Value, beta: Value) -> Self:
        # One unit of ln S above the endurance limit, κ is 1.
        k = lambda_ + delta
        return cls.at((B + k, k, delta / beta, 1.0, 1 / beta), C + 1)

    @property
    def coordinates(self) -> tuple[Value, ...]:
        return tuple(self.parameters[name] for name in COORDINATES)

    @property
    def scatter(self) -> WeibullScatter:
        return WeibullScatter(self.parameters["inverse_shape"], self.ops)

    def position(self, load: Load) -> tuple[Value, Value]:
        return self.ops.log(load["stress"]) - self.parameters["log_reference"], 0.0

    @property
    def intercept(self) -> Bilinear:
        m, k, s, kappa, _ = self.coordinates
        return -m / s, (k - m * kappa) / s, 0.0, 0.0

    @property
    def rate(self) -> Bilinear:
        _, _, s, kappa, _ = self.coordinates
        return 1 / s, kappa / s, 0.0, 0.0

    def _resizing(self, size: Value) -> tuple[Value, Value]:
        """The weakest link, (5): at another size the index z becomes offset + factor z."""
        xi = self.scatter.inverse_shape
        offset = self.scatter.index(self.ops.log(size / self.parameters.get("size", 1.0)))
        return offset, 1 + xi * offset

    def line(self, load: Load) -> tuple[Value, Value]:
        intercept, rate = super().line(load)
        if "size" not in load:
            return intercept, rate
        offset, factor = self._resizing(load["size"])
        return offset + factor * intercept, factor * rate

    def resized(self, size: float) -> Self:
        """The field of parts of another size: B, C, λ and β stay, and δ changes."""
        (m, k, s, kappa, _), (offset, factor) = self.coordinates, self._resizing(size)
        shift = -s * offset / factor
        changed = {"log_life": m + shift, "slope": k + kappa * shift, "scatter": s / factor}
        return replace(self, parameters={**self.parameters, **changed, "size": size})

    def strength(self, log_cycles: Value, log_hazard: Value) -> Value:
        m, k, s, kappa, _ = self.coordinates
        y = log_cycles - m
        above_threshold = kappa * y + k  # κ (ln N - B): no stress breaks a part before e^B cycles
        reached = above_threshold > 0
        where = self.ops.where
        u = (s * self.scatter.index(log_hazard) - y) / where(reached, above_threshold, 1.0)
        return where(reached, self.ops.exp(self.parameters["log_reference"] + u), np.inf)

    def with_reported(self, values: Mapping[str, Value]) -> Self:
        kappa, xi = 1 / (self.parameters["log_reference"] - values["C"]), 1 / values["beta"]
        rise, s = (values["lambda"] + values["delta"]) * kappa, values["delta"] * kappa * xi
        own = values["B"] + rise, rise * kappa, s, kappa, xi
        return self._with(**dict(zip(COORDINATES, own, strict=True)))

    def conditions(self, values: Mapping[str, Value]) -> dict[str, Value]:
        return super().conditions(values) | below_the_reference(self, values["C"])

    def reported(self) -> dict[str, Value]:
        m, k, s, kappa, xi = self.coordinates
        with np.errstate(all="ignore"):  # At both limits at once, λ is undefined.
            distance, beta = (kappa * np.float64(1)) ** -1.0, (xi * np.float64(1)) ** -1.0
            C = self.parameters["log_reference"] - distance
            return {
                "B": m - k * distance,
                "C": C,
                "lambda": (k * distance - s * beta) * distance,
                "delta": s * beta * distance,
                "beta": beta,
                "endurance_limit": self.ops.exp(C),
            }

    def to_reported_index(self, index: Value) -> Value:
        _, k, s, kappa, _ = self.coordinates
        return (k / kappa + s * index) / kappa

    def from_reported_index(self, index: Value) -> Value:
        _, k, s, kappa, _ = self.coordinates
        return (index * kappa - k / kappa) / s
