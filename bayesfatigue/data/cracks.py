"""Crack lengths read along the tests of several specimens, at one constant load."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayesfatigue.data.lives import read_cycles
from bayesfatigue.data.validation import (
    Numbered,
    as_column,
    check_lengths,
    require,
    require_not_negative,
    require_positive,
)
from bayesfatigue.errors import InputError
from bayesfatigue.tables import columns, files
from bayesfatigue.tables.columns import Column
from bayesfatigue.tables.names import simplified
from bayesfatigue.tables.table import Source, Table, read_table

_SPECIMEN = "(specimen|unit|sample|path|probe|test)(id|no|nr|number)?|id"
_LENGTH = "crack(length|size|depth)?|length|a|riss(lange|laenge|tiefe)?"


class CrackPaths:
    """One row per reading: the specimen's name, its cycles so far and its crack's length.

    `unit` names the lengths' unit. `rows`, `source` and `notes` are as for `Specimens`.
    """

    def __init__(
        self,
        *,
        specimen: ArrayLike,
        cycles: ArrayLike,
        crack_length: ArrayLike,
        unit: str | None = None,
        rows: Sequence[str] | None = None,
        source: str | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        labels = pd.Series(np.ravel(np.asarray(specimen, dtype=object))).fillna("")
        self.specimen = tuple(str(label).strip() for label in labels)
        self.cycles = as_column("cycles", cycles)
        self.crack_length = as_column("crack_length", crack_length)
        count = check_lengths(
            {"specimen": self.specimen, "cycles": self.cycles, "crack_length": self.crack_length}
        )
        names = rows or Numbered("row", count)
        named = np.array(self.specimen, dtype=str) != ""
        require(named, "Every reading must name its specimen", self.specimen, names)
        require_not_negative("cycles", self.cycles, names)
        require_positive("crack_length", self.crack_length, names)
        if first := (self.cycles == 0).sum():
            notes = [*notes, f"{first} readings at 0 cycles have no ln N: kept, but not fitted."]
        self.unit, self.source, self.notes = unit, source, tuple(dict.fromkeys(notes))

    def __len__(self) -> int:
        return len(self.cycles)

    def __repr__(self) -> str:
        return f"<CrackPaths: {len(self)} readings of {len(set(self.specimen))} specimens>"

    def to_frame(self) -> pd.DataFrame:
        """The readings as a new DataFrame."""
        return pd.DataFrame(
            {"specimen": self.specimen, "cycles": self.cycles, "crack_length": self.crack_length}
        )

    def _used(self) -> pd.DataFrame:
        """The readings that have a ln N, specimen after specimen."""
        frame = self.to_frame()
        return frame[frame["cycles"] > 0].sort_values(["specimen", "cycles"], kind="stable")


def _named(table: Table, pattern: str) -> list[int]:
    names = (simplified(table.heading(i).name) for i in range(len(table.header)))
    return [i for i, name in enumerate(names) if re.fullmatch(pattern, name)]


def read_crack_paths(
    source: Source,
    *,
    specimen_column: Column | None = None,
    cycles_column: Column | None = None,
    length_column: Column | None = None,
    cycles_unit: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> CrackPaths:
    """Read a file or DataFrame with one row per reading. The options are as in `read_specimens`."""
    table = read_table(source, files.TESTS, sheet=sheet, decimal=decimal, encoding=encoding)
    name = columns.required(table, "specimen", _named(table, _SPECIMEN), specimen_column)
    life = columns.required(table, "cycles", columns.every(table, "cycles"), cycles_column)
    length = columns.required(table, "length", _named(table, _LENGTH), length_column)
    if len({name, life, length}) < 3:
        raise InputError("Specimen, cycles and crack length need a column each. Choose again.")
    for i, heading in enumerate(table.header):
        loading = (table.heading(i).role or "").startswith(("stress", "ratio"))
        if loading and i not in (name, life, length) and len(set(table.text(i))) > 1:
            raise InputError(
                f"Column {heading!r} varies, but the paths must share one load. Fit each load's "
                "specimens on their own."
            )
    cycles, marked = read_cycles(table, life, cycles_unit)
    require(~marked, "A reading needs its exact cycles", table.columns[life], table.rows)
    table.notes.append(
        f"Specimens: column {table.header[name]!r}. Crack lengths: column {table.header[length]!r}."
    )
    return CrackPaths(
        specimen=table.text(name),
        cycles=cycles,
        crack_length=table.numbers(length),
        unit=table.heading(length).unit,
        rows=table.rows,
        source=table.source,
        notes=table.notes,
    )
