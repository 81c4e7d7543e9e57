"""Reading service loads. The file options are those of `read_specimens`."""

import re

from bayesfatigue.errors import InputError
from bayesfatigue.loads import block_tables
from bayesfatigue.loads.applied_cycles import counting_columns, is_counter
from bayesfatigue.loads.blocks import Blocks, Histogram
from bayesfatigue.loads.history import History
from bayesfatigue.loads.history_tables import history_of, load_columns, other_numbers, time_columns
from bayesfatigue.loads.matrices import refuse_bare_matrix
from bayesfatigue.loads.opening import open_load
from bayesfatigue.loads.options import FILE
from bayesfatigue.loads.psd_tables import TabulatedLoad, is_psd, psd_of
from bayesfatigue.tables import classes, columns, files, trends
from bayesfatigue.tables.columns import Column, option
from bayesfatigue.tables.names import simplified
from bayesfatigue.tables.opening import Headings, Ignored, open_table
from bayesfatigue.tables.table import Source, Table

# Tables of blocks are short.
_MOST_BLOCKS = 50
_BLOCK = re.compile("(block|level|class|stufe|klasse)(n[or]|number)?")


def read_blocks(
    source: Source,
    *,
    stress_column: Column | None = None,
    cycles_column: Column | None = None,
    cycles_unit: str | None = None,
    measure: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    headings: Headings = None,
    ignore_columns: Ignored = None,
) -> Blocks | Histogram:
    """Read counted cycles from a file or a DataFrame. The result's `notes` say how.

    `stress` or two terms of a cycle, with `cycles`, give Blocks in the order of the rows. Tables
    that have no order give a Histogram: `from`, `to` and `cycles`; classes such as 300-400; and a
    matrix whose top left cell names its rows and columns, such as "range / mean" or "from / to".

    Parameters
    ----------
    source
        A text table, an xlsx workbook or a DataFrame.
    stress_column, cycles_column
        A column by name, or by position counted from 1.
    cycles_unit
        As for `read_specimens`. It may also be "cumulative".
    measure
        Whether the stress is a "range", "amplitude" or "maximum".
    sheet
        A workbook's sheet, by name or position.
    decimal, encoding
        The decimal mark, and a text file's encoding.
    headings
        Headings to read in place of the table's own, by column.
    ignore_columns
        Columns to leave out. They raise no question.

    Returns
    -------
    Blocks or Histogram

    Examples
    --------
    >>> bf.read_blocks("year.csv")
    <Blocks: 4 rows, 135500 cycles>
    """
    table = open_table(source, files.LOADS, sheet, decimal, encoding, headings, ignore_columns)
    return block_tables.blocks_of(table, stress_column, cycles_column, cycles_unit, measure)


def read_history(
    source: Source,
    *,
    load_column: Column | None = None,
    join_gaps: bool = False,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    headings: Headings = None,
    ignore_columns: Ignored = None,
) -> History:
    """Read a history from a file or a DataFrame: `load`, and perhaps `time`.

    Dates and clock times become seconds. The result's `notes` say how the table was understood, and
    how much is missing.

    Parameters
    ----------
    source
        A text table, an xlsx workbook or a DataFrame. With the extra `rig`, also a recording in
        RPC III, MDF, TDMS or OpenFAST's .outb.
    load_column
        A column or channel by name, or by position counted from 1. Left out for a recording of
        several channels, the error lists them.
    join_gaps
        Leave out the rows without a load.
    sheet
        A workbook's sheet, by name or position.
    decimal, encoding
        The decimal mark, and a text file's encoding.
    headings
        Headings to read in place of the table's own, by column.
    ignore_columns
        Columns to leave out. They raise no question.

    Returns
    -------
    History

    Examples
    --------
    >>> bf.read_history("history.csv")
    <History: 7 points>
    """
    how = dict(zip(FILE, (sheet, decimal, encoding, headings, ignore_columns), strict=True))
    table, options = open_load(source, how | {"load_column": load_column})
    load_column = options["load_column"]
    if load_column is None and not time_columns(table) and (found := block_lengths(table)):
        raise InputError(
            f"Column {table.header[found[0]]!r} of {table.source} holds numbers of cycles, so the "
            f"table is counted already. If it is a history, name its {option('load_column')}."
        )
    return history_of(table, load_column, join_gaps)


def read_psd(
    source: Source,
    *,
    duration: float,
    mean: float = 0.0,
    frequency_column: Column | None = None,
    psd_column: Column | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    headings: Headings = None,
    ignore_columns: Ignored = None,
) -> TabulatedLoad:
    """Read a `GaussianLoad` from a file or a DataFrame: `frequency` in Hz, and a one-sided `psd`.

    Parameters
    ----------
    source
        A text table, an xlsx workbook or a DataFrame.
    duration
        Of one history, in seconds.
    mean
        The mean stress.
    frequency_column, psd_column
        A column by name, or by position counted from 1.
    sheet
        A workbook's sheet, by name or position.
    decimal, encoding
        The decimal mark, and a text file's encoding.
    headings
        Headings to read in place of the table's own, by column.
    ignore_columns
        Columns to leave out. They raise no question.

    Returns
    -------
    GaussianLoad
        Its `notes` say how the table was understood.

    Examples
    --------
    >>> bf.read_psd("psd.csv", duration=600, mean=50).notes
    """
    table = open_table(source, files.LOADS, sheet, decimal, encoding, headings, ignore_columns)
    return psd_of(table, duration, mean, frequency_column, psd_column)


def block_lengths(table: Table) -> list[int]:
    """The columns that give each row a number of cycles of its own."""
    if any((table.roughly(i) < 0).any() for i in columns.every(table, "stress")):
        return []
    found = [i for i in counting_columns(table) if (table.roughly(i) >= 0).all()]
    return [
        i
        for i in found
        if table.rows and (block_tables.is_rainflow(table) or not is_counter(table, i))
    ]


def kind_of_load(table: Table) -> str:
    """Whether the table holds "blocks", a "history" or a "psd". Where it is unclear, ask."""
    counting = counting_columns(table)
    if is_psd(table) and not counting:
        return "psd"
    if classes.axis_columns(table) or block_tables.is_rainflow(table):
        return "blocks"
    loads, timed = load_columns(table), time_columns(table)
    if counting:
        logged = timed and loads and all(trends.turns(table.roughly(i)) > 1 for i in loads)
        return "history" if logged and all(is_counter(table, i) for i in counting) else "blocks"
    if loads and (timed or not _may_count(table, loads)):
        return "history"
    if timed and not block_tables.stress_columns(table):
        return "history"  # whose reader asks for the load
    refuse_bare_matrix(table)
    raise InputError(
        f"{table.source} is neither a block file, with stress and cycles, nor a history, with "
        f"load. Its columns are {columns.listing(table)}. Name its {option('cycles_column')} or "
        f"its {option('load_column')}. If its cycles are cumulative or half cycles, also give "
        f"{option('cycles_unit')}."
    )


def _may_count(table: Table, loads: list[int]) -> bool:
    """Whether a column beside the load may hold cycles under a name that is not known."""
    others = [i for i in range(len(table.header)) if i not in loads and not table.is_empty(i)]
    short = len(table.rows) <= _MOST_BLOCKS
    if any(_BLOCK.fullmatch(simplified(table.header[i])) for i in others) and short:
        return True
    if not any(simplified(table.heading(i).name) in ("load", "last") for i in loads):
        others = [i for i in others if i not in table.aside]
        return any(not trends.numbers_rows(table.roughly(i)) for i in others)
    numbers = [table.roughly(i) for i in other_numbers(table, loads)]
    alternating = all(trends.turns(table.roughly(i)) >= len(table.rows) - 2 > 1 for i in loads)
    return (short and not alternating) and any(
        (values >= 0).all() and not trends.numbers_rows(values) and (values == values.round()).all()
        for values in numbers
    )
