"""Crack growth Models 1 and 2: (14) and (15) of the 2010 paper, in ln a and ln N."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayesfatigue.fields.base import IndexField, Load
from bayesfatigue.fields.ops import Value, limits_allowed
from bayesfatigue.fields.scatter import WeibullScatter

REACH = 5.6
"""How many standard deviations to either side a specimen's index is followed."""
_NODES = np.linspace(-REACH, REACH, 17)
# A normal law a little wider than any index's. It only places the nodes.
_MEAN, _VARIANCE = -0.3, 1.3


@dataclass(frozen=True)
class Evidence:
    """A specimen's readings as a likelihood of its index w: exp(rest - (w - best)² / 2 error²)."""

    best: Value
    error: Value
    rest: Value


@dataclass(frozen=True, eq=False)
class CrackField(IndexField):
    """The cycles to a crack length. With y = ln N - `log_reference`, a specimen of index w follows

        ln a = m + (k y - s w) / (1 - κ y)

    w has the law of `WeibullScatter`, and a low w is a fast crack. Model 1 has κ = 0, and the
    Gumbel form ξ = 0. A reading of ln a has normal noise.
    """

    kind = "crack-growth"
    load_names = ("crack_length",)

    @property
    def coordinates(self) -> tuple[Value, ...]:
        return tuple(self.parameters[k] for k in ("log_length", "slope", "scatter", "curvature"))

    @property
    def scatter(self) -> WeibullScatter:
        return WeibullScatter(self.parameters["inverse_shape"], self.ops)

    def line(self, load: Load) -> tuple[Value, Value]:
        m, k, s, kappa = self.coordinates
        above = self.ops.log(load["crack_length"]) - m
        rate = (k + kappa * above) / s
        return -above / s - rate * self.parameters["log_reference"], rate

    def log_life_at_index(self, load: Load, index: Value) -> Value:
        """A length under the threshold is there from the start; a curve that never rises, never."""
        (_, k, s, kappa), where = self.coordinates, self.ops.where
        grown = where(kappa * s * index < k, super().log_life_at_index(load, index), np.inf)
        return where(self.line(load)[1] > 0, grown, -np.inf)

    def _terms(self, log_cycles: Value) -> tuple[Value, Value, Value]:
        """ln a at w = 0, its fall per unit of w, and whether the curves exist at these cycles."""
        m, k, s, kappa = self.coordinates
        y = log_cycles - self.parameters["log_reference"]
        before = kappa * y < 1
        left = self.ops.where(before, 1 - kappa * y, 1.0)
        return m + k * y / left, s / left, before

    def log_length(self, log_cycles: Value, index: Value) -> Value:
        centre, spread, before = self._terms(log_cycles)
        return self.ops.where(before, centre - spread * index, np.inf)

    def evidence(
        self, log_cycles: Value, log_length: Value, total: Callable[[Value], Value], count: Value
    ) -> Evidence:
        """`total` sums a value per reading over each specimen, which has `count` readings."""
        centre, spread, _ = self._terms(log_cycles)
        noise, miss = self.parameters["noise"], centre - log_length
        weight, cross = total(spread**2), total(spread * miss)
        squares = total(miss**2) - cross**2 / weight
        rest = -squares / (2 * noise**2) - count * self.ops.log(noise * np.sqrt(2 * np.pi))
        return Evidence(cross / weight, noise / weight**0.5, rest)

    def joint(self, evidence: Evidence, score: Value) -> tuple[Value, Value]:
        """The index at a score near ±`REACH` or within, and the log density of readings and score.

        The scores spread over where the index is likely, and never pass the Weibull bound.
        """
        ops, xi = self.ops, self.parameters["inverse_shape"]
        variance = 1 / (1 / evidence.error**2 + 1 / _VARIANCE)
        centre = variance * (evidence.best / evidence.error**2 + _MEAN / _VARIANCE)
        step = variance**0.5
        if self.options["form"] == "gumbel":
            index = centre + step * score
            density = index - ops.exp(index)
        else:
            height = (centre + 1 / xi) / step + score
            room = step * ops.softplus(height)
            index, log_hazard = room - 1 / xi, ops.log(xi * room) / xi
            density = (1 - xi) * log_hazard - ops.exp(log_hazard) - ops.softplus(-height)
        miss = (index - evidence.best) / evidence.error
        return index, evidence.rest + density + ops.log(step) - miss**2 / 2

    def marginal(self, evidence: Evidence) -> Value:
        """The log density of each specimen's readings, with its index integrated out."""
        ops, weights = self.ops, np.full(len(_NODES), _NODES[1] - _NODES[0])
        shift = ops.constant(self.joint(evidence, 0.0)[1])

        def height(score: Value) -> Value:
            return ops.exp(self.joint(evidence, score)[1] - shift)

        with limits_allowed():
            return shift + ops.log(ops.weighted_sum(height, _NODES, weights))

    def reported(self) -> dict[str, Value]:
        m, k, s, kappa = self.coordinates
        reference, xi = self.parameters["log_reference"], self.parameters["inverse_shape"]
        if self.options["model"] == "1":
            found = {"gamma": k, "eta": m - k * reference, "rho": s}
        else:
            found = {"M": reference + 1 / kappa, "log_threshold": m - k / kappa}
            found |= {"eta": k / kappa**2, "rho": s / kappa}
        if self.options["form"] == "weibull":
            scale = found["rho"] / xi
            found |= {"eta": found["eta"] + scale, "rho": scale, "beta": 1 / xi}
        return found | {"noise": self.parameters["noise"]}
