"""Where in a mesh the risk lies: each cell's figures, and the hot spots."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import scipy

from bayesfatigue.damage.parts.assessment import PartRisk
from bayesfatigue.damage.parts.meshed import Meshed
from bayesfatigue.data.validation import Floats
from bayesfatigue.loads.schedule import Indices

# The hot spots share out the cells of the densest risk that hold so much of it.
_HELD, _MOST_SPOTS = 0.99, 10
_STANDS_OUT = 4  # A peak is a spot of its own if the risk falls so far on any way to a higher one.
_NEAR_THE_TOP = 0.9  # in stress, where there is no risk to go by


@dataclass(frozen=True, eq=False)
class Places:
    meshed: Meshed
    risk: PartRisk
    shares: Floats

    @cached_property
    def damage(self) -> Floats:
        return self.meshed.at_worst_sites(*self.risk.median_damage())

    @cached_property
    def density(self) -> Floats:
        """The share of the risk per size."""
        return self.shares / self.meshed.region.sizes.clip(1e-300)

    @cached_property
    def columns(self) -> dict[str, Any]:
        """Of every cell. One that is left out has no share, and NaN for what else it lacks."""
        with np.errstate(divide="ignore", over="ignore"):
            life = self.risk.repeat / self.damage
        return {
            "element": self.meshed.grid.labels,
            "share": self.shares,
            "share_per_size": self.density,
            "amplitude": self.meshed.amplitudes,
            "damage": self.damage,
            "life": life,
            "screened": self.meshed.screened.astype(np.int8),
        }

    def _peaks(self, cells: Indices, heights: Floats) -> Indices:
        """Among cells in falling order: the level sinks, and a new island's top may be a peak."""
        peaks, steps = np.zeros(1, np.int64), int(np.log2(heights[0] / heights[-1]).clip(max=60))
        for level in [*heights[0] / 2.0 ** np.arange(2, steps + 1), 0]:
            islands = self.meshed.neighbours.groups(cells[heights >= level])
            tops = np.unique(islands, return_index=True)[1]
            new = ~np.isin(islands[tops], islands[peaks]) & (heights[tops] >= _STANDS_OUT * level)
            peaks = np.append(peaks, tops[new])
        return cells[np.sort(peaks)]

    @cached_property
    def hot_spots(self) -> pd.DataFrame:
        heights = self.density if self.shares.any() else np.nan_to_num(self.meshed.amplitudes)
        order = np.argsort(-heights, kind="stable")
        lowest = _NEAR_THE_TOP * heights.max()
        if self.shares.any():
            lowest = heights[order[np.searchsorted(self.shares[order].cumsum(), _HELD)]]
        cells, centres = order[heights[order] > 0.99 * lowest], self.meshed.neighbours.centres
        peaks = self._peaks(cells, heights[cells]) if len(cells) else cells
        groups = scipy.spatial.KDTree(centres[peaks]).query(centres[cells])[1]
        shares, counts = (np.bincount(groups, w, len(peaks)) for w in (self.shares[cells], None))
        peaks = peaks[ranks := np.argsort(-shares, kind="stable")[:_MOST_SPOTS]]
        own = {name: values[peaks] for name, values in self.columns.items()}
        table = {
            "element": own["element"],
            **dict(zip("xyz", centres[peaks].T, strict=True)),
            "share": shares[ranks],
            "elements": counts[ranks],
            **{name: own[name] for name in ("amplitude", "damage", "life")},
        }
        return pd.DataFrame(table, pd.RangeIndex(1, len(peaks) + 1, name="spot"))
