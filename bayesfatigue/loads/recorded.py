"""One channel of a recording as a table, which is then read like any other history."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from bayesfatigue.errors import InputError
from bayesfatigue.tables.columns import Column, chosen, option
from bayesfatigue.tables.files import LOADS
from bayesfatigue.tables.opening import Headings, Ignored, directed
from bayesfatigue.tables.recordings.channel import Channel
from bayesfatigue.tables.recordings.formats import Format
from bayesfatigue.tables.rows import RowNames
from bayesfatigue.tables.table import Table

LOAD = 1
"""The channel's position in the table."""
_LISTED = 60


@contextmanager
def _opened(path: Path, form: Format) -> Iterator[list[Channel]]:
    try:
        with form.channels(path) as channels:
            yield channels
    except InputError:
        raise
    except ImportError as error:
        raise InputError(
            f"Reading {form.name} files needs {form.library}, which did not load ({error}). "
            'Install the extra: pip install ".[rig]".'
        ) from error
    except Exception as error:  # Each library has errors of its own for a damaged file.
        raise InputError(
            f"Cannot read {path} as a file of {form.name}: {str(error).rstrip('.')}. It may be cut "
            "short or damaged. Copy it again, or export the channel as CSV."
        ) from error


def channel_names(path: Path, form: Format) -> list[str]:
    with _opened(path, form) as channels:
        return list(_names(path, channels, None, None).header)


def channel_table(
    path: Path, form: Format, column: Column | None, headings: Headings, ignored: Ignored
) -> Table:
    with _opened(path, form) as channels:
        names = _names(path, channels, headings, ignored)
        signal = channels[at := _chosen(names, channels, column)].read()
    name, values = names.header[at], np.asarray(signal.values)
    if values.dtype.kind not in "fiub" or values.ndim != 1 or not len(values):
        raise InputError(
            f"Channel {name!r} of {path.name} holds no series of numbers. Choose another with "
            f"{option('load_column')}."
        )
    LOADS.check_rows(path.name, len(values))
    header, cells = [name], [values.astype(float)]
    if signal.seconds is not None:
        header, cells = [*header, "Time [s]"], [*cells, np.asarray(signal.seconds, float)]
    unit = _unit(channels[at])
    which = f"channel {at + 1} of {len(channels)}" + f", in {unit}" * bool(unit)
    notes = [f"Read as {form.name}: {which}.", *names.notes, *signal.notes]
    points = RowNames("point {0}", range(1, len(values) + 1))
    return Table(header, cells, points, path.name, notes, units={0: unit} if unit else {})


def _unit(channel: Channel) -> str:
    """A dash stands for none."""
    return channel.unit.strip().strip("-")


def _names(path: Path, channels: list[Channel], headings: Headings, ignored: Ignored) -> Table:
    """A table without rows."""
    counts = Counter(one.name for one in channels)
    names = [
        f"{one.group}/{one.name}" if one.group and counts[one.name] > 1 else one.name
        for one in channels
    ]
    return directed(Table(names, [[]] * len(names), [], path.name), headings, ignored)


def _chosen(names: Table, channels: list[Channel], column: Column | None) -> int:
    kept = [i for i, name in enumerate(names.header) if name or not channels[i].name]
    if not kept:
        raise InputError(
            f"{names.source} holds no channel to read. Check that it is the right file."
        )
    if column is None and len(kept) == 1:
        return kept[0]
    problem = f"has {len(kept)} channels"
    if column is not None:
        try:
            if (at := chosen(names, column)) in kept:
                return at
        except InputError:
            pass
        several = sum(str(column) in (one.name, names.header[i]) for i, one in enumerate(channels))
        problem = f"has {'several channels' if several > 1 else 'no channel'} {column!r}"
    # Of very many, those that are named like the one asked for come first.
    first = sorted(kept, key=lambda i: str(column).casefold() not in names.header[i].casefold())
    lines = [
        f"{i + 1:>4}  {names.header[i]!r}" + f" [{_unit(channels[i])}]" * bool(_unit(channels[i]))
        for i in sorted(first[:_LISTED])
    ]
    if len(kept) > _LISTED:
        lines.append(f"      and {len(kept) - _LISTED:,} more; give a part of a name to find it")
    raise InputError(
        f"{names.source} {problem}. Choose one by name or position with "
        f"{option('load_column')}:\n" + "\n".join(lines)
    )
