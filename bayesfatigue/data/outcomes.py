"""Tests of which only the outcome counts, as in a staircase."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesfatigue.data.design import check_one_size, single_stress
from bayesfatigue.data.specimens import Specimens, StressInfo
from bayesfatigue.data.validation import Floats, list_rows
from bayesfatigue.tables.rows import require


@dataclass(frozen=True, eq=False, repr=False)
class Outcomes:
    """Each test's `stress`, and in `runout` whether it reached the stopping count."""

    stress: Floats
    runout: NDArray[np.bool_]
    stopped_at: float | None
    """The stopping count, if it is known."""
    info: StressInfo
    rows: Sequence[str]
    source: str = ""
    notes: Sequence[str] = ()
    extra: Mapping[str, Sequence[str]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.stress)

    def __repr__(self) -> str:
        return f"<Outcomes: {len(self)} tests, {self.runout.sum()} run-outs>"

    def to_frame(self) -> pd.DataFrame:
        columns = {"stress": self.stress, "runout": self.runout}
        extra = {f"{k} (as read)" if k in columns else k: cells for k, cells in self.extra.items()}
        return pd.DataFrame(columns | extra)


def outcomes_of(tests: Specimens, stopped_at: float | None = None) -> Outcomes:
    """At the count that every run-out reached, unless another is given."""
    data, notes = single_stress(tests, "staircase"), list(tests.notes)
    check_one_size(data, "a staircase")
    runout = data.runout
    if runout.any():
        stopped_at = stopped_at or float(data.cycles[runout].min())
        notes.append(
            f"The strength is that at {stopped_at:,.10g} cycles, which all run-outs reached."
        )
        if (late := ~runout & (data.cycles > stopped_at)).any():
            rule = f"A crack must be known to have come before {stopped_at:,.10g} cycles, or after"
            known = ~late | (data.intact_at >= stopped_at)
            require(
                known, rule, data.cycles, data.rows, "Fit an S-N model, which takes such tests."
            )
            rows = list_rows(data.rows, data.cycles, late)
            notes.append(f"Failures after that count are survivals of it: {rows}.")
            runout = runout | late
    about = data.info, data.rows, data.source, tuple(notes), dict(data.extra)
    return Outcomes(data.stress, runout, stopped_at, *about)
