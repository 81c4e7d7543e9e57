"""The inner loops, compiled: the damage recursion, and reading off each draw's own curve.

libm's exp and log1p would take most of the time and keep the loop scalar. The series below agree
with them to rounding and have no branches, so the compiler applies them to several draws at once.
"""

import math
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from bayesfatigue.data.validation import Floats
from bayesfatigue.support.native import cached

_EXP = tuple(1 / math.factorial(n) for n in range(12, -1, -1))
_ATANH = tuple(2 / n for n in range(31, 0, -2))
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_ROUNDER = 1.5 * 2.0**52  # Adding it leaves the nearest integer in the lowest bits.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
_FAR = 60.0  # e^-60 is lost in rounding, and a smaller value could be a slow subnormal.


@intrinsic
def _horner(context: Any, coefficients: Any, x: Any) -> Any:
    """A polynomial, written out term by term: a loop here would stop the vectorising."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value = builder.extract_value(arguments[0], 0)
        for k in range(1, len(coefficients)):
            product = builder.fmul(value, arguments[1], flags=["contract"])
            value = builder.fadd(
                product, builder.extract_value(arguments[0], k), flags=["contract"]
            )
        return value

    return numba.float64(coefficients, x), generate


@numba.njit(inline="always")
def _step(index: float, r: float, s: float, log_cycles: float) -> float:
    """I ← r + s · logaddexp((I - r) / s, ln n), the 2001 paper's (52).

    It is taken as a smooth maximum of I and the block's own index, which is exact for a new part
    at I = -∞ and as s nears 0 at the endurance limit.
    """
    alone = r + s * log_cycles
    distance = abs(index - alone) / s
    x = -distance if distance < _FAR else -_FAR

    shifted = x * (1 / math.log(2)) + _ROUNDER
    doublings = shifted - _ROUNDER
    power = np.int64((np.float64(shifted).view(np.int64) + 1023) << 52).view(np.float64)
    ratio = power * _horner(_EXP, (x - doublings * _LN2_HIGH) - doublings * _LN2_LOW)

    t = ratio / (2 + ratio)  # log1p(ratio) = 2 atanh(t), with t at most 1/3
    after = (index if index > alone else alone) + s * t * _horner(_ATANH, t * t)
    return after if s > 0 else index


def _apply_tables(index: Floats, intercept: Floats, rate: Floats, log_cycles: Floats) -> None:
    """Apply blocks in place, given r and s as (block, draw)."""
    for row, y in enumerate(log_cycles):
        r, s = intercept[row], rate[row]
        for i in range(len(index)):
            index[i] = _step(index[i], r[i], s[i], y)


def _apply_bilinear(
    index: Floats, r: Floats, s: Floats, positions: Floats, log_cycles: Floats
) -> None:
    """The same without tables, given r and s as (coefficient, draw) and (p, q) for each block."""
    r0, r1, r2, r3, s0, s1, s2, s3 = r[0], r[1], r[2], r[3], s[0], s[1], s[2], s[3]
    for row, y in enumerate(log_cycles):
        p, q = positions[row, 0], positions[row, 1]
        for i in range(len(index)):
            intercept = r0[i] + r1[i] * p + (r2[i] + r3[i] * p) * q
            index[i] = _step(index[i], intercept, s0[i] + s1[i] * p + (s2[i] + s3[i] * p) * q, y)


@numba.njit(inline="always")
def _slope(x: Floats, y: Floats, row: int, i: int) -> float:
    """That of the parabola through three points, limited so that the curve stays monotone."""
    low, high = max(i - 1, 0), min(i + 1, x.shape[1] - 1)
    if i in (low, high):
        return (y[row, high] - y[row, low]) / (x[row, high] - x[row, low])
    left, right = x[row, i] - x[row, low], x[row, high] - x[row, i]
    before, after = (y[row, i] - y[row, low]) / left, (y[row, high] - y[row, i]) / right
    return min((right * before + left * after) / (left + right), 3 * min(before, after))


def _read_off(x: Floats, y: Floats, at: Floats, found: Floats) -> None:
    """Each row is a rising curve y(x): cubic between its points, and straight beyond them."""
    last, i = x.shape[1] - 1, 0
    for row in range(len(x)):
        for k in range(at.shape[1]):
            value = at[row, k]
            while i < last - 1 and x[row, i + 1] < value:
                i += 1
            while i > 0 and x[row, i] > value:
                i -= 1
            width = x[row, i + 1] - x[row, i]
            t, rise = (value - x[row, i]) / width, y[row, i + 1] - y[row, i]
            found[row, k] = y[row, i] + t * rise
            if 0 < t < 1:
                a, b = _slope(x, y, row, i) * width - rise, _slope(x, y, row, i + 1) * width - rise
                found[row, k] += t * (1 - t) * (a * (1 - t) - b * t)


def _make_rising(x: Floats, limit: float) -> None:
    """In place: each row within ±`limit`, and with its ties parted. A NaN stays."""
    for row in x:
        last = -limit
        for i, value in enumerate(row):
            if value == value:
                last = row[i] = max(min(value, limit), last + 1e-9)


def read_off(x: Floats, y: Floats, at: Floats) -> Floats:
    """y at `at`, along the last axis. x must rise strictly."""
    shape = np.broadcast_shapes(x.shape[:-1], y.shape[:-1], at.shape[:-1])
    rows = [np.broadcast_to(v, (*shape, v.shape[-1])).reshape(-1, v.shape[-1]) for v in (x, y, at)]
    found = np.empty(rows[2].shape)
    _reader(*rows, found)
    return found.reshape(*shape, -1)


def _compiled(function: Any, tables: int) -> Any:
    signature = f"void(float64[::1], {'float64[:, ::1], ' * tables}float64[::1])"
    return cached(numba.njit, function, signature, **_OPTIONS)


apply_tables, apply_bilinear = _compiled(_apply_tables, 2), _compiled(_apply_bilinear, 3)
make_rising = cached(numba.njit, _make_rising, "void(float64[:, ::1], float64)", **_OPTIONS)
_TABLE = numba.types.Array(numba.float64, 2, "A", readonly=True)
_reader = cached(numba.njit, _read_off, (*[_TABLE] * 3, numba.float64[:, ::1]), **_OPTIONS)
