"""The distribution of censored values, estimated without a model."""

import numpy as np
from numpy.typing import NDArray

from bayesfatigue.data.validation import Floats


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
