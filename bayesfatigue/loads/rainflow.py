"""Rainflow counting (ASTM E1049) on pyLife's compiled four-point counter.

pyLife reports the closed cycles. The half cycles of the residue and the order are added here.
"""

from dataclasses import dataclass

import numpy as np

from bayesfatigue.data.validation import Floats

_CHUNK = 500_000  # The counter's work arrays are several times the size of its input.


@dataclass(frozen=True)
class Counted:
    """Cycles in the order in which they end. `count` is 1 or 0.5."""

    low: Floats
    high: Floats
    count: Floats


def _reversals(load: Floats) -> Floats:
    """The two ends and the peaks and valleys between them."""
    load = load[np.append(True, load[1:] != load[:-1])] if len(load) else load
    rising = load[1:] > load[:-1]
    return (
        load[np.concatenate([[True], rising[1:] != rising[:-1], [True]])] if len(load) > 1 else load
    )


def _count(turns: Floats) -> tuple[Counted, Floats]:
    """The cycles, unordered, and the number of the reversal at which each ends."""
    first = second = ends = np.empty(0)
    residue, places = turns, np.arange(len(turns))
    if len(turns) > 3:
        from pylife.stress.rainflow import FourPointDetector, FullRecorder

        found = FourPointDetector(recorder=FullRecorder())
        for part in np.array_split(turns, -(-len(turns) // _CHUNK)):
            found.process(part)
        first, second = found.recorder.values_from, found.recorder.values_to
        ends, residue, places = found.recorder.index_to, found.residuals, found.residual_index
    first, second = np.append(first, residue[:-1]), np.append(second, residue[1:])
    count = np.where(np.arange(len(first)) < len(ends), 1.0, 0.5)
    return Counted(np.minimum(first, second), np.maximum(first, second), count), np.append(
        ends, places[1:]
    )


def _ordered(cycles: Counted, ends: Floats) -> Counted:
    order = np.argsort(ends, kind="stable")
    return Counted(cycles.low[order], cycles.high[order], cycles.count[order])


def count_once(load: Floats) -> Counted:
    return _ordered(*_count(_reversals(load)))


def count_further_pass(load: Floats) -> Counted:
    """What each further pass adds: the residue closes, as if the history ran from peak to peak."""
    turns = _reversals(load)
    if len(turns) < 2:
        return count_once(turns)
    peak = int(turns.argmax())
    closed = _reversals(np.concatenate([turns[peak:], turns[: peak + 1]]))
    cycles, ends = _count(closed)
    # Back in the history's own order, in which the part up to the peak comes first.
    return _ordered(cycles, np.where(ends >= len(closed) - 1 - peak, ends - len(closed), ends))
