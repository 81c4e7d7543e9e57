"""Every service load, reduced to runs of blocks along one time axis that counts repeats."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bayesfatigue.data.specimens import StressInfo
from bayesfatigue.data.validation import Floats
from bayesfatigue.loads.cycles import Cycles

type Indices = NDArray[np.int64]

_SLICE = 1_000_000
# Cycles in no order are a pass this many times smaller, repeated as often.
_MIXING = 2.0**30


@dataclass(frozen=True, eq=False)
class Run:
    """Blocks that cycle from time `start` to `end`, one pass taking `period`."""

    load: Cycles
    cycles: Floats
    start: float
    end: float
    period: float = 1.0
    interleaved: bool = False
    given: Cycles | None = None
    """The load before it was put into a field's terms."""
    sources: Indices | None = None
    """In a duty: the number of each block's load."""

    @classmethod
    def mixed(cls, load: Cycles, cycles: Floats, start: float, end: float, period: float) -> "Run":
        """The same cycles per `period`, evenly interleaved."""
        return cls(load, cycles / _MIXING, start, end, period / _MIXING, True)

    @cached_property
    def work(self) -> Floats:
        """The cycles, with none for a rest."""
        return np.where(self.load.size > 0, self.cycles, 0.0)

    @cached_property
    def _elapsed(self) -> Floats:
        return np.append(0, self.cycles.cumsum())

    def position(self, time: Floats) -> Floats:
        """The number of blocks applied by each time."""
        exact = (np.clip(time, self.start, self.end) - self.start) / self.period * len(self.cycles)
        whole = np.round(exact)
        return np.where(np.abs(exact - whole) <= 1e-14 * (exact + len(self.cycles)), whole, exact)

    def elapsed(self, time: Floats) -> Floats:
        """The number of cycles applied by each time."""
        passes, within = np.divmod(self.position(time), len(self.cycles))
        blocks = np.arange(len(self._elapsed))
        return passes * self._elapsed[-1] + np.interp(within, blocks, self._elapsed)

    def blocks(self, first: float, last: float) -> Iterator[tuple[Indices, Floats]]:
        """The working blocks between two positions, in slices: their numbers and their cycles."""
        offset = first // len(self.cycles) * len(self.cycles)
        first, last = first - offset, last - offset
        for begin in range(int(first), math.ceil(last), _SLICE):
            steps = np.arange(begin, min(begin + _SLICE, math.ceil(last)))
            share = np.minimum(steps + 1, last) - np.maximum(steps, first)
            numbers = steps % len(self.cycles)
            cycles = self.work[numbers] * share
            working = cycles > 0
            yield numbers[working], cycles[working]


@dataclass(frozen=True)
class Schedule:
    runs: Sequence[Run]
    repeats: float

    @property
    def size(self) -> float:
        """The number of blocks in all."""
        return float(sum(run.position(np.array(run.end)) for run in self.runs))

    @property
    def mixed(self) -> bool:
        """Whether some cycles have no order, so that they cannot be applied one by one."""
        return any(run.interleaved for run in self.runs)

    def with_thin_end(self) -> "Schedule":
        """A last pass that is not whole then holds that share of every block."""
        whole, share = divmod(self.repeats, 1)
        runs = []
        for run in self.runs:
            if share and not run.interleaved and run.end == self.repeats:
                runs += [replace(run, end=whole)] * bool(whole > run.start)
                run = replace(run, cycles=share * run.cycles, start=whole, period=share)
            runs.append(run)
        return Schedule(runs, self.repeats)

    def elapsed(self, time: Floats) -> Floats:
        return sum((run.elapsed(time) for run in self.runs), np.zeros(np.shape(time)))


class ServiceLoad(ABC):
    """Anything that `damage` takes."""

    info = StressInfo()
    """What a load of one stress per block says that stress is."""
    duration: float | None = None
    """Of one repeat, for a load that has a time."""
    _notes: tuple[str, ...] = ()

    @property
    def notes(self) -> tuple[str, ...]:
        """How the load's file was understood."""
        return self._notes

    @abstractmethod
    def schedule(self, repeats: float, rng: np.random.Generator) -> Schedule:
        """The load applied `repeats` times: for a random load, one realization."""


class RandomLoad(ServiceLoad):
    """A load that differs from one realization to the next."""
