"""ASAM MDF 3 and 4, as vehicles' loggers write it."""

import logging
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from bayesfatigue.errors import Doubt
from bayesfatigue.tables.recordings.channel import Channel, Signal, cut_short

_HEADER, _TIME = 64, 1
# In version 3, how many links start each kind of block that leads to the data.
_LINKS = {b"HD": 3, b"DG": 3, b"CG": 3, b"CN": 5}
_UNFINISHED = Doubt(
    "The logger did not close this file, so its end may be missing. Check the number of points."
)


def _block_4(stream: BinaryIO) -> tuple[int, tuple[int, ...]]:
    """The length of the block that starts here, and the places of those it leads to."""
    mark, length, count = struct.unpack("<2s6xQQ", stream.read(24))
    if mark != b"##" or 8 * count > length:
        raise ValueError(f"no block starts at byte {stream.tell() - 24:,}")
    return length, struct.unpack(f"<{count}Q", stream.read(8 * count))


def _block_3(stream: BinaryIO) -> tuple[int, tuple[int, ...]]:
    """The data have no length of their own: `_signal` counts their records."""
    kind, length = struct.unpack("<2sH", stream.read(4))
    count = _LINKS.get(kind, 0)
    return length, struct.unpack(f"<{count}I", stream.read(4 * count))


def _check_length(path: Path, major: bytes) -> None:
    """The library skips the blocks that lie beyond the end."""
    block = _block_4 if major == b"4" else _block_3
    size, open_, seen = path.stat().st_size, {_HEADER}, {0}
    with path.open("rb") as stream:
        while open_:
            seen.add(at := open_.pop())
            stream.seek(min(at, size))
            try:
                length, links = block(stream)
            except struct.error as error:
                raise cut_short(path) from error
            if at + length > size:
                raise cut_short(path)
            open_ |= set(links) - seen


def _signal(path: Path, file: Any, group: int, index: int, closed: bool) -> Signal:
    found = file.get(group=group, index=index, ignore_invalidation_bits=True)
    values = found.samples
    if closed and len(values) < file.groups[group].channel_group.cycles_nr:
        raise cut_short(path)
    if found.invalidation_bits is not None and values.dtype.kind in "fiub":
        values = np.where(found.invalidation_bits, np.nan, values)
    # The master channel may be an angle or a distance, or be missing.
    timed = group in file.masters_db and found.master_metadata[1] == _TIME
    return Signal(values, found.timestamps if timed else None, (_UNFINISHED,) * (not closed))


@contextmanager
def channels(path: Path) -> Iterator[list[Channel]]:
    from asammdf import MDF

    with path.open("rb") as stream:
        head = stream.read(9)
    if closed := head.startswith(b"MDF"):
        _check_length(path, head[8:])
    log = logging.getLogger("asammdf")
    silent, log.disabled = log.disabled, True
    try:
        with MDF(path) as file:
            yield [
                Channel(
                    one.name,
                    file.get_channel_unit(group=at, index=index),
                    partial(_signal, path, file, at, index, closed),
                    getattr(group.channel_group, "acq_name", "") or f"group {at + 1}",
                )
                for at, group in enumerate(file.groups)
                for index, one in enumerate(group.channels)
                if index != file.masters_db.get(at)
            ]
    finally:
        log.disabled = silent
