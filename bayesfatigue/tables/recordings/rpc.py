"""RPC III time histories, as MTS rigs and nCode write them."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from bayesfatigue.errors import Doubt
from bayesfatigue.tables.recordings.channel import Channel, Signal, cut_short


@contextmanager
def channels(path: Path) -> Iterator[list[Channel]]:
    import rpc3

    shown, rpc3.rpc3.progressbar = rpc3.rpc3.progressbar, False
    try:
        with warnings.catch_warnings(record=True) as raised:
            warnings.simplefilter("always")
            found, _ = rpc3.read(str(path))
    except rpc3.FileFormatError as error:
        if "truncated" in str(error):
            raise cut_short(path) from error
        raise
    finally:
        rpc3.rpc3.progressbar = shown
    notes: tuple[str, ...] = ()
    if any("extra bytes" in str(one.message) for one in raised):
        text = "holds more data than its header announces, and the rest is not read"
        notes = (Doubt(f"{path.name} {text}. Check the number of points against the rig's."),)
    yield [
        Channel(
            str(one.name),
            str(one.unit),
            partial(Signal, one.data, np.arange(len(one.data), dtype=float) * one.dt, notes),
        )
        for one in found
    ]
