"""Censored maximum likelihood for the Weibull field."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from bayesfatigue.classical.centred import Centred
from bayesfatigue.classical.extreme import WALL, index_likelihood
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.weibull import WeibullSN

# The likelihood grows without bound as the scatter shrinks onto a few failures, and is flat in the
# slope where the failures share one stress. The search stops at these values.
_LOG_SCATTER = (np.log(1e-3), np.log(1e2))
_LOG_SLOPE = (np.log(1e-2), np.log(1e4))


@dataclass(frozen=True)
class MaximumLikelihood:
    field: WeibullSN
    log_likelihood: float
    exists: bool
    """False where the search failed, or ran away in slope or scatter."""


class Likelihood:
    """The log-likelihood and its constraints in p = (m, ln k, ln s, κ, ξ), with gradients."""

    def __init__(self, tests: Centred) -> None:
        self.tests = tests

    def field(self, p: Floats) -> WeibullSN:
        return WeibullSN.at((p[0], np.exp(p[1]), np.exp(p[2]), p[3], p[4]), self.tests.centre)

    def bounds(self) -> Floats:
        largest_curvature = 0.999 / max(self.tests.depth, 1e-3)
        return np.array([(-100, 100), _LOG_SLOPE, _LOG_SCATTER, (0, largest_curvature), (0, 1)])

    @staticmethod
    def _index(p: Floats, u: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
        """The rate factor 1 + κ u, the index z, and z's gradient in the first four parameters."""
        m, k, s, kappa = p[0], np.exp(p[1]), np.exp(p[2]), p[3]
        w = 1 + kappa * u
        z = ((y - m) * w + k * u) / s
        return w, z, np.array([-w / s, k * u / s, -z, (y - m) * u / s])

    def __call__(self, p: Floats) -> tuple[float, Floats]:
        u, failed = self.tests.u, self.tests.failed
        w, z, dz = self._index(p, u, self.tests.y)
        value, by_z, by_xi = index_likelihood(z, p[4], failed, w > 0)
        value += np.sum(np.log(w[failed]) - p[2])
        gradient = np.append(dz @ by_z, by_xi)
        gradient[2] -= failed.sum()
        gradient[3] += np.sum(u[failed] / w[failed])
        return float(value), gradient

    def constraints(self, p: Floats) -> tuple[Floats, Floats]:
        """Values that must not be negative, with their gradients: the threshold, then λ ≥ 0."""
        _, z, dz = self._index(p, *self.tests.front)
        ratio = np.exp(p[2] - p[1])
        floor = ratio * p[3]
        values = np.append(1 + p[4] * z - 2 * WALL, p[4] - floor)
        return values, np.vstack([np.vstack([p[4] * dz, z]).T, [0, floor, -floor, -ratio, 1]])

    def start(self) -> Floats:
        """The regression's field, widened until every failure is well inside its support."""
        rough = self.tests.regression
        p = np.array([rough.log_life, rough.log_slope, np.log(rough.scatter), rough.curvature, 0.3])
        p[0] += 0.4 * rough.scatter  # from the mean to the 63.2% point
        w, z, _ = self._index(p, self.tests.u, self.tests.y)
        widest = max(-z[self.tests.failed].min() / 2.5, z[w > 0].max() / 4, 1.0)
        p[2] += np.log(widest)
        return p

    def scales(self) -> Floats:
        """Rough standard errors, which put the parameters on an equal footing."""
        rough, root = self.tests.regression, self.tests.failed.sum() ** 0.5
        curvature = min(rough.log_slope_error / max(self.tests.depth, 1e-3), 3.0)
        errors = [rough.scatter / root, rough.log_slope_error, 1 / root, curvature, 0.5 / root]
        return np.array(errors)


def maximum_likelihood(tests: Centred) -> MaximumLikelihood:
    """The physically constrained maximum, which may lie at a limit: κ = 0, ξ = 0 or 1, λ = 0."""
    likelihood = Likelihood(tests)
    scales, bounds = likelihood.scales(), likelihood.bounds()

    def objective(q: Floats) -> tuple[float, Floats]:
        value, gradient = likelihood(q * scales)
        return -value, -gradient * scales

    result = minimize(
        objective,
        np.clip(likelihood.start(), *bounds.T) / scales,
        jac=True,
        method="SLSQP",
        bounds=bounds / scales[:, None],
        constraints={
            "type": "ineq",
            "fun": lambda q: likelihood.constraints(q * scales)[0],
            "jac": lambda q: likelihood.constraints(q * scales)[1] * scales,
        },
        options={"maxiter": 200, "ftol": 1e-10},
    )
    p = np.clip(result.x * scales, *bounds.T)
    runaway = np.isclose(p[:3, None], bounds[:3], atol=1e-3).any()
    return MaximumLikelihood(likelihood.field(p), -result.fun, result.success and not runaway)
