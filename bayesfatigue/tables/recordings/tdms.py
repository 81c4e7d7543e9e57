"""TDMS, as LabVIEW and DIAdem write it."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bayesfatigue.tables.names import heading
from bayesfatigue.tables.recordings.channel import Channel, Signal, cut_short
from bayesfatigue.tables.rows import Floats

_LEAD_IN, _BIG_ENDIAN = 28, 1 << 6
_SECONDS = {"": 1.0, "s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0}


def _check_length(path: Path) -> None:
    """Each segment says where the next one starts. The library reads on if it does not."""
    size, at = path.stat().st_size, 0
    with path.open("rb") as stream:
        while at < size:
            stream.seek(at)
            if len(lead := stream.read(_LEAD_IN)) < _LEAD_IN:
                raise cut_short(path)
            if not lead.startswith(b"TDSm"):
                raise ValueError(f"no segment starts at byte {at:,}")
            order = ">" if lead[4] & _BIG_ENDIAN else "<"
            at += _LEAD_IN + struct.unpack_from(order + "Q", lead, 12)[0]
    if at > size:
        raise cut_short(path)


def _unit(channel: Any) -> str:
    known = channel.properties
    return str(known.get("unit_string") or known.get("NI_UnitDescription") or "")


def _is_time(channel: Any) -> bool:
    head = heading(channel.name)
    return bool(channel.dtype.kind == "M" or (head.role == "time" and len(head.name) > 1))


def _seconds(channel: Any, group: Any) -> Floats | None:
    """From the group's channel of times, or else from the waveform's step."""
    clocks = [one for one in group.channels() if _is_time(one) and len(one) == len(channel)]
    if len(clocks) == 1 and len(channel):
        times, unit = clocks[0][:], _unit(clocks[0]) or heading(clocks[0].name).unit or ""
        if times.dtype.kind == "M":
            return (times - times[0]) / np.timedelta64(1, "s")
        if times.dtype.kind in "fiu" and unit.casefold() in _SECONDS:
            return times * _SECONDS[unit.casefold()]
    step = channel.properties.get("wf_increment")
    factor = _SECONDS.get(str(channel.properties.get("wf_xunit_string", "")).casefold())
    return np.arange(len(channel)) * step * factor if step and factor else None


def _signal(channel: Any, group: Any) -> Signal:
    return Signal(channel[:], _seconds(channel, group))


@contextmanager
def channels(path: Path) -> Iterator[list[Channel]]:
    from nptdms import TdmsFile

    _check_length(path)
    # Given a name, the library would trust an index file beside it, which may be stale.
    with path.open("rb") as stream, TdmsFile.open(stream) as file:
        yield [
            Channel(one.name, _unit(one), partial(_signal, one, group), group.name)
            for group in file.groups()
            for one in group.channels()
            if not _is_time(one)
        ]
