"""What a part must achieve by the end of its service, and whether it does."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
import scipy

from bayesfatigue.damage.integration.lifetime import Figure, Lifetime, failed_by
from bayesfatigue.damage.integration.periods import Periods
from bayesfatigue.damage.integration.predictive import Figures, checked
from bayesfatigue.errors import InputError, check_fraction, is_number
from bayesfatigue.support.draws import design_level
from bayesfatigue.support.text import exact, percent

_FURTHEST = 8  # service lives, within which the period of a miss is sought


@dataclass(frozen=True)
class Claim:
    """That at most `limit` of the parts which are intact at `start` fail by `end`."""

    start: float
    end: float
    limit: float
    confidence: float | None = None
    """None for one part, with all doubt integrated."""


@dataclass(frozen=True)
class Target(ABC):
    """A `figure` that must not exceed the probability `limit`."""

    limit: float

    @abstractmethod
    def figure(self, periods: Periods) -> Figure: ...

    @abstractmethod
    def missed_at(self, lifetime: Lifetime, periods: Periods) -> float:
        """The service at which it is first missed, be that after the last period; or ∞."""

    @abstractmethod
    def words(self, life: str, period: str) -> str: ...

    def claim(self, periods: Periods) -> Claim:
        """What a rig test must show."""
        return Claim(0.0, periods.ends[-1], self.limit)

    @property
    def stated(self) -> dict[str, float]:
        return {"probability": self.limit}


class ForOnePart(Target):
    def figure(self, periods: Periods) -> Figure:
        return failed_by(periods.ends[-1])

    def missed_at(self, lifetime: Lifetime, periods: Periods) -> float:
        return float(np.exp(lifetime.predictive_life(self.limit)[0]))

    def words(self, life: str, period: str) -> str:
        return f"a failure probability of at most {exact(self.limit)} by {life}"


@dataclass(frozen=True)
class WithConfidence(Target):
    confidence: float

    def figure(self, periods: Periods) -> Figure:
        def share(lifetime: Lifetime, shift: float) -> Figures:
            each = checked(lifetime.probability(lifetime.sample, np.log(periods.ends[-1]), shift))
            level = design_level(self.confidence, len(each))
            # The draws of a chain count as half as many independent ones.
            step = (2 * level * (1 - level) / len(each)) ** 0.5
            levels = np.round(level + np.array([0, -step, step]), 12).clip(0, 1)
            middle, high, low = -np.quantile(-each, levels, method="inverted_cdf")
            return Figures(np.array([middle]), np.array([(high - low) / 2]), np.zeros((1, 1)))

        return share

    def missed_at(self, lifetime: Lifetime, periods: Periods) -> float:
        lives, level = lifetime.life(self.limit), round(1 - self.confidence, 12)
        return float(np.exp(np.quantile(lives, level, method="inverted_cdf")))

    def words(self, life: str, period: str) -> str:
        sure = f"with {percent(self.confidence)}% confidence"
        return f"at most {percent(self.limit)}% failed by {life}, {sure}"

    def claim(self, periods: Periods) -> Claim:
        return Claim(0.0, periods.ends[-1], self.limit, self.confidence)

    @property
    def stated(self) -> dict[str, float]:
        return {"probability": self.limit, "confidence": self.confidence}


@dataclass(frozen=True)
class InEachPeriod(Target):
    index: float

    def figure(self, periods: Periods) -> Figure:
        """Under another load the worst period is still the present worst, or else the last."""
        ends = np.unique(periods.ends[[int(periods.in_period.mean.argmax()), -1]])

        def worst(lifetime: Lifetime, shift: float) -> Figures:
            starts = (ends - periods.ends[0]).clip(0)
            found = Periods.of(lifetime, starts, ends, shift).in_period
            i = [found.mean.argmax()]
            return Figures(found.mean[i], found.error[i], found.risks[:, i])

        return worst

    def missed_at(self, lifetime: Lifetime, periods: Periods) -> float:
        if (missed := periods.in_period.mean > self.limit).any():
            return float(periods.ends[missed.argmax()])
        every, met = periods.ends[0], len(periods.ends)

        def misses(number: int) -> bool:
            start, end = every * np.array([[number - 1], [number]])
            return bool(Periods.of(lifetime, start, end).in_period.mean[0] > self.limit)

        later = (met * times for times in range(2, _FURTHEST + 1))
        if (bad := next(filter(misses, later), None)) is None:
            return np.inf
        good = bad - met
        while bad - good > 1:
            middle = (good + bad) // 2
            good, bad = (good, middle) if misses(middle) else (middle, bad)
        return float(every * bad)

    def words(self, life: str, period: str) -> str:
        return f"a reliability index of at least {exact(self.index)} in each {period}, to {life}"

    def claim(self, periods: Periods) -> Claim:
        """Survivals on a rig lower the early periods most, so the last one decides."""
        return Claim(periods.ends[-1] - periods.ends[0], periods.ends[-1], self.limit)

    @property
    def stated(self) -> dict[str, float]:
        return {"reliability_index": self.index}


def target_of(
    probability: float | None = None,
    confidence: float | None = None,
    reliability_index: float | None = None,
) -> Target:
    if (probability is None) == (reliability_index is None):
        raise InputError("A target has either a probability or a reliability_index. Give one.")
    if reliability_index is None:
        limit = check_fraction("probability", probability)
        if confidence is None:
            return ForOnePart(limit)
        return WithConfidence(limit, check_fraction("confidence", confidence))
    if confidence is not None:
        raise InputError("A reliability index holds all doubt already. Drop the confidence.")
    if not (is_number(reliability_index) and 0 < reliability_index <= 7):
        raise InputError(f"reliability_index must be from 0 to 7, not {reliability_index!r}.")
    return InEachPeriod(float(scipy.special.ndtr(-reliability_index)), float(reliability_index))
