"""Wald and profile-likelihood bounds for the Weibull field's maximum likelihood."""

from collections.abc import Callable

import numpy as np
import scipy

from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import EstimationError
from bayesfatigue.fields.scatter import WeibullScatter, log_hazard_of
from bayesfatigue.models.weibull.direct import Optimum
from bayesfatigue.results.intervals import Lives

type Ratio = Callable[[Floats], tuple[Floats, Floats]]
"""A quantity as a numerator and a denominator, which stay finite where it runs to infinity."""

_STEP = 1e-6


def parameter_ratios(centre: float) -> dict[str, Ratio]:
    """Functions of p = (m, ln k, ln s, κ, ξ), as in `direct`."""
    return {
        "B": lambda p: (p[0] * p[3] - np.exp(p[1]), p[3]),
        "C": lambda p: (centre * p[3] - 1, p[3]),
        "lambda": lambda p: (np.exp(p[1]) * p[4] - np.exp(p[2]) * p[3], p[3] ** 2 * p[4]),
        "delta": lambda p: (np.exp(p[2]), p[3] * p[4]),
        "beta": lambda p: (1 + 0 * p[4], p[4]),
    }


def log_life_ratio(u: float, probability: float) -> Ratio:
    def ratio(p: Floats) -> tuple[Floats, Floats]:
        z, w = WeibullScatter(p[4]).index(log_hazard_of(probability)), 1 + p[3] * u
        return p[0] * w - np.exp(p[1]) * u + np.exp(p[2]) * z, w

    return ratio


def _value(ratio: Ratio, p: Floats) -> float:
    numerator, denominator = ratio(p)
    return float(numerator / denominator if denominator > 0 else np.copysign(np.inf, numerator))


def wald_bound(found: Optimum, ratio: Ratio, level: float) -> float:
    """The value that the quantity lies below with the confidence `level`, by the delta method."""
    if found.limits:
        raise EstimationError(
            f"Wald bounds need an optimum inside the parameters' range. {found.limits[0]} "
            "Use the method profile."
        )
    p, steps = found.point, _STEP * np.diag(found.search.scales())
    slope = found.search.log_likelihood
    hessian = np.array([slope(p + h)[1] - slope(p - h)[1] for h in steps]) @ steps / (2 * _STEP**2)
    information = -(hessian + hessian.T) / 2
    if np.linalg.eigvalsh(information)[0] <= 0:
        raise EstimationError("The likelihood is flat in some direction. Use the method profile.")
    value = _value(ratio, p)
    if not np.isfinite(value):
        return np.nan
    gradient = np.array([_value(ratio, p + h) - _value(ratio, p - h) for h in steps]) / (2 * _STEP)
    return value + scipy.special.ndtri(level) * np.sqrt(
        gradient @ np.linalg.solve(information, gradient)
    )


def profile_bound(found: Optimum, ratio: Ratio, level: float) -> float:
    """The quantity's extreme among the fields that a likelihood-ratio test accepts, or NaN."""
    search, side = found.search, np.sign(level - 0.5)
    floor = found.objective - scipy.special.ndtri(level) ** 2 / 2
    steps = _STEP * np.diag(search.scales())
    value = _value(ratio, found.point)
    origin = value if np.isfinite(value) else 0.0
    unit = max(abs(origin), 1) if abs(origin) > 30 else 3.0

    def angle(p: Floats) -> tuple[float, Floats]:
        numerator, denominator = ratio(np.vstack([p, p + steps]).T)
        angles = -side * unit * np.arctan2(numerator - origin * denominator, unit * denominator)
        return angles[0], (angles[1:] - angles[0]) / steps.diagonal()

    def accepted(p: Floats) -> tuple[float, Floats]:
        likelihood, gradient = search.log_likelihood(p)
        return likelihood - floor, gradient

    # The accepted set need not be convex, so also start from the other end of the shapes.
    other = search.start(0.1 if found.point[4] > 0.5 else 0.7)
    ends = [search.minimise(angle, start, accepted) for start in (found.point, other)]
    values = [_value(ratio, p) for p in ends if p is not None and accepted(p)[0] > -1e-3]
    return float(side * max(side * np.array([*values, value]))) if values else np.nan


def likelihood_bounds(found: Optimum, method: str, lives: Lives, tails: Floats) -> Floats:
    centre = found.search.tests.centre
    ratios = list(parameter_ratios(centre).values())
    pairs = zip(lives["stress"], lives["probability"], strict=True)
    ratios += [log_life_ratio(np.log(stress) - centre, p) for stress, p in pairs]
    bound = wald_bound if method == "wald" else profile_bound
    bounds = np.array([[bound(found, ratio, tail) for ratio in ratios] for tail in tails])
    return np.insert(bounds, 5, np.exp(bounds[:, 1]), axis=1)  # the endurance limit, from C
