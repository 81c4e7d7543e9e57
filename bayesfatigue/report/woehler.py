"""A design curve as pyLife's straight line."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError

_GRID, _NEAR = 49, 0.005


def woehler_series(
    amplitude: Floats, lives: Callable[[Floats], Floats], scatter_range: float, probability: float
) -> pd.Series:
    """The least-squares line through a curve, moved so that it nowhere promises a longer life.

    That must hold between the given amplitudes too, so the whole span is searched.
    """
    x = np.union1d(np.log(amplitude), np.log(np.geomspace(min(amplitude), max(amplitude), _GRID)))
    y = np.log(lives(np.exp(x)))
    if not np.isfinite([*y, scatter_range]).all():
        raise InputError(
            "The curve reaches infinite lives, which no line follows. Give higher stresses."
        )
    if np.ptp(x) == 0 or (slope := -np.polyfit(x, y, 1)[0]) <= 0:
        raise InputError(
            "A line needs lives that fall over at least two stresses. Give a wider span."
        )
    heights = y + slope * (x - x[0])
    near = np.flatnonzero(heights < heights.min() + _NEAR)
    fine = np.linspace(x[max(near[0] - 1, 0)], x[min(near[-1] + 1, len(x) - 1)], _GRID)
    closest = np.log(lives(np.exp(fine))) + slope * (fine - x[0])
    # A curve dips between two points by less than its second difference.
    heights = np.append(heights, closest.min() - np.abs(np.diff(closest, 2)).max())
    # pyLife's default below SD is an infinite life, which the tests do not show.
    curve = {"k_1": slope, "k_2": slope, "SD": np.min(amplitude), "ND": np.exp(heights.min())}
    scatter = {"TN": scatter_range, "TS": scatter_range ** (1 / slope)}
    scatter["failure_probability"] = probability
    series = pd.Series(curve | scatter)
    series.attrs["largest_error"] = float(1 - np.exp(-np.ptp(heights)))
    return series
