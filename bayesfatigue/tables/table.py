"""A file or a DataFrame as columns of cells. Every reader starts here."""

import csv
import io
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesfatigue._files import PathLike, existing_file
from bayesfatigue.errors import InputError, check_choice
from bayesfatigue.tables import files, layout, numbers
from bayesfatigue.tables.files import Limits
from bayesfatigue.tables.names import Heading, heading
from bayesfatigue.tables.numbers import Cell
from bayesfatigue.tables.rows import Floats, require

type Source = PathLike | pd.DataFrame

_LARGE = 5_000_000


@dataclass(frozen=True)
class _Names(Sequence[str]):
    """Row names, made when asked for."""

    form: str
    labels: Any

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, i: Any) -> Any:
        return self.form.format(self.labels[i], i + 1)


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

    def heading(self, column: int) -> Heading:
        return heading(self.header[column])

    def text(self, column: int) -> list[str]:
        return [c if isinstance(c, str) else f"{c:.15g}" for c in self.columns[column]]

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks that the columns of numbers prove."""
        typed = (cells for cells in self.columns if not isinstance(cells, np.ndarray))
        numeric = [
            cells[:1000]
            for cells in typed
            if all(c == "" or numbers.is_number(c) for c in cells[:1000])
        ]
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
        proven = set(found) - {"?"} or self._marks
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
        if mark == "," and (note := "Decimal mark: comma.") not in self.notes:
            self.notes.append(note)
        return np.array([numbers.parse(cell, mark) for cell in cells], dtype=float)

    def numbers(self, column: int, cells: Any = None, whole: bool = False) -> Floats:
        values = self.numbers_or_nan(column, cells, whole)
        rule = f"Column {self.header[column]!r} must hold numbers"
        require(~np.isnan(values), rule, self.columns[column], self.rows)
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


def _from_frame(frame: pd.DataFrame) -> Table:
    columns = [
        column.to_numpy(dtype=float, na_value=np.nan)
        if column.dtype.kind in "fiu"
        else [files.as_cell(None if pd.isna(cell) is True else cell) for cell in column]
        for _, column in frame.items()
    ]
    header = [str(name).strip() for name in frame.columns]
    return Table(
        header, columns, _Names("row {1} [index {0}]", frame.index), "DataFrame", commas=True
    )


def _from_file(
    path: Path, limits: Limits, sheet: str | int | None, decimal: str | None, encoding: str | None
) -> Table:
    limits.check_size(path, path.stat().st_size)
    with path.open("rb") as stream:
        content = stream.read(limits.megabytes * 10**6 + 1 if not path.is_file() else -1)
    limits.check_size(path, len(content))
    if content.startswith(b"PK\x03\x04"):
        rows, name = files.read_sheet(path, sheet, limits)
        return _from_rows(rows, path, "row", f"Read sheet {name!r} of the workbook.", True)
    if sheet is not None:
        raise InputError(f"{path} is not a workbook, so it has no sheets. Drop sheet= (--sheet).")
    text, name = files.decode(path, content, encoding)
    del content
    limits.check_rows(path, max(text.count("\n"), text.count("\r")) / 3)  # allowing for empty lines
    if declared := re.match(r'"?sep=([\t;|,])"?(?=[\r\n])', text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = layout.find_delimiter(text)
    note = f"Read as {name.removesuffix('-sig')} text, separated by {layout.DELIMITERS[delimiter]}."
    try:
        if len(text) > _LARGE and (table := _quickly(text, delimiter, path, note, decimal)):
            return table
        table = _from_rows(layout.split(text, delimiter), path, "line", note, delimiter == ",")
    except csv.Error as error:
        raise InputError(f"Cannot split {path} into cells: {error}. Check its quotes.") from error
    return table


def _from_rows(rows: list[files.Row], path: Path, noun: str, note: str, commas: bool) -> Table:
    found = layout.find_layout(
        [row for row in rows if any(cell != "" for cell in row[1])], path.name
    )
    if not found.width:
        raise InputError(f"{path} holds no data. It needs a header line and at least one row.")
    header = found.header or [f"column {i + 1}" for i in range(found.width)]
    columns = [
        [cells[i] if i < len(cells) else "" for _, cells in found.body] for i in range(found.width)
    ]
    notes = [note] if found.header else [note, "It has no header."]
    if found.skipped:
        lines = ", ".join(map(str, found.skipped[:10])) + " and more" * (len(found.skipped) > 10)
        notes.append(f"Skipped as titles, comments or repeated headers: {noun} {lines}.")
    names = _Names(noun + " {0}", [number for number, _ in found.body])
    return Table(header[: found.width], columns, names, path.name, notes, commas=commas)


def _quickly(text: str, delimiter: str, path: Path, note: str, decimal: str | None) -> Table | None:
    """A long table of plain numbers, without a Python object per cell. None if it is not one."""
    start = text[: text.rfind("\n", 0, 50_000) + 1]
    head = _from_rows(layout.split(start, delimiter), path, "line", note, delimiter == ",")
    marks = {decimal} if decimal else head._marks
    if len(marks) > 1 or not head.rows or (not marks and any(map(numbers.evidence, head.columns))):
        return None
    first = int(head.rows[0].split()[-1])
    options = {
        "sep": delimiter.strip(" ") or r"\s+",
        "decimal": next(iter(marks), "."),
        "header": None,
    }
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
    return Table(
        head.header,
        columns,
        _Names("line {0}", range(first, first + len(frame))),
        path.name,
        head.notes,
    )
