"""Tests and loads from pyLife. Its objects are plain pandas ones, so it is not imported here."""

import re
from typing import Any

import numpy as np
import pandas as pd

from bayesfatigue.data.reading import read_specimens
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import InputError
from bayesfatigue.loads.blocks import Blocks, Histogram


def from_pylife(source: Any) -> Specimens | Blocks | Histogram:
    """pyLife's fatigue data as Specimens, a collective as Blocks, a load matrix as a Histogram.

    A matrix's classes count at their middles, or at the edges that its accessor was told to use.

    Parameters
    ----------
    source
        The pandas object, or its accessor.

    Returns
    -------
    Specimens, Blocks or Histogram

    Examples
    --------
    >>> import pandas as pd
    >>> bf.from_pylife(pd.DataFrame({"from": [-100, -50], "to": [100, 150]}))
    <Blocks: 2 rows, 2 cycles>
    """
    table = source.to_pandas() if hasattr(source, "to_pandas") else source
    if isinstance(table, pd.DataFrame) and {"load", "cycles"} <= set(table.columns):
        return read_specimens(table, measure="amplitude")
    if isinstance(table, pd.DataFrame):
        _refuse_nodes([name for name in table.index.names if _places(table.index, name)])
        return Blocks(**_cycle(table), cycles=table.get("cycles", np.ones(len(table))))
    if isinstance(table, pd.Series):
        levels = {name: table.index.get_level_values(name) for name in table.index.names if name}
        _refuse_nodes([name for name, level in levels.items() if not hasattr(level, "mid")])
        edge = _class_edge(source)
        cycle = _cycle({name: getattr(level, edge) for name, level in levels.items()})
        notes = [f"A class counts at its {edge} edge, as set in pyLife."] * (edge != "mid")
        return Histogram(**cycle, cycles=table.to_numpy(), notes=notes)
    raise InputError(
        "Give pyLife's fatigue data, load collective or load matrix, not a "
        f"{type(source).__name__}."
    )


def _places(index: pd.Index, level: Any) -> bool:
    """Whether an index level may tell points apart, and not cycles."""
    numbering = level is None or re.search("cycle|block|step|hysteresis|^index$", str(level), re.I)
    return index.nlevels > 1 or (not numbering and index.nunique() > 1)


def _class_edge(source: Any) -> str:
    """pyLife keeps the choice of `use_class_right` and `use_class_left` in the accessor alone."""
    return str(getattr(getattr(source, "_impl", None), "_class_location", "mid"))


def _refuse_nodes(levels: Any) -> None:
    if len(levels):
        raise InputError(
            f"The load has the index levels {list(levels)}. Select one point's load first; if "
            "they only number the cycles, drop them with reset_index(drop=True)."
        )


def _cycle(columns: Any) -> dict[str, Any]:
    if "from" in columns and "to" in columns:
        ends = np.array([columns["from"], columns["to"]], dtype=float)
        return {"stress_min": ends.min(axis=0), "stress_max": ends.max(axis=0)}
    if "range" in columns and "mean" in columns:
        return {"stress_range": columns["range"], "stress_mean": columns["mean"]}
    if "range" in columns:
        return {"stress": columns["range"], "measure": "range"}
    raise InputError("A pyLife load needs `from` and `to`, or `range`. Add them.")
