"""The distribution of censored values, estimated without a model."""

import numpy as np
from numpy.typing import NDArray

from bayesfatigue.data.validation import Floats


def plotting_positions(values: Floats, runout: NDArray[np.bool_]) -> Floats:
    """The middle of each failure's Kaplan-Meier step: (i - 0.5) / n without run-outs."""
    order = np.lexsort((runout, values))
    at_risk = np.arange(len(values), 0, -1)
    after = np.cumprod(1 - ~runout[order] / at_risk)
    before = np.append(1.0, after[:-1])
    positions = np.empty(len(values))
    positions[order] = 1 - (before + after) / 2
    return positions
