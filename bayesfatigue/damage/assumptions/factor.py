"""A positive number that may be uncertain: the scale, the bias or the critical sum."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import scipy

from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError, is_number
from bayesfatigue.support.text import number

# The normal scores that the nodes span, from the harmful side. Beyond lie 1e-15 and 3e-7.
_HARMFUL, _HARMLESS = 8.0, -5.0

type Nodes = tuple[Floats, Floats]
"""ln of a factor's values over its median, the most harmful first, and their probabilities."""


def law_quantiles(law: Any, scores: Floats) -> Floats | None:
    """Of a frozen SciPy distribution of one number, at normal scores. None for anything else."""
    try:
        tails = scipy.special.ndtr(-np.abs(scores))
        values = np.where(scores > 0, law.isf(tails), law.ppf(tails)).astype(float)
        unfrozen = getattr(scipy.stats, str(getattr(law, "name", "")), None) is law
        if unfrozen or np.ndim(law.ppf(0.5)):
            return None
    except (AttributeError, TypeError, ValueError):
        return None
    return values if np.isfinite(values).all() else None


@dataclass(frozen=True)
class Factor:
    median: float = 1.0
    law: Any = None
    """If it is uncertain. Only its shape counts, so that `times` can move it."""
    harm: float = 1.0
    """1 if a large value does harm, and -1 if a small one does."""

    @classmethod
    def of(cls, name: str, given: Any, harm: float = 1.0) -> Self:
        given = given.item() if getattr(given, "shape", None) == () else given
        if is_number(given) and 0 < given < np.inf:
            return cls(float(given), None, harm)
        values = law_quantiles(given, np.array([-3.0 if harm > 0 else -6.0, 0.0]))
        if values is None or values[0] <= 0:
            raise InputError(
                f"{name} must be a positive number, or a frozen SciPy distribution of positive "
                "values such as scipy.stats.lognorm(0.1)."
            )
        return cls(float(values[1]), given, harm)

    @property
    def uncertain(self) -> bool:
        return self.law is not None

    @property
    def is_one(self) -> bool:
        return self.median == 1 and not self.uncertain

    @property
    def continuous(self) -> bool:
        return self.uncertain and not hasattr(self.law, "pmf")

    def times(self, factor: float) -> Self:
        return replace(self, median=self.median * factor)

    def logs(self, scores: Floats) -> Floats:
        """ln of the quantiles over the median. A normal law's far tail is as good as 0."""
        if not self.uncertain:
            return np.zeros(len(scores))
        values = law_quantiles(self.law, np.append(np.clip(scores, -_HARMFUL, _HARMFUL), 0))
        if values is None:
            raise InputError("A distribution has no finite quantiles far in its tails. Bound it.")
        return np.log(np.clip(values[:-1] / values[-1], 1e-6, 1e12))

    def nodes(self, step: float) -> Nodes:
        """The trapezoidal rule in the normal score converges very fast on a smooth integrand."""
        if not self.uncertain:
            return np.zeros(1), np.ones(1)
        if not self.continuous:
            values = np.unique(self.law.ppf(scipy.special.ndtr(np.linspace(-7, 7, 2001))))
            values = values[values > 0][:: -int(self.harm)]
            return np.log(values / self.law.ppf(0.5)), self.law.pmf(values)
        scores = step * np.arange(_HARMFUL // step, _HARMLESS / step, -1, dtype=float)
        return self.logs(self.harm * scores), scipy.special.softmax(-(scores**2) / 2)

    def chance_above(self, log_ratio: Floats) -> Floats:
        """That ln of the factor over its median reaches these values."""
        if not self.uncertain:
            return (log_ratio <= 0).astype(float)
        return self.law.sf(np.exp(log_ratio - 1e-12) * self.law.ppf(0.5))

    def words(self, among: str) -> str:
        if not self.uncertain:
            return f"{self.median:.4g}"
        low, high = self.median * np.exp(self.logs(np.array([-1.645, 1.645])))
        return f"{self.median:.3g} in the median, and {number(low)} to {number(high)} {among}"
