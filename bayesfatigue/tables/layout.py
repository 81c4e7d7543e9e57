"""Finding the table in a file: its delimiter, its header, and what is only a title or a comment."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass, field

from bayesfatigue.errors import InputError
from bayesfatigue.tables.files import Row
from bayesfatigue.tables.names import heading, is_unit
from bayesfatigue.tables.numbers import Cell, is_number

DELIMITERS = {
    "\t": "tabs",
    ";": "semicolons",
    "|": "bars",
    ",": "commas",
    "  ": "spaces",
    " ": "spaces",
}
RUNOUT_MARK = re.compile(r"^(>=?|≥)\s*|\s*\+$")
_COMMENT = re.compile(r"(#+|//|%|!)\s*")
_RULE = re.compile(r"[-=:+_` ]*")
_TOTAL = re.compile(r"(total|sum|mean|average|summe|gesamt|mittelwert):?", re.IGNORECASE)
_SAMPLE = 200


@dataclass
class Layout:
    header: list[str] | None
    body: list[Row]
    width: int
    skipped: list[int] = field(default_factory=list)


def split(text: str, delimiter: str) -> list[Row]:
    if delimiter.strip(" "):
        # A comment may hold a stray quote, which must not swallow the lines after it.
        lines = (
            line.replace('"', "'") if _COMMENT.match(line) and line.count('"') % 2 else line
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
        else r'"[^"]*"|(?:[#%>]\s*)?\S+(?:\s+[\[(][^\])]*[\])])?'
    )
    numbered = enumerate(io.StringIO(text, newline=None), 1)
    return [(n, [cell.strip('"') for cell in re.findall(word, line)]) for n, line in numbered]


def _swallowed(cell: str, delimiter: str) -> bool:
    """Whether a cell of several lines holds what looks like further rows."""
    return any(
        sum(is_number(part) for part in line.split(delimiter)) > 1 for line in cell.split("\n")[1:]
    )


def _numeric(cell: Cell) -> bool:
    return is_number(RUNOUT_MARK.sub("", cell) if isinstance(cell, str) else cell)


def _filled(cells: list[Cell]) -> int:
    return max((i + 1 for i, cell in enumerate(cells) if cell != ""), default=0)


def _is_comment(cells: list[Cell]) -> bool:
    return isinstance(cells[0], str) and bool(_COMMENT.match(cells[0]))


def _uncommented(cells: list[Cell]) -> list[str]:
    first = str(cells[0])
    mark = _COMMENT.match(first)
    return [first[mark.end() :] if mark and first != mark[0] else first, *map(str, cells[1:])]


def _header_row(rows: list[Row]) -> int | None:
    """The row that names the most known columns; else the text above the first numbers, if any."""
    known = []
    for _, cells in rows[:_SAMPLE]:
        names = _uncommented(cells)
        count = len({heading(name).role for name in names} - {None})
        # A header may name a column by a number, but a line such as "R, 0.1" is no header.
        known.append(count if count > 2 * sum(map(_numeric, cells)) - 1 else 0)
    data = [
        i
        for i, (_, cells) in enumerate(rows[:_SAMPLE])
        if not known[i] and not _is_comment(cells) and any(map(_numeric, cells))
    ]
    if max(known, default=0) > (0 if not data or known.index(max(known)) < data[0] else 1):
        best = [i for i, count in enumerate(known) if count == max(known)]
        plain = [i for i in best if not _is_comment(rows[i][1])]
        return (plain or best)[0]
    above = [
        i for i in range(data[0] if data else 1) if i < len(rows) and not _is_comment(rows[i][1])
    ]
    while len(above) > 1 and all(is_unit(str(cell)) for cell in rows[above[-1]][1]):
        above.pop()
    if above and (not data or 2 * _filled(rows[above[-1]][1]) > _filled(rows[data[0]][1])):
        return above[-1]
    return None


def find_layout(rows: list[Row], source: str) -> Layout:
    rows = [
        row
        for row in rows
        if not all(isinstance(c, str) and _RULE.fullmatch(c) and c != "-" for c in row[1])
    ]
    at = _header_row(rows)
    if at is None:
        first = next(
            (i for i, (_, c) in enumerate(rows) if not _is_comment(c) and any(map(_numeric, c))),
            len(rows),
        )
        layout, rest = Layout(None, [], 0, [n for n, _ in rows[:first]]), rows[first:]
    else:
        header = _uncommented(rows[at][1])
        layout, rest = (
            Layout(header, [], _filled(list(header)), [n for n, _ in rows[:at]]),
            rows[at + 1 :],
        )
        for number, cells in rows[:at]:
            if not _is_comment(cells) and sum(map(_numeric, cells)) >= max(layout.width - 1, 2):
                raise InputError(
                    f"Line {number} of {source} holds data above the header. Move it below."
                )
        units = [str(cell) for cell in rest[0][1]] if rest else ["?"]
        if all(map(is_unit, units)) and not all(_numeric(u) or not u for u in units):
            pairs = zip(header, [*units, *[""] * len(header)], strict=False)
            layout.header = [f"{n} [{u.strip('[](){}')}]" if u else n for n, u in pairs]
            rest = rest[1:]
    _take_body(layout, rest, rows[at][1] if at is not None else None, source)
    return layout


def _take_body(layout: Layout, rows: list[Row], header: list[Cell] | None, source: str) -> None:
    counted = [cells for _, cells in rows[:_SAMPLE] if any(map(_numeric, cells))]
    plain = [cells for cells in counted if not _is_comment(cells)]
    labelled = bool(counted) and not any(_numeric(cells[0]) for cells in plain)  # such as "#12"
    layout.width = layout.width or max(
        (_filled(cells) for _, cells in rows if not _is_comment(cells)), default=0
    )
    last = max(
        (
            i
            for i, (_, cells) in enumerate(rows[-_SAMPLE:], max(len(rows) - _SAMPLE, 0))
            if any(map(_numeric, cells))
        ),
        default=-1,
    )
    for i, (number, cells) in enumerate(rows):
        comment = _is_comment(cells) and not str(cells[0]).startswith(
            ("#N/A", "#DIV", "#VALUE", "#REF")
        )
        if comment and labelled and sum(map(_numeric, cells)) > 1:
            if plain:
                raise InputError(
                    f"Line {number} of {source} starts with {cells[0]!r}, which may be a label or "
                    "a comment. Remove the line or the mark."
                )
            comment = False
        footnote = (
            i > last >= 0 and layout.width > 1 and _filled(cells) == 1 and " " in str(cells[0])
        )
        if comment or footnote or cells == header:
            layout.skipped.append(number)
        elif _filled(cells) > layout.width:
            raise InputError(
                f"Line {number} of {source} has {_filled(cells)} cells but the header has "
                f"{layout.width}. Name every column, and quote numbers that hold the delimiter."
            )
        elif i >= last and any(isinstance(c, str) and _TOTAL.fullmatch(c) for c in cells):
            raise InputError(f"Line {number} of {source} looks like a total, not a row. Remove it.")
        else:
            layout.body.append((number, cells))


def find_delimiter(text: str) -> str:
    """The one under which the start of the file looks most like a table."""
    sample = "".join(
        line
        for _, line in zip(
            range(_SAMPLE), io.StringIO(text[:1_000_000], newline=None), strict=False
        )
    )

    def score(delimiter: str) -> tuple[float, ...]:
        try:
            rows = [row for row in split(sample, delimiter) if _filled(row[1])]
        except csv.Error:
            rows = [
                (0, list(line.split(delimiter))) for line in sample.splitlines() if line.strip()
            ]
        at = _header_row(rows)
        body = [cells for _, cells in rows[0 if at is None else at + 1 :]]
        plain = [cells for cells in body if not _is_comment(cells)]
        if any(any(map(_numeric, cells)) for cells in plain):  # Otherwise the marks may be labels.
            body = plain
        data = [cells for cells in body if any(map(_numeric, cells))]
        names = [] if at is None else _uncommented(rows[at][1])
        known = len({heading(name).role for name in names} - {None})
        if not data:
            return known * (not body), 0
        widths = Counter(map(len, data))
        width, regular = widths.most_common(1)[0]
        fits = (
            bool(names)
            and _filled(list(names)) >= min(map(_filled, data))
            and len(names) <= 2 * width
        )
        if not delimiter.strip(" "):  # Spaces also part words, so here the widths must agree.
            fits = len(names) == width
        numeric = sum(_numeric(cell) for cells in data for cell in cells) / sum(map(_filled, data))
        present = delimiter in sample or delimiter == "  "
        return known * fits + 0.5 * fits, present * (width > 1 or known > 0) * regular / len(
            body
        ) * numeric

    return max(DELIMITERS, key=score)
