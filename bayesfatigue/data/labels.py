"""The further columns that name a test's heat, batch, treatment or supplier."""

import re
from collections.abc import Mapping, Sequence

from bayesfatigue.tables.names import simplified

_SERIES = re.compile(
    "(test|heat|surface|material|weld)?"
    "(series|serie|heat|batch|lot|melt|cast|supplier|vendor|manufacturer|treatment|material|alloy"
    "|grade|group|variant|condition|campaign|staircase|lab|laboratory|finish|orientation|sheet"
    "|schmelze|charge|reihe|versuchsreihe|werkstoff|lieferant|gruppe|variante|behandlung)"
    "(id|no|nr|number|name|code|type)?"
)


def pooled_series(extra: Mapping[str, Sequence[str]]) -> tuple[str, str] | None:
    """The first column that plainly names several series, and a sentence that says so."""
    for name, cells in extra.items():
        found = list(dict.fromkeys(filter(None, cells)))
        if _SERIES.fullmatch(simplified(name)) and 2 <= len(found) <= len(cells) / 2:
            shown = ", ".join(repr(label[:40]) for label in found[:4]) + ", ..." * (len(found) > 4)
            return name, f"Column {name!r} names {len(found)} series ({shown}), which are pooled."
    return None
