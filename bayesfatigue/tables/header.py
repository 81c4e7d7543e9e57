"""Finding the header among a file's first rows, and the units below it."""

import re
from itertools import groupby, pairwise

from bayesfatigue.errors import InputError
from bayesfatigue.tables.files import Row
from bayesfatigue.tables.names import heading
from bayesfatigue.tables.numbers import Cell, class_bounds, is_number, parse
from bayesfatigue.tables.units import is_unit, kind_of

RUNOUT_MARK = re.compile(r"^(>=?|≥)\s*|\s*\+$")
COMMENT = re.compile(r"(#+|//|%|!)\s*")
SAMPLE = 200


def numeric(cell: Cell) -> bool:
    return is_number(RUNOUT_MARK.sub("", cell).lstrip("<≤ ") if isinstance(cell, str) else cell)


def filled(cells: list[Cell]) -> int:
    """The width of a row without its empty end."""
    return max((i + 1 for i, cell in enumerate(cells) if cell != ""), default=0)


def is_comment(cells: list[Cell]) -> bool:
    return isinstance(cells[0], str) and bool(COMMENT.match(cells[0]))


def uncommented(cells: list[Cell]) -> list[str]:
    first = str(cells[0])
    mark = COMMENT.match(first)
    return [first[mark.end() :] if mark and first != mark[0] else first, *map(str, cells[1:])]


def known(names: list[str]) -> float:
    """How many kinds of column a row names. An unsure heading counts less, and alone nothing."""
    found = [one for one in map(heading, names) if one.role]
    sure, roles = {one.role for one in found if one.sure}, {one.role for one in found}
    return len(sure) + 0.6 * len(roles - sure) * (len(roles) > 1)


def _score(names: list[str]) -> float:
    # A header may name a column by a number, but a line such as "R, 0.1" is no header.
    count = known(names)
    return count if int(count) > 2 * sum(map(numeric, names)) - 1 else 0


def _score_beside_notes(cells: list[Cell]) -> float:
    names = uncommented(cells)
    parts = (_score(list(part)) for _, part in groupby(names, bool))
    return max([_score(names), *(score for score in parts if score >= 2)])


def _are_units(cells: list[Cell], strictly: bool = False) -> bool:
    """`strictly` asks that each cell be a known unit; otherwise one may vouch for the others."""
    texts = [cell if isinstance(cell, str) else f"{cell:g}" for cell in cells]
    words = [text for text in texts if text and not numeric(text)]
    # Beside a number, a dash or a single letter is more likely a row's remark than a unit.
    clear = any(len(word) > 1 and (kind_of(word) or word[0] in "[(") for word in words)
    if all(map(is_unit, texts)):
        return bool(words) and (clear or all(text == "1" for text in texts if numeric(text)))
    return not strictly and not any(map(numeric, texts)) and any(map(kind_of, words))


def _is_units_row(rows: list[Row], i: int) -> bool:
    """Whether the row holds the units of the one above, though (s) and (N) also read as names."""
    above, cells = rows[i - 1][1], rows[i][1]
    units = [cell for cell in cells if isinstance(cell, str) and cell and is_unit(cell)]
    if i == 0 or not _are_units(cells) or any(map(numeric, above)):
        return False
    if known(uncommented(cells)) > known(units):  # Other cells name columns.
        return False
    if filled(above) < filled(cells) or (is_comment(above) and not is_comment(cells)):
        return False
    # The usual symbols of a stress and a life, unless the row above says otherwise.
    texts = set(map(str, cells))
    symbols = bool(texts & {"S", "n"}) or ("s" in texts and "cycles" in map(kind_of, texts))
    return not symbols or any(one.role and one.sure for one in map(heading, uncommented(above)))


def _position(cell: Cell) -> float | None:
    cell = bounds[0] if (bounds := class_bounds(cell)) else cell
    value = parse(cell, ".")
    return parse(cell, ",") if value is None else value


def _axis_row(rows: list[Row]) -> int | None:
    """The top of a matrix: a corner, then numbers in order, above rows that start with numbers."""
    for i, (_, cells) in enumerate(rows[:SAMPLE]):
        if is_comment(cells) or filled(cells) < 3:
            continue
        start = next((j for j, cell in enumerate(cells) if _position(cell) is not None), None)
        if start is None:
            if sum(cell != "" for cell in cells) > 2:
                return None
            continue
        axis = [_position(cell) for cell in cells[start : filled(cells)]]
        values = [value for value in axis if value is not None]
        below = [row for _, row in rows[i + 1 : SAMPLE]]
        ordered = len({b > a for a, b in pairwise(values)}) == 1 and len(set(values)) == len(axis)
        labelled = all(len(row) >= start and _position(row[start - 1]) is not None for row in below)
        return i if start and below and ordered and labelled else None
    return None


def header_row(rows: list[Row]) -> int | None:
    """The row that names the most known columns; else the text above the first numbers, if any."""
    scores = [
        0 if _is_units_row(rows, i) else _score_beside_notes(cells)
        for i, (_, cells) in enumerate(rows[:SAMPLE])
    ]
    top, axis = max(scores, default=0), _axis_row(rows)
    if axis is not None and (top < 2 or filled(rows[scores.index(top)][1]) < filled(rows[axis][1])):
        return axis
    data = [
        i
        for i, (_, cells) in enumerate(rows[:SAMPLE])
        if not scores[i] and not is_comment(cells) and any(map(numeric, cells))
    ]
    if top > (0 if not data or scores.index(top) < data[0] else 1):
        best = [i for i, score in enumerate(scores) if score == top]
        return ([i for i in best if not is_comment(rows[i][1])] or best)[0]
    above = [
        i for i in range(data[0] if data else 1) if i < len(rows) and not is_comment(rows[i][1])
    ]
    while len(above) > 1 and (
        _are_units(rows[above[-1]][1], strictly=True)
        or (_is_units_row(rows, above[-1]) and known(uncommented(rows[above[-1]][1])) > 1)
    ):
        above.pop()
    if above and (not data or 2 * filled(rows[above[-1]][1]) > filled(rows[data[0]][1])):
        return above[-1]
    return None


def _are_symbols(header: list[str], cells: list[Cell]) -> bool:
    """Such as Sa and N below "Stress amplitude" and "Cycles"."""
    pairs = [(heading(a).role, heading(str(b)).role) for a, b in zip(header, cells, strict=False)]
    same = sum(a == b for a, b in pairs if a)
    return 1 < same == sum(bool(a and b) for a, b in pairs) and not any(map(numeric, cells))


def with_units(
    header: list[str], rows: list[Row], source: str, spaced: bool
) -> tuple[list[str], int]:
    """The header with the units of the rows below it, and how many rows those are."""
    for taken, (number, cells) in enumerate(rows[:2]):
        cells = list(uncommented(cells)) if is_comment(cells) and len(cells) > 1 else cells
        if not _are_units(cells, strictly=is_comment(rows[taken][1])):
            if uncommented(cells) == header or not _are_symbols(header, cells):
                return header, taken
            continue
        units = [cell if isinstance(cell, str) else f"{cell:g}" for cell in cells]
        pairs = list(zip(header, [*units, *[""] * len(header)], strict=False))
        if spaced and len(units) < len(header) and not all(_suits(*pair) for pair in pairs):
            if is_comment(rows[taken][1]):
                return header, taken
            raise InputError(
                f"Line {number} of {source} has fewer units than there are columns, so it is "
                "unclear which is whose. Write - for a column without a unit."
            )
        header = [_joined(*pair) for pair in pairs]
    return header, min(len(rows), 2)


def _suits(name: str, unit: str) -> bool:
    role, kind = heading(name).role or "", kind_of(unit)
    return kind in (None, role) or (
        role.startswith("stress") and kind in ("stress", "force", "strain")
    )


def _joined(name: str, unit: str) -> str:
    unit = unit[1:-1].strip() if re.fullmatch(r"\[.*\]|\(.*\)|\{.*\}", unit) else unit
    return name if unit in ("", "-", "–", "—", heading(name).unit) else f"{name} [{unit}]"
