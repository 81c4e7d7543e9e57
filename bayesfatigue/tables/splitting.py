"""Finding a text's delimiter, and splitting its lines into cells."""

import csv
import io
import re
from collections import Counter

from bayesfatigue.tables.files import Row
from bayesfatigue.tables.header import (
    COMMENT,
    SAMPLE,
    filled,
    header_row,
    is_comment,
    known,
    numeric,
    uncommented,
)
from bayesfatigue.tables.numbers import is_number

DELIMITERS = {
    "\t": "tabs",
    ";": "semicolons",
    "|": "bars",
    ",": "commas",
    "  ": "spaces",
    " ": "spaces",
}


def split(text: str, delimiter: str) -> list[Row]:
    if delimiter.strip(" "):
        # A comment may hold a stray quote, which must not swallow the lines after it.
        lines = (
            line.replace('"', "'") if COMMENT.match(line) and line.count('"') % 2 else line
            for line in io.StringIO(text, newline=None)
        )
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        rows: list[Row] = []
        for cells in reader:
            if sum(cell.count("\n") for cell in cells) and any(
                _swallowed(cell, delimiter) for cell in cells
            ):
                raise csv.Error(f"a quote before line {reader.line_num} is not closed")
            rows.append((reader.line_num, [cell.strip().lstrip("\ufeff") for cell in cells]))
        return rows
    word = (
        r'"[^"]*"|\S+(?: \S+)*'
        if delimiter == "  "
        else r'"[^"]*"|[\[(][^\])]*[\])](?!\S)|(?:[#%>]\s*)?\S+(?:\s+[\[(][^\])]*[\])])?'
    )
    numbered = enumerate(io.StringIO(text, newline=None), 1)
    return [(n, [cell.strip('"') for cell in re.findall(word, line)]) for n, line in numbered]


def _swallowed(cell: str, delimiter: str) -> bool:
    """Whether a cell of several lines holds what looks like further rows."""
    return any(
        sum(is_number(part) for part in line.split(delimiter)) > 1 for line in cell.split("\n")[1:]
    )


def find_delimiter(text: str) -> str:
    """The one under which the start of the file looks most like a table."""
    sample = "".join(
        line
        for _, line in zip(range(SAMPLE), io.StringIO(text[:1_000_000], newline=None), strict=False)
    )

    def score(delimiter: str) -> tuple[float, ...]:
        try:
            rows = [row for row in split(sample, delimiter) if filled(row[1])]
        except csv.Error:
            rows = [
                (0, list(line.split(delimiter))) for line in sample.splitlines() if line.strip()
            ]
        at = header_row(rows)
        body = [cells for _, cells in rows[0 if at is None else at + 1 :]]
        plain = [cells for cells in body if not is_comment(cells)]
        if any(any(map(numeric, cells)) for cells in plain):  # Otherwise the marks may be labels.
            body = plain
        data = [cells for cells in body if any(map(numeric, cells))]
        names = [] if at is None else uncommented(rows[at][1])
        named = known(names)
        if not data:
            return named * (not body), 0
        widths = Counter(map(len, data))
        width, regular = widths.most_common(1)[0]
        fits = (
            bool(names)
            and filled(list(names)) >= min(map(filled, data))
            and len(names) <= 2 * width
        )
        if not delimiter.strip(" "):  # Spaces also part words, so here the widths must agree.
            fits = len(names) == width and not re.search('"[,;|]"', sample)
        share = sum(numeric(cell) for cells in data for cell in cells) / sum(map(filled, data))
        present = delimiter in sample or delimiter == "  "
        return named * fits + 0.5 * fits, present * (width > 1 or named > 0) * regular / len(
            body
        ) * share

    return max(DELIMITERS, key=score)
