"""Which format a recording has."""

import os
import re
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import NamedTuple

from bayesfatigue.tables.recordings import mdf, openfast, rpc, tdms
from bayesfatigue.tables.recordings.channel import Channel


class Format(NamedTuple):
    name: str
    library: str
    channels: Callable[[Path], AbstractContextManager[list[Channel]]]


_SIGNED = {
    rb"FORMAT[\0 ]{26}(BINARY|ASCII)": Format("RPC III", "rpc3-file", rpc.channels),
    rb"(MDF {5}|UnFinMF )[234]\.\d": Format("MDF", "asammdf", mdf.channels),
    rb"TDSm.\0\0\0": Format("TDMS", "npTDMS", tdms.channels),
}
_OPENFAST = Format("OpenFAST", "openfast-io", openfast.channels)


def format_of(source: object) -> Format | None:
    """By its first bytes, since rigs give their files many endings. None for anything else."""
    if not isinstance(source, str | os.PathLike):
        return None
    with suppress(OSError, ValueError, RuntimeError):  # The reader of tables words these.
        if (path := Path(source).expanduser()).is_file():  # A pipe can be read only once.
            with path.open("rb") as stream:
                head = stream.read(64)
            for signature, found in _SIGNED.items():
                if re.match(signature, head, re.DOTALL):
                    return found
            return _OPENFAST if path.suffix.lower() == ".outb" else None
    return None
