"""A staircase given as numbers of specimens per level: tested, failed, survived."""

import re

import numpy as np

from bayesfatigue.errors import InputError
from bayesfatigue.tables import columns, files
from bayesfatigue.tables.columns import Column, heading_option, ignore_option
from bayesfatigue.tables.further import Further
from bayesfatigue.tables.names import simplified
from bayesfatigue.tables.rows import Floats, require
from bayesfatigue.tables.table import Table

_TESTED = re.compile(
    "(numberof|noof|number|no|n)?(specimens)?(tested|trials)|geprue?ft|essayee?s|ensayad[ao]s"
    "|provade|zbadane|испытано|试样数量?|試験本数"
)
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
            ((role, column),) = found.items()
            rest = [i for i in others if not table.heading(i).is_load and not table.is_empty(i)]
            other = (table.header[rest[0]] or str(rest[0] + 1)) if len(rest) == 1 else "COLUMN"
            raise InputError(
                f"Column {table.header[column]!r} of {table.source} counts specimens, but none "
                f"says how many were tested. {_name_it(other, role == 'failure')}"
            )
    found |= {"tested": tested[0]} if tested else {}
    for i in (i for i in found.values() if table.heading(i).qualifiers):
        raise InputError(
            f"Column {table.header[i]!r} of {table.source} seems to hold shares or running sums. "
            "Give each level its own number of specimens, under a plain heading such as Failed."
        )
    return found


def _name_it(name: str, failures: bool) -> str:
    """`failures` says that the known column counts those."""
    rest = "Run-outs" if failures else "Failed"
    return (
        f"If {name!r} counts all of a level's specimens, give {heading_option(name, 'Tested')}; "
        f"if those of the other outcome, {heading_option(name, rest)}."
    )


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
        column = Further(table.header[i], table.text(i))
        small = _counts(table, i) and 1 < np.nanmax(values, initial=0) <= 30
        named = column.heading.unit or column.heading.role not in (None, "count")
        if small and not named and not (column.is_label and not column.heading.role):
            raise InputError(
                f"{table.source} has one row per level, so column {table.header[i]!r} may count "
                f"specimens. {_name_it(column.name, table.heading(flag).role != 'runout')} If "
                f"{table.header[flag]!r} holds for them all, give each a row. If it has no "
                f"bearing, give {ignore_option(column.name)}."
            )
