"""How far a load is from a constant amplitude. It needs no fit, and no scale changes it."""

from collections.abc import Sequence

import numpy as np

from bayesfatigue.data.cycle import haigh_angle
from bayesfatigue.data.validation import Floats
from bayesfatigue.loads.cycles import Cycles

# Which cycles matter depends on the S-N slope. Those of welds, smooth metals and laminates:
_SLOPES = (3.0, 6.0, 12.0)
# What a radian of the Haigh diagram is worth in ln of the stress, as by Smith, Watson and Topper.
_PER_RADIAN = 0.45


def variation(parts: Sequence[tuple[Cycles, Floats, float]]) -> float:
    """The standard deviation of ln of the stress, among the cycles that do the damage.

    Each part has its cycles, their counts, and its share of the damage. Mean stresses count too.
    """
    places, counts = [], []
    for cycles, count, share in parts:
        if share and (working := (count > 0) & (cycles.size > 0)).any():
            own = cycles.rows(working)
            angle = haigh_angle(own) if own.has_means else np.zeros(own.count)
            places.append(np.array([np.log(own.size), _PER_RADIAN * angle]))
            counts.append((count[working], share))
    if not places:
        return 0.0

    def at(slope: float) -> float:
        weights = []
        for (logs, _), (count, share) in zip(places, counts, strict=True):
            own = count * np.exp(slope * (logs - logs.max()))
            weights.append(share * own / own.sum())
        return float(np.trace(np.cov(np.hstack(places), aweights=np.hstack(weights), bias=True)))

    found = max(map(at, _SLOPES)) ** 0.5
    return found if found > 1e-9 else 0.0
