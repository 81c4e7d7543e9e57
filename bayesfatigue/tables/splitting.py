"""Finding a text's delimiter, and splitting its lines into cells."""

import csv
import io
import re
from collections import Counter
from itertools import islice

from bayesfatigue.tables import header
from bayesfatigue.tables.files import Row
from bayesfatigue.tables.numbers import is_number

DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
DELIMITERS |= {"  ": "spaces", " ": "spaces"}


def split(text: str, delimiter: str) -> list[Row]:
    if delimiter.strip(" "):
        # A comment may hold a stray quote, which must not swallow the lines after it.
        lines = (
            line.replace('"', "'") if header.COMMENT.match(line) and line.count('"') % 2 else line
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
        else r'"[^"]*"|[\[(][^\])]*[\])](?!\S)'
        r"|(?:[#%>]\s*)?\S+(?: \\ \S+)?(?:\s+[\[(][^\])]*[\])])?"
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
    sample = "".join(islice(io.StringIO(text[:1_000_000], newline=None), header.SAMPLE))

    def score(delimiter: str) -> tuple[float, ...]:
        try:
            rows = [row for row in split(sample, delimiter) if header.filled(row[1])]
        except csv.Error:
            rows = [
                (0, list(line.split(delimiter))) for line in sample.splitlines() if line.strip()
            ]
        at = header.header_row(rows)
        body = [cells for _, cells in rows[0 if at is None else at + 1 :]]
        plain = [cells for cells in body if not header.is_comment(cells)]
        if any(
            any(map(header.numeric, cells)) for cells in plain
        ):  # Otherwise the marks may be labels.
            body = plain
        data = [cells for cells in body if any(map(header.numeric, cells))]
        names = [] if at is None else header.uncommented(rows[at][1])
        named = header.known(names)
        if not data:
            return named * (not body), 0
        widths = Counter(map(len, data))
        width, regular = widths.most_common(1)[0]
        shortest = min(map(header.filled, data)) if names else 0
        fits = bool(names) and header.filled(list(names)) >= shortest and len(names) <= 2 * width
        if not delimiter.strip(" "):  # Spaces also part words, so here the widths must agree.
            fits = len(names) == width and not re.search('"[,;|]"', sample)
        share = sum(header.numeric(cell) for cells in data for cell in cells) / sum(
            map(header.filled, data)
        )
        present = delimiter in sample or delimiter == "  "
        return named * fits + 0.5 * fits, present * (width > 1 or named > 0) * regular / len(
            body
        ) * share

    return max(DELIMITERS, key=score)
