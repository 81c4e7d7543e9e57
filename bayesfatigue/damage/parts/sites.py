"""The cycles at a mesh's nodes or cells, sorted into a few kinds that differ by a factor alone."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from bayesfatigue.damage.parts.drive import Drive
from bayesfatigue.damage.parts.workers import on_dask, on_threads
from bayesfatigue.data.validation import Floats
from bayesfatigue.loads.schedule import Indices
from bayesfatigue.support.progress import Advance

# In ln S: how far a site's spectrum may depart from its kind's. A weak site may depart further.
_ALIKE, _MOST_KINDS, _POWER = 0.005, 32, 4
_PER_LEANING = 0.5  # as by Smith, Watson and Topper
_POINTS = 20_000_000


def _shapes(sums: Floats) -> tuple[Floats, Floats]:
    """The sixth root of Σ a⁶; and what else tells a spectrum's damage, in ln S."""
    logs = np.log(sums[:, [0, 1, 2, 4]].clip(1e-300)) / [3, 6, 12, 1]
    # Where an S-N line has the slope 3, the stress matters less by half.
    others = (logs[:, [0, 2, 3]] - logs[:, [1]]) * [0.5, 1, 0.5]
    leaning = _PER_LEANING * sums[:, 3] / sums[:, 1].clip(1e-300)
    return sums[:, 1] ** (1 / 6), np.column_stack([others, leaning.clip(-3, 3)])


@dataclass(frozen=True, eq=False)
class Sites:
    severity: Floats
    """The sixth root of Σ a⁶ over a site's amplitudes. It is 0 where nothing was counted."""
    amplitude: Floats
    """Its largest."""
    kind: Indices
    models: list[int]
    """The site that stands for each kind. The first is the worst."""
    departure: Floats
    """Of each site from its kind, in ln S."""

    @classmethod
    def of(
        cls, drive: Drive, tensors: Floats, wanted: Indices, cluster: Any, advance: Advance
    ) -> Self:
        sums, height = (
            np.zeros((len(tensors), 5)),
            int(np.clip(_POINTS / drive.most_cycles, 50, 5000)),
        )
        chunks = [wanted[first : first + height] for first in range(0, len(wanted), height)]

        def counted(chunk: Indices) -> Floats:
            found = drive.sums(tensors[chunk])
            advance(len(chunk) / len(wanted))
            return found

        if cluster is None:
            sums[wanted] = np.vstack(on_threads(counted, chunks))
        else:
            sums[wanted] = np.vstack(
                on_dask(drive.sums, [(tensors[own],) for own in chunks], cluster)
            )
        return cls._sorted(sums)

    @classmethod
    def _sorted(cls, sums: Floats) -> Self:
        """Each further kind is the site that departs most from those so far, for its weight."""
        severity, shapes = _shapes(sums)
        harshness = severity * np.exp(shapes[:, -1].clip(-0.2))
        weights = (harshness / (harshness.max() or 1)) ** _POWER
        models, kind = [int(weights.argmax())], np.zeros(len(sums), np.int64)
        columns = np.ascontiguousarray(shapes.T)
        departure = abs(columns - columns[:, models]).max(axis=0)
        while len(models) < _MOST_KINDS and (need := departure * weights).max() > _ALIKE:
            models.append(int(need.argmax()))
            own = abs(columns - columns[:, models[-1:]]).max(axis=0)
            kind[own < departure], departure = len(models) - 1, np.minimum(own, departure)
        return cls(severity, sums[:, 4], kind, models, departure)
