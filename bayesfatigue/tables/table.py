"""A file or a DataFrame as columns of cells. Every reader starts here."""

import csv
import io
import os
import re
import zipfile
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesfatigue.errors import InputError, check_choice
from bayesfatigue.support.files import PathLike, existing_file
from bayesfatigue.tables import files, layout, numbers, splitting, workbook
from bayesfatigue.tables.files import Limits
from bayesfatigue.tables.names import Heading, heading
from bayesfatigue.tables.numbers import Cell, Percent
from bayesfatigue.tables.recordings.formats import format_of
from bayesfatigue.tables.rows import Floats, RowNames, require
from bayesfatigue.tables.units import is_percent

type Source = PathLike | pd.DataFrame

_LARGE = 5_000_000


@dataclass
class Table:
    header: Sequence[str]
    columns: Sequence[Any]
    """Each a sequence of cells, or an array of numbers."""
    rows: Sequence[str]
    """How a message names each row."""
    source: str
    notes: list[str] = field(default_factory=list)
    """How the table has been understood so far."""
    decimal: str | None = None
    commas: bool = False
    """Whether commas part the cells, which makes the point the usual decimal mark."""
    titles: Sequence[str] = ()
    """The text of the skipped lines."""
    aside: Collection[int] = ()
    """The columns that stand beside the table and are no part of it."""
    merged: Collection[int] = ()
    """The columns in which a merged cell was repeated on each of its rows."""
    units: dict[int, str] = field(default_factory=dict)
    """Of the columns that had theirs in each cell."""
    _rough: dict[int, Floats] = field(default_factory=dict, init=False)

    def heading(self, column: int) -> Heading:
        found = heading(self.header[column])
        return replace(found, unit=self.units[column]) if column in self.units else found

    def note(self, text: str) -> None:
        self.notes += [text] * (text not in self.notes)

    def text(self, column: int, rows: slice = slice(None)) -> list[str]:
        return [c if isinstance(c, str) else f"{c:.15g}" for c in self.columns[column][rows]]

    def is_empty(self, column: int) -> bool:
        cells = self.columns[column]
        return bool(np.isnan(cells).all()) if isinstance(cells, np.ndarray) else set(cells) <= {""}

    def roughly(self, column: int) -> Floats:
        """The numbers, to judge how a column runs: NaN for text, and never an error."""
        cells = self.columns[column]
        if isinstance(cells, np.ndarray):
            return cells
        if column not in self._rough:
            mark = self.decimal or ("," if self.marks == {","} else ".")
            self._rough[column] = np.array([numbers.parse(c, mark) for c in cells], dtype=float)
        return self._rough[column]

    def where(self, keep: Sequence[bool]) -> "Table":
        """Some of the rows, with the same notes."""
        kept = [i for i, taken in enumerate(keep) if taken]
        columns = [
            c[kept] if isinstance(c, np.ndarray) else [c[i] for i in kept] for c in self.columns
        ]
        decimal = self.decimal or (next(iter(self.marks)) if len(self.marks) == 1 else None)
        return replace(self, columns=columns, rows=[self.rows[i] for i in kept], decimal=decimal)

    def state_unit(self, column: int, unit: str) -> None:
        """Take a column as if its heading gave this unit."""
        if is_percent(unit):
            self._percent.add(column)

    @cached_property
    def _percent(self) -> set[int]:
        return {i for i, name in enumerate(self.header) if is_percent(name)}

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks that the columns of numbers prove."""
        typed = (cells for cells in self.columns if not isinstance(cells, np.ndarray))
        heads = [cells[:1000] for cells in typed]
        numeric = [cells for cells in heads if all(c == "" or numbers.is_number(c) for c in cells)]
        return {mark for cells in numeric for mark in numbers.evidence(cells)} - {"?"}

    def _mark(self, column: int, cells: Sequence[Cell], whole: bool) -> str:
        found, name = numbers.evidence(cells), self.header[column]
        if self.decimal or not found:
            return self.decimal or "."
        if "." in found and "," in found:
            raise InputError(
                f"Column {name!r} mixes number styles, as in {found['.']!r} and {found[',']!r}. "
                "Write them all with one decimal mark."
            )
        proven = set(found) - {"?"} or self.marks
        if len(proven) == 1:
            return next(iter(proven))
        if self.commas and "." in found["?"] and not whole:
            return "."
        raise InputError(
            f"In column {name!r}, {found['?']!r} on {self.rows[list(cells).index(found['?'])]} may "
            "have a decimal mark or a thousands separator. Give the decimal mark with decimal= "
            "(--decimal)."
        )

    def numbers_or_nan(self, column: int, cells: Any = None, whole: bool = False) -> Floats:
        """`cells` may stand in for the column's own. `whole` says that they are likely counts."""
        cells = self.columns[column] if cells is None else cells
        if isinstance(cells, np.ndarray):
            return cells
        mark = self._mark(column, cells, whole)
        if mark == ",":
            self.note("Decimal mark: comma.")
        values = [numbers.parse(cell, mark) for cell in cells]
        if any(isinstance(value, Percent) for value in values):
            values = self._from_percent(column, cells, values)
        return np.array(values, dtype=float)

    def _from_percent(self, column: int, cells: Sequence[Cell], values: list[Any]) -> list[Any]:
        """1.00% is 1 in a column of percent, and 0.01 in any other."""
        name, stated = self.header[column], column in self._percent
        typed = {type(v) for c, v in zip(cells, values, strict=True) if isinstance(c, str)}
        if not stated and typed >= {float, Percent}:
            raise InputError(f"Column {name!r} has a % on some numbers only. Write them all alike.")
        self.note(f"In column {name!r}, a cell shown as 1% is {'1 percent' if stated else 0.01}.")
        return [float(f"{v * 100:.15g}") if stated and type(v) is Percent else v for v in values]

    def numbers(self, column: int, cells: Any = None, whole: bool = False) -> Floats:
        values = self.numbers_or_nan(column, cells, whole)
        rule = f"Column {self.header[column]!r} must hold numbers"
        remedy = workbook.RECALCULATE * (workbook.UNSAVED in list(self.columns[column][:1]))
        require(~np.isnan(values), rule, self.columns[column], self.rows, remedy)
        return values


def read_table(
    source: Source,
    limits: Limits,
    *,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Table:
    if decimal is not None:
        check_choice("decimal mark", decimal, (".", ","))
    if isinstance(source, pd.DataFrame):
        table = _from_frame(source)
    elif form := format_of(source):
        raise InputError(
            f"{source} is a recording ({form.name}), and no table of tests, blocks or densities. "
            "Read it as a history, with read_history (--load)."
        )
    elif isinstance(source, str | os.PathLike):
        try:
            table = _from_file(existing_file(source), limits, sheet, decimal, encoding)
        except OSError as error:
            raise InputError(
                f"Cannot read {source}: {error.strerror}. Check its permissions."
            ) from error
    else:
        raise InputError(f"Give a file name or a DataFrame, not a {type(source).__name__}.")
    limits.check_rows(table.source, len(table.rows))
    table.decimal = decimal or table.decimal
    return table


def table_sheets(source: Source, limits: Limits) -> tuple[list[str], list[str]]:
    """A workbook's sheets with a table, and its others. Any other source has none."""
    if isinstance(source, str | os.PathLike):
        path = existing_file(source)
        if path.is_file() and zipfile.is_zipfile(path):
            return workbook.sorted_sheets(path, limits)
    return [], []


def _from_frame(frame: pd.DataFrame) -> Table:
    axes = (frame.index.name, frame.columns.name)
    if all(axes) and all(numbers.is_number(str(c)) or numbers.class_bounds(str(c)) for c in frame):
        frame = frame.set_axis(list(map(str, frame.columns)), axis=1)  # a pivot table
        frame.insert(0, "{} \\ {}".format(*axes), frame.index)
    columns = [
        column.to_numpy(dtype=float, na_value=np.nan)
        if column.dtype.kind in "fiu"
        else [files.as_cell(None if pd.isna(cell) is True else cell) for cell in column]
        for _, column in frame.items()
    ]
    header = [str(name).strip() for name in frame.columns]
    return Table(
        header, columns, RowNames("row {1} [index {0}]", frame.index), "DataFrame", commas=True
    )


def _from_file(
    path: Path, limits: Limits, sheet: str | int | None, decimal: str | None, encoding: str | None
) -> Table:
    limits.check_size(path, path.stat().st_size)
    with path.open("rb") as stream:
        content = stream.read(limits.megabytes * 10**6 + 1 if not path.is_file() else -1)
    limits.check_size(path, len(content))
    if content.startswith(b"PK\x03\x04"):
        page = workbook.read_sheet(path, sheet, limits)
        table = _from_rows(page.rows, path, f"Read sheet {page.name!r} of the workbook.", None)
        _refuse_unsaved(table, page)
        table.merged = page.merged
        table.notes += ["A merged cell holds for each of its rows."] * bool(page.merged)
        return table
    if sheet is not None:
        raise InputError(f"{path} is not a workbook, so it has no sheets. Drop sheet= (--sheet).")
    text, name = files.decode(path, content, encoding)
    del content
    limits.check_rows(path, max(text.count("\n"), text.count("\r")) / 3)  # allowing for empty lines
    if declared := re.match(r'"?sep=([\t;|,])"?(?=[\r\n])', text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = splitting.find_delimiter(text)
    name = name.removesuffix("-sig")
    note = f"Read as {name} text, separated by {splitting.DELIMITERS[delimiter]}."
    try:
        if len(text) > _LARGE and (long := _quickly(text, delimiter, path, note, decimal)):
            return long
        table = _from_rows(splitting.split(text, delimiter), path, note, delimiter)
    except csv.Error as error:
        raise InputError(f"Cannot split {path} into cells: {error}. Check its quotes.") from error
    return table


def _refuse_unsaved(table: Table, page: workbook.Sheet) -> None:
    """A formula without a value may stand only above the table, or fill a further column."""
    first = int(table.rows[0].split()[-1]) if table.rows else 0
    idle = {
        i
        for i, cells in enumerate(table.columns)
        if i in table.aside or (not table.heading(i).role and set(cells) == {workbook.UNSAVED})
    }
    lost = [
        str(number)
        for number, cells in page.rows
        if number >= first
        and any(cell == workbook.UNSAVED and i not in idle for i, cell in enumerate(cells))
    ]
    if lost:
        rows = ", ".join(lost[:10]) + " and more" * (len(lost) > 10)
        raise InputError(
            f"In {table.source}, row {rows} holds formulas without saved values. "
            f"{workbook.RECALCULATE}"
        )


def _from_rows(rows: list[files.Row], path: Path, note: str, delimiter: str | None) -> Table:
    """A workbook has no `delimiter`."""
    filled = [row for row in rows if any(cell != "" for cell in row[1])]
    found = layout.find_layout(filled, path.name, delimiter)
    if not found.width:
        raise InputError(f"{path} holds no data. It needs a header line and at least one row.")
    header = found.header or [f"column {i + 1}" for i in range(found.width)]
    columns = [
        [cells[i] if i < len(cells) else "" for _, cells in found.body] for i in range(found.width)
    ]
    return Table(
        [*header, *[""] * found.width][: found.width],
        columns,
        RowNames(found.noun + " {0}", [number for number, _ in found.body]),
        path.name,
        [note, *found.notes],
        commas=delimiter in (",", None),
        titles=[" ".join(str(c) for c in cells if c != "") for _, cells in found.skipped],
        aside=found.aside,
    )


def _quickly(text: str, delimiter: str, path: Path, note: str, decimal: str | None) -> Table | None:
    """A long table of plain numbers, without a Python object per cell. None if it is not one."""
    start = text[: text.rfind("\n", 0, 50_000) + 1]
    head = _from_rows(splitting.split(start, delimiter), path, note, delimiter)
    marks = {decimal} if decimal else head.marks
    if len(marks) > 1 or not head.rows or (not marks and any(map(numbers.evidence, head.columns))):
        return None
    first = int(head.rows[0].split()[-1])
    separator, decimal = delimiter.strip(" ") or r"\s+", next(iter(marks), ".")
    options = {"sep": separator, "decimal": decimal, "header": None}
    try:
        stream = io.BytesIO(text.rstrip().encode())
        frame = pd.read_csv(
            stream, skiprows=first - 1, dtype=float, skip_blank_lines=False, **options
        )
    except ValueError:
        return None
    if frame.shape[1] != len(head.header) or frame.isna().any(axis=None):
        return None
    columns = [column.to_numpy() for _, column in frame.items()]
    names = RowNames("line {0}", range(first, first + len(frame)))
    return Table(head.header, columns, names, path.name, head.notes, titles=head.titles)
