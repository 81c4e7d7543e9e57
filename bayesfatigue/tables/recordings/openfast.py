"""OpenFAST's binary output."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from bayesfatigue.tables.recordings.channel import Channel, Signal, cut_short

_PACKED_WITH_TIME, _PACKED, _PLAIN, _LONG_NAMES = 1, 2, 3, 4


def _check_length(path: Path) -> None:
    """The format has no signature, and its reader allots whatever the header says."""
    with path.open("rb") as stream:
        head = stream.read(12)
    if len(head) < 12:
        raise cut_short(path)
    kind = int.from_bytes(head[:2], "little")
    if kind not in (_PACKED_WITH_TIME, _PACKED, _PLAIN, _LONG_NAMES):
        raise ValueError("it does not start as one")
    width, steps = struct.unpack_from("<II", head, 4 if kind == _LONG_NAMES else 2)
    if max(width, 1) * steps * (8 if kind == _PLAIN else 2) + width > path.stat().st_size:
        raise cut_short(path)


@contextmanager
def channels(path: Path) -> Iterator[list[Channel]]:
    from openfast_io.FAST_output_reader import load_binary_output

    _check_length(path)
    try:
        data, info, _ = load_binary_output(str(path))
    except struct.error as error:
        raise cut_short(path) from error
    named = zip(info["attribute_names"], info["attribute_units"], data.T, strict=True)
    _, *others = named
    yield [Channel(name, unit, partial(Signal, own, data[:, 0])) for name, unit, own in others]
