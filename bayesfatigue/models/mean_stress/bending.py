"""The curvature of a σmin/σmax field: the rate w(p, q), and its map from free numbers.

The tests fix G / w at each corner closely, and w only loosely. G may not fall towards the mildest
corner, so w there can drop only so far below w at the corners beside it. Beyond that *edge* the
posterior falls within a few standard errors of G: a cliff that no step suited to the rest can
climb, so a chain that lands on it sticks. The map puts the edge where a regression expects it, and
spreads the cliff over several free units. The edge shapes only the map, never the posterior.
"""

import numpy as np

from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.base import Bilinear, bilinear
from bayesfatigue.fields.ops import NUMPY, Ops, Value
from bayesfatigue.sampling.clamps import inverse_past_edge, past_edge
from bayesfatigue.sampling.space import Constants

BENDS = ("curvature", "curvature_min", "curvature_max")
_LEAST_SPAN, _DEEPEST = 0.01, -300.0  # which keep `past_edge` within floating point

type Named = dict[str, Value]


def rising(total: Value, share_min: Value, share_max: Value | None = None) -> Bilinear:
    """0 at the harshest corner, `total` at the mildest, and the shares of it at the other two."""
    if share_max is None:
        return 0.0, total * share_min, total * (1 - share_min), 0.0
    return 0.0, total * share_min, total * share_max, total * (1 - share_min - share_max)


def _drop(v: Named, c: Constants) -> Bilinear:
    """1 - w."""
    a, da, b, db = (c["axes"][i] for i in range(4))
    if "min_weight" in v:
        corner = b - v["min_weight"] * a
        return 0.0, v["min_weight"] * da / corner, -db / corner, 0.0
    if "curvature_min" in v:
        return rising(*(v[name] for name in BENDS))
    return rising(v["curvature"], da / (da - db)) if "curvature" in v else (0.0,) * 4


def rate(v: Named, c: Constants) -> Bilinear:
    return 1.0, *(-value for value in _drop(v, c)[1:])


def _reach(ops: Ops, v: Named, c: Constants) -> Value:
    """The largest 1 - w among the failures, per unit of curvature. Their product is the *part*."""
    drop = _drop(v | {"curvature": 1.0}, c)
    return -ops.smallest(lambda p, q: -bilinear(drop, p, q), c["failure_p"], c["failure_q"])


def edges(apart: Floats, c: Constants, free_shares: bool) -> Floats:
    """The room that the regression leaves between G at the mildest corner and at each neighbour.

    `apart` takes those two differences, in units of their uncertainty. The room is linear in the
    part and in a share, and the rows hold its coefficients for `_share_edge` or `_part_edge`.
    """

    def room(part: float, *shares: float) -> Floats:
        v = dict(zip(BENDS[1:], shares, strict=False))
        w = np.array(rate(v | {"curvature": part / _reach(NUMPY, v, c).item()}, c))
        plane = c["regression"] @ w
        return apart @ plane - apart @ w * plane[0]

    if not free_shares:
        flat, full = room(0), room(1)
        return np.column_stack([full, flat - full])[[full.argmin()]]
    flat = room(0)
    low, high = (np.array([room(1, s, 0.5)[0], room(1, 0.5, s)[1]]) for s in (0, 1))
    return np.column_stack([flat, low - flat, high - low])


def _part_edge(ops: Ops, c: Constants) -> tuple[Value, Value]:
    return ops.maximum(c["edges"][0, 0], _DEEPEST), ops.maximum(c["edges"][0, 1], _LEAST_SPAN)


def _share_edge(ops: Ops, row: int, part: Value, c: Constants) -> tuple[Value, Value]:
    flat, fall, rise = (c["edges"][row, i] for i in range(3))
    mean_rate = 1 - part / 2  # σ, and with it the uncertainty of G, shrinks with w.
    first, span = (flat + fall * part) / mean_rate, ops.maximum(rise, 0.0) * part / mean_rate
    return ops.maximum(first, _DEEPEST), span + _LEAST_SPAN


def constrain_bends(ops: Ops, t: Named, c: Constants) -> tuple[Named, Value]:
    """A part below 1 keeps w positive at every failure."""
    v: Named = {}
    if "curvature_min" in t:
        part = ops.sigmoid(t["curvature"])
        log_jacobian = -t["curvature"] - 2 * ops.softplus(-t["curvature"])
        for row, name in enumerate(BENDS[1:]):
            v[name], log_slope = past_edge(ops, t[name], *_share_edge(ops, row, part, c))
            log_jacobian += log_slope
    else:
        rest, log_jacobian = past_edge(ops, -t["curvature"], *_part_edge(ops, c))
        part = 1 - rest
    reach = _reach(ops, v, c)
    return v | {"curvature": part / reach}, log_jacobian - ops.log(reach)


def unconstrain_bends(ops: Ops, v: Named, c: Constants) -> Named:
    part = v["curvature"] * _reach(ops, v, c)
    if "curvature_min" not in v:
        return {"curvature": -inverse_past_edge(ops, 1 - part, *_part_edge(ops, c))}
    return {"curvature": ops.logit(part)} | {
        name: inverse_past_edge(ops, v[name], *_share_edge(ops, row, part, c))
        for row, name in enumerate(BENDS[1:])
    }
