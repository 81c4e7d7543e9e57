"""What every format of recording gives: channels, each with a time of its own."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from bayesfatigue.errors import InputError
from bayesfatigue.tables.rows import Floats


class Signal(NamedTuple):
    values: Any
    """As stored, so perhaps not numbers. An invalid sample is NaN."""
    seconds: Floats | None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Channel:
    name: str
    unit: str
    read: Callable[[], Signal]
    """Works while the file is open."""
    group: str = ""
    """Tells apart the channels of one name."""


def cut_short(path: Path) -> InputError:
    return InputError(
        f"{path} is cut short: it announces more data than it holds. Copy it again, or have the "
        "program that wrote it repair it."
    )
