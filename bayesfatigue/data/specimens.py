"""The table of constant-amplitude tests."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from bayesfatigue.data import MEASURES, validation
from bayesfatigue.data.cycle import MEASURE_TERMS
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError, check_choice
from bayesfatigue.tables.rows import RowNames


def same_unit(*units: str) -> bool:
    """Whether all are spellings of one unit."""
    keys = {re.sub(r"[\s^]", "", unicodedata.normalize("NFKC", unit)).casefold() for unit in units}
    return (
        len(
            {
                {"n/mm2": "mpa", "мпа": "mpa", "percent": "%", "pct": "%"}.get(key, key)
                for key in keys
            }
        )
        <= 1
    )


@dataclass(frozen=True)
class StressInfo:
    """What the numbers in a stress column mean."""

    quantity: str = "stress"
    measure: str | None = None
    unit: str | None = None
    held: tuple[str, float] | None = None
    """With one stress per row, the term of the cycle that all share, such as ("ratio", 0.1)."""

    def __post_init__(self) -> None:
        check_choice("quantity", self.quantity, ("stress", "strain"))
        if self.measure is not None:
            check_choice("measure", self.measure, MEASURES)

    @property
    def term(self) -> str:
        """The measure as a term of the cycle."""
        return MEASURE_TERMS[str(self.measure)]

    def label_of(self, name: str) -> str:
        """The heading for `stress`, or for a term of a cycle."""
        if name == "stress":
            return self.label
        words = {"stress_min": "σmin", "stress_max": "σmax", "stress_mean": "Mean stress"}
        text = words.get(name, name.replace("_", " ").capitalize())
        plain = not self.unit or name in ("ratio", "size", "cycles")
        return text if plain else f"{text} [{self.unit}]"

    @property
    def label(self) -> str:
        """Such as "Stress range [MPa]"."""
        words = {None: "{}", "maximum": "maximum {}"}.get(self.measure, f"{{}} {self.measure}")
        return words.format(self.quantity).capitalize() + (f" [{self.unit}]" if self.unit else "")


class Specimens:
    """Constant-amplitude fatigue tests, validated and read-only.

    Parameters
    ----------
    stress
        The stress (or strain) of each test, in any one unit.
    cycles
        The life; or the count at which a run-out was stopped, or at which a crack was found.
    runout
        True where the specimen survived. By default every specimen failed.
    intact_at
        For a crack found at an inspection, the count of the inspection before: 0 if there was none.
        The life lies between it and `cycles`. NaN, or the same as `cycles`, marks an exact life.
    size
        Each specimen's stressed length, area or volume, if they differ or a part is to be sized.
    measure, unit
        Whether `stress` is a "range", "amplitude" or "maximum", and its unit.
    quantity
        What `stress` holds: "stress" or "strain".
    extra
        Further columns, such as specimen labels. They are kept as text.
    rows
        The name of each row in messages and reports.
    source
        Where the tests come from.
    notes
        How their table was understood.
    **cycle
        In place of `stress`, two of stress_min, stress_max, stress_mean, stress_amplitude,
        stress_range and ratio (σmin / σmax). They are kept as stress_min and stress_max.
        Beside `stress`, the one number that all tests share, such as ratio=0.1.

    Examples
    --------
    >>> bf.Specimens(stress=[400, 330, 280], cycles=[5e4, 4e5, 2e6], runout=[0, 0, 1])
    <Specimens: 3 tests, 1 run-outs>
    """

    def __init__(
        self,
        *,
        stress: ArrayLike | None = None,
        cycles: ArrayLike,
        runout: ArrayLike | None = None,
        intact_at: ArrayLike | None = None,
        size: ArrayLike | None = None,
        measure: str | None = None,
        unit: str | None = None,
        quantity: str = "stress",
        extra: Mapping[str, Sequence[Any]] | None = None,
        rows: Sequence[str] | None = None,
        source: str = "",
        notes: Sequence[str] = (),
        **cycle: ArrayLike,
    ) -> None:
        cycle, held = validation.split_held(stress, cycle)
        load = validation.load_columns(stress, cycle)
        if size is not None:
            if cycle:
                raise InputError("Sizes go with one stress per test, not with σmin and σmax.")
            load["size"] = validation.as_column("size", size)
        lives = validation.as_column("cycles", cycles)
        flags = validation.as_column("runout", np.zeros(len(lives)) if runout is None else runout)
        texts = {str(name): tuple(map(str, cells)) for name, cells in (extra or {}).items()}
        numbered = RowNames("row {}", range(1, len(lives) + 1))
        names = tuple(map(str, numbered if rows is None else rows))
        intact = lives if intact_at is None else validation.as_column("intact_at", intact_at)
        columns = {**texts, **load, "cycles": lives, "runout": flags, "rows": names}
        columns |= {} if intact_at is None else {"intact_at": intact}
        if validation.check_lengths(columns) == 0 and not isinstance(self, NoSpecimens):
            raise InputError("The table holds no tests. Give one row for each specimen.")
        if cycle:
            validation.require_cycles(load, names)
        else:
            validation.require_stresses(quantity, load["stress"], names)
        validation.require_positive("cycles", lives, names)
        if size is not None:
            validation.require_positive("size", load["size"], names)
        rule = "runout must be 1 (survived) or 0 (failed)"
        validation.require(np.isin(flags, (0, 1)), rule, flags, names)

        self._load, self._cycles, self._runout = load, lives, flags.astype(bool)
        self._runout.flags.writeable = False
        self._intact = validation.last_intact(intact, lives, self._runout, names)
        self._info = StressInfo(quantity, measure, unit, held)
        self._extra, self._rows, self._source = texts, names, source
        self._notes = tuple(notes)

    @property
    def load(self) -> Mapping[str, Floats]:
        """The columns that describe the load, and `size` if the tests have it."""
        return MappingProxyType(self._load)

    @property
    def stress(self) -> Floats:
        """Each test's stress or strain. Tests with σmin and σmax have none: see `load`."""
        if "stress" not in self._load:
            raise AttributeError("These tests have σmin and σmax, not one stress. See `load`.")
        return self._load["stress"]

    @property
    def cycles(self) -> Floats:
        """Each life; or the count at which a run-out was stopped, or a crack was found."""
        return self._cycles

    @property
    def runout(self) -> NDArray[np.bool_]:
        """True where the specimen survived."""
        return self._runout

    @property
    def intact_at(self) -> Floats:
        """The last count at which each specimen was intact: `cycles`, unless it was inspected.

        Examples
        --------
        >>> tests = bf.Specimens(stress=[300, 250], cycles=[1e5, 4e5], intact_at=[1e5, 3e5])
        >>> tests.intact_at < tests.cycles  # found at an inspection
        array([False,  True])
        """
        return self._intact

    @property
    def info(self) -> StressInfo:
        """What the stresses are: `quantity`, `measure`, `unit`, and a term that is `held`."""
        return self._info

    @property
    def extra(self) -> Mapping[str, tuple[str, ...]]:
        """The further columns, as text."""
        return MappingProxyType(self._extra)

    @property
    def rows(self) -> tuple[str, ...]:
        """The name of each row in messages and reports."""
        return self._rows

    @property
    def source(self) -> str:
        """Where the tests come from."""
        return self._source

    @property
    def notes(self) -> tuple[str, ...]:
        """How their table was understood."""
        return self._notes

    def __len__(self) -> int:
        return len(self._cycles)

    def __repr__(self) -> str:
        return f"<Specimens: {len(self)} tests, {self.runout.sum()} run-outs>"

    def to_frame(self) -> pd.DataFrame:
        """A copy as a DataFrame, with the further columns last.

        Returns
        -------
        DataFrame
            One row per test: the columns of `load`, `cycles`, `runout`, and `intact_at` if some
            life is not exact.

        Examples
        --------
        >>> bf.read_specimens("welds.csv").to_frame()
        """
        columns = {**self.load, **outcome_columns(self)}
        extra = {f"{k} (as read)" if k in columns else k: cells for k, cells in self.extra.items()}
        return pd.DataFrame({**columns, **extra})


class NoSpecimens(Specimens):
    """What a model that needs no tests was fitted to, if it got none."""


def stated(info: StressInfo) -> dict[str, Any]:
    """As the arguments of `Specimens`."""
    plain = {"quantity": info.quantity, "measure": info.measure, "unit": info.unit}
    return plain | dict([info.held] if info.held else [])


def outcome_columns(data: Specimens) -> dict[str, Any]:
    """Likewise. `intact_at` is among them only if some life is not exact."""
    between = {"intact_at": data.intact_at} if (data.intact_at < data.cycles).any() else {}
    return {"cycles": data.cycles, "runout": data.runout, **between}


def changed(data: Specimens, **changes: Any) -> Specimens:
    """The same tests with other arguments. None takes one away."""
    columns = {**data.load, **outcome_columns(data)}
    labels = {name: getattr(data, name) for name in ("extra", "rows", "source", "notes")}
    given: dict[str, Any] = columns | stated(data.info) | labels | changes
    return Specimens(**{name: value for name, value in given.items() if value is not None})


def subset(data: Specimens, rows: NDArray[np.int64]) -> Specimens:
    """Some rows, without the further columns."""
    columns = {**data.load, **outcome_columns(data)}
    taken = {name: values[rows] for name, values in columns.items()}
    return changed(data, **taken, rows=[data.rows[i] for i in rows], extra=None, notes=None)
