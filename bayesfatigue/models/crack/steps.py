"""A path as a few steps between its readings, so that how densely it was read hardly matters.

The cycles between two readings hold all that happened between them. Readings closer together add
only the finest detail of the wander, which no inspection interval depends on.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bayesfatigue.data.cracks import CrackPaths
from bayesfatigue.data.validation import Floats

MOST_STEPS = 10
_GOLDEN = (5**0.5 - 1) / 2


def marks(low: float, high: float, count: int) -> Floats:
    """ln a at even distances in √a: between even in a, which skimps the start, and in ln a."""
    return 2 * np.log(np.linspace(np.exp(low / 2), np.exp(high / 2), count))


def chosen(x: Floats, low: float, high: float, shift: float) -> NDArray[np.int64]:
    """Of a path's ln a in the order of time: the ends, and those nearest to evenly spaced marks.

    The marks move by `shift`, from 0 to 1, so that the paths together see every part of the curve.
    """
    root, spacing = np.exp(x / 2), (np.exp(high / 2) - np.exp(low / 2)) / (MOST_STEPS - 1)
    spacing = max(spacing, np.ptp(root) / (MOST_STEPS - 1))
    if len(x) <= 4:
        return np.arange(len(x))
    wanted = np.arange(root[0] + spacing * (0.3 + shift), root[-1] - 0.3 * spacing, spacing)
    nearest = np.abs(root[:, None] - wanted).argmin(axis=0)
    return np.unique([0, *nearest, len(x) - 1]).astype(np.int64)


def growing(cycles: Floats, x: Floats, least: float = 0.0) -> list[int]:
    """The readings between which the crack grew by more than `least`. The last always counts."""
    kept = [len(x) - 1]
    for i in reversed(range(len(x) - 1)):
        if x[i] < x[kept[0]] - least and cycles[i] < cycles[kept[0]]:
            kept.insert(0, i)
    return kept


def thinned(paths: CrackPaths) -> dict[str, tuple[Floats, Floats]]:
    """Each specimen's cycles and ln a, in the order of the names."""
    frame, found = paths.to_frame().sort_values(["specimen", "cycles"], kind="stable"), {}
    ends = np.log([paths.crack_length.min(), paths.crack_length.max()])
    for i, (name, path) in enumerate(frame.groupby("specimen")):
        cycles, x = path["cycles"].to_numpy(), np.log(path["crack_length"].to_numpy())
        kept = chosen(x, ends[0], ends[1], i * _GOLDEN % 1)
        found[str(name)] = cycles[kept], x[kept]
    return found


@dataclass(frozen=True)
class Steps:
    """As (step, path). A step leads from one ln a to the next, and short paths are padded."""

    low: Floats
    high: Floats
    cycles: Floats
    used: Floats
    aged: Floats
    """1 for a step from a part's birth, whose `low` is where the field starts."""

    @classmethod
    def of(cls, paths: Sequence[tuple[Floats, Floats]], start: float | None, slots: int) -> Self:
        """Of rising readings. With a `start`, a path's age at its first reading is a step too."""
        table = np.zeros((5, slots, len(paths)))
        for i, (cycles, x) in enumerate(paths):
            rows = [(*x[j : j + 2], cycles[j + 1] - cycles[j], 1, 0) for j in range(len(x) - 1)]
            if start is not None and cycles[0] > 0:
                rows.insert(0, (start, max(x[0], start + 1e-5), cycles[0], 1, 1))
            rows += [(x[-1] - 1e-3, x[-1], 1, 0, 0)] * (slots - len(rows))
            table[..., i] = np.transpose(rows)
        return cls(*table)

    @property
    def gaps(self) -> Floats:
        """From the end of one step to the start of a later one, as (step, step, path)."""
        return (self.low[None] - self.high[:, None]).clip(0)
