"""The stress inside the cells, at as many Gauss points as its gradient needs.

The tensors are interpolated, and not the damage. A cell that spans a beam's whole height then has
its neutral axis, and only the ratio of a site's severity to its RMS stress comes from the nodes.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bayesfatigue.damage.parts.sites import Sites
from bayesfatigue.damage.parts.workers import on_threads
from bayesfatigue.data.validation import Floats
from bayesfatigue.loads.schedule import Indices
from bayesfatigue.meshes.neighbours import Neighbours
from bayesfatigue.meshes.region import Patch

# The hazard may go with the stress to so high a power. Where it is m, a place at the depth u in
# ln S matters only if m u is under the second number.
_STEEPEST, _MATTERS = 100, 8
_NUMBERS = 1_000_000
_LOW = 0.3  # Under this share of the highest stress, a cell needs no gradient.


class Points(NamedTuple):
    """As (cell, point)."""

    cells: Indices
    sizes: Floats
    severity: Floats
    kind: Indices


@dataclass(frozen=True, eq=False)
class Integral:
    places: Floats
    """Of the nodes."""
    patches: list[Patch]
    sites: Sites
    swing: Floats
    """At the sites: see `Equivalent.swing`."""
    neighbours: Neighbours | None
    """If the sites are the cells."""

    def _sites_of(self, patch: Patch) -> Indices:
        return patch.cells[:, None] if self.neighbours else patch.nodes

    def _at_nodes(self, patch: Patch) -> Floats:
        """The swing as (cell, node, component). Values at the cells get their gradient back."""
        if not self.neighbours:
            return self.swing[patch.nodes]
        offsets = self.places[patch.nodes] - self.neighbours.centres[patch.cells, None]
        return self.swing[patch.cells, None] + offsets @ self._slopes[patch.cells]

    @cached_property
    def _slopes(self) -> Floats:
        assert self.neighbours
        slopes = np.zeros((len(self.swing), 3, self.swing.shape[1]))
        cells = np.unique(np.hstack([patch.cells for patch in self.patches]))
        cells = cells[self.sites.severity[cells] > _LOW * self._tops[self.sites.kind[cells]]]
        slopes[cells] = self.neighbours.gradients(self.swing, cells)
        return slopes

    @cached_property
    def rises(self) -> Floats:
        """At each site: the factor from its stress to the highest that it stands for."""
        found = np.ones(len(self.swing))
        for patch in self.patches if self.neighbours else ():
            for piece in patch.pieces():
                top = np.linalg.norm(self._at_nodes(piece), axis=2).max(axis=1)
                middle = np.linalg.norm(self.swing[piece.cells], axis=1)
                found[piece.cells] = (top / middle.clip(1e-300)).clip(1)
        return found

    @property
    def _tops(self) -> Floats:
        """Each kind's severity where it would be as harsh as the worst site."""
        worst = self.sites.severity[self.sites.models[0]]
        return np.minimum(self.sites.severity[self.sites.models], worst).clip(1e-300)

    def _orders(self, patch: Patch, swing: Floats) -> Indices:
        own, sizes = self._sites_of(patch), np.linalg.norm(swing, axis=2).max(axis=1)
        spread = 2 * np.linalg.norm(swing - swing.mean(axis=1, keepdims=True), axis=2).max(axis=1)
        height = (self.sites.severity[own] / self._tops[self.sites.kind[own]]).max(axis=1)
        power = _MATTERS / (-np.log(height.clip(1e-9))).clip(_MATTERS / _STEEPEST)
        orders = 1 + 1.2 * np.sqrt(power * spread / sizes.clip(1e-300))
        return np.ceil(orders).clip(2 + (patch.nodes.shape[1] > 8), 18).astype(np.int64)

    def _points(self, patch: Patch, swing: Floats, order: int) -> Points:
        shapes, own = patch.rule(order).values, self._sites_of(patch)
        severity, kind = self.sites.severity[own], self.sites.kind[own]
        sizes = np.linalg.norm(self.swing[own], axis=2)
        near = shapes.clip(1e-9).T if not self.neighbours else np.ones((1, 1))
        inside = shapes @ swing
        found = np.sqrt(np.einsum("cpk,cpk->cp", inside, inside))
        found *= (severity @ near) / (sizes @ near).clip(1e-300)
        kinds = np.repeat(kind[:, :1], len(shapes), axis=1)
        if (mixed := (kind != kind[:, :1]).any(axis=1)).any():
            nearest = (severity[mixed, None] * near.T).argmax(axis=2)
            kinds[mixed] = np.take_along_axis(kind[mixed], nearest, axis=1)
        return Points(patch.cells, patch.sizes(self.places, order), found, kinds)

    def _of_piece(self, piece: Patch) -> Iterator[Points]:
        swing = self._at_nodes(piece)
        orders = self._orders(piece, swing)
        for order in np.unique(orders).tolist():
            rows = np.flatnonzero(orders == order)
            width = len(piece.rule(order).weights) * max(swing.shape[1:])
            for own in np.array_split(rows, min(len(rows) * width // _NUMBERS + 1, len(rows))):
                yield self._points(piece.rows(own), swing[own], order)

    def each(self, work: Callable[[Points], Any]) -> list[Any]:
        """What it makes of all points, chunk by chunk."""
        pieces = [piece for patch in self.patches for piece in patch.pieces(5000)]
        found = on_threads(lambda piece: list(map(work, self._of_piece(piece))), pieces)
        return [one for own in found for one in own]
