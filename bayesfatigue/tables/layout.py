"""Finding the table among a file's rows: what is its body, and what only stands around it."""

import re
from dataclasses import dataclass, field
from itertools import groupby, pairwise

from bayesfatigue.errors import InputError
from bayesfatigue.tables.files import Row
from bayesfatigue.tables.header import (
    SAMPLE,
    filled,
    header_row,
    is_comment,
    known,
    numeric,
    uncommented,
    with_units,
)
from bayesfatigue.tables.names import heading
from bayesfatigue.tables.numbers import Cell, parse

_RULE = re.compile(r"[-=:+_` ]*")
_TOTAL = re.compile(r"(total|sum|mean|average|summe|gesamt|mittelwert):?", re.IGNORECASE)
_ERRORS = ("#N/A", "#DIV", "#VALUE", "#REF")
# Columns that may be mostly empty and still belong to the table.
_SPARSE = ("runout", "failure", "status", "ratio")


@dataclass
class Layout:
    source: str
    noun: str
    header: list[str] | None = None
    width: int = 0
    body: list[Row] = field(default_factory=list)
    skipped: list[Row] = field(default_factory=list)
    aside: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def note(self, what: str, rows: list[Row]) -> None:
        if rows:
            shown = ", ".join(str(number) for number, _ in rows[:10])
            self.notes.append(f"{what}: {self.noun} {shown}{' and more' * (len(rows) > 10)}.")

    def refuse(self, number: int, problem: str) -> InputError:
        return InputError(f"{self.noun.capitalize()} {number} of {self.source} {problem}")


def find_layout(rows: list[Row], source: str, delimiter: str | None) -> Layout:
    """A workbook has no `delimiter`."""
    rows = [row for row in rows if not all(map(_is_rule, row[1]))]
    layout, at = Layout(source, "line" if delimiter else "row"), header_row(rows)
    if at is None:
        data = (i for i, (_, c) in enumerate(rows) if not is_comment(c) and any(map(numeric, c)))
        first = next(data, len(rows))
        layout.skipped, rest = rows[:first], rows[first:]
        layout.width = max((filled(cells) for _, cells in rest if not is_comment(cells)), default=0)
        layout.notes.append("It has no header.")
    else:
        spaced = delimiter is not None and not delimiter.strip(" ")
        header, units = with_units(uncommented(rows[at][1]), rows[at + 1 : at + 3], source, spaced)
        layout.header, layout.width, layout.skipped = header, filled(list(header)), rows[:at]
        layout.note("Taken as the header's units or symbols", rows[at + 1 : at + 1 + units])
        for number, cells in rows[:at]:
            if not is_comment(cells) and sum(map(numeric, cells)) >= max(layout.width - 1, 2):
                raise layout.refuse(number, "holds data above the header. Move it below.")
        rest = _without_repeats(layout, rows[at + 1 + units :], rows[at : at + 1 + units])
        rest = _without_side_cells(layout, header, rest, delimiter is None)
    _take_body(layout, rest)
    _drop_unfilled_rows(layout)
    layout.skipped.sort(key=lambda row: row[0])
    layout.note("Skipped as titles, comments or repeated headers", layout.skipped)
    return layout


def _without_repeats(layout: Layout, rows: list[Row], head: list[Row]) -> list[Row]:
    """Drop each further copy of the header, with its units and the titles above it."""
    names, *units = (cells[: filled(cells)] for _, cells in head)
    kept: list[Row] = []
    repeats: list[Row] = []
    for row in rows:
        cells = row[1]
        if cells[: len(names)] == names:
            while kept and _is_title(kept[-1][1], layout.width):
                layout.skipped.append(kept.pop())
            repeats.append(row)
        elif repeats and cells[: filled(cells)] in units:
            layout.skipped.append(row)
        else:
            kept.append(row)
    layout.skipped += repeats
    layout.note(f"{len(repeats) + 1} series are read as one. The header comes again on", repeats)
    return kept


def _is_title(cells: list[Cell], width: int) -> bool:
    """Words alone, or a setting such as "R, 0.1"."""
    texts = [cell for cell in cells if cell != ""]
    if not any(map(numeric, texts)):
        return len(texts) < max(width, 2)
    return len(texts) == 2 < width and heading(str(texts[0])).role == "ratio"


def _is_rule(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_RULE.fullmatch(cell)) and cell != "-"


def _without_side_cells(
    layout: Layout, header: list[str], rows: list[Row], workbook: bool
) -> list[Row]:
    """Set apart what an empty column parts from the table, unless it is a column like the rest."""
    plain = [cells for _, cells in rows if not is_comment(cells)]
    width = max([layout.width, *(filled(cells) for cells in plain if len(cells) > layout.width)])
    header += [""] * (width - len(header))

    def used(i: int) -> bool:
        return bool(header[i]) or any(_cell(cells, i) != "" for cells in plain)

    parts = [list(part) for taken, part in groupby(range(width), used) if taken]
    main = max(parts, key=lambda part: known([header[i] for i in part]), default=[])
    # In a text, a row that runs on from the last heading has a delimiter too many.
    if not main or (not workbook and any(p[0] <= layout.width <= p[-1] for p in parts)):
        return rows
    layout.width = width
    inside = [cells for cells in plain if any(c != "" for c in cells[main[0] : main[-1] + 1])]
    for i in (i for part in parts if part is not main for i in part):
        role = heading(header[i]).role
        full = 2 * sum(_cell(cells, i) != "" for cells in inside) > len(inside)
        if not header[i] or numeric(header[i]) or (role and role not in _SPARSE and not full):
            layout.aside.append(i)
            header[i] = ""
    if layout.aside:
        shown = ", ".join(str(i + 1) for i in layout.aside[:10])
        layout.notes.append(f"Left out as notes beside the table: column {shown}.")
    if len(parts) == 1 or not known([header[i] for i in main]):
        return rows
    own = [i for i in range(width) if i in main or heading(header[i]).role]
    beside = [row for row in rows if all(_cell(row[1], i) == "" for i in own)]
    layout.note("Left out as notes beside the table", beside)
    numbers = {number for number, _ in beside}
    return [row for row in rows if row[0] not in numbers]


def _take_body(layout: Layout, rows: list[Row]) -> None:
    counted = [cells for _, cells in rows[:SAMPLE] if any(map(numeric, cells))]
    plain = [cells for cells in counted if not is_comment(cells)]
    labelled = bool(counted) and not any(numeric(cells[0]) for cells in plain)  # such as "#12"
    ending = enumerate(rows[-SAMPLE:], max(len(rows) - SAMPLE, 0))
    last = max((i for i, (_, cells) in ending if any(map(numeric, cells))), default=-1)
    for i, (number, cells) in enumerate(rows):
        comment = is_comment(cells) and not str(cells[0]).startswith(_ERRORS)
        if comment and labelled and sum(map(numeric, cells)) > 1:
            if plain:
                raise layout.refuse(
                    number,
                    f"starts with {cells[0]!r}, which may be a label or a comment. Remove the line "
                    "or the mark.",
                )
            comment = False
        footnote = (
            i > last >= 0 and layout.width > 1 and filled(cells) == 1 and " " in str(cells[0])
        )
        if comment or footnote:
            layout.skipped.append((number, cells))
        elif filled(cells) > layout.width:
            raise layout.refuse(
                number,
                f"has {filled(cells)} cells but the header has {layout.width}. Name every column, "
                "and quote numbers that hold the delimiter.",
            )
        elif i >= last and any(
            _TOTAL.fullmatch(str(cell)) for j, cell in enumerate(cells) if j not in layout.aside
        ):
            raise layout.refuse(number, "looks like a total, not a row. Remove it.")
        else:
            layout.body.append((number, cells))


def _drop_unfilled_rows(layout: Layout) -> None:
    """A form's last rows may hold only what was printed on it: running numbers and labels."""
    body, names = layout.body, layout.header or []
    roles = [i for i, name in enumerate(names) if heading(name).role]
    if not (body and names) or any(_cell(body[-1][1], i) != "" for i in roles):
        return
    data = [
        i
        for i in range(layout.width)
        if i in roles or not (i in layout.aside or _is_printed([_cell(c, i) for _, c in body]))
    ]
    end = len(body)
    while end and all(_cell(body[end - 1][1], i) == "" for i in data):
        end -= 1
    if end:
        layout.note("Left out, with only a number or a label", body[end:])
        del body[end:]


def _is_printed(cells: list[Cell]) -> bool:
    values = [parse(cell, ".") for cell in cells]
    running = all(a is not None and b == a + 1 for a, b in pairwise(values))
    return running or len(set(cells)) == 1 or not any(map(numeric, cells))


def _cell(cells: list[Cell], column: int) -> Cell:
    return cells[column] if column < len(cells) else ""
