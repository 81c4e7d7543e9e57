"""Reading the channels that drive a mesh from a table or a recording."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesfatigue.errors import Doubt, InputError
from bayesfatigue.loads.channels import case_of, only_case, unmatched
from bayesfatigue.loads.history_tables import history_of, time_columns
from bayesfatigue.loads.opening import open_load
from bayesfatigue.loads.recorded import channel_names
from bayesfatigue.support.files import existing_file
from bayesfatigue.tables.columns import Column
from bayesfatigue.tables.recordings.formats import format_of
from bayesfatigue.tables.table import Source


def read_channels(
    source: Source,
    drives: Mapping[str, Column],
    *,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read the histories that drive a mesh's load cases, for `component`.

    Each is checked as `read_history` checks one, and all must have the same times.

    Parameters
    ----------
    source
        A text table, an xlsx workbook, a DataFrame or a recording, as for `read_history`.
    drives
        For each load case, its column or channel: by name, or by position counted from 1.
    sheet
        A workbook's sheet, by name or position.
    decimal, encoding
        The decimal mark, and a text file's encoding.

    Returns
    -------
    DataFrame
        A column for each case. `attrs["notes"]` gives each one's channel and unit.

    Examples
    --------
    >>> bf.read_channels("rig.csv", {"pull": 2, "shear": 3}).describe()
    """
    if not (isinstance(drives, Mapping) and drives):
        raise InputError('drives must name the channel of each load case, as {"bending": "Fz"}.')
    how = {"sheet": sheet, "decimal": decimal, "encoding": encoding}
    shared = None if format_of(source) else open_load(source, how)[0]
    found, notes, times = {}, list[str](), list[Any]()
    for case, column in drives.items():
        table, options = shared, {"load_column": column}
        if table is None:
            table, options = open_load(source, how | options)  # type: ignore[assignment]
            times.append(table.columns[1:])
        history = history_of(table, options["load_column"])
        found[case], unit = history.load, history.info.unit
        notes.append(
            f"{case} is driven by {column!r} of {table.source}{f', in {unit}' * bool(unit)}."
        )
        notes += [note for note in history.notes if isinstance(note, Doubt) and note not in notes]
    alike = len({len(own) for own in found.values()}) == 1
    if not (
        alike
        and all(np.shape(t) == np.shape(times[0]) and np.allclose(t, times[0], 1e-9) for t in times)
    ):
        raise InputError(
            f"The channels {', '.join(map(repr, drives.values()))} were not sampled at the same "
            "times, so they cannot be added up. Resample them to one time axis."
        )
    frame = pd.DataFrame(found)
    frame.attrs["notes"] = notes
    return frame


def drives_by_name(source: Source, cases: Collection[str], **how: Any) -> dict[str, Column]:
    """Each channel drives the case of its name. Only a time may be left over."""
    if form := format_of(source):
        names = channel_names(existing_file(source), form)
    else:
        table = open_load(source, how)[0]
        idle = [i for i in time_columns(table) if not case_of(table.header[i], cases)]
        names = [n for i, n in enumerate(table.header) if n and i not in (*idle, *table.aside)]
    found: dict[str, Column] = {}
    for name in names or ["none"]:
        case = case_of(name, cases) or (only_case(cases) if len(names) == 1 else None)
        if case is None or case in found:
            raise unmatched(
                f"{source} has the channels {', '.join(map(repr, names[:40]))}, and {name!r} names "
                "no load case of its own",
                cases,
                "Say which drives which with --drive CASE CHANNEL, once for each.",
            )
        found[case] = name
    return found
