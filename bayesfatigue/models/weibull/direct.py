"""Direct maximum likelihood and least squares for the Weibull field, in all five parameters.

The search runs in p = (m, ln k, ln s, κ, ξ) at the centre of the failures, where the straight and
Gumbel limits are ordinary bounds.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import EstimationError
from bayesfatigue.fields.scatter import WeibullScatter, log_hazard_of
from bayesfatigue.models.shared.centred import Centred
from bayesfatigue.models.shared.extreme import WALL, index_likelihood
from bayesfatigue.models.weibull.field import WeibullSN

type Function = Callable[[Floats], tuple[Any, Floats]]
"""A value, or a vector of them, with its gradient."""

# The likelihood grows without bound as the scatter shrinks onto a few failures, and is flat in the
# slope where the failures share one stress. The search stops at these values.
_LOG_SCATTER = (np.log(1e-3), np.log(1e2))
_LOG_SLOPE = (np.log(1e-2), np.log(1e4))


@dataclass(frozen=True)
class Optimum:
    search: "Search"
    point: Floats
    objective: float

    @property
    def field(self) -> WeibullSN:
        return self.search.field(self.point)

    @property
    def limits(self) -> list[str]:
        """The limits that the optimum has run to, in words."""
        kappa, xi = self.point[3:]
        found = {
            NO_LIMIT: kappa == 0,
            GUMBEL: xi == 0,
            "β runs to its limit of 1, with the threshold on a failure: an unsafe tail.": xi == 1,
            "The endurance limit runs up to the lowest stress that broke a specimen.": (
                kappa > 0.999 * self.search.bounds()[3, 1]
            ),
            "B runs up to the shortest life.": self.search.constraints(self.point)[0][-1] < 1e-6,
        }
        return [text for text, holds in found.items() if holds]


NO_LIMIT = "The estimate runs to the limit of a straight line: no endurance limit, B and C at -∞."
GUMBEL = "β runs to its limit of infinity: ln N follows a Gumbel law, with no threshold."


class Search:
    """The constraints on p. `physical` asks for λ ≥ 0; the papers only for B below all lives."""

    def __init__(self, tests: Centred, physical: bool = False) -> None:
        self.tests, self.physical = tests, physical

    def field(self, p: Floats) -> WeibullSN:
        return WeibullSN.at((p[0], np.exp(p[1]), np.exp(p[2]), p[3], p[4]), self.tests.centre)

    def bounds(self) -> Floats:
        largest_curvature = 0.999 / max(self.tests.depth, 1e-3)
        return np.array([(-100, 100), _LOG_SLOPE, _LOG_SCATTER, (0, largest_curvature), (0, 1)])

    @staticmethod
    def index(p: Floats, u: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
        """The rate factor 1 + κ u, the index z, and z's gradient in the first four parameters."""
        m, k, s, kappa = p[0], np.exp(p[1]), np.exp(p[2]), p[3]
        w = 1 + kappa * u
        z = ((y - m) * w + k * u) / s
        return w, z, np.array([-w / s, k * u / s, -z, (y - m) * u / s])

    def log_likelihood(self, p: Floats) -> tuple[float, Floats]:
        u, failed = self.tests.u, self.tests.failed
        w, z, dz = self.index(p, u, self.tests.y)
        value, by_z, by_xi = index_likelihood(z, p[4], failed, w > 0)
        gradient = np.append(dz @ by_z, by_xi)
        gradient[2] -= failed.sum()
        gradient[3] += np.sum(u[failed] / w[failed])
        return value + float(np.sum(np.log(w[failed]) - p[2])), gradient

    def constraints(self, p: Floats) -> tuple[Floats, Floats]:
        """Values that must not be negative: the threshold's distances, then λ or B's."""
        _, z, dz = self.index(p, *self.tests.front)
        if self.physical:
            ratio = np.exp(p[2] - p[1])
            last = p[4] - ratio * p[3], [0, ratio * p[3], -ratio * p[3], -ratio, 1]
        else:
            drop = (p[0] - self.tests.front[1].min()) * np.exp(-p[1])
            last = 1 - p[3] * drop, [-p[3] * np.exp(-p[1]), p[3] * drop, 0, -drop, 0]
        values = np.append(1 + p[4] * z - 2 * WALL, last[0])
        return values, np.vstack([np.vstack([p[4] * dz, z]).T, last[1]])

    def start(self, xi: float) -> Floats:
        """The regression's field, widened until every failure is well inside its support."""
        rough = self.tests.regression
        p = np.array([rough.log_life, rough.log_slope, np.log(rough.scatter), rough.curvature, xi])
        p[0] += 0.4 * rough.scatter  # from the mean to the 63.2% point
        w, z, _ = self.index(p, self.tests.u, self.tests.y)
        p[2] += np.log(max(-z[self.tests.failed].min() * xi / 0.75, z[w > 0].max() / 4, 1.0))
        return p

    def scales(self) -> Floats:
        """Rough standard errors, which put the parameters on an equal footing."""
        rough, root = self.tests.regression, self.tests.failed.sum() ** 0.5
        curvature = min(rough.log_slope_error / max(self.tests.depth, 1e-3), 3.0)
        errors = [rough.scatter / root, rough.log_slope_error, 1 / root, curvature, 0.5 / root]
        return np.array(errors)

    def minimise(self, objective: Function, start: Floats, *more: Function) -> Floats | None:
        """Under the constraints and `more` of them. None if the search fails."""
        scales, bounds, free = self.scales(), self.bounds(), np.ones(len(start))

        def scaled(function: Function) -> Function:
            def call(q: Floats) -> tuple[Any, Floats]:
                value, gradient = function(q * scales)
                return value, gradient * scales * free

            return call

        constraints = [
            {"type": "ineq", "fun": lambda q, f=f: f(q)[0], "jac": lambda q, f=f: f(q)[1]}
            for f in map(scaled, (self.constraints, *more))
        ]
        q = np.clip(start, *bounds.T) / scales
        for tolerance in (1e-10, 1e-10, 1e-7):  # A restart also clears a spoilt Hessian.
            options = {"maxiter": 150, "ftol": tolerance}
            with np.errstate(all="ignore"):
                problem = {
                    "bounds": bounds / scales[:, None],
                    "constraints": constraints,
                    "options": options,
                }
                result = scipy.optimize.minimize(
                    scaled(objective), q, jac=True, method="SLSQP", **problem
                )
            q = result.x
            if result.success:
                p = np.clip(q * scales, *bounds.T)
                # Rounding must not leave a limit looking like a huge finite estimate.
                p[3:] = np.where(p[3:] < 1e-6 * scales[3:], 0, p[3:])
                p[4] = 1 if p[4] > 1 - 1e-5 else p[4]
                return p
            if q[4] * scales[4] > 1 - 1e-5:
                # With the threshold on a failure, the slope in ξ is too steep to search along.
                bounds[4, 0], free[4] = 1, 0
        return None

    def optimum(self, objective: Function) -> Floats:
        for xi in (0.3, 0.7, 0.05):
            p = self.minimise(objective, self.start(xi))
            if p is None:
                continue
            if np.isclose(p[:3, None], self.bounds()[:3], atol=1e-3).any():
                raise EstimationError(
                    "There is no optimum: the slope or the scatter runs away, because the "
                    "failures are too few or show no trend. Use the Bayesian fit."
                )
            return p
        raise EstimationError(
            "The optimiser did not converge from any start. Use the Bayesian fit."
        )


def maximum_likelihood(tests: Centred, physical: bool = False) -> Optimum:
    """The Benders paper's (9) to (13), with run-outs and β ≥ 1, below which it is unbounded."""
    search = Search(tests, physical)

    def objective(p: Floats) -> tuple[float, Floats]:
        value, gradient = search.log_likelihood(p)
        return -value, -gradient

    p = search.optimum(objective)
    return Optimum(search, p, search.log_likelihood(p)[0])


def least_squares(tests: Centred) -> Optimum:
    """The Benders paper's (32) to (35)."""
    search, u, y = Search(tests), tests.u, tests.y
    hazard = log_hazard_of(tests.plotting_positions)

    def squares(p: Floats) -> tuple[float, Floats]:
        m, k, s, w = p[0], np.exp(p[1]), np.exp(p[2]), 1 + p[3] * u
        z, near = (WeibullScatter(p[4] + step).index(hazard) for step in (0, 1e-7))
        offset = (s * z - k * u) / w
        residual = y - m - offset
        slopes = np.array([w, -k * u, s * z, -offset * u, s * (near - z) / 1e-7]) / w
        return float(residual @ residual), -2 * slopes @ residual

    unit = 2 * tests.regression.scatter**2  # which makes the sum of squares like a log-likelihood
    p = search.optimum(lambda p: ((found := squares(p))[0] / unit, found[1] / unit))
    return Optimum(search, p, squares(p)[0])
