"""Finding a table's columns by name or position."""

import re
from collections.abc import Collection

from bayesfatigue.data.table import Table
from bayesfatigue.errors import InputError

type Column = str | int


def simplified(name: str) -> str:
    return re.sub(r"[\s_-]+", "", name.casefold())


def option(name: str) -> str:
    """How an option is spelt in Python and on the command line."""
    return f"{name}= (--{name.replace('_', '-')})"


def listing(table: Table) -> str:
    return ", ".join(repr(name) for name in table.header)


def chosen(table: Table, column: Column) -> int:
    """The column that the user gave by name or by 1-based position."""
    wanted = simplified(str(column))
    matches = [i for i, name in enumerate(table.header) if simplified(name) == wanted]
    if isinstance(column, str) and len(matches) == 1:
        return matches[0]
    if str(column).isdecimal() and 1 <= int(column) <= len(table.header):
        return int(column) - 1
    problem = "several columns" if len(matches) > 1 else "no column"
    raise InputError(
        f"{table.source} has {problem} {column!r}. Its columns are {listing(table)}. "
        f"Give one of these names, or a position from 1 to {len(table.header)}."
    )


def find(table: Table, names: Collection[str], remedy: str) -> int | None:
    """The one column that has one of the usual names, if any."""
    matches = [i for i, name in enumerate(table.header) if simplified(name) in names]
    if len(matches) > 1:
        found = " and ".join(repr(table.header[i]) for i in matches)
        raise InputError(f"{table.source} has both {found}. {remedy}")
    return matches[0] if matches else None


def required(table: Table, role: str, names: Collection[str], column: Column | None = None) -> int:
    if column is not None:
        return chosen(table, column)
    remedy = f"Choose the {role} column with {option(f'{role}_column')}."
    found = find(table, names, remedy)
    if found is None:
        raise InputError(f"{table.source} has no {role} column among {listing(table)}. {remedy}")
    return found
