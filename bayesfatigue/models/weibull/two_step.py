"""The two-step method of Castillo and Fernández-Canteli (2001), sections 6 and 7."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import EstimationError
from bayesfatigue.models.shared.centred import Centred
from bayesfatigue.models.weibull.direct import GUMBEL, NO_LIMIT
from bayesfatigue.models.weibull.field import WeibullSN


@dataclass(frozen=True)
class Hyperbola:
    """The mean ln N = B + K / (ln S - C), held as m - k u / (1 + κ u), which may be straight."""

    tests: Centred
    m: float
    k: float
    kappa: float

    @classmethod
    def of(cls, tests: Centred, B: float, K: float, C: float) -> Self:
        kappa = 1 / (tests.centre - C)
        return cls(tests, B + K * kappa, K * kappa**2, kappa)

    @property
    def thresholds(self) -> tuple[float, float, float]:
        """B, K and C."""
        k, kappa = self.k, self.kappa
        return self.m - k / kappa, k / kappa**2, self.tests.centre - 1 / kappa

    @property
    def pooled(self) -> Floats:
        """κ (V - K). Both estimators of the second step follow such a change of origin and unit."""
        return (self.tests.y - self.m) * (1 + self.kappa * self.tests.u) + self.k * self.tests.u

    @property
    def squares(self) -> float:
        """Q in (33)."""
        return float(np.sum((self.pooled / (1 + self.kappa * self.tests.u)) ** 2))

    def field(self, location: float, scale: float, xi: float) -> WeibullSN:
        """With the pooled values' 63.2% point, their scale δ ξ, and ξ."""
        coordinates = self.m + location, self.k + self.kappa * location, scale, self.kappa, xi
        return WeibullSN.at(coordinates, self.tests.centre)


def three_point_start(tests: Centred) -> Hyperbola | None:
    """(34), through the mean lives of the three highest levels. None if they bend the wrong way."""
    levels = [tests.levels == level for level in np.unique(tests.levels)[-3:]]
    u, y = (np.array([values[level].mean() for level in levels]) for values in (tests.u, tests.y))
    system = np.column_stack([np.ones(3), u, -u * y])  # y (1 + κ u) = m + (m κ - k) u
    m, tilt, kappa = np.linalg.lstsq(system, y)[0]
    return Hyperbola(tests, m, m * kappa - tilt, kappa) if 0 < kappa < 1 / tests.depth else None


def regression(tests: Centred) -> Hyperbola:
    """The minimum of (33). For a given C it is linear, so only C is searched."""

    def best(kappa: float) -> Hyperbola:
        shape = -tests.u / (1 + kappa * tests.u)
        k, m = np.polyfit(shape, tests.y, 1)
        return Hyperbola(tests, m, k, kappa)

    start = three_point_start(tests)
    grid = np.unique([*np.linspace(0, 0.999, 12) / tests.depth, start.kappa if start else 0])
    i = int(np.argmin([best(kappa).squares for kappa in grid]))
    bracket = grid[max(i - 1, 0)], grid[min(i + 1, len(grid) - 1)]
    found = scipy.optimize.minimize_scalar(
        lambda kappa: best(kappa).squares, bounds=bracket, options={"xatol": 1e-10}
    )
    curve = min(best(0.0), best(found.x), key=lambda one: one.squares)
    if curve.k <= 0:
        raise EstimationError("The lives do not fall as the stress rises. Check the columns.")
    return curve


def pwm(values: Floats) -> tuple[float, float, float, list[str]]:
    """(35) to (37), as the 63.2% point, δ ξ and ξ, with notes."""
    x, n = np.sort(values)[::-1], len(values)
    rank = np.arange(n)
    mean, b1 = x.mean(), np.mean(rank / (n - 1) * x)
    b2 = np.mean(rank * (rank - 1) / (n - 1) / (n - 2) * x)
    c = (2 * b1 - mean) / (3 * b2 - mean) - np.log(2) / np.log(3)
    xi = 7.859 * c + 2.9554 * c**2
    if xi <= 0:
        scale = (mean - 2 * b1) / np.log(2)
        return mean + np.euler_gamma * scale, scale, 0.0, [GUMBEL]
    delta = (mean - 2 * b1) / (scipy.special.gamma(1 + xi) * (1 - 2**-xi))
    return mean + delta * (1 - scipy.special.gamma(1 + xi)), delta * xi, xi, []


def castillo_hadi(values: Floats) -> tuple[float, float, float, list[str]]:
    """(38) to (44), in the same form as `pwm`."""
    x, n = np.sort(values), len(values)
    c = -np.log1p(-(np.arange(1, n + 1) - 0.35) / n)
    logs, triples = np.log(c / c[-1]), []
    for j in np.flatnonzero((x > x[0]) & (x < x[-1])):
        share = (x[j] - x[-1]) / (x[0] - x[-1])

        def gap(k: float, j: int = int(j), share: float = share) -> float:
            return float(np.expm1(k * logs[j]) / np.expm1(k * logs[0]) - share)

        # The paper prints the two brackets under each other's condition.
        if share > logs[j] / logs[0]:
            bracket = 1e-12, 1.01 * np.log1p(-share) / logs[j]
        else:
            bracket = max(1.01 * np.log(share) / (logs[j] - logs[0]), 600 / logs[0]), -1e-12
        crosses = gap(bracket[0]) * gap(bracket[1]) < 0
        k = (
            scipy.optimize.brentq(gap, *bracket)
            if crosses
            else min(bracket, key=lambda k: abs(gap(k)))
        )
        with np.errstate(over="ignore"):
            delta = (x[0] - x[-1]) / (c[0] ** k - c[-1] ** k)
            triples.append((1 / k, delta, x[0] - delta * c[0] ** k))
    beta, delta, threshold = np.median(triples, axis=0) if triples else np.zeros(3)
    if not (beta > 0 and delta > 0):
        raise EstimationError(
            "Most triples of pooled values give a negative β, beyond the Gumbel limit, so the "
            "Castillo-Hadi medians are no Weibull law. Use the method mle."
        )
    tied = n - 2 - len(triples)
    notes = [f"{tied} of {n - 2} triples hold a tie with an extreme value, and give no estimate."]
    return threshold + delta, delta / beta, 1 / beta, notes if tied else []


def two_step(tests: Centred, method: str) -> tuple[WeibullSN, float, list[str]]:
    """The field, the regression's sum of squares, and notes."""
    curve = regression(tests)
    if curve.squares < 1e-12:
        raise EstimationError(
            "The lives lie exactly on a curve, which leaves no scatter to estimate."
        )
    location, scale, xi, notes = {"pwm": pwm, "castillo-hadi": castillo_hadi}[method](curve.pooled)
    if xi > 1:
        notes.append("β is below 1, which puts the highest density at the threshold.")
    if curve.kappa > 0.998 / tests.depth:
        notes.append("The endurance limit runs up to the lowest stress that broke a specimen.")
    if curve.kappa == 0:
        notes.append(NO_LIMIT)
    return curve.field(location, scale, xi), curve.squares, notes
