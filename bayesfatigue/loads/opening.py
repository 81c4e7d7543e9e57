"""Opening a file that may hold a history: a table, or a recording of channels."""

from collections.abc import Mapping
from typing import Any

from bayesfatigue.errors import InputError
from bayesfatigue.loads.options import FILE
from bayesfatigue.loads.recorded import LOAD, channel_table
from bayesfatigue.support.files import existing_file
from bayesfatigue.tables import files
from bayesfatigue.tables.opening import open_table
from bayesfatigue.tables.recordings.formats import format_of
from bayesfatigue.tables.table import Source, Table

type Options = Mapping[str, Any]
"""Those of the three readers that the user has set."""


def open_load(source: Source, options: Options) -> tuple[Table, Options]:
    """The table, and the options for reading it. Those of a recording name its one channel."""
    if (form := format_of(source)) is None:
        return open_table(source, files.LOADS, *map(options.get, FILE)), options
    path = existing_file(source)
    if options.get("sheet") is not None:
        raise InputError(f"{path} is not a workbook, so it has no sheets. Drop sheet= (--sheet).")
    column = options.get("load_column")
    column = options.get("stress_column") if column is None else column
    table = channel_table(
        path, form, column, options.get("headings"), options.get("ignore_columns")
    )
    return table, {**options, "load_column": LOAD}
