"""A measured load history."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayesfatigue.data.specimens import StressInfo
from bayesfatigue.data.validation import Floats, as_column, check_lengths, require
from bayesfatigue.errors import InputError
from bayesfatigue.loads.cycles import Cycles
from bayesfatigue.loads.rainflow import Counted, count_further_pass, count_once
from bayesfatigue.loads.schedule import Run, Schedule, ServiceLoad
from bayesfatigue.tables.rows import RowNames


class History(ServiceLoad):
    """Stress against time, counted by rainflow. Each cycle keeps its mean and its place in order.

    Parameters
    ----------
    load
        The stresses in order, sampled or just the peaks and valleys.
    time
        Their times, in any unit. Results then also carry a time.
    unit
        Checked against the tests' unit, if both are known.
    notes
        How the history's file was understood.

    Examples
    --------
    >>> bf.History([20, 140, 60, 110, -10, 90, 20], unit="MPa")
    <History: 7 points>
    """

    def __init__(
        self,
        load: ArrayLike,
        time: ArrayLike | None = None,
        *,
        unit: str | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        self._load, self.info = as_column("load", load), StressInfo(unit=unit)
        self._notes = tuple(notes)
        points = RowNames("point {}", range(1, len(self._load) + 1))
        require(np.isfinite(self._load), "load must be a finite number", self._load, points)
        if time is not None:
            times = as_column("time", time)
            check_lengths({"load": self._load, "time": times})
            ordered = np.isfinite(times) & (np.diff(times, prepend=-np.inf) >= 0)
            require(ordered, "time must be finite and must not go back", times, points)
            self.duration = float(np.ptp(times)) if len(times) else 0.0

    @property
    def load(self) -> Floats:
        """The stresses in order."""
        return self._load

    def __len__(self) -> int:
        return len(self._load)

    def __repr__(self) -> str:
        return f"<History: {len(self)} points>"

    @cached_property
    def _once(self) -> Counted:
        return count_once(self._load)

    @cached_property
    def _further(self) -> Counted:
        return count_further_pass(self._load)

    def rainflow(self, *, repeated: bool = False) -> pd.DataFrame:
        """The `range`, `mean` and `count` of each cycle, in order. The residue gives half cycles.

        Parameters
        ----------
        repeated
            Count a pass after the first, in which the residue closes.

        Returns
        -------
        DataFrame
            One row per cycle or half cycle.

        Examples
        --------
        >>> bf.History([20, 140, 60, 110, -10, 90, 20]).rainflow()
        """
        found = self._further if repeated else self._once
        size, mean = found.high - found.low, (found.high + found.low) / 2
        return pd.DataFrame({"range": size, "mean": mean, "count": found.count})

    def schedule(self, repeats: float, rng: Any) -> Schedule:
        """For the damage engine: the load applied `repeats` times."""
        if not len(self):
            raise InputError("The history is empty, so it has no cycle. Check its file and column.")
        passes = [(self._once, 0.0, min(repeats, 1.0))]
        if repeats > 1:
            passes.append((self._further, 1.0, repeats))
        runs = [
            Run(Cycles({"stress_min": found.low, "stress_max": found.high}), found.count, at, to)
            for found, at, to in passes
            if len(found.count)
        ]
        return Schedule(runs, repeats)
