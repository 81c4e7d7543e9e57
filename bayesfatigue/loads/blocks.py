"""A sequence of constant-amplitude blocks."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesfatigue.data import columns
from bayesfatigue.data.cycle import term
from bayesfatigue.data.stresses import read_stresses
from bayesfatigue.data.table import Source, read_table
from bayesfatigue.data.validation import (
    Floats,
    as_column,
    check_lengths,
    load_columns,
    numbered,
    require_cycles,
    require_not_negative,
)
from bayesfatigue.errors import InputError


class Blocks:
    """Blocks of cycles, applied in the order given.

    Parameters
    ----------
    stress
        Each block's stress, in the unit and measure of the tests. 0 is a rest.
    cycles
        Each block's number of cycles.
    rows
        The name of each block in error messages.
    **cycle
        In place of `stress`, two terms of each block's cycle, as for `Specimens`.

    Examples
    --------
    >>> Blocks(stress=[0.7, 0.75], cycles=[2e4, 2e4])
    """

    def __init__(
        self,
        *,
        stress: ArrayLike | None = None,
        cycles: ArrayLike,
        rows: Sequence[str] | None = None,
        **cycle: ArrayLike,
    ) -> None:
        self._load = load_columns(stress, cycle)
        self._cycles = as_column("cycles", cycles)
        count = check_lengths({**self._load, "cycles": self._cycles})
        if count == 0:
            raise InputError("The load has no blocks. Give at least one stress and its cycles.")
        rows = rows or numbered("block", count)
        require_not_negative("cycles", self._cycles, rows)
        if cycle:
            require_cycles(self._load, rows, rests=True)
        else:
            require_not_negative("stress", self._load["stress"], rows)

    @property
    def load(self) -> Mapping[str, Floats]:
        return MappingProxyType(self._load)

    @property
    def _acting(self) -> NDArray[np.bool_]:
        """The blocks that are neither empty nor a rest."""
        load = self._load
        size = load["stress"] if "stress" in load else term(load, "stress_range")
        return (self._cycles > 0) & (size > 0)

    @property
    def cycles(self) -> Floats:
        return self._cycles

    def _split(self, pieces: int) -> "Blocks":
        """The same load with each block cut into equal pieces."""
        load: dict[str, Any] = {name: v.repeat(pieces) for name, v in self._load.items()}
        return Blocks(**load, cycles=(self._cycles / pieces).repeat(pieces))

    def __len__(self) -> int:
        return len(self._cycles)

    def __repr__(self) -> str:
        return f"<Blocks: {len(self)} blocks, {self.cycles.sum():.10g} cycles>"


def read_blocks(source: Source) -> Blocks:
    """Read blocks from a file or a DataFrame: `stress` or two terms of a cycle, and `cycles`."""
    table = read_table(source)
    load: dict[str, Any] = read_stresses(table, None, None, None).load
    cycles = table.numbers(columns.required(table, "cycles", {"cycles"}))
    return Blocks(**load, cycles=cycles, rows=table.rows)
