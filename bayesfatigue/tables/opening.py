"""A table as the user directs: its sheet, its decimal mark, and headings in place of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from bayesfatigue.errors import InputError
from bayesfatigue.tables import cell_units
from bayesfatigue.tables.columns import Column, chosen
from bayesfatigue.tables.files import Limits
from bayesfatigue.tables.names import heading
from bayesfatigue.tables.table import Source, Table, read_table

type Headings = Mapping[Column, str] | None
type Ignored = Sequence[Column] | Column | None


def open_table(
    source: Source,
    limits: Limits,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    headings: Headings = None,
    ignore_columns: Ignored = None,
) -> Table:
    table = read_table(source, limits, sheet=sheet, decimal=decimal, encoding=encoding)
    return directed(table, headings, ignore_columns)


def directed(table: Table, headings: Headings, ignore_columns: Ignored) -> Table:
    try:
        renamed = dict(headings or {})
        ignored = [ignore_columns] if isinstance(ignore_columns, str | int) else ignore_columns
        ignored = list(ignored or ())
    except (TypeError, ValueError):
        raise InputError(
            "Give headings as a dict such as {'Ratio 2': 'R'}, and ignore_columns as a list."
        ) from None
    header, cells = list(table.header), list(table.columns)
    for column, name in renamed.items():
        i = chosen(table, column)
        unit = (
            None if heading(str(name)).unit or table.heading(i).unclear else table.heading(i).unit
        )
        header[i] = f"{name} [{unit}]" if unit else str(name)
        table.note(f"Column {table.header[i] or i + 1!r} is read as {header[i]!r}.")
    for i in (chosen(table, column) for column in ignored):
        header[i], cells[i] = "", [""] * len(table.rows)
        table.note(f"Ignored, as asked: column {table.header[i] or i + 1!r}.")
    return _without_cell_units(replace(table, header=header, columns=cells))


def _without_cell_units(table: Table) -> Table:
    columns, units = list(table.columns), {}
    for i, cells in enumerate(columns):
        head = table.heading(i)
        load = head.is_load or head.role in ("from", "to")
        if load and (found := cell_units.without_unit(cells)) and head.unit in (None, found[1]):
            columns[i], units[i] = found
    return replace(table, columns=columns, units=units) if units else table
