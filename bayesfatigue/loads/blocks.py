"""A sequence of constant-amplitude blocks."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

from numpy.typing import ArrayLike

from bayesfatigue.data import columns
from bayesfatigue.data.table import Source, read_table
from bayesfatigue.data.validation import (
    Floats,
    as_column,
    check_lengths,
    numbered,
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

    Examples
    --------
    >>> Blocks(stress=[0.7, 0.75], cycles=[2e4, 2e4])
    """

    def __init__(
        self, *, stress: ArrayLike, cycles: ArrayLike, rows: Sequence[str] | None = None
    ) -> None:
        self._load = {"stress": as_column("stress", stress)}
        self._cycles = as_column("cycles", cycles)
        values = {**self._load, "cycles": self._cycles}
        count = check_lengths(values)
        if count == 0:
            raise InputError("The load has no blocks. Give at least one stress and its cycles.")
        for name, column in values.items():
            require_not_negative(name, column, rows or numbered("block", count))

    @property
    def load(self) -> Mapping[str, Floats]:
        return MappingProxyType(self._load)

    @property
    def stress(self) -> Floats:
        return self._load["stress"]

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
    """Read blocks from a CSV file or a DataFrame with the columns `stress` and `cycles`."""
    table = read_table(source)
    values = {}
    for name, names in {"stress": {"stress", "strain"}, "cycles": {"cycles"}}.items():
        remedy = "A block file needs one column `stress` and one column `cycles`."
        column = columns.find(table, names, remedy)
        if column is None:
            raise InputError(f"{table.source} has no column `{name}`. {remedy}")
        values[name] = table.numbers(column)
    return Blocks(**values, rows=table.rows)
