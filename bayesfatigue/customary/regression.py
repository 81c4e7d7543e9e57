"""Least squares of log10 N on log10 S, and the bounds that follow from it."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from bayesfatigue.data.series import SAME, clusters, count_levels
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import EstimationError

# Measured stresses form one level if they span at most this, in ln S, and a third of any gap.
_WIDEST_LEVEL = 0.15


def tolerance_factor(
    lever: Floats | float, freedom: int, reliability: float, confidence: float | None
) -> Floats:
    """The deviations from an estimated mean down to a one-sided bound.

    `lever` is the mean's standard error in deviations: 1 / √n for one sample. Without a confidence
    it is Student's bound on one more test.
    """
    if confidence is None:
        return scipy.special.stdtrit(freedom, reliability) * np.hypot(1, lever)
    shift = scipy.special.ndtri(reliability) / lever
    return lever * scipy.special.nctdtrit(freedom, shift, confidence)


@dataclass(frozen=True)
class Regression:
    coefficients: Floats
    """Of the powers of log10 S - `centre`, the constant first."""
    centre: float
    sd: float
    freedom: int
    count: int
    root: Floats
    """Its product with its transpose is the coefficients' covariance, for a deviation of 1."""

    @classmethod
    def of(cls, stress: Floats, cycles: Floats, degree: int, slope: float | None) -> Self:
        """A given `slope` leaves only the constant to estimate."""
        size, count = degree + 1 if slope is None else 1, len(stress)
        levels = count_levels(stress) if count else 0
        if count <= size or levels < size:
            form = ("A line of fixed slope", "A line", "A quadratic")[size - 1]
            raise EstimationError(
                f"{form} needs {size + 1} failures at {size} or more stresses, and has {count} at "
                f"{levels}. Add failures" + (", or fix the slope." if size > 1 else ".")
            )
        centre = float(np.log10(stress).mean())
        powers = np.vander(np.log10(stress) - centre, degree + 1, increasing=True)
        fixed = np.zeros(degree + 1)
        fixed[1] = -(slope or 0.0)
        root = np.zeros((degree + 1, count))
        root[:size] = np.linalg.pinv(powers[:, :size])
        coefficients = fixed + root @ (np.log10(cycles) - powers @ fixed)
        if coefficients[1] >= 0:
            raise EstimationError(
                "The failures' lives do not fall as the stress rises, so there is no S-N line. "
                "Check the columns, test over a wider range of stress, or fix the slope."
            )
        squares = np.sum((np.log10(cycles) - powers @ coefficients) ** 2)
        freedom = count - size
        return cls(coefficients, centre, float(np.sqrt(squares / freedom)), freedom, count, root)

    def _powers(self, stress: Floats) -> Floats:
        return (np.log10(stress) - self.centre)[..., None] ** np.arange(len(self.coefficients))

    def mean(self, stress: Floats) -> Floats:
        return self._powers(stress) @ self.coefficients

    def lever(self, stress: Floats) -> Floats:
        return np.linalg.norm(self._powers(stress) @ self.root, axis=-1)

    def band(self, stress: Floats, confidence: float) -> Floats:
        """The half width of Working and Hotelling's band, which holds the whole median curve."""
        size = self.count - self.freedom
        factor = np.sqrt(size * scipy.special.fdtri(size, self.freedom, confidence))
        return factor * self.sd * self.lever(stress)


def nominal_levels(stress: Floats) -> np.ndarray:
    """Each test's level. Stresses that were measured, and so hardly repeat, are grouped by gaps."""
    x = np.log(stress)
    _, counts = np.unique(stress, return_counts=True)
    if counts[counts > 1].sum() <= len(x) / 2:
        ordered = np.sort(x)
        for gap in np.sort(np.diff(ordered))[::-1][1:]:
            firsts = ordered[1:][np.diff(ordered) >= gap]
            labels = np.searchsorted(firsts, x, side="right")
            widest = max(np.ptp(x[labels == label]) for label in np.unique(labels))
            if gap > SAME and widest <= min(_WIDEST_LEVEL, gap / 3):
                return labels
    return clusters(x, SAME)


@dataclass(frozen=True)
class Linearity:
    """The F test of the levels' means about the line, against the scatter within the levels."""

    f: float
    critical: float
    levels: int

    @classmethod
    def of(cls, line: Regression, stress: Floats, cycles: Floats) -> Self | None:
        """None without three levels and some scatter within them."""
        labels, y = nominal_levels(stress), np.log10(cycles)
        counts = np.bincount(labels)
        means, fitted = (np.bincount(labels, v) / counts for v in (y, line.mean(stress)))
        within, freedoms = np.sum((y - means[labels]) ** 2), (len(counts) - 2, len(y) - len(counts))
        if min(freedoms) < 1 or within < 1e-20:
            return None
        f = counts @ (means - fitted) ** 2 / freedoms[0] / (within / freedoms[1])
        return cls(float(f), float(scipy.special.fdtri(*freedoms, 0.95)), len(counts))

    @property
    def rejected(self) -> bool:
        return self.f > self.critical

    def __str__(self) -> str:
        return (
            f"Linearity over {self.levels} levels: F = {self.f:.4g}, against {self.critical:.4g} "
            f"at the 5% level. A straight line is {'' if self.rejected else 'not '}rejected."
        )
