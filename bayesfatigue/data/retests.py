"""Specimens that bore more than one block: retested run-outs, and two-block tests.

A lab writes the blocks side by side (stress_1, cycles_1, stress_2, cycles_2), or gives each a row
under the specimen's name.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesfatigue.data.specimens import Specimens, changed, outcome_columns
from bayesfatigue.data.validation import list_rows, require
from bayesfatigue.errors import InputError
from bayesfatigue.tables.columns import option
from bayesfatigue.tables.names import heading, simplified
from bayesfatigue.tables.table import Table

_PLACE = re.compile(
    r"(?i)(?:(?:block|level|step|stufe)[\s_]*)?(?<![\d.,^e])([1-9])(?=\s*(?:[\[(].*)?$)"
    r"|^(?:block|level|step|stufe)[\s_]*([1-9])|(first|1st)|(second|2nd|re-?test(?:ed)?)"
)
NAMES = re.compile(
    "(specimen|sample|coupon|proben?|part|serial|unit|vehicle)?(id|no|nr|number|name)?"
)
"""The headings of a column that names each specimen or part."""
ADVICE = (
    f"A retest is not a new specimen. Fit each one's first block, with {option('first_blocks')}, "
    "and give the whole table to a service life's `update`."
)

type Read = Callable[[Table, bool], Specimens]
"""Reads a table of single blocks: with their outcomes, or without."""


@dataclass(frozen=True)
class BlockTests:
    blocks: Specimens
    """A row for each block. One that was followed by another is a run-out."""
    owner: NDArray[np.int64]
    """The number of each row's specimen. Its rows are in their order."""

    @property
    def specimens(self) -> list[NDArray[np.int64]]:
        """Each one's rows."""
        order = np.argsort(self.owner, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(self.owner[order])) + 1)

    def first_blocks(self) -> Specimens:
        data, rows = self.blocks, np.array([own[0] for own in self.specimens])
        columns = {name: v[rows] for name, v in {**data.load, **outcome_columns(data)}.items()}
        extra = {name: [cells[i] for i in rows] for name, cells in data.extra.items()}
        went_on = sum(len(own) > 1 for own in self.specimens)
        note = f"Only first blocks are read. Specimens that went on ({went_on}) are run-outs."
        named = {"rows": [data.rows[i] for i in rows], "notes": [*data.notes, note]}
        return changed(data, **columns, extra=extra, **named)


def owners(data: Specimens) -> NDArray[np.int64]:
    """Rows belong to one specimen if they share a name, and all but the last are run-outs."""
    plain = np.arange(len(data))
    if len(set(data.rows)) < len(data):  # Rows that stand for several specimens name none.
        return plain
    for name, cells in data.extra.items():
        if name and NAMES.fullmatch(simplified(name)):
            seen: dict[str, int] = {}
            found = np.array(
                [seen.setdefault(cell, i) if cell else i for i, cell in enumerate(cells)]
            )
            last = dict(zip(found, plain, strict=True))
            earlier = np.setdiff1d(plain, list(last.values()))
            if len(earlier) and data.runout[earlier].all():
                return np.unique(found, return_inverse=True)[1]
    return plain


def doubt_of_retests(data: Specimens) -> list[str]:
    """For tests that are about to be taken as so many specimens."""
    again = ~np.isin(np.arange(len(data)), np.unique(owners(data), return_index=True)[1])
    if again.any():
        return [f"Run-outs were tested again: {list_rows(data.rows, data.cycles, again)}. {ADVICE}"]
    for name, cells in data.extra.items():
        marked = np.isin([cell.casefold() for cell in cells], ("1", "yes", "true", "x", "y", "ja"))
        if re.fullmatch("(is)?re(test|use)(e?d)?(runout)?", simplified(name)) and marked.any():
            return [
                f"Column {name!r} marks retested run-outs, which count as new specimens here: "
                f"{list_rows(data.rows, data.cycles, marked)}. Their first load may have harmed or "
                "hardened them. Give each block a row under the specimen's name, or leave them out."
            ]
    return []


def block_columns(table: Table) -> list[dict[str, tuple[str, int]]]:
    """For each block, by their roles: the plain heading and the column. Empty for single blocks."""
    blocks: dict[int, dict[str, tuple[str, int]]] = {}
    for i, name in enumerate(table.header):
        mark = _PLACE.search(name)
        plain = (name[: mark.start()].rstrip("_ ") + " " + name[mark.end() :]) if mark else name
        head = heading(plain := plain.strip("_-. "))
        if head.role and (head.is_load or head.role in ("cycles", "ratio")):
            place = int(mark[1] or mark[2] or (1 if mark[3] else 2)) if mark else 1
            if place > 1 and ("cumulative" in head.qualifiers or "total" in simplified(plain)):
                raise InputError(f"Column {name!r} seems to be a total. Count each block alone.")
            blocks.setdefault(place, {}).setdefault(head.role, (plain, i))
    found = [blocks[place] for place in sorted(blocks)]
    if len(found) < 2 or not all("cycles" in own and len(own) > 1 for own in found):
        return []
    for own in found[1:]:
        units = (
            (heading(name).unit, heading(found[0][role][0]).unit) for role, (name, _) in own.items()
        )
        if not set(own) <= set(found[0]) or any(a and a != b for a, b in units):
            raise InputError(f"The blocks of {table.source} are headed unlike. Head them alike.")
    return [found[0] | own for own in found]  # A ratio may be stated once.


def read_block_tests(table: Table, read: Read) -> BlockTests:
    if not (blocks := block_columns(table)):
        data = read(table, True)
        return BlockTests(data, owners(data))
    blank = ("", "0", "nan", "-", "–")
    borne = np.array([~np.isin(table.text(own["cycles"][1]), blank) for own in blocks])
    rule = "Every block before a specimen's last must have its cycles"
    gapless = borne[0] & (np.diff(borne.astype(int), axis=0) <= 0).all(axis=0)
    require(gapless, rule, table.text(blocks[0]["cycles"][1]), table.rows)
    last, used = borne.sum(axis=0) - 1, {i for own in blocks for _, i in own.values()}

    def taken(pairs: list[tuple[int, int]], others: list[int], **more: Any) -> Table:
        """Of these (row, block)."""
        cells = [[table.columns[blocks[b][role][1]][r] for r, b in pairs] for role in blocks[0]]
        cells += [[table.columns[i][r] for r, _ in pairs] for i in others]
        header = [*(name for name, _ in blocks[0].values()), *(table.header[i] for i in others)]
        rows = [table.rows[r] for r, _ in pairs]
        return replace(
            table, header=header, columns=cells, rows=rows, aside=(), merged=(), units={}, **more
        )

    others = [i for i in range(len(table.header)) if i not in (*used, *table.aside)]
    table.note(f"Up to {len(blocks)} blocks for each specimen. Each counts its own cycles.")
    ends = read(taken(list(enumerate(last)), others), True)
    if not (earlier := [(r, b) for r, own in enumerate(last) for b in range(own)]):
        return BlockTests(ends, np.arange(len(ends)))
    return _joined(read(taken(earlier, [], notes=[]), False), ends)


def _joined(before: Specimens, ends: Specimens) -> BlockTests:
    if set(before.load) - {"size"} != set(ends.load) - {"size"} or before.info != ends.info:
        raise InputError(
            f"The blocks of {ends.source} differ in their mean stress. Give each its σmin and σmax."
        )
    places: dict[str, list[int]] = {}
    for i, row in enumerate(before.rows):
        places.setdefault(row, []).append(i)
    pairs = [(i, j) for i, row in enumerate(ends.rows) for j in (*places.get(row, ()), -1)]
    owner, place = np.transpose(pairs)

    def column(earlier: Any, own: Any) -> Any:
        return own[owner] if earlier is None else np.where(place < 0, own[owner], earlier[place])

    columns = {name: column(before.load.get(name), v) for name, v in ends.load.items()}
    columns |= {k: column(getattr(before, k), getattr(ends, k)) for k in ("cycles", "intact_at")}
    columns |= {"runout": ends.runout[owner] | (place >= 0), "rows": [ends.rows[i] for i in owner]}
    extra = {name: [cells[i] for i in owner] for name, cells in ends.extra.items()}
    return BlockTests(changed(ends, **columns, extra=extra), owner)
