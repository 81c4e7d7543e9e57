"""From a file's bytes to text, within limits of size."""

import codecs
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bayesfatigue.errors import InputError
from bayesfatigue.tables.numbers import Cell

type Row = tuple[int, list[Cell]]
"""A line's or a sheet row's number, and its cells."""

_MARKS = dict.fromkeys((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32")
_MARKS |= dict.fromkeys((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16")
_MARKS[codecs.BOM_UTF8] = "utf-8-sig"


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
