"""Dixon and Mood's figures for a staircase."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from bayesfatigue.customary.regression import tolerance_factor
from bayesfatigue.data.series import clusters
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import EstimationError

_ROUNDING = 0.06  # of a step: levels are set, and written down, to two or three digits


@dataclass(frozen=True)
class DixonMood:
    """The mean and the standard deviation of the strength, from the rarer outcome."""

    mean: float
    sd: float
    tests: int
    convention: str

    @classmethod
    def of(cls, stress: Floats, runout: np.ndarray) -> Self:
        """Only the counts at each level matter, so the tests may be in any order."""
        logs, lowest, step, level = _ladder(stress)
        survived, failed = (
            np.bincount(level[own], None, level.max() + 1) for own in (runout, ~runout)
        )
        # Each step up follows a survival, and each step down a failure.
        if np.abs(np.append(0, survived) - np.append(failed, 0)).max() > 1:
            raise EstimationError(
                "Dixon and Mood's figures do not apply: these are not the outcomes of one "
                "up-and-down sequence."
            )
        by_failures = failed.sum() <= survived.sum()
        counted = level[runout != by_failures]
        mean = lowest + step * (counted.mean() + (-0.5 if by_failures else 0.5))
        spread = counted.var()
        sd = step * (1.62 * (spread + 0.029) if spread >= 0.3 - 1e-12 else 0.53)
        text = f"After Dixon and Mood, from the {len(counted)} "
        text += "failures" if by_failures else "run-outs"
        if logs:
            mean, sd, text = np.exp(mean), np.exp(mean) * sd, f"{text}, on the scale of ln S"
        text += "." if spread >= 0.3 - 1e-12 else ". They spread so little that sd is 0.53 steps."
        return cls(float(mean), float(sd), len(stress), text)

    def design_strength(self, reliability: float = 0.9, confidence: float = 0.9) -> float:
        """The mean less k deviations, with the tolerance factor k of as many measured values."""
        factor = tolerance_factor(self.tests**-0.5, self.tests - 1, reliability, confidence)
        return float(self.mean - factor * self.sd)


def _ladder(stress: Floats) -> tuple[bool, float, float, np.ndarray]:
    """Whether the steps are equal factors; the lowest level, the step, and each test's level."""
    # Levels that a spreadsheet reached by adding steps differ in their last digits.
    level = clusters(np.log(stress), 1e-9)
    levels = np.bincount(level, stress) / np.bincount(level)
    for logs, values in ((False, levels), (True, np.log(levels))):
        even = np.linspace(values[0], values[-1], len(values))
        if len(even) > 1 and np.abs(values - even).max() <= _ROUNDING * (even[1] - even[0]):
            return logs, even[0], even[1] - even[0], level
    raise EstimationError("Dixon and Mood's figures do not apply: they need equal steps.")
