"""The risk in each period of service, for a part that has survived to its start."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np
import pandas as pd
import scipy

from bayesfatigue.damage.draws import Sample
from bayesfatigue.damage.integration.lifetime import Lifetime
from bayesfatigue.damage.integration.predictive import Figures
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError, check_positive

_MOST, _MOST_SINGLE = 1200, 100


def usual_period(until: float) -> float:
    if 1 <= until <= _MOST_SINGLE:
        return 1.0
    steps = np.array([1, 2, 2.5, 5]) * 10.0 ** math.floor(math.log10(until / 10))
    return float(steps[steps <= until / 10 * (1 + 1e-9)].max())


def ends_of(until: Any, every: Any) -> Floats:
    """The last period is cut short at `until`."""
    check_positive(until=until)
    check_positive(every=(every := usual_period(until) if every is None else every))
    if (count := math.ceil(until / every - 1e-9)) > _MOST:
        raise InputError(
            f"That makes {count:,} periods, and a table holds {_MOST:,}. Raise every, as to "
            f"{usual_period(until):g}."
        )
    return np.append([float(f"{every * i:.12g}") for i in range(1, count)], float(until))


@dataclass(frozen=True)
class Periods:
    ends: Floats
    accumulated: Figures
    in_period: Figures

    @classmethod
    def of(cls, lifetime: Lifetime, starts: Floats, ends: Floats, shift: float = 0.0) -> Self:
        """Each rise is averaged by itself: a difference of two means would hold both errors."""

        @cache
        def failed(sample: Sample, passes: float) -> Floats:
            if not passes:
                return np.zeros(sample.count)
            return lifetime.probability(sample, np.log(passes), shift)

        def by(times: Floats) -> Any:
            return lambda sample: np.column_stack([failed(sample, own) for own in times])

        mean, errors = lifetime.predictive.of, [lifetime.load_error(t, shift) for t in np.log(ends)]
        rise = mean(lambda sample: (by(ends)(sample) - by(starts)(sample)).clip(0))
        reached = mean(by(ends))
        intact = 1 - reached.mean + rise.mean
        known = intact > 1e-12
        chance = np.divide(rise.mean, intact, np.ones(len(ends)), where=known).clip(max=1)
        hazard = Figures(chance, rise.error / intact.clip(1e-12) * known, rise.risks)
        return cls(ends, reached.with_error(np.array(errors)), hazard.with_error(np.array(errors)))

    @property
    def indices(self) -> Floats:
        return -scipy.special.ndtri(self.in_period.mean)

    def frame(self) -> pd.DataFrame:
        columns = {"accumulated": self.accumulated.mean, "in_period": self.in_period.mean}
        columns |= {"reliability_index": self.indices, "error": self.accumulated.error}
        return pd.DataFrame(columns, pd.Index(self.ends, name="service"))
