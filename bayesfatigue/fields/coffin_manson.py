"""The strain-life curve of Coffin, Manson and Basquin, with lognormal lives."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesfatigue.fields.base import IndexField, Load
from bayesfatigue.fields.ops import Ops, Value
from bayesfatigue.fields.scatter import NormalScatter

type Power = tuple[Value, Value]
"""(a, b) for the term exp(a + b t), with b < 0."""

_STEPS = 6


def newton_step(functions: Any, t: Value, first: Power, second: Power) -> Value:
    """Towards the t at which two powers sum to 1. `functions` has exp and log."""
    u, v = (functions.exp(a + b * t) for a, b in (first, second))
    return t - functions.log(u + v) * (u + v) / (first[1] * u + second[1] * v)


def power_sum_root(ops: Ops, first: Power, second: Power) -> Value:
    """The t at which two falling powers sum to 1.

    The log of the sum is convex, so Newton's method rises to the root from where one term is 1.
    """
    t = ops.maximum(-first[0] / first[1], -second[0] / second[1])
    for _ in range(_STEPS):
        t = newton_step(ops, t, first, second)
    # At the root one step has the whole gradient.
    return newton_step(ops, ops.constant(t), first, second)


@dataclass(frozen=True, eq=False)
class CoffinMansonSN(IndexField):
    """Δε / 2 = (σ'f / E)(2N)^b + ε'f (2N)^c gives the median life, and ln N is normal about it.

    `to_amplitude` is the factor from the tests' strain to an amplitude.
    """

    kind = "coffin-manson"

    @property
    def scatter(self) -> NormalScatter:
        return NormalScatter(self.ops)

    def _powers(self, log_strain: Value) -> tuple[Power, Power]:
        p, log = self.parameters, self.ops.log
        shift = log_strain + log(p["to_amplitude"])
        return (log(p["elastic"]) - shift, p["b"]), (log(p["plastic"]) - shift, p["c"])

    def line(self, load: Load) -> tuple[Value, Value]:
        log_reversals = power_sum_root(self.ops, *self._powers(self.ops.log(load["stress"])))
        sigma = self.parameters["sigma"]
        return (np.log(2) - log_reversals) / sigma, 1 / sigma

    def strength(self, log_cycles: Value, log_hazard: Value) -> Value:
        t = log_cycles + np.log(2) - self.parameters["sigma"] * self.scatter.index(log_hazard)
        return sum(self.ops.exp(a + b * t) for a, b in self._powers(0.0))

    def reported(self) -> dict[str, Value]:
        return {name: self.parameters[name] for name in ("elastic", "b", "plastic", "c", "sigma")}
