"""Which cells touch, and the gradients that values at the cells' centres imply."""

from functools import cached_property
from typing import Any

import numpy as np
import scipy

from bayesfatigue.data.validation import Floats
from bayesfatigue.meshes.grid import Grid, Indices

# The share of the neighbours' differences that a gradient must explain: to count at all, and fully.
# A step between two even stresses reaches 0.8 at most.
_ROUGH, _SMOOTH = 0.8, 0.9
_PAIRS = 2_000_000


class Neighbours:
    """Among the cells that are `used`."""

    def __init__(self, grid: Grid, used: Any) -> None:
        pairs = [
            (np.repeat(b.cells[own], b.nodes.shape[1]), b.nodes[own].ravel())
            for b in grid.blocks
            for own in [used[b.cells]]
        ]
        cells, nodes = (np.hstack(own).astype(np.int32) for own in zip(*pairs, strict=True))
        shape, self._grid = (len(grid), len(grid.points)), grid
        self._nodes = scipy.sparse.csr_array((np.ones(len(cells), bool), (cells, nodes)), shape)

    @cached_property
    def centres(self) -> Floats:
        return self._grid.cell_means(self._grid.points)

    @cached_property
    def _cells(self) -> Any:
        return self._nodes.T.tocsr()

    def groups(self, cells: Indices) -> Indices:
        """A number for each of these cells, the same for all that hang together."""
        own = self._nodes[cells]
        graph = scipy.sparse.block_array([[None, own], [own.T, None]])
        return scipy.sparse.csgraph.connected_components(graph, directed=False)[1][: len(cells)]

    def gradients(self, values: Floats, cells: Indices) -> Floats:
        """As (cell, xyz, component), by least squares over two rings of cells. 0 at a step."""
        found, height = np.zeros((len(cells), 3, values.shape[1])), _PAIRS // 300 // values.shape[1]
        for first in range(0, len(cells), height + 1):
            own = cells[cut := slice(first, first + height + 1)]
            rings = self._nodes[own] @ self._cells @ self._nodes @ self._cells
            found[cut] = self._fitted(values, own, rings)
        return found

    def _fitted(self, values: Floats, cells: Indices, rings: Any) -> Floats:
        middle, starts = np.repeat(cells, np.diff(rings.indptr)), rings.indptr[:-1]
        steps, rises = (v[rings.indices] - v[middle] for v in (self.centres, values))
        spread = np.add.reduceat(steps[:, :, None] * steps[:, None], starts)
        along = np.add.reduceat(steps[:, :, None] * rises[:, None], starts)
        slopes = np.linalg.pinv(spread, rtol=1e-8, hermitian=True) @ along
        whole = np.add.reduceat((rises**2).sum(axis=1), starts)
        explained = (slopes * along).sum(axis=(1, 2)) / whole.clip(1e-300)
        # Any values fit a plane if there are no more of them than it has numbers.
        tested = np.diff(rings.indptr) > np.linalg.matrix_rank(spread, rtol=1e-8) + 1
        trust = ((explained - _ROUGH) / (_SMOOTH - _ROUGH)).clip(0, 1) * tested
        return slopes * trust[:, None, None]
