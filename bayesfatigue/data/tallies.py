"""A staircase given as numbers of specimens per level: tested, failed, survived."""

import re

import numpy as np

from bayesfatigue.errors import InputError
from bayesfatigue.tables import columns, files
from bayesfatigue.tables.columns import Column, heading_option, ignore_option
from bayesfatigue.tables.names import simplified
from bayesfatigue.tables.rows import Floats, require
from bayesfatigue.tables.table import Table

_TESTED = re.compile("(numberof|noof|number|no|n)?(specimens)?(tested|trials)|geprue?ft|испытано")
_MOST = 1000


def _counts(table: Table, column: int) -> bool:
    values = table.roughly(column)
    values = np.where([cell in ("", "-", "nan") for cell in table.text(column)], 0, values)
    return bool(((values >= 0) & (values <= _MOST) & (values == values.round())).all())


def tally_columns(table: Table, runout: Column | None, failure: Column | None) -> dict[str, int]:
    """The columns of `tested`, `failure` and `runout` that the table has. Empty if it has flags."""
    found: dict[str, int] = {}
    for role, given in (("failure", failure), ("runout", runout)):
        named = columns.every(table, role) if given is None else [columns.chosen(table, given)]
        if named and _counts(table, named[0]):
            found[role] = named[0]
    others = [i for i in range(len(table.header)) if i not in found.values() and _counts(table, i)]
    tested = [i for i in others if _TESTED.fullmatch(simplified(table.heading(i).name))]
    each = [np.nan_to_num(table.roughly(i)) for i in found.values()]
    if not found or (not tested and np.sum(each, axis=0).max() <= 1):
        return {}
    if not tested and len(found) == 1:
        tested = [i for i in others if table.heading(i).role == "count" or table.header[i] == "n"]
        if not tested:
            raise InputError(
                f"Column {table.header[next(iter(found.values()))]!r} of {table.source} counts "
                "specimens, but none says how many were tested. Name that one with "
                f"{heading_option('COLUMN', 'Tested')}."
            )
    return found | ({"tested": tested[0]} if tested else {})


def read_tallies(table: Table, tallies: dict[str, int]) -> tuple[Floats, Floats]:
    """Each row's numbers of failures and of run-outs."""
    own = {role: np.nan_to_num(table.roughly(i)) for role, i in tallies.items()}
    tested = own["tested"] if "tested" in own else own["failure"] + own["runout"]
    failed = own["failure"] if "failure" in own else tested - own["runout"]
    survived = own.get("runout", tested - failed)
    agree = (failed >= 0) & (survived >= 0) & (failed + survived == tested)
    require(agree, "Failures and run-outs must add up to those tested", tested, table.rows)
    files.TESTS.check_rows(table.source, tested.sum())
    names = " and ".join(repr(table.header[i]) for i in tallies.values())
    table.note(f"Specimens per level: columns {names}. The order of the tests is not known.")
    return failed, survived


def refuse_hidden_tallies(table: Table, stress: Floats, flag: int, others: list[int]) -> None:
    """With one row per level, a 1 beside a number of specimens may be one of them, or all."""
    flags = table.roughly(flag)
    if len(set(stress)) < len(stress) or not np.isin(flags, (0, 1)).all():
        return
    for i in others:
        values = table.roughly(i)
        small = _counts(table, i) and values.min() >= 1 and values.max() <= 30
        if small and (values[flags == 1] > 1).any() and len(set(np.diff(values))) > 1:
            raise InputError(
                f"{table.source} has one row per level, so column {table.header[i]!r} may count "
                f"the specimens tested. If {table.header[flag]!r} counts some of them, give "
                f"{heading_option(table.header[i], 'Tested')}; if it holds for them all, give each "
                f"a row. If it has no bearing, give {ignore_option(table.header[i])}."
            )
