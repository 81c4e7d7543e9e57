"""Loads given as a table of stresses and their cycles."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesfatigue.data import validation
from bayesfatigue.data.specimens import StressInfo
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError
from bayesfatigue.loads.cycles import Cycles
from bayesfatigue.loads.schedule import Run, Schedule, ServiceLoad
from bayesfatigue.tables.rows import RowNames


class LoadTable(ServiceLoad):
    """The base of `Blocks` and `Histogram`."""

    def __init__(
        self,
        *,
        stress: ArrayLike | None = None,
        cycles: ArrayLike,
        measure: str | None = None,
        unit: str | None = None,
        rows: Sequence[str] | None = None,
        notes: Sequence[str] = (),
        **cycle: ArrayLike,
    ) -> None:
        cycle, held = validation.split_held(stress, cycle)
        self._load = validation.load_columns(stress, cycle)
        self._cycles = validation.as_column("cycles", cycles)
        self.info = StressInfo(measure=measure, unit=unit, held=held)
        self._notes = tuple(notes)
        count = validation.check_lengths({**self._load, "cycles": self._cycles})
        if count == 0:
            raise InputError("The load has no blocks. Give at least one stress and its cycles.")
        rows = rows or RowNames("block {}", range(1, count + 1))
        validation.require_not_negative("cycles", self._cycles, rows)
        if cycle:
            validation.require_cycles(self._load, rows, rests=True)
        else:
            validation.require_not_negative("stress", self._load["stress"], rows)

    @property
    def load(self) -> Mapping[str, Floats]:
        """`stress`, or `stress_min` and `stress_max`."""
        return MappingProxyType(self._load)

    @property
    def cycles(self) -> Floats:
        """Each row's number of cycles."""
        return self._cycles

    def __len__(self) -> int:
        return len(self._cycles)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self)} rows, {self.cycles.sum():.10g} cycles>"


class Blocks(LoadTable):
    """Blocks of cycles, applied in the order given.

    Parameters
    ----------
    stress
        Each row's stress. 0 is a rest.
    cycles
        Each row's number of cycles.
    measure
        "range", "amplitude" or "maximum". Without it, `stress` is in the measure of the tests.
    unit
        Checked against the tests' unit, if both are known.
    rows
        The name of each row in error messages.
    notes
        How the load's file was understood.
    **cycle
        In place of `stress`, two terms of each row's cycle; or beside it, one that all rows share.
        Both as for `Specimens`.

    Attributes
    ----------
    info
        What the stresses are: their `measure` and `unit`, and a term that is `held`.

    Examples
    --------
    >>> bf.Blocks(stress=[120, 90], cycles=[500, 5000], measure="range")
    <Blocks: 2 rows, 5500 cycles>
    >>> bf.Blocks(stress_max=[200, 150], ratio=0.1, cycles=[500, 5000])
    <Blocks: 2 rows, 5500 cycles>
    """

    def schedule(self, repeats: float, rng: Any) -> Schedule:
        """For the damage engine: the load applied `repeats` times."""
        return Schedule([Run(Cycles(self._load), self._cycles, 0, repeats)], repeats)


class Histogram(LoadTable):
    """Counts of cycles that come evenly interleaved.

    Parameters
    ----------
    stress
        Each row's stress. 0 is a rest.
    cycles
        Each row's number of cycles.
    measure
        "range", "amplitude" or "maximum". Without it, `stress` is in the measure of the tests.
    unit
        Checked against the tests' unit, if both are known.
    rows
        The name of each row in error messages.
    notes
        How the load's file was understood.
    **cycle
        In place of `stress`, two terms of each row's cycle; or beside it, one that all rows share.
        Both as for `Specimens`.

    Attributes
    ----------
    info
        What the stresses are: their `measure` and `unit`, and a term that is `held`.

    Examples
    --------
    >>> bf.Histogram(stress=[50, 100], cycles=[2e5, 1e4], measure="range")
    <Histogram: 2 rows, 210000 cycles>
    """

    def schedule(self, repeats: float, rng: np.random.Generator) -> Schedule:
        """For the damage engine: the load applied `repeats` times."""
        return Schedule([Run.mixed(Cycles(self._load), self._cycles, 0, repeats, 1)], repeats)


def blocks_per_repeat(load: ServiceLoad) -> int | None:
    """For a load whose results are listed block by block."""
    return len(load) if isinstance(load, Blocks) else None
