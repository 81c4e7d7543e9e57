"""Rainflow counting at many sites, compiled. It keeps a few sums of each site's cycles."""

import math

import numba
import numpy as np

from bayesfatigue.data.validation import Floats
from bayesfatigue.support.native import cached

COLUMNS = 7
"""Σ a³, Σ a⁶, Σ a¹² and Σ a⁶ asinh(mean / a), for amplitudes a; the largest a; and the lowest and
the highest stress."""


@numba.njit(inline="always")
def _principal(xx: float, yy: float, zz: float, xy: float, yz: float, zx: float) -> float:
    """The one that is largest in size, by the trigonometric solution of the cubic."""
    mean = (xx + yy + zz) / 3
    a, b, c = xx - mean, yy - mean, zz - mean
    radius = math.sqrt((a * a + b * b + c * c + 2 * (xy * xy + yz * yz + zx * zx)) / 6)
    volume = a * (b * c - yz * yz) - xy * (xy * c - yz * zx) + zx * (xy * yz - b * zx)
    angle = math.acos(max(-1.0, min(1.0, volume / (2 * radius**3 + 1e-300)))) / 3
    high = mean + 2 * radius * math.cos(angle)
    low = mean + 2 * radius * math.cos(angle + 2 * math.pi / 3)
    return high if high >= -low else low


@numba.njit(inline="always")
def _form(weights: Floats, signals: Floats, parts: Floats, stress: Floats) -> None:
    """One row is the stress itself. Else the first gives the sign, and then come the five of a
    deviator, or the six of a tensor."""
    for row in range(len(weights)):
        own = parts[row]
        own[:] = 0.0
        for case in range(len(signals)):
            weight, signal = weights[row, case], signals[case]
            for t in range(len(own)):
                own[t] += weight * signal[t]
    s, a, b, c, d, e, f = parts[0], parts[1], parts[2], parts[3], parts[4], parts[5], parts[6]
    if len(weights) == 1:
        stress[:] = s
    elif len(weights) == 6:
        for t in range(len(stress)):
            size = math.sqrt(a[t] * a[t] + b[t] * b[t] + c[t] * c[t] + d[t] * d[t] + e[t] * e[t])
            stress[t] = -size if s[t] < 0 else size
    else:
        signed = weights[0].any()
        for t in range(len(stress)):
            size = _principal(a[t], b[t], c[t], d[t], e[t], f[t])
            stress[t] = (-abs(size) if s[t] < 0 else abs(size)) if signed else size


@numba.njit(inline="always")
def _count(stress: Floats, stack: Floats, with_means: bool, sums: Floats) -> None:
    """As a history that repeats: from its highest peak round to that peak, so all cycles close."""
    count, start = len(stress), stress.argmax()
    turns, last, rising = 0, stress[start], True
    for i in range(1, count + 1):  # Written without branches, which a load would make erratic.
        value = stress[start + i - count * (start + i >= count)]
        up = (value > last) | (rising & (value == last))
        stack[turns] = last
        turns += up != rising
        last, rising = value, up
    stack[turns], top = last, 0
    sums[5], sums[6] = stack[: turns + 1].min(), last
    for i in range(turns + 1):
        value = stack[i]
        while top > 1 and abs(value - stack[top - 1]) >= abs(stack[top - 1] - stack[top - 2]):
            size = abs(stack[top - 1] - stack[top - 2]) / 2
            cube = size**3
            sums[0] += cube
            sums[1] += cube * cube
            sums[2] += cube**4
            if with_means and size > 0:
                sums[3] += cube * cube * math.asinh((stack[top - 1] + stack[top - 2]) / 2 / size)
            sums[4] = max(sums[4], size)
            top -= 2
        stack[top] = value
        top += 1


def _sums(weights: Floats, signals: Floats, with_means: bool, found: Floats) -> None:
    count = signals.shape[1]
    parts, stress, stack = np.empty((7, count)), np.empty(count), np.empty(count + 2)
    for site in range(len(weights)):
        _form(weights[site], signals, parts, stress)
        _count(stress, stack, with_means, found[site])


_SIGNATURE = "void(float64[:, :, ::1], float64[:, ::1], boolean, float64[:, ::1])"
_compiled = cached(numba.njit, _sums, _SIGNATURE, nogil=True, error_model="numpy")


def cycle_sums(weights: Floats, signals: Floats, with_means: bool) -> Floats:
    """As (site, column), for `Equivalent.rows` and channels as (case, time)."""
    found = np.zeros((len(weights), COLUMNS))
    _compiled(np.array(weights, order="C"), np.array(signals, order="C"), with_means, found)
    return found
