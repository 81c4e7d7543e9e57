"""A run's blocks gathered into classes of like cycles."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from bayesfatigue.data.validation import Floats
from bayesfatigue.loads.schedule import Columns, Indices, Run

MOST_DISTINCT = 1000


@dataclass(frozen=True, eq=False)
class Classes:
    run: Run
    load: Columns
    labels: Indices
    per_pass: Floats

    @classmethod
    def of(cls, run: Run, coarseness: float) -> Self:
        """The distinct loads if they are few. Otherwise bins, each at the mean of its cycles."""
        working = run.work > 0
        columns = [values[working] for values in run.load.values()]
        keys = columns[0] if len(columns) == 1 else columns[0] + 1j * columns[1]
        distinct = np.unique(keys[: 100 * MOST_DISTINCT])
        if len(distinct) > MOST_DISTINCT or len(np.unique(keys)) > MOST_DISTINCT:
            span = max(np.abs(column).max() for column in columns)
            keys = np.round(keys / (span * coarseness / (50 if len(columns) == 1 else 10)))
        found, work = np.unique(keys, return_inverse=True)[1], run.work[working]
        per_pass = np.bincount(found, work)
        means = [np.bincount(found, work * column) / per_pass for column in columns]
        labels = np.zeros(len(working), dtype=np.int64)
        labels[working] = found
        return cls(run, dict(zip(run.load, means, strict=True)), labels, per_pass)

    def __len__(self) -> int:
        return len(self.per_pass)

    def counts(self, first: float, last: float) -> Floats:
        """The cycles of each class between two positions of the run."""
        size = len(self.labels)
        passes, rest = divmod(last - first, size)
        counts = passes * self.per_pass
        for numbers, cycles in self.run.blocks(first % size, first % size + rest):
            counts = counts + np.bincount(self.labels[numbers], cycles, len(self))
        return counts
