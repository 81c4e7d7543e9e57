"""From an xlsx workbook to one sheet's cells, as the sheet shows them."""

import bisect
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bayesfatigue.errors import InputError, unknown
from bayesfatigue.tables.files import Limits, Row, as_cell
from bayesfatigue.tables.names import heading
from bayesfatigue.tables.numbers import Cell, Percent, is_number

UNSAVED = "=formula"
"""Stands in the cell of a formula that no program has calculated."""
RECALCULATE = "Open the workbook in a spreadsheet program, recalculate it and save it again."

_MOST_COLUMNS = 1000
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s+ref=[\"']([A-Z]+)(\d+):[A-Z]+(\d+)")
_FORMULA = re.compile(
    rb"<(?:\w+:)?c\s(?P<tag>[^<>]*)>\s*<(?:\w+:)?f\b(?:[^<>]*/>|[^<>]*>[^<]*</(?:\w+:)?f>)"
    rb"\s*(?:<(?:\w+:)?v>(?P<value>[^<]*))?"
)
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: list[Row]
    merged: set[int]
    """The columns in which a merged cell was repeated on each of its rows."""


@contextmanager
def _opened(path: Path, limits: Limits) -> Iterator[Any]:
    from openpyxl.reader.excel import ExcelReader

    try:
        with zipfile.ZipFile(path) as archive:
            limits.check_size(path, sum(entry.file_size for entry in archive.infolist()))
        with path.open("rb") as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that do not matter here
            reader = ExcelReader(stream, read_only=True, data_only=True)
            reader.read()
            yield reader
    except InputError:
        raise
    except Exception as error:  # openpyxl raises many types for a damaged file.
        raise InputError(
            f"Cannot read {path} as an xlsx workbook ({error}). Save it again."
        ) from error


def read_sheet(path: Path, sheet: str | int | None, limits: Limits) -> Sheet:
    """The chosen sheet, or the only one with numbers."""
    with _opened(path, limits) as reader:
        pages = {page.title: page for page in reader.wb.worksheets}
        names = list(pages) if sheet is None else [_named(sheet, list(pages))]
        sheets = {name: _rows(path, pages[name], limits) for name in names}
        # A read-only sheet, which alone keeps memory low, lists no merged cells and no formulas.
        parts = {found.name: link.target for found, link in reader.parser.find_sheets()}
        stale = b'fullCalcOnLoad="1"' in reader.archive.read(reader.parser.workbook_part_name)
        if sheet is None and not _with_tables(sheets):
            for name in names:
                if _unsaved(reader.archive.read(parts[name]), stale):
                    raise InputError(f"{path} holds only formulas without values. {RECALCULATE}")
        name = _only(path, sheets) if sheet is None else names[0]
        xml = reader.archive.read(parts[name])
        rows = _marked(sheets[name], _unsaved(xml, stale))
        return Sheet(name, rows, _unmerge(rows, xml))


def sorted_sheets(path: Path, limits: Limits) -> tuple[list[str], list[str]]:
    """The sheets that hold a table, and the others that are not empty."""
    with _opened(path, limits) as reader:
        sheets = {page.title: _rows(path, page, limits) for page in reader.wb.worksheets}
    tables = _with_tables(sheets)
    return tables, [name for name, rows in sheets.items() if rows and name not in tables]


def _named(sheet: str | int, names: list[str]) -> str:
    name = str(sheet)
    if not (isinstance(sheet, str) and name in names) and name.isdecimal():
        name = dict(enumerate(names, 1)).get(int(name), name)
    if name not in names:
        raise unknown("sheet", sheet, names)
    return name


def _with_tables(sheets: dict[str, list[Row]]) -> list[str]:
    filled = [k for k, rows in sheets.items() if any(any(map(is_number, c)) for _, c in rows)]
    # A sheet of notes may hold numbers too, but no known heading.
    return [name for name in filled if _has_heading(sheets[name])] or filled


def _only(path: Path, sheets: dict[str, list[Row]]) -> str:
    filled = _with_tables(sheets)
    if len(filled) > 1:
        raise InputError(
            f"{path} has several sheets with numbers: {', '.join(map(repr, filled))}. Choose one "
            "with sheet= (--sheet)."
        )
    if not filled:
        raise InputError(f"{path} holds no data. It needs a header line and at least one row.")
    return filled[0]


def _has_heading(rows: list[Row]) -> bool:
    found = (heading(cell) for _, cells in rows[:100] for cell in cells if isinstance(cell, str))
    return any(one.role and one.sure for one in found)


def _rows(path: Path, page: Any, limits: Limits) -> list[Row]:
    page.reset_dimensions()  # Some programs store a wrong size, which would cut the sheet short.
    rows = []
    for number, cells in enumerate(page.iter_rows(), 1):
        if any(cell.value is not None for cell in cells):
            rows.append((number, [_shown(cell) for cell in cells[:_MOST_COLUMNS]]))
            limits.check_rows(path, len(rows) - 100)
    return rows


def _shown(cell: Any) -> Cell:
    value = as_cell(cell.value)
    if isinstance(value, float) and "%" in _LITERAL.sub("", cell.number_format or ""):
        return Percent(value)
    return value


def _unsaved(xml: bytes, stale: bool) -> list[tuple[int, int]]:
    """The row and column of each formula without a value.

    Some libraries write 0 for them all, and mark the workbook as `stale`.
    """
    from openpyxl.utils import coordinate_to_tuple

    formulas = [
        (place[1].decode(), found["value"], b'"str"' in found["tag"])
        for found in _FORMULA.finditer(xml)
        if (place := re.search(rb"\br=[\"'](\w+)", found["tag"]))
    ]
    zeros = stale and {value for _, value, _ in formulas} == {b"0"}
    return [coordinate_to_tuple(at) for at, value, text in formulas if zeros or not (value or text)]


def _marked(rows: list[Row], unsaved: list[tuple[int, int]]) -> list[Row]:
    found = dict(rows)
    for number, column in (place for place in unsaved if place[1] <= _MOST_COLUMNS):
        cells = found.setdefault(number, [])
        cells.extend([""] * (column - len(cells)))
        cells[column - 1] = UNSAVED
    return sorted(found.items())


def _unmerge(rows: list[Row], xml: bytes) -> set[int]:
    """Repeat each merged cell on the rows of numbers that it spans."""
    from openpyxl.utils import column_index_from_string

    numbers, merged = [number for number, _ in rows], set()
    for letters, top, bottom in _MERGED.findall(xml):
        column = column_index_from_string(letters.decode()) - 1
        first, last = bisect.bisect_left(numbers, int(top)), bisect.bisect(numbers, int(bottom))
        if first < last and numbers[first] == int(top) and column < len(rows[first][1]):
            value = rows[first][1][column]
            for _, cells in rows[first + 1 : last] if value != "" else []:
                if any(map(is_number, cells)):
                    cells.extend([""] * (column + 1 - len(cells)))
                    cells[column] = value
                    merged.add(column)
    return merged
