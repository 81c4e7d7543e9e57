"""Exchange with pyLife. Its objects are plain pandas ones, so it is not imported here."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from bayesfatigue.data.reading import read_specimens
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError
from bayesfatigue.loads.blocks import Blocks, Histogram

_GRID, _NEAR = 49, 0.005


def from_pylife(source: Any) -> Specimens | Blocks | Histogram:
    """pyLife's fatigue data as Specimens, a collective as Blocks, a load matrix as a Histogram.

    It takes the pandas objects or their accessors. A matrix's classes count at their middles.
    """
    table = source.to_pandas() if hasattr(source, "to_pandas") else source
    if isinstance(table, pd.DataFrame) and {"load", "cycles"} <= set(table.columns):
        return read_specimens(table, measure="amplitude")
    if isinstance(table, pd.DataFrame):
        _refuse_nodes(table.index.names if table.index.nlevels > 1 else [])
        return Blocks(**_cycle(table), cycles=table.get("cycles", np.ones(len(table))))
    if isinstance(table, pd.Series):
        levels = {name: table.index.get_level_values(name) for name in table.index.names if name}
        _refuse_nodes([name for name, level in levels.items() if not hasattr(level, "mid")])
        return Histogram(
            **_cycle({k: level.mid for k, level in levels.items()}), cycles=table.to_numpy()
        )
    raise InputError(
        "Give pyLife's fatigue data, load collective or load matrix, not a "
        f"{type(source).__name__}."
    )


def _refuse_nodes(levels: Any) -> None:
    if len(levels):
        raise InputError(
            f"The load has the index levels {list(levels)}. Select one point's load first."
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


def woehler_series(
    amplitude: Floats, lives: Callable[[Floats], Floats], scatter_range: float, probability: float
) -> pd.Series:
    """The least-squares line through a curve, moved so that it nowhere promises a longer life.

    That must hold between the given amplitudes too, so the whole span is searched.
    """
    x = np.union1d(np.log(amplitude), np.log(np.geomspace(min(amplitude), max(amplitude), _GRID)))
    y = np.log(lives(np.exp(x)))
    if not np.isfinite([*y, scatter_range]).all():
        raise InputError(
            "The curve reaches infinite lives, which no line follows. Give higher stresses."
        )
    if np.ptp(x) == 0 or (slope := -np.polyfit(x, y, 1)[0]) <= 0:
        raise InputError(
            "A line needs lives that fall over at least two stresses. Give a wider span."
        )
    heights = y + slope * (x - x[0])
    near = np.flatnonzero(heights < heights.min() + _NEAR)
    fine = np.linspace(x[max(near[0] - 1, 0)], x[min(near[-1] + 1, len(x) - 1)], _GRID)
    closest = np.log(lives(np.exp(fine))) + slope * (fine - x[0])
    # A curve dips between two points by less than its second difference.
    heights = np.append(heights, closest.min() - np.abs(np.diff(closest, 2)).max())
    # pyLife's default below SD is an infinite life, which the tests do not show.
    curve = {"k_1": slope, "k_2": slope, "SD": np.min(amplitude), "ND": np.exp(heights.min())}
    scatter = {
        "TN": scatter_range,
        "TS": scatter_range ** (1 / slope),
        "failure_probability": probability,
    }
    series = pd.Series(curve | scatter)
    series.attrs["largest_error"] = float(1 - np.exp(-np.ptp(heights)))
    return series
