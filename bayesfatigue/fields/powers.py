"""Solving a sum of two powers, as in the Coffin-Manson and Ramberg-Osgood curves."""

from typing import Any

from bayesfatigue.fields.ops import Ops, Value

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
