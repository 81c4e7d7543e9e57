"""Tables as CSV or xlsx, in which text stays text."""

import csv
import io
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from bayesfatigue.errors import InputError
from bayesfatigue.support.files import PathLike, replacing

_FORMULA = ("=", "+", "-", "@", "\t", "\r")
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


def check_format(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".xlsx"):
        raise InputError(f"Cannot tell the format of {path}. End its name with .csv or .xlsx.")
    return suffix


def write_tables(path: PathLike, sheets: Mapping[str, pd.DataFrame]) -> None:
    """A workbook gets every table as a sheet, and a CSV file the first."""
    first = next(iter(sheets.values()))
    content = _csv(first) if check_format(path) == ".csv" else _workbook(sheets)
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def _rows(table: pd.DataFrame) -> list[list[Any]]:
    return [list(map(str, table.columns)), *map(list, table.astype(object).to_numpy())]


def _csv(table: pd.DataFrame) -> bytes:
    """CSV has no types, so text that a spreadsheet would run gets a leading apostrophe."""
    stream = io.StringIO()
    for row in _rows(table):
        cells = [f"'{c}" if isinstance(c, str) and c.startswith(_FORMULA) else c for c in row]
        csv.writer(stream).writerow(cells)
    return stream.getvalue().encode("utf-8-sig", "replace")


def _workbook(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for name, table in sheets.items():
        page = book.create_sheet(name)
        page.freeze_panes = "A2"
        for i, row in enumerate(_rows(table), 1):
            for j, value in enumerate(row, 1):
                if isinstance(value, float) and not math.isfinite(value):
                    value = str(value)
                cell = page.cell(i, j)
                if isinstance(value, str):
                    cell.value, cell.data_type = _CONTROL.sub("\ufffd", value), "s"
                else:
                    cell.value = value
                width = page.column_dimensions[cell.column_letter]
                width.width = min(max(width.width, len(str(value)) + 2), 60)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
