"""Tests in the log coordinates that the Weibull field is fitted in."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bayesfatigue.data.series import SAME, clusters
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import EstimationError


@dataclass(frozen=True)
class Regression:
    """A rough field through the failures, which exists for any data with a failure.

    For a given κ, y (1 + κ u) = m + (m κ - k) u + noise is a straight line in u, so the best m and
    ln k follow κ almost linearly. The `_drift` values are those rates.
    """

    curvature: float
    log_life: float
    log_life_drift: float
    log_slope: float
    log_slope_drift: float
    log_slope_error: float
    scatter: float


@dataclass(frozen=True)
class Centred:
    """u = ln S - centre and y = ln N, the centre being the failures' mean ln S.

    The centre is above the endurance limit whatever the run-outs, and life and slope there are
    nearly uncorrelated.
    """

    centre: float
    u: Floats
    y: Floats
    failed: NDArray[np.bool_]

    @classmethod
    def of(cls, data: Specimens) -> Self:
        x, failed = np.log(data.stress), ~data.runout
        centre = float(x[failed].mean())
        return cls(centre, x - centre, np.log(data.cycles), failed)

    @cached_property
    def front(self) -> tuple[Floats, Floats]:
        """u and y of the failures that no other undercuts in both. Only they can meet λ."""
        u, y = self.u[self.failed], self.y[self.failed]
        order = np.lexsort((y, u))
        u, y = u[order], y[order]
        record = y < np.minimum.accumulate(np.append(np.inf, y))[:-1]
        return u[record], y[record]

    @cached_property
    def levels(self) -> NDArray[np.int64]:
        return clusters(self.u, SAME)

    @cached_property
    def plotting_positions(self) -> Floats:
        """i / (m + 1) for the i-th shortest of the m lives at a level, all of them failures."""
        sizes = np.bincount(self.levels)
        if sizes.max() < 3:
            raise EstimationError(
                "Least squares ranks the lives within each stress level, so it needs three or more "
                "tests at a level. Use the method mle."
            )
        ranks = np.empty(len(self.y))
        ranks[np.lexsort((self.y, self.levels))] = np.concatenate([np.arange(n) + 1 for n in sizes])
        return ranks / (sizes[self.levels] + 1)

    @property
    def depth(self) -> float:
        """How far the lowest failed ln S is below the centre. κ must stay under its inverse."""
        return max(-float(self.front[0][0]), 0.0)

    @cached_property
    def regression(self) -> Regression:
        u, y = self.u[self.failed], self.y[self.failed]
        spread = float(u @ u) + 1e-12
        curved = len(np.unique(u.round(3))) > 2 and len(u) > 4
        grid = np.linspace(0, 0.8, 33) / self.depth if curved else np.zeros(1)
        w = 1 + grid[:, None] * u
        m = (w * y).mean(axis=1)
        tilt = (w * y - m[:, None]) @ u / spread
        scatter = np.maximum(np.std(w * y - tilt[:, None] * u, axis=1), 0.05)
        best = np.argmax(np.log(w).mean(axis=1) - np.log(scatter))  # the normal likelihood

        kappa, life_drift = grid[best], float(np.mean(u * y))
        slope = m[best] * kappa - tilt[best]
        slope_drift = (m[best] + kappa * life_drift - u * u @ y / spread) / max(slope, 0.3)
        if not (0.3 < slope < 300 and spread > 1e-6):
            slope, slope_drift = 8.0, 0.0
        error = min(1.0, scatter[best] / spread**0.5 / slope)
        s = scatter[best] if len(u) > 3 else max(scatter[best], 0.3)
        return Regression(kappa, m[best], life_drift, np.log(slope), slope_drift, error, s)
