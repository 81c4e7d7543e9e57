"""A mesh under its channels: its kinds of load, and the way back from their risk to its cells."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from bayesfatigue.damage.parts.body import LEVELS, Kind, gathered, level_of, read_between
from bayesfatigue.damage.parts.drive import Drive
from bayesfatigue.damage.parts.equivalent import TURNS
from bayesfatigue.damage.parts.integral import Integral, Points
from bayesfatigue.damage.parts.sites import Sites
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import Doubt
from bayesfatigue.loads.blocks import Histogram
from bayesfatigue.loads.schedule import Indices
from bayesfatigue.meshes.grid import Grid
from bayesfatigue.meshes.neighbours import Neighbours
from bayesfatigue.meshes.region import Region
from bayesfatigue.support.progress import Advance
from bayesfatigue.support.text import number

# A cell is not counted if its stress cannot exceed this share of what another's may reach.
_SCREEN = 0.12
_JUDGED = 200
_LARGEST_DEPARTURE = 0.03


class Meshed:
    """With `screen`, the cells that cannot matter are not counted, but given a bound: a last kind
    of load, whose every point is a turn between the largest stresses that they can have."""

    def __init__(
        self, grid: Grid, drive: Drive, over: str, screen: bool, cluster: Any, advance: Advance
    ) -> None:
        self.grid, self.drive, cases = grid, drive, [grid.cases[name] for name in drive.cases]
        self._at_nodes = all(own.at_nodes for own in cases)
        self._averaged = (
            [] if self._at_nodes else [n for n in drive.cases if grid.cases[n].at_nodes]
        )
        tensors = [
            grid.cell_means(own.tensors) if own.at_nodes and not self._at_nodes else own.tensors
            for own in cases
        ]
        self._tensors = np.stack(tensors, axis=1)
        unknown = ~np.isfinite(self._tensors).all(axis=(1, 2))
        self._tensors[unknown] = 0
        self.region = Region.of(grid, over, ~self._highest(unknown))
        used = self.region.sizes > 0
        self.neighbours = Neighbours(grid, used)
        self._bounds = self._highest(drive.equivalent.bounds(self._tensors) @ drive.peaks) * used
        self.screened = used & (self._bounds < _SCREEN * screen * self._bounds.max())
        patches = [own.rows(~self.screened[own.cells]) for own in self.region.patches]
        patches = [own for own in patches if len(own)]
        wanted = np.zeros(len(self._tensors), bool)
        for own in patches:
            wanted[own.nodes if self._at_nodes else own.cells] = True
        self._sites = Sites.of(drive, self._tensors, np.flatnonzero(wanted), cluster, advance)
        self._swing = drive.equivalent.swing(self._tensors)
        neighbours = None if self._at_nodes else self.neighbours
        self._integral = Integral(grid.points, patches, self._sites, self._swing, neighbours)
        self._peaks = self._sites.severity * self._integral.rises

    def _highest(self, values: Any) -> Any:
        """In each cell, of values at the sites."""
        if not self._at_nodes:
            return values
        found = np.zeros(len(self.grid), values.dtype)
        for block in (block for block in self.grid.blocks if block.nodes.size):
            found[block.cells] = values[block.nodes].max(axis=1)
        return found

    @cached_property
    def _tops(self) -> Floats:
        """Each kind's highest severity."""
        found = np.full(len(self._sites.models), 1e-300)
        np.maximum.at(found, self._sites.kind, self._peaks)
        return found

    def _logs(self, severity: Floats, kind: Indices) -> Floats:
        return np.log((severity / self._tops[kind]).clip(1e-9))

    @cached_property
    def _levels(self) -> Floats:
        """`gathered`, as (2, kind, level). Half are for a stress above that of the nodes."""
        count = len(self._tops) * 2 * LEVELS

        def work(points: Points) -> Floats:
            loaded = points.severity > 0
            kind, sizes = points.kind[loaded], points.sizes[loaded]
            logs = self._logs(points.severity[loaded], kind)
            above = LEVELS - 1 - (logs / 0.004).clip(0, LEVELS - 1).astype(np.int64)
            levels = np.where(logs > 1e-9, above, LEVELS + level_of(logs))
            return gathered(kind * 2 * LEVELS + levels, sizes, logs, count)

        return sum(self._integral.each(work), np.zeros((2, count))).reshape(2, len(self._tops), -1)

    @cached_property
    def _kept(self) -> list[int]:
        return np.flatnonzero(self._levels[0].any(axis=1)).tolist()

    @cached_property
    def _screened_logs(self) -> Floats:
        own = self._bounds[self.screened]
        return np.log((own / (own.max(initial=0) or 1)).clip(1e-9))

    @cached_property
    def kinds(self) -> list[Kind]:
        found = []
        for i in self._kept:
            site = self._sites.models[i]
            tensor = self._tensors[site] * self._tops[i] / self._sites.severity[site]
            found.append(Kind.of(self.drive.load_at(tensor), self._levels[:, i]))
        if found and (top := self._bounds[self.screened].max(initial=0)):
            logs, sizes = self._screened_logs, self.region.sizes[self.screened]
            load = Histogram(stress_min=-top, stress_max=top, cycles=self.drive.most_cycles)
            found.append(Kind.of(load, gathered(level_of(logs), sizes, logs, LEVELS)))
        return found or [Kind(self.drive.load_at(0 * self._tensors[0]), np.zeros(1), np.ones(1))]

    @property
    def bounded(self) -> bool:
        """Whether the last kind is the bound."""
        return bool(self._kept) and len(self.kinds) > len(self._kept)

    def shares(self, densities: Sequence[Floats]) -> xr.DataArray:
        """Of each cell, from the risk per size at each kind's levels."""

        def work(points: Points) -> tuple[Indices, Floats]:
            logs, risks = self._logs(points.severity, points.kind), np.zeros(points.sizes.shape)
            for i in np.unique(points.kind).tolist():
                if i in self._kept:
                    at, own = self._kept.index(i), (points.kind == i) & (points.severity > 0)
                    risks[own] = read_between(self.kinds[at].logs, densities[at], logs[own])
            return points.cells, (risks * points.sizes).sum(axis=1)

        found = np.zeros(len(self.grid))
        for cells, risks in self._integral.each(work):
            found[cells] += risks
        if self.bounded:
            each = read_between(self.kinds[-1].logs, densities[-1], self._screened_logs)
            found[self.screened] = each * self.region.sizes[self.screened]
        return xr.DataArray(found / (found.sum() or 1), {"element": self.grid.labels}, name="share")

    def at_worst_sites(self, logs: Floats, tables: Sequence[Floats]) -> Floats:
        """Each cell's highest value, from each kind's at these levels. NaN if it is left out."""
        sites, found = self._sites, np.zeros(len(self._tensors))
        for i, table in zip(self._kept, tables, strict=False):
            own = (sites.kind == i) & (sites.severity > 0)
            found[own] = read_between(logs, table, self._logs(self._peaks[own], sites.kind[own]))
        found = self._highest(found)
        if self.bounded:
            found[self.screened] = read_between(logs, tables[-1], self._screened_logs)
        return np.where(self.region.sizes > 0, found, np.nan)

    @property
    def amplitudes(self) -> Floats:
        """The largest in each cell."""
        counted = self._highest(self._sites.amplitude * self._integral.rises)
        found = np.where(self.screened, self._bounds, counted)
        return np.where(self.region.sizes > 0, found, np.nan)

    def notes(self, shares: Floats) -> list[str]:
        size = number(self.region.sizes.sum())
        idle = [name for name in self.grid.cases if name not in self.drive.cases]
        found = [
            f"Each case's stress is multiplied by its channel, and they are added: "
            f"{', '.join(self.drive.cases)}." + f" Not loaded: {', '.join(idle)}." * bool(idle),
            str(self.drive.equivalent),
            f"The weakest link is over the {self.region.measure}, {size}.",
            *self.region.notes,
        ]
        if self._averaged:
            found.append(
                f"To match the other cases, {', '.join(self._averaged)} is taken at the cells."
            )
        if self.screened.any():
            found.append(
                f"{self.screened.sum():,} cells of low stress were not counted. They enter with a "
                f"bound, and so carry at most {shares[self.screened].sum():.1g} of the risk."
            )
        return [*found, *self._doubts(shares * ~self.screened)]

    def _doubts(self, shares: Floats) -> list[str]:
        found, weights = list[str](), (self._peaks / self._tops.max()) ** 4
        each = self._highest(self._sites.departure * weights) / self._highest(weights).clip(1e-300)
        if (departure := shares @ each) > _LARGEST_DEPARTURE:
            found.append(
                Doubt(
                    "The spectra differ so much from place to place that sorting them into kinds "
                    f"may be off by {departure:.0%} in stress. Assess the hot spots one by one."
                )
            )
        if self.drive.proportional or self.drive.equivalent.name == "plane" or not self._kept:
            return found
        # The place that swings most may seem harmless just because its stress is misjudged.
        cells = np.argsort(-shares)[:_JUDGED]
        swinging = (np.linalg.norm(self._swing, axis=1) * (self._sites.severity > 0)).argmax()
        turning = np.zeros(len(self._tensors))
        sites = np.append(self._sites_of(cells), swinging)
        turning[sites] = self.drive.equivalent.turning(self._tensors[sites])
        usual = shares[cells] @ self._highest(turning)[cells] / (shares[cells].sum() or 1)
        if (worst := max(usual, turning[swinging])) > TURNS:
            found.append(
                Doubt(
                    f"Where it matters, the principal directions turn or the principal stresses "
                    f"are out of step: {worst:.0%} of the stress is not proportional. This "
                    "equivalent stress can then miss cycles, or invent them where its sign jumps. "
                    'Compare with stress="plane" (--stress plane).'
                )
            )
        return found

    def _sites_of(self, cells: Indices) -> Indices:
        if not self._at_nodes:
            return cells
        return np.hstack([b.nodes[np.isin(b.cells, cells)].ravel() for b in self.grid.blocks])
