"""Checks of columns of numbers, with errors that name the rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bayesfatigue.data.cycle import HELD, NAMES, extremes
from bayesfatigue.errors import InputError, check_choice
from bayesfatigue.tables.rows import Floats, require
from bayesfatigue.tables.rows import list_rows as list_rows


def as_column(name: str, values: Any) -> Floats:
    """A read-only copy of a list of numbers. Masked entries become missing."""
    try:
        column = np.array(np.ma.asarray(values, dtype=float).filled(np.nan), ndmin=1)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a list of numbers: {error}.") from error
    if column.ndim != 1:
        raise InputError(f"{name} must be a flat list of numbers, not of shape {column.shape}.")
    column.flags.writeable = False
    return column


def check_lengths(columns: dict[str, Any]) -> int:
    lengths = {name: len(column) for name, column in columns.items()}
    if len(set(lengths.values())) > 1:
        found = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise InputError(f"The columns differ in length: {found}. Give one value per row.")
    return next(iter(lengths.values()))


def require_positive(name: str, values: Floats, rows: Sequence[str]) -> None:
    require(np.isfinite(values) & (values > 0), f"{name} must be a positive number", values, rows)


def require_stresses(name: str, values: Floats, rows: Sequence[str]) -> None:
    remedy = (
        "For tests in compression, give each row's ratio σmin / σmax in a column R, so that the "
        "sign can be weighed; or, if all have one ratio, write the stresses without their sign."
    )
    require(~(values < 0), f"{name} must be a positive number", values, rows, remedy)
    require_positive(name, values, rows)


def require_not_negative(name: str, values: Floats, rows: Sequence[str]) -> None:
    require(np.isfinite(values) & (values >= 0), f"{name} must be 0 or more", values, rows)


def last_intact(intact: Floats, lives: Floats, runout: Any, rows: Sequence[str]) -> Floats:
    """The life itself, where nothing earlier is given or the part survived."""
    intact = np.where(np.isnan(intact), lives, intact)
    rule = "intact_at must be from 0 up to the count at which the failure was found"
    sound = (intact >= 0) & (intact <= lives * (1 + 1e-9))
    require(sound, rule, intact, rows, "Check the order and the units of the two counts.")
    return as_column("intact_at", np.where(runout | (intact > lives * (1 - 1e-9)), lives, intact))


def split_held(
    stress: Any, terms: dict[str, Any]
) -> tuple[dict[str, Any], tuple[str, float] | None]:
    """The terms that make up a cycle, and the one constant term that may come beside `stress`."""
    if stress is None or len(terms) != 1 or not set(terms) <= set(HELD):
        return terms, None
    ((name, given),) = terms.items()
    values = np.unique(as_column(name, given))
    if len(values) != 1 or not np.isfinite(values[0]) or (name, values[0]) == ("ratio", 1):
        raise InputError(
            f"Beside stress=, {name} is the one finite number that all rows share (a ratio is not "
            f"1). If it varies, give it with stress_amplitude=, stress_range= or stress_max=."
        )
    return {}, (name, float(values[0]))


def load_columns(stress: Any, terms: dict[str, Any]) -> dict[str, Floats]:
    """`stress` alone, or σmin and σmax from two terms of which one may be a single number."""
    for name in terms:
        check_choice("argument", name, NAMES)
    if (stress is None) == (not terms):
        raise InputError("Give either stress=, or a cycle such as stress_min= and stress_max=.")
    if stress is not None:
        return {"stress": as_column("stress", stress)}
    given = {name: as_column(name, values) for name, values in terms.items()}
    check_lengths({name: given[name] for name in terms if np.ndim(terms[name])} or given)
    cycle = extremes(dict(zip(given, np.broadcast_arrays(*given.values()), strict=True)))
    return {name: as_column(name, values) for name, values in cycle.items()}


def require_cycles(load: dict[str, Floats], rows: Sequence[str], *, rests: bool = False) -> None:
    """σmin and σmax are finite and in order. With `rests` they may be equal."""
    low, high = load["stress_min"], load["stress_max"]
    for name, values in load.items():
        require(np.isfinite(values), f"{name} must be a finite number", values, rows)
    rule = "stress_max must be above stress_min (the ratio is σmin / σmax)"
    require(high >= low if rests else high > low, rule, high, rows)
