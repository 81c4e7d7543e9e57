"""A part as a few kinds of load, each borne by some size at each of many levels."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from bayesfatigue.data.validation import Floats
from bayesfatigue.loads.schedule import Indices, ServiceLoad

# In ln S, a level is 0.4% wide at the top, and further down a tenth of its depth. Where the hazard
# goes with the mth power, the risk comes from a depth of 1 / m, so the error is alike for any m.
_SCALE, _GROWTH = 0.04, 0.1
LEVELS = 64
DEPTHS = _SCALE * np.sinh(_GROWTH * np.arange(LEVELS))


def level_of(logs: Floats) -> Indices:
    """For ln of stresses over the highest."""
    return (np.arcsinh(logs / -_SCALE) / _GROWTH).clip(0, LEVELS - 1).astype(np.int64)


def gathered(keys: Indices, sizes: Floats, logs: Floats, count: int) -> Floats:
    """For each key: the size, and the sum of size times log. These add over chunks."""
    return np.array([np.bincount(keys, own, count) for own in (sizes, sizes * logs)])


@dataclass(frozen=True, eq=False)
class Kind:
    load: ServiceLoad
    """Where it is highest."""
    logs: Floats
    """ln of the factors on it, rising."""
    sizes: Floats
    """That bear each, in the elements' unit."""

    @classmethod
    def of(cls, load: ServiceLoad, totals: Floats) -> Self:
        """From its levels, `gathered`."""
        sizes, sums = totals[:, totals[0] > 0][:, ::-1]
        return cls(load, sums / sizes, sizes)


def read_between(logs: Floats, values: Floats, at: Floats) -> Floats:
    """Values that grow like a power of the stress, from those at rising `logs`."""
    from bayesfatigue.damage.kernel import read_off

    known = np.log(values.clip(1e-300))
    found = np.full(at.shape, known[0])
    if len(logs) > 1 and at.size:
        inside = at.clip(max=logs[-1] + _SCALE * (values[-2] > 0))
        found = read_off(logs, known, inside.ravel()).reshape(at.shape)
        found = np.where(at < logs[0], found.clip(max=known[0]), found)
    return np.exp(found) * (found > -690)
