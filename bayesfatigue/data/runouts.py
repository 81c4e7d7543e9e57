"""Deciding which specimens survived. A guess here would give a wrong life, so none is made."""

import re

import numpy as np
from numpy.typing import NDArray

from bayesfatigue.data import columns
from bayesfatigue.data.columns import Column, option, simplified
from bayesfatigue.data.table import Table
from bayesfatigue.data.validation import Floats, list_rows, require
from bayesfatigue.errors import InputError, is_number

type Flags = NDArray[np.bool_]

_RUNOUT_NAMES = {"runout", "runouts", "censored", "survived"}
_FAILURE_NAMES = {"failure", "failed", "fracture", "broken"}
_TRUTH = {"1": True, "1.0": True, "true": True, "0": False, "0.0": False, "false": False}
_HINT = re.compile(r"runout|censor|surviv|suspen|fail|fractur|broke|status|event|outcome")
_CHOOSE = (
    f"Name the column with {option('runout_column')} if 1 means survived, or with "
    f"{option('failure_column')} if 1 means failed."
)
_ALL_FAILED = f"If every specimen failed, say so with {option('no_runouts')}."


def read_runouts(
    table: Table,
    cycles: Floats,
    others: list[int],
    *,
    runout_column: Column | None,
    failure_column: Column | None,
    runout_at: float | None,
    no_runouts: bool,
) -> tuple[Flags, int | None]:
    """The run-out flags, and which of the `others` (unclaimed) columns held them."""
    given = [runout_column is not None, failure_column is not None, runout_at is not None]
    if sum(given) + no_runouts > 1:
        raise InputError(
            "Give only one of runout_column, failure_column, runout_at and no_runouts."
        )
    if runout_column is not None:
        column = columns.chosen(table, runout_column)
        return _flags(table, column), column
    if failure_column is not None:
        column = columns.chosen(table, failure_column)
        return ~_flags(table, column), column

    found = columns.find(table, _RUNOUT_NAMES | _FAILURE_NAMES, _CHOOSE)
    flags = np.zeros(len(cycles), dtype=bool)
    if found is not None:
        flags = _flags(table, found) ^ (simplified(table.header[found]) in _FAILURE_NAMES)
    if runout_at is None and not no_runouts:
        if found is None:
            _refuse_hidden_runouts(table, cycles, others)
        return flags, found

    if runout_at is not None and not (is_number(runout_at) and runout_at > 0):
        raise InputError(f"runout_at must be a positive number of cycles, not {runout_at!r}.")
    stated = cycles >= (np.inf if runout_at is None else runout_at * (1 - 1e-12))
    if found is not None and (stated != flags).any():
        raise InputError(
            f"Column {table.header[found]!r} contradicts the run-out option at "
            f"{list_rows(table.rows, cycles, stated != flags)}. Drop the option or the column."
        )
    return stated, found


def _flags(table: Table, column: int) -> Flags:
    cells = table.columns[column]
    known = np.array([cell.casefold() in _TRUTH for cell in cells], dtype=bool)
    require(known, f"Column {table.header[column]!r} must hold 0 or 1", cells, table.rows)
    return np.array([_TRUTH[cell.casefold()] for cell in cells], dtype=bool)


def _refuse_hidden_runouts(table: Table, cycles: Floats, others: list[int]) -> None:
    for column in others:
        texts = (table.header[column], *table.columns[column])
        if any(_HINT.search(simplified(text)) for text in texts):
            raise InputError(
                f"Column {table.header[column]!r} may mark run-outs, but its name does not say "
                f"how. {_CHOOSE} {_ALL_FAILED}"
            )
    longest = cycles == cycles.max(initial=0)
    if longest.sum() > 1:
        raise InputError(
            f"{table.source} has no run-out column, yet {longest.sum()} tests end at exactly "
            f"{cycles.max():.10g} cycles, which looks like run-outs. If they are, give that count "
            f"with {option('runout_at')}. {_ALL_FAILED}"
        )
