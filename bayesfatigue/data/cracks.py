"""Crack lengths read along the tests of several specimens, at one constant load."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayesfatigue.data import validation
from bayesfatigue.tables.rows import RowNames


class CrackPaths:
    """One row per reading: the specimen's name, its cycles so far and its crack's length.

    Parameters
    ----------
    specimen, cycles, crack_length
        Those three, for each reading.
    unit
        Of the lengths.
    rows
        The name of each row in error messages.
    source
        Where the readings come from.
    notes
        How their table was understood.

    Attributes
    ----------
    specimen, cycles, crack_length, unit, source, notes
        As given.

    Examples
    --------
    >>> bf.CrackPaths(specimen=["A", "A", "B"], cycles=[0, 2e4, 0], crack_length=[10, 12, 10])
    <CrackPaths: 3 readings of 2 specimens>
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
        self.cycles = validation.as_column("cycles", cycles)
        self.crack_length = validation.as_column("crack_length", crack_length)
        count = validation.check_lengths(
            {"specimen": self.specimen, "cycles": self.cycles, "crack_length": self.crack_length}
        )
        names = rows or RowNames("row {}", range(1, count + 1))
        named = np.array(self.specimen, dtype=str) != ""
        validation.require(named, "Every reading must name its specimen", self.specimen, names)
        validation.require_not_negative("cycles", self.cycles, names)
        validation.require_positive("crack_length", self.crack_length, names)
        self.unit, self.source, self.notes = unit, source, tuple(dict.fromkeys(notes))

    def __len__(self) -> int:
        return len(self.cycles)

    def __repr__(self) -> str:
        return f"<CrackPaths: {len(self)} readings of {len(set(self.specimen))} specimens>"

    def to_frame(self) -> pd.DataFrame:
        """The readings as a new DataFrame.

        Returns
        -------
        DataFrame
            With `specimen`, `cycles` and `crack_length`.

        Examples
        --------
        >>> bf.read_crack_paths("paths.csv").to_frame()
        """
        return pd.DataFrame(
            {"specimen": self.specimen, "cycles": self.cycles, "crack_length": self.crack_length}
        )


def doubts_of_unit(paths: CrackPaths) -> list[str]:
    """A warning if the cycles seem to be in thousands or millions."""
    cycles = paths.cycles[paths.cycles > 0]
    if not len(cycles) or cycles.max() >= 1000 or np.array_equal(cycles, cycles.round()):
        return []
    return [
        f"The readings are at {cycles.min():g} to {cycles.max():g} cycles, some at a fraction of "
        "one. If they are in thousands or millions, say so with cycles_unit= (--cycles-unit)."
    ]


def later_readings(paths: CrackPaths) -> pd.DataFrame:
    """Those after 0 cycles."""
    frame = paths.to_frame()
    return frame[frame["cycles"] > 0]
