"""The state of a part along a load."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from bayesfatigue import _progress
from bayesfatigue._draws import INTERVAL, summarise_probability
from bayesfatigue.damage.recursion import accumulate
from bayesfatigue.damage.state import Start, check_load
from bayesfatigue.errors import check_count
from bayesfatigue.fields.ops import limits_allowed
from bayesfatigue.fields.scatter import log_hazard_of, probability_of
from bayesfatigue.loads.blocks import Blocks
from bayesfatigue.queries import result
from bayesfatigue.scope import Scope

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_RECORDS = 1000
_LONG = 5000


class Damage:
    """The result of `Fit.damage`.

    Its arrays run over (chain, draw, block). `block` counts the blocks applied so far and the
    coordinate `cycles` their cycles. Of more than 1,000 blocks, all are applied and 1,000 evenly
    spaced ones recorded, the last among them.
    """

    def __init__(
        self,
        scope: Scope,
        blocks: Blocks,
        repeat: int,
        start: Start,
        progress: bool | None,
    ) -> None:
        self._extrapolated = check_load(blocks, scope) | start.extrapolated
        self._scope, self._blocks = scope, blocks
        self._field = field = scope.field
        self._repeat = check_count("repeat", repeat)
        total = len(blocks) * self._repeat
        count = min(total, _MOST_RECORDS)
        recorded = np.array([total * i // count for i in range(1, count + 1)])
        with _progress.bar("Damage", total, progress if total > _LONG else False) as advance:
            index = accumulate(field.flattened(), start.index, blocks, recorded, advance)

        template = field.template
        passes, position = np.divmod(recorded - 1, len(blocks))
        cycles = passes * blocks.cycles.sum() + blocks.cycles.cumsum()[position]
        self._position = position
        self._start = template.copy(data=start.index.reshape(template.shape))
        self._index = xr.DataArray(
            index.reshape(*template.shape, -1),
            dims=(*template.dims, "block"),
            coords={**template.coords, "block": recorded, "cycles": ("block", cycles)},
        )

    def __repr__(self) -> str:
        end = summarise_probability(self.final_probability)
        return (
            f"<Damage: failure probability {float(end['mean']):.3g} ({INTERVAL:.0%} interval "
            f"{float(end['lower']):.3g} to {float(end['upper']):.3g})>"
        )

    @property
    def extrapolated(self) -> bool:
        """Whether a block of this or the earlier load lies outside the tested stresses."""
        return self._extrapolated

    @property
    def index(self) -> xr.DataArray:
        """The damage index (V in the Weibull field). It compares only within one draw."""
        return result(self._field.to_reported_index(self._index), "index")

    @property
    def failure_probability(self) -> xr.DataArray:
        """The probability of failure by the end of each block, the part's past included."""
        log_hazard = self._field.scatter.log_hazard(self._index)
        return result(probability_of(log_hazard), "failure_probability")

    @property
    def final_probability(self) -> xr.DataArray:
        """`failure_probability` at the end of the load."""
        return self.failure_probability.isel(block=-1, drop=True)

    @property
    def conditional_probability(self) -> xr.DataArray:
        """As `failure_probability`, for a used part known to be intact when the load starts."""
        log_hazard = self._field.scatter.log_hazard
        now, before = log_hazard(self._index), log_hazard(self._start)
        added = _log_difference(now, before)
        return result(probability_of(added), "conditional_probability")

    def summary(self, interval: float = INTERVAL) -> pd.DataFrame:
        """Per block: its load, the cycles so far, and the failure probability's distribution."""
        table = summarise_probability(self.failure_probability, interval).to_dataframe()
        load = {name: values[self._position] for name, values in self._blocks.load.items()}
        return table.assign(**load)[[*load, "cycles", "mean", "median", "lower", "upper"]]

    def remaining_life(
        self, stress: ArrayLike | None = None, probability: ArrayLike = 0.5, **cycle: ArrayLike
    ) -> xr.DataArray:
        """Further cycles at `stress` by which the share `probability` of the survivors fails.

        Survival conditions each draw's life. It is not used as evidence about the field, so the
        draws keep equal weights.
        """
        field, now = self._field, self._index.isel(block=-1, drop=True)
        given = self._scope.query({"stress": stress, **cycle}, probability=probability)
        target = np.logaddexp(field.scatter.log_hazard(now), log_hazard_of(given["probability"]))
        with limits_allowed():
            end, used = field.log_life(given, target), field.log_life_at_index(given, now)
            cycles = xr.where(np.isfinite(end), np.exp(_log_difference(end, used)), np.inf)
        return self._scope.flag(result(cycles, "remaining_life"), given)

    def _curve(self) -> xr.DataArray:
        """The failure probability from the start, at enough points to draw it."""
        blocks, field = self._blocks, self._field
        index, cycles = self._index.values, self._index["cycles"].values
        pieces = 200 // (len(blocks) * self._repeat)
        if pieces > 1:  # Splitting a block changes nothing, so it gives points inside the block.
            split = blocks._split(pieces)
            cycles = np.tile(split.cycles, self._repeat).cumsum()
            every = np.arange(1, len(cycles) + 1)
            index = accumulate(field.flattened(), self._start.values.ravel(), split, every)
        shape = field.template.shape
        path = xr.DataArray(
            np.concatenate([self._start.values[..., None], index.reshape(*shape, -1)], axis=-1),
            dims=(*field.template.dims, "cycles"),
            coords={"cycles": np.append(0, cycles)},
        )
        return probability_of(field.scatter.log_hazard(path))

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Plot the failure probability along the load, with its 90% credible band."""
        from bayesfatigue.report import plots

        return plots.damage(self, ax)


def _log_difference(larger: xr.DataArray, smaller: xr.DataArray) -> xr.DataArray:
    """ln(e^larger - e^smaller), and -∞ where the two are equal."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return (larger + np.log(-np.expm1(smaller - larger))).where(larger > smaller, -np.inf)
