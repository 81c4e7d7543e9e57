"""From a file's bytes to lines of text or to a sheet's cells."""

import codecs
import warnings
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bayesfatigue.errors import InputError, unknown
from bayesfatigue.tables.names import heading
from bayesfatigue.tables.numbers import Cell, is_number

type Row = tuple[int, list[Cell]]
"""A line's or a sheet row's number, and its cells."""

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_MOST_COLUMNS = 1000


@dataclass(frozen=True)
class Limits:
    rows: int
    megabytes: int

    def check_size(self, path: Path, size: int) -> None:
        if size > self.megabytes * 1e6:
            raise InputError(
                f"{path} holds {size / 1e6:,.0f} MB, over the limit of {self.megabytes} MB "
                "for such "
                "a table. Check that it is the right file, or split it."
            )

    def check_rows(self, source: object, rows: float) -> None:
        if rows > self.rows:
            raise InputError(
                f"{source} has over {self.rows:,} rows, the limit for such a table. Check that it "
                "is the right one, or split it."
            )


TESTS, LOADS = Limits(100_000, 50), Limits(20_000_000, 1000)


def decode(path: Path, content: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and the encoding's name."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or encrypted Excel file. Save it as xlsx or CSV.")
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    head = content[:2000]
    if not marked and head.count(0) > len(head) / 3:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    # Digits are the same in every legacy code page, so a wrong guess can spoil only a label.
    for name in [encoding or marked] if encoding or marked else ["utf-8", "cp1252", "latin-1"]:
        try:
            text = content.decode(str(name)).lstrip("\ufeff").rstrip("\x1a")
        except LookupError:
            raise InputError(f"Unknown encoding {name!r}. Give one such as cp1252.") from None
        except UnicodeError:
            continue
        if "\0" not in text:
            return text, str(name)
    raise InputError(
        f"{path} is not a text table or an xlsx workbook. Save it as one, or name its encoding "
        "with encoding= (--encoding)."
    )


def as_cell(value: Any) -> Cell:
    if (
        isinstance(value, bool | str)
        or not hasattr(value, "__float__")
        or str(value) in ("True", "False")
    ):
        return "" if value is None else str(value).strip()
    return float(value) if value == value else ""


def read_sheet(path: Path, sheet: str | int | None, limits: Limits) -> tuple[list[Row], str]:
    """The rows of the chosen sheet, or of the only one with numbers, and its name."""
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            limits.check_size(path, sum(entry.file_size for entry in archive.infolist()))
        with path.open("rb") as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that do not matter here
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            pages = {page.title: page for page in book.worksheets}
            if sheet is not None:
                name = str(sheet)
                if not (isinstance(sheet, str) and name in pages) and name.isdecimal():
                    name = dict(enumerate(pages, 1)).get(int(name), name)
                if name not in pages:
                    raise unknown("sheet", sheet, pages)
                return _rows(path, pages[name], limits), name
            sheets = {name: _rows(path, page, limits) for name, page in pages.items()}
    except InputError:
        raise
    except Exception as error:  # openpyxl raises many types for a damaged file.
        raise InputError(
            f"Cannot read {path} as an xlsx workbook ({error}). Save it again."
        ) from error
    filled = [
        name
        for name, rows in sheets.items()
        if any(any(map(is_number, cells)) for _, cells in rows)
    ]
    # A sheet of notes may hold numbers too, but no known heading.
    filled = [name for name in filled if _has_heading(sheets[name])] or filled
    if len(filled) > 1:
        raise InputError(
            f"{path} has several sheets with numbers: {', '.join(map(repr, filled))}. Choose one "
            "with sheet= (--sheet)."
        )
    return (sheets[filled[0]], filled[0]) if filled else ([], "")


def _has_heading(rows: list[Row]) -> bool:
    cells = (cell for _, cells in rows[:100] for cell in cells)
    return any(isinstance(cell, str) and heading(cell).role for cell in cells)


def _rows(path: Path, page: Any, limits: Limits) -> list[Row]:
    page.reset_dimensions()  # Some programs store a wrong size, which would cut the sheet short.
    rows = []
    for number, values in enumerate(page.iter_rows(values_only=True), 1):
        if any(value is not None for value in values):
            rows.append((number, [as_cell(value) for value in values[:_MOST_COLUMNS]]))
            limits.check_rows(path, len(rows) - 100)
    return rows
