"""Maps of the real line onto an interval that are the identity far from its ends.

A log or logit ties a parameter to its bound everywhere, which bends the posterior wherever the
bound moves. These maps feel the bound only within about one unit of it. Each returns the value and
the log of its derivative.
"""

from bayesfatigue.fields.ops import Ops, Value

_BEND = 40.0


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


def past_edge(ops: Ops, t: Value, first: Value, span: Value) -> tuple[Value, Value]:
    """Onto (0, 1), for a value v whose density falls like sigmoid(first + span v) beyond an edge.

    It is that density's quantile at sigmoid(t), so t is logistic however steep the edge is.
    """
    low, high = ops.softplus(first), ops.softplus(first + span)
    mass = low * ops.sigmoid(-t) + high * ops.sigmoid(t)
    log_slope = ops.log((high - low) / span / -ops.expm1(-mass)) - t - 2 * ops.softplus(-t)
    return (ops.inverse_softplus(mass) - first) / span, log_slope


def inverse_past_edge(ops: Ops, value: Value, first: Value, span: Value) -> Value:
    low, mass, high = (ops.softplus(first + span * v) for v in (0.0, value, 1.0))
    return ops.log((mass - low) / (high - mass))


def bent(ops: Ops, t: Value) -> tuple[Value, Value]:
    """Onto the real line: nearly the identity, yet nowhere straight.

    NUTS takes its scales from the variance of the gradient, which is zero where a log density is
    linear. A chain that is tuned there gets a step of 1e-10 and never moves again. This map's
    Jacobian keeps every scale below about `_BEND`.
    """
    square = (t / _BEND) ** 2
    return t * (1 + square) ** 0.5, ops.log1p(2 * square) - ops.log1p(square) / 2


def inverse_bent(value: Value) -> Value:
    return value * (2 / (1 + (1 + (2 * value / _BEND) ** 2) ** 0.5)) ** 0.5
