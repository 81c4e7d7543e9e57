"""The damage rule's own error, as a law of the critical sum c that was learned from real tests.

    ln c = weight · (log_median + the material's + the load's + the part's own deviation)

The deviations are normal. Their sizes and `log_median` are themselves in doubt, which gives the law
longer tails than a lognormal one. The weight rises from 0 at a constant amplitude to 1.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import scipy

from bayesfatigue.damage.assumptions.factor import Factor
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError
from bayesfatigue.sampling.priors import CRITICAL, Priors, resolve
from bayesfatigue.support.text import number

LEARNED = "learned"
EVIDENCE = "162 spectrum and two-block tests of 5 materials"
_NEGLIGIBLE = 1e-3  # a weight that moves no life by over 0.1%
_SCORES, _CHANCES = np.polynomial.hermite_e.hermegauss(5)
_CHANCES = _CHANCES / _CHANCES.sum()


def is_learned(critical: object) -> bool:
    """Any other word is refused."""
    if isinstance(critical, str) and critical != LEARNED:
        raise InputError(
            f'critical must be "{LEARNED}", a positive number or a frozen SciPy distribution, not '
            f"{critical!r}."
        )
    return isinstance(critical, str)


class _LongTailed:
    """A factor of median 1 whose ln is normal with one of the `deviations`, as a SciPy law."""

    def __init__(self, deviations: Floats) -> None:
        self._deviations = deviations
        self._logs = np.append(0, np.geomspace(deviations[0] / 20, 9 * deviations[-1], 600))
        beyond = scipy.special.ndtr(-self._logs[:, None] / deviations) @ _CHANCES
        self._scores = np.append(0, -scipy.special.ndtri(beyond[1:]))

    def ppf(self, share: Any) -> Any:
        score = scipy.special.ndtri(share)
        return np.exp(np.sign(score) * np.interp(abs(score), self._scores, self._logs))

    def isf(self, share: Any) -> Any:
        return 1 / self.ppf(share)

    def moment(self, order: int) -> float:
        return float(np.exp((order * self._deviations) ** 2 / 2) @ _CHANCES)


@dataclass(frozen=True, eq=False)
class RuleError:
    """Under a load of this `variation`."""

    priors: Priors
    variation: float = 0.0
    replaced: bool = False

    @classmethod
    def of(cls, replaced: Mapping[str, Any] | None, variation: float = 0.0) -> Self:
        """`replaced` is the table of a user's priors."""
        return cls(resolve(CRITICAL, replaced or {}, ("onset",)), variation, bool(replaced))

    @property
    def weight(self) -> float:
        found = float(np.tanh(self.variation / self.priors.numbers["onset"]))
        return found if found > _NEGLIGIBLE else 0.0

    @cached_property
    def _variances(self) -> dict[str, Floats]:
        """Draws of the one that parts share, of a part's own, and of what all loads share."""
        laws, rng = self.priors.distributions, np.random.default_rng(0)
        materials, loads, parts = (
            laws[f"between_{name}"].draw(rng, 50_000) ** 2
            for name in ("materials", "loads", "parts")
        )
        common = laws["log_median"].values[1] ** 2 + materials
        return {"shared": common + loads, "own": parts, "common": common}

    @property
    def common(self) -> float:
        """Of the shared variance, the part that a material has under any load."""
        return float(np.mean(self._variances["common"] / self._variances["shared"].clip(1e-12)))

    def _law(self, *names: str) -> _LongTailed:
        variances = sum(self._variances[name] for name in names)
        nodes = np.quantile(variances, scipy.special.ndtr(_SCORES)).clip(1e-8)
        return _LongTailed(self.weight * np.sqrt(nodes))

    @property
    def median(self) -> float:
        return float(np.exp(self.weight * self.priors.distributions["log_median"].values[0]))

    @property
    def own(self) -> Factor:
        """What differs from part to part. It holds the median."""
        return Factor(self.median, self._law("own") if self.weight else None, harm=-1)

    @property
    def shared(self) -> Factor:
        return Factor(1.0, self._law("shared") if self.weight else None, harm=-1)

    @property
    def whole(self) -> Factor:
        return Factor(self.median, self._law("own", "shared") if self.weight else None, harm=-1)

    @property
    def moments(self) -> tuple[float, float]:
        """The mean of the whole sum, and its standard deviation."""
        if not self.weight:
            return 1.0, 0.0
        first, second = (self._law("own").moment(n) * self._law("shared").moment(n) for n in (1, 2))
        return self.median * first, self.median * max(second - first**2, 0) ** 0.5

    def __str__(self) -> str:
        if not self.weight:
            return "The amplitude is constant, so the critical damage sum is 1."
        low, high = self.median * self._law("own", "shared").ppf(np.array([0.05, 0.95]))
        shared, own = (np.median(self._variances[name]) for name in ("shared", "own"))
        source = f"The law is learned from only {EVIDENCE}, and yours may differ."
        return (
            f"The critical damage sum allows for the rule's own error: {self.median:.2f} in the "
            f"median, and {number(low, 2)} to {number(high, 2)} with 90% probability. All parts "
            f"under this load share {shared / (shared + own):.0%} of that doubt. "
            + ("The law is that of the fit's priors." if self.replaced else source)
        )
