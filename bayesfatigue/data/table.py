"""From a file or a DataFrame to a table of text cells."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from bayesfatigue._files import PathLike, existing_file
from bayesfatigue.data.validation import Floats, Numbered, require
from bayesfatigue.errors import InputError

type Source = PathLike | pd.DataFrame

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


@dataclass(frozen=True)
class Table:
    header: tuple[str, ...]
    columns: tuple[tuple[str, ...], ...]
    rows: tuple[str, ...]
    """How a message names each row: by its line in a file, by its position in a DataFrame."""
    source: str

    def numbers_or_nan(self, column: int) -> Floats:
        cells = self.columns[column]
        return np.array([cell if _NUMBER.fullmatch(cell) else "nan" for cell in cells], dtype=float)

    def numbers(self, column: int) -> Floats:
        values, rule = (
            self.numbers_or_nan(column),
            f"Column {self.header[column]!r} must hold numbers",
        )
        require(~np.isnan(values), rule, self.columns[column], self.rows)
        return values


def read_table(source: Source, *, empty: bool = False) -> Table:
    if isinstance(source, pd.DataFrame):
        return _from_frame(source)
    if not isinstance(source, str | Path) and not hasattr(source, "__fspath__"):
        raise InputError(f"Give a file name or a DataFrame, not a {type(source).__name__}.")
    return _from_csv(existing_file(source), empty)


def _from_frame(frame: pd.DataFrame) -> Table:
    columns = tuple(
        tuple("" if pd.isna(cell) is True else str(cell).strip() for cell in column)
        for _, column in frame.items()
    )
    numbers = Numbered("row", len(frame))
    rows = tuple(f"{row} [index {label}]" for row, label in zip(numbers, frame.index, strict=True))
    return Table(tuple(str(name).strip() for name in frame.columns), columns, rows, "DataFrame")


def _from_csv(path: Path, empty: bool) -> Table:
    try:
        text = path.read_bytes().decode("utf-8-sig")
        reader = csv.reader(io.StringIO(text, newline=""), strict=True)
        lines = [([cell.strip() for cell in cells], reader.line_num) for cells in reader]
    except (UnicodeDecodeError, csv.Error) as error:
        raise InputError(f"{path} is not a CSV file in UTF-8 ({error}). Save it as one.") from error
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from error
    lines = [(cells, number) for cells, number in lines if any(cells)]
    if len(lines) < 2 - empty:
        raise InputError(f"{path} holds no data. It needs a header line and at least one row.")
    (header, _), *body = lines
    for cells, number in body:
        if len(cells) != len(header):
            raise InputError(
                f"Line {number} of {path} has {len(cells)} cells but the header has "
                f"{len(header)}. Separate cells by commas and write decimals with a point."
            )
    columns = tuple(zip(*(cells for cells, _ in body), strict=True)) or ((),) * len(header)
    return Table(tuple(header), columns, tuple(f"line {n}" for _, n in body), path.name)
