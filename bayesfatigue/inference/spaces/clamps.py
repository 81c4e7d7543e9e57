"""Maps of the real line onto an interval that are the identity far from its ends.

A log or logit ties a parameter to its bound everywhere, which bends the posterior wherever the
bound moves. These maps feel the bound only within about one unit of it. Each returns the value and
the log of its derivative.
"""

from bayesfatigue.fields.ops import Ops, Value


def above_zero(ops: Ops, t: Value) -> tuple[Value, Value]:
    return ops.softplus(t), -ops.softplus(-t)


def between(ops: Ops, t: Value, width: Value) -> tuple[Value, Value]:
    """Onto (0, width)."""
    log_slope = ops.log(-ops.expm1(-width)) - ops.softplus(-t) - ops.softplus(t - width)
    # softplus(t) - softplus(t - width), in a form that keeps its digits for a narrow interval.
    value = ops.softplus(ops.inverse_softplus(width) - ops.softplus(width - t))
    return value, log_slope


def inverse_between(ops: Ops, value: Value, width: Value) -> Value:
    return ops.inverse_softplus(value) - ops.log(-ops.expm1(value - width))
