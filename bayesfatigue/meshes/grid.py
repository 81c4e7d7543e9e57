"""A mesh as plain arrays."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesfatigue.data.validation import Floats

type Indices = NDArray[np.int64]

ORDER = ("xx", "yy", "zz", "xy", "yz", "zx")
"""Of a tensor's components, once it is read. It is VTK's."""
_NAMED = 5


@dataclass(frozen=True, eq=False)
class Block:
    """The cells of one kind."""

    kind: str
    nodes: Indices
    """As (cell, node)."""
    cells: Indices
    """Their positions among all cells."""


def in_blocks(runs: Iterable[tuple[str, Any]]) -> list[Block]:
    """From runs of cells in the file's order: each has its kind, and its nodes."""
    found, first = dict[tuple[str, int], list[tuple[Any, Any]]](), 0
    for kind, nodes in runs:
        if len(nodes := np.asarray(nodes, dtype=np.int64)):
            own = found.setdefault((kind, nodes.shape[1]), [])
            own.append((nodes, np.arange(first, first := first + len(nodes))))
    return [
        Block(kind, *map(np.concatenate, zip(*own, strict=True)))
        for (kind, _), own in found.items()
    ]


@dataclass(frozen=True, eq=False)
class Stresses:
    """One unit load case."""

    tensors: Floats
    """As (node or cell, component)."""
    at_nodes: bool


@dataclass(frozen=True, eq=False)
class Grid:
    points: Floats
    blocks: list[Block]
    labels: Indices
    """The cells' numbers: the solver's, or else their positions from 0, as in ParaView."""
    cases: Mapping[str, Stresses]
    thickness: Floats | None = None
    """Of each cell that is a shell."""
    source: str = "The mesh"

    def __len__(self) -> int:
        return len(self.labels)

    def cell_means(self, at_nodes: Floats) -> Floats:
        found = np.empty((len(self), *at_nodes.shape[1:]))
        for block in self.blocks:
            total = sum(at_nodes[own] for own in block.nodes.T)
            found[block.cells] = total / max(block.nodes.shape[1], 1)
        return found

    def named(self, cells: Indices) -> str:
        """Such as "7 cells (3, 4, 9, 10, 11 and 2 more)"."""
        first = ", ".join(map(str, self.labels[np.sort(cells)[:_NAMED]]))
        more = f" and {len(cells) - _NAMED:,} more" * (len(cells) > _NAMED)
        return f"{len(cells):,} cell{'s' * (len(cells) > 1)} ({first}{more})"
