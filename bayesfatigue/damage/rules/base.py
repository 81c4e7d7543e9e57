"""What a damage rule is given, and what it gives.

A rule knows nothing of scales, critical sums or the weights of the draws. It says which share of
the parts fails under a *multiple* of the cycles that it was given.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from bayesfatigue.damage.assumptions.past import Past
from bayesfatigue.damage.draws import Draws
from bayesfatigue.damage.spectrum import Spectrum
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.ops import limits_allowed
from bayesfatigue.loads.cycles import Cycles
from bayesfatigue.loads.schedule import Run, Schedule
from bayesfatigue.support.progress import Advance, idle

type OfScore = Callable[[Floats], Floats]

LONGEST = 300.0
"""ln of the multiple from which a life counts as endless."""
FURTHER_HAZARDS = np.geomspace(25, 1e5, 8)[1:]
"""A piece far smaller than the specimen fails only where the specimen's hazard is this high."""


@dataclass(frozen=True, eq=False)
class Links:
    """Pieces of a part that bear one exposure, each scaled down by its own factor."""

    exposure: "Exposure"
    logs: Floats
    """ln of the factors."""
    sizes: Floats
    """In units of the field's size."""


@dataclass(frozen=True, eq=False)
class Exposure:
    """The cycles that a part bears, in rows: up to each of several times, or in several spectra."""

    counted: Callable[[], Spectrum]
    reduce: Callable[[Spectrum], Spectrum]
    times: Floats
    schedule: Schedule | None = None
    """Their order, if it is to be followed."""
    one_pass: Run | None = None
    """A few blocks that repeat, from the part's first cycle on."""
    past: Past = Past()  # noqa: RUF009
    exact: bool = False
    coarse: bool = False
    whole: "Exposure | None" = None
    """The one that this is in few classes."""
    met: float = 0.5
    """The count from which a class's peak is reached. A duty's unit may hold less than a pass."""
    links: tuple[Links, ...] = ()
    """Of a whole part. Its own cycles are then those of its worst place."""
    of_piece: bool = False
    """Whether its tables must reach the `FURTHER_HAZARDS`."""

    @cached_property
    def spectrum(self) -> Spectrum:
        """It includes an earlier load."""
        return self.counted()

    @cached_property
    def few(self) -> Spectrum:
        """The same damage in few classes."""
        return self.reduce(self.spectrum)

    def in_few_classes(self) -> Self:
        return replace(self, counted=lambda: self.few, reduce=lambda same: same, whole=self)

    @cached_property
    def peaks(self) -> Floats:
        """The highest stress that each row meets."""
        whole = (self.whole or self).spectrum
        met = np.where(whole.counts >= self.met, whole.load.get("stress_max", 0), 0)
        return np.max([met.max(1, initial=0), *(own.exposure.peaks for own in self.links)], axis=0)

    @cached_property
    def at_end(self) -> Self:
        """The last row in few classes, without an order."""
        last = self.reduce(Spectrum(self.spectrum.load, self.spectrum.counts[-1:]))
        links = tuple(replace(own, exposure=own.exposure.at_end) for own in self.links)
        found = type(self)(lambda: last, lambda same: same, self.times[-1:])
        return replace(found, links=links, of_piece=self.of_piece)


@dataclass(frozen=True)
class Lives:
    """Each draw's law of the life, as a table. The arrays are (row, draw, node)."""

    logs: Floats
    """ln of the multiple at which the parts with each score fail. It rises strictly."""
    scores: Floats
    law: OfScore
    """The share of the parts below a score."""
    hazard_law: OfScore
    """Their cumulative hazard, which holds where that share rounds to 1."""

    @classmethod
    def of(cls, logs: Floats, scores: Floats, law: OfScore, hazard_law: OfScore) -> Self:
        """Parts whose life is endless go far beyond any multiple that is asked for."""
        from bayesfatigue.damage.kernel import make_rising

        logs = np.array(logs, order="C")
        make_rising(logs.reshape(-1, logs.shape[-1]), 3 * LONGEST)
        never = logs[..., :1] > 2 * LONGEST
        return cls(logs, scores, lambda z: law(z) * ~never, lambda z: hazard_law(z) * ~never)

    @classmethod
    def by_hazard(cls, logs: Floats, scores: Floats, hazard: OfScore) -> Self:
        return cls.of(logs, scores, lambda z: -np.expm1(-hazard(z)), hazard)

    @classmethod
    def among(cls, logs: Floats, scores: Floats, harmed: Floats, law: Any, log_law: Any) -> Self:
        """Only each draw's share `harmed` can fail. Their law is symmetric about the score 0."""

        def share(z: Floats) -> Floats:
            return harmed[:, None] * law(z)

        return cls.of(logs, scores, share, lambda z: hazard_among(harmed[:, None], z, law, log_law))

    def _scores_at(self, log_multiple: Floats) -> Floats:
        from bayesfatigue.damage.kernel import read_off

        return read_off(self.logs, self.scores, log_multiple)

    def failed(self, log_multiple: Floats) -> Floats:
        """As (row, draw, k), for multiples as (draw, k)."""
        return self.law(self._scores_at(log_multiple))

    def hazard(self, log_multiple: Floats) -> Floats:
        """Likewise."""
        return self.hazard_law(self._scores_at(log_multiple))


def hazard_among(harmed: Floats, scores: Floats, law: Any, log_law: Any) -> Floats:
    """-ln(1 - harmed · law(score)), without rounding at either end."""
    with limits_allowed():
        found = -np.log1p(-harmed * law(scores))
        if (late := found > 10).any():
            far = -np.logaddexp(np.log1p(-harmed), np.log(harmed) + log_law(-scores))
            return np.where(late, far, found)
    return found


class Rule(ABC):
    """One model's draws under one exposure."""

    name: ClassVar[str]
    quick: ClassVar[bool] = False
    """Whether `log_hazard` along a load costs less than `lives`."""

    def __init__(self, draws: Draws, exposure: Exposure, advance: Advance = idle) -> None:
        self.draws, self.field, self.exposure, self.advance = draws, draws.field, exposure, advance

    @abstractmethod
    def log_hazard(self, log_multiple: Floats) -> Floats:
        """ln H as (draw, row), at one multiple for each draw."""

    @abstractmethod
    def tabulate(self) -> Lives: ...

    @cached_property
    def lives(self) -> Lives:
        """For when many multiples are wanted."""
        return self.tabulate()

    @property
    def index(self) -> Floats:
        """The recursion's, as (draw, row)."""
        return np.full((self.draws.count, len(self.exposure.times)), np.nan)

    @property
    def nodes(self) -> int:
        """A few classes give a curve with corners, and leave time for many nodes."""
        return int(np.clip(260 / max(self.exposure.few.load.count, 1), 20, 64))

    @staticmethod
    def cycle_lives(draws: Draws, cycles: Cycles, log_hazard: Any) -> Floats:
        """ln N as (cycle, draw), of the parts that fail when the hazard is reached."""
        return draws.filled(draws.field.log_life(draws.at(cycles), log_hazard), cycles.count)
