"""Parts that bore one load, and the chance of what became of them."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy
from numpy.typing import NDArray

from bayesfatigue.damage.assumptions.case import Case
from bayesfatigue.damage.draws import Draws, Sample
from bayesfatigue.damage.integration.lifetime import Lifetime
from bayesfatigue.damage.integration.risk import Risk, chosen_steps
from bayesfatigue.damage.load.loading import Loading
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.censoring import log_between
from bayesfatigue.fields.ops import NUMPY
from bayesfatigue.loads.cycles import Cycles

HALF_WIDTH = 0.01
"""In ln. An exact life counts as one within so much of it, which needs no density."""
_MOST_DISTINCT, _SPACING, _MOST_NODES = 100, 0.3, 30
# A survival below the first is lost in rounding, and a chance below the second is the floor.
_CERTAIN, _IMPOSSIBLE = 1e-13, -400.0


@dataclass(frozen=True)
class Seen:
    """Observations: ln of their two counts, which are the same for a part that is intact."""

    earlier: Floats
    later: Floats
    runout: NDArray[np.bool_]
    count: Floats
    rows: Sequence[str]

    @classmethod
    def of(
        cls,
        intact: Floats,
        life: Floats,
        runout: NDArray[np.bool_],
        count: Floats,
        rows: Sequence[str],
    ) -> Self:
        widening = HALF_WIDTH * (~runout & (intact == life))
        with np.errstate(divide="ignore"):
            return cls(np.log(intact) - widening, np.log(life) + widening, runout, count, rows)

    def part(self, which: NDArray[np.int64]) -> Self:
        ends, rows = (self.earlier[which], self.later[which]), [self.rows[i] for i in which]
        return type(self)(*ends, self.runout[which], self.count[which], rows)

    def gathered(self) -> Self:
        """Like ones as one. Where they are many, lives within 1% of each other are alike."""
        keys = np.column_stack([self.earlier.clip(-700), self.later, self.runout])
        if len(np.unique(keys, axis=0)) > _MOST_DISTINCT:
            keys = np.round(keys / HALF_WIDTH / 2)
        _, first, kind = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        count = np.bincount(kind, self.count)
        low, high = (np.bincount(kind, v * self.count) / count for v in (self.earlier, self.later))
        return type(self)(low, high, self.runout[first], count, [self.rows[i] for i in first])


def _log_survival(probability: Floats) -> Floats:
    """A draw without a life for the load counts as failed."""
    return np.where(probability < 1 - _CERTAIN, np.log1p(-probability), -np.inf)


class Lot(ABC):
    """Lots of one `family` of spectra share more of the rule's error the nearer their `place`."""

    def __init__(self, case: Case, seen: Seen, family: Hashable, place: Floats) -> None:
        self.case, self.seen, self.family, self.place = case, seen, family, place

    @abstractmethod
    def log_survivals(self, draws: Draws) -> tuple[Floats, Floats]:
        """At the two counts, each as (draw, observation)."""

    def log_chances(self, draws: Draws) -> Floats:
        """Of one part of each observation, as (draw, observation)."""
        earlier, later = self.log_survivals(draws)
        failing = log_between(NUMPY, earlier, later)
        failing = np.where(failing > _IMPOSSIBLE, failing, -np.inf)
        return np.nan_to_num(
            np.where(self.seen.runout, later, failing), nan=-np.inf, neginf=-np.inf
        )


class Repeating(Lot):
    """Under a load that repeats, at e^shift times its stresses."""

    def __init__(
        self, lifetime: Lifetime, shift: float, seen: Seen, family: Hashable, level: float
    ) -> None:
        super().__init__(lifetime.case, seen.gathered(), family, np.array([level + shift]))
        self._lifetime, self._shift = lifetime, shift

    def log_survivals(self, draws: Draws) -> tuple[Floats, Floats]:
        wanted = np.append(self.seen.earlier, self.seen.later)
        times, places = np.unique(wanted[wanted > -np.inf], return_inverse=True)
        nodes = min(int(np.ptp(times) / _SPACING) + 4, _MOST_NODES)
        grid = times if len(times) <= nodes else np.linspace(times[0], times[-1], nodes)
        failed = self._lifetime.in_passing(Sample.in_turn([draws]), grid, self._shift)
        if grid is not times:  # As normal scores they are nearly straight.
            scores = scipy.special.ndtri(np.nan_to_num(failed, nan=1).clip(1e-250, 1 - 1e-16))
            failed = scipy.special.ndtr(
                scipy.interpolate.pchip_interpolate(grid, scores, times, axis=1)
            )
        found = np.zeros((draws.count, len(wanted)))
        found[:, wanted > -np.inf] = _log_survival(failed)[:, places]
        earlier, later = np.split(found, 2, axis=1)
        return earlier, later


class Constant(Lot):
    """Specimens, each at its own constant amplitude."""

    def __init__(self, case: Case, loads: Cycles, seen: Seen) -> None:
        super().__init__(case, seen, None, np.zeros(0))
        self._loads = loads

    def log_survivals(self, draws: Draws) -> tuple[Floats, Floats]:
        load, seen = draws.at(self._loads), self.seen
        earlier, later = (
            draws.filled(-np.exp(draws.field.log_hazard(load, own[:, None].clip(-60))), len(own)).T
            for own in (seen.earlier, seen.later)
        )
        return np.where(seen.earlier > -np.inf, earlier, 0), later


class Retested(Lot):
    """Specimens in their last block, given that they survived their first.

    The loading's past is that first block. Its one pass holds the others, and `seen` counts the
    last block's cycles.
    """

    def __init__(self, loading: Loading, seen: Seen, place: Floats) -> None:
        super().__init__(loading.case, seen, len(place), place)
        schedule = loading.schedule(0, 1)
        blocks = schedule.runs[0].cycles
        shares = np.exp(np.append(seen.earlier, seen.later)) / blocks[-1]
        times = np.append(0, (len(blocks) - 1 + shares) / len(blocks)).clip(1e-12)
        times, self._places = np.unique(times, return_inverse=True)
        self._exposure = loading.exposure(schedule, times)
        self._steps = chosen_steps(self.case, loading.sample, self._exposure, any_time=False)

    def log_survivals(self, draws: Draws) -> tuple[Floats, Floats]:
        failed = Risk(self.case, Sample.in_turn([draws]), self._exposure, self._steps).at()
        logs = _log_survival(failed.probability)[:, self._places]
        earlier, later = np.split(logs[:, 1:] - logs[:, :1], 2, axis=1)
        return earlier, later
