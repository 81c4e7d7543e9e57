"""Several histories on one time axis, each of which drives one of a mesh's load cases."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesfatigue.data.validation import Floats, as_column, require
from bayesfatigue.errors import InputError
from bayesfatigue.loads.schedule import Schedule, ServiceLoad
from bayesfatigue.tables.names import heading, simplified
from bayesfatigue.tables.rows import RowNames

NEEDS_A_MESH = (
    "A table of channels drives the load cases of a mesh, so give it to `component`. For one "
    "stress, make its column a History."
)


def case_of(column: str, cases: Collection[str]) -> str | None:
    """The one that a heading names, perhaps with a unit or in another case of letters."""
    if column in cases:
        return column
    words = {simplified(column), simplified(heading(column).name)} - {""}
    found = [case for case in cases if simplified(case) in words]
    return found[0] if len(found) == 1 else None


def only_case(cases: Collection[str]) -> str | None:
    """The one that a lone load drives. A strain is no stress."""
    found = [name for name in cases if "strain" not in name.casefold()]
    return found[0] if len(found) == 1 else None


def unmatched(what: str, cases: Collection[str], remedy: str) -> InputError:
    return InputError(
        f"{what}. The mesh has the load cases {', '.join(map(repr, cases))}. {remedy}"
    )


class Channels(ServiceLoad):
    """A user's table, kept until a mesh says what its columns are."""

    def __init__(self, table: Any) -> None:
        if hasattr(table, "data_vars"):
            table = {name: own.values for name, own in table.data_vars.items()}
        if not isinstance(table, pd.DataFrame | Mapping):
            raise InputError(
                "A mesh's load must be a DataFrame with a column for each case that it drives, a "
                f"Duty, or one load for a mesh of one case; not a {type(table).__name__}. Read a "
                "file with read_channels."
            )
        self._columns = [(str(name), np.array(values)) for name, values in table.items()]
        self._notes = tuple(getattr(table, "attrs", {}).get("notes", ()))

    def schedule(self, repeats: float, rng: Any) -> Schedule:
        raise InputError(NEEDS_A_MESH)

    def by_case(self, cases: Collection[str]) -> dict[str, Floats]:
        """A column that names no case may only be the time."""
        found, named = {}, [(name, case_of(name, cases), own) for name, own in self._columns]
        named = [own for own in named if own[1] or heading(own[0]).role != "time"]
        for name, case, values in named:
            if (case := case or (only_case(cases) if len(named) == 1 else None)) is None:
                raise unmatched(f"The channel {name!r} drives nothing", cases, "Rename or drop it.")
            if case in found:
                raise InputError(
                    f"Two channels drive the load case {case!r}. Add them, or drop one."
                )
            found[case] = own = as_column(f"The channel {name!r}", values)
            points = RowNames("point {}", range(1, len(own) + 1))
            require(np.isfinite(own), f"The channel {name!r} must hold finite numbers", own, points)
        if len(lengths := {len(own) for own in found.values()}) != 1 or min(lengths) < 2:
            raise unmatched(
                "The channels must be columns of one length, with two points or more",
                cases,
                "Give a column for each that is loaded.",
            )
        return found
