"""The likelihood of a life that lies between two counts. Every kind of observation is one.

| Observation | Last seen intact | Known to have failed by |
|---|---|---|
| A failure | Its life | The same count |
| A run-out | Its count | Never |
| A crack found at an inspection | The inspection before | That inspection |
| One found at the first | 0 | That inspection |
"""

from collections.abc import Callable

import numpy as np

from bayesfatigue.fields.ops import Ops, Value

type Terms = Callable[[Value], tuple[Value, Value]]
"""From ln N to the log density of ln N, and the log survival."""

_SMALLEST = 1e-200


def log_between(ops: Ops, earlier: Value, later: Value) -> Value:
    """ln of the chance to fail between two counts, from the log survivals at them."""
    return earlier + ops.log(-ops.expm1(-ops.maximum(earlier - later, _SMALLEST)))


def censored(ops: Ops, terms: Terms, log_cycles: Value, runout: Value, log_intact: Value) -> Value:
    """The log-likelihood per specimen. `log_intact` is None if every failure's life is exact."""
    density, survival = terms(log_cycles)
    if log_intact is not None:
        seen = log_intact > -np.inf
        earlier = ops.where(seen, terms(ops.where(seen, log_intact, log_cycles))[1], 0.0)
        density = ops.where(log_intact < log_cycles, log_between(ops, earlier, survival), density)
    return ops.where(runout, survival, density)
