"""The censored log-likelihood of `WeibullScatter` and its derivatives, safe for optimisers."""

import numpy as np
from numpy.typing import NDArray

from bayesfatigue.data.validation import Floats

# Below this distance to the threshold, its log is continued as a straight line.
WALL = 1e-7
# Above this log hazard, the exponential is.
_STEEP = 50


def index_likelihood(
    z: Floats, xi: float, failed: NDArray[np.bool_], damaging: NDArray[np.bool_]
) -> tuple[float, Floats, float]:
    """The log-likelihood of the indices z, and its derivatives in each z and in ξ."""
    xi = max(xi, 1e-100)
    counted = failed | (damaging & (xi * z > WALL - 1))
    inner = np.maximum(xi * z, WALL - 1)
    h = (np.log1p(inner) + (xi * z - inner) / WALL) / xi
    slope = np.exp(np.minimum(h, _STEEP))
    hazard = slope * (1 + np.maximum(h - _STEEP, 0))
    by_h = np.where(counted, failed * (1 - xi) - slope, 0)
    series = z * z * (2 * xi * z / 3 - 0.5)
    h_by_xi = np.where(np.abs(xi * z) < 1e-4, series, (z / (1 + inner) - h) / xi)
    value = (1 - xi) * h[failed].sum() - hazard[counted].sum()
    return float(value), by_h / (1 + inner), float(by_h @ h_by_xi - h[failed].sum())
