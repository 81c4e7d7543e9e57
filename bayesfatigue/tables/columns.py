"""Finding a table's columns by meaning, name or position."""

import shlex
from collections.abc import Collection

from bayesfatigue.errors import Doubt, InputError
from bayesfatigue.tables.names import simplified
from bayesfatigue.tables.table import Table

type Column = str | int


def option(name: str) -> str:
    """How an option is spelt in Python and on the command line."""
    return f"{name}= (--{name.replace('_', '-')})"


def heading_option(column: str, name: str) -> str:
    """How to have a column read under another heading."""
    flag = f"--heading {shlex.quote(column)} {shlex.quote(name)}"
    return f"headings={{{column!r}: {name!r}}} ({flag})"


def ignore_option(*names: str) -> str:
    flags = " ".join(f"--ignore-column {shlex.quote(name)}" for name in names)
    return f"ignore_columns={list(names)!r} ({flags})"


def listing(table: Table) -> str:
    return ", ".join(repr(name[:40]) for name in table.header[:20])


def chosen(table: Table, column: Column) -> int:
    """The column that the user gave by name or by 1-based position."""
    wanted, numbered = simplified(str(column)), str(column).isdecimal()
    matches = [i for i, name in enumerate(table.header) if name == column] or [
        i
        for i, name in enumerate(table.header)
        if wanted and not numbered and wanted in map(simplified, (name, table.heading(i).name))
    ]
    placed = numbered and 1 <= int(column) <= len(table.header)
    if len(matches) == 1:
        if placed and matches[0] != int(column) - 1:
            table.note(
                Doubt(
                    f"Column {column!r} is the one of that name, at position {matches[0] + 1}, "
                    f"and not {table.header[int(column) - 1]!r} at position {column}."
                )
            )
        return matches[0]
    if placed:
        return int(column) - 1
    problem = "several columns" if len(matches) > 1 else "no column"
    raise InputError(
        f"{table.source} has {problem} {column!r}. Its columns are {listing(table)}. "
        f"Give one of these names, or a position from 1 to {len(table.header)}."
    )


def every(table: Table, role: str) -> list[int]:
    return [i for i in range(len(table.header)) if table.heading(i).role == role]


def surest(table: Table, matches: list[int]) -> list[int]:
    return [i for i in matches if table.heading(i).sure] or matches


def one_of(table: Table, matches: list[int], remedy: str) -> int | None:
    """A heading in words outranks a bare letter, which may mean anything."""
    matches = surest(table, matches)
    if len(matches) > 1:
        matches = [i for i in matches if len(simplified(table.heading(i).name)) > 1] or matches
    if len(matches) > 1:
        found = " and ".join(repr(table.header[i]) for i in matches)
        raise InputError(f"{table.source} has both {found}. {remedy}")
    return matches[0] if matches else None


def required(
    table: Table, name: str, matches: list[int], column: Column | None, more: str = ""
) -> int:
    """`more` is further advice for a column whose heading is not understood."""
    if column is not None:
        return chosen(table, column)
    remedy = f"Choose the {name} column with {option(f'{name}_column')}."
    found = one_of(table, matches, remedy)
    if found is None:
        raise InputError(
            f"{table.source} has no {name} column among {listing(table)}. {remedy} {more}".strip()
        )
    return found


def note_unused(table: Table, used: Collection[int | None], what: str = "Not used") -> None:
    """Name the columns that hold something and have no part in the result."""
    names = [
        repr(name[:40]) if name else str(i + 1)
        for i, name in enumerate(table.header)
        if i not in used and i not in table.aside and not table.is_empty(i)
    ]
    if names:
        more = " and more" * (len(names) > 10)
        table.notes.append(f"{what}: column{'s' * (len(names) > 1)} {', '.join(names[:10])}{more}.")
