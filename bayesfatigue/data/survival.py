"""The distribution of censored values, estimated without a model."""

import numpy as np
from numpy.typing import NDArray

from bayesfatigue.data.validation import Floats

_ROUNDS = 500


def _steps(values: Floats, runout: NDArray[np.bool_]) -> tuple[NDArray[np.int64], Floats]:
    """The rising order, and the share surviving before the first value and after each."""
    order = np.lexsort((runout, values))
    return order, np.append(1.0, np.cumprod(1 - ~runout[order] / np.arange(len(values), 0, -1)))


def kaplan_meier(values: Floats, runout: NDArray[np.bool_], at: Floats) -> Floats:
    order, surviving = _steps(values, runout)
    return surviving[np.searchsorted(values[order], at, side="right")]


def plotting_positions(values: Floats, runout: NDArray[np.bool_]) -> Floats:
    """The middle of each failure's Kaplan-Meier step: (i - 0.5) / n without run-outs."""
    order, surviving = _steps(values, runout)
    positions = np.empty(len(values))
    positions[order] = 1 - (surviving[1:] + surviving[:-1]) / 2
    return positions


def turnbull_positions(earlier: Floats, later: Floats, runout: NDArray[np.bool_]) -> Floats:
    """As `plotting_positions` at the `later` values, for failures that lie between two.

    Turnbull's estimate: each life's mass is shared among the places that it may have.
    """
    later = np.where(runout, np.inf, later)
    places = np.unique(later)
    last = np.searchsorted(places, later, side="right")
    first = np.minimum(np.searchsorted(places, earlier, side="right"), last - 1)
    mass, size = np.full(len(places), 1 / len(places)), len(places) + 1
    for _ in range(_ROUNDS):
        reached = np.append(0, mass.cumsum())
        weights = 1 / (reached[last] - reached[first]).clip(1e-12) / len(later)
        changes = np.bincount(first, weights, size) - np.bincount(last, weights, size)
        mass = mass * changes.cumsum()[:-1].clip(0)
    half = 0.5 / len(later)
    return (mass.cumsum()[last - 1] - half).clip(half / 2, 1 - half)
