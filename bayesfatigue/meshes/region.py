"""The volume or the surface of a mesh, as patches to integrate over. What is left out is named."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import Doubt, InputError
from bayesfatigue.meshes.grid import Grid, Indices
from bayesfatigue.meshes.shapes import SHAPES, Face, Gauss, Shape, gauss

_CHUNK = 20_000


@dataclass(frozen=True, eq=False)
class Patch:
    """Cells of one shape, or the same face of each."""

    shape: Shape
    nodes: Indices
    cells: Indices
    depth: Floats
    """A shell's thickness in a volume, and else 1."""
    face: Face | None = None

    def __len__(self) -> int:
        return len(self.cells)

    def rows(self, which: Any) -> Self:
        return replace(
            self, nodes=self.nodes[which], cells=self.cells[which], depth=self.depth[which]
        )

    def pieces(self, most: int = _CHUNK) -> Iterator[Self]:
        return (self.rows(slice(first, first + most)) for first in range(0, len(self), most))

    def rule(self, order: int) -> Gauss:
        return gauss(self.shape, order, self.face)

    def sizes(self, points: Floats, order: int) -> Floats:
        """As (cell, Gauss point)."""
        return self.rule(order).sizes(points[self.nodes]) * self.depth[:, None]

    def whole_sizes(self, points: Floats) -> Floats:
        order = 2 if self.nodes.shape[1] <= 2**self.shape.dimension else 4
        return np.hstack([[], *(own.sizes(points, order).sum(axis=1) for own in self.pieces())])

    @property
    def outline(self) -> Indices:
        """Of a face or a shell: four corners, of which some may be the same."""
        return self.nodes[:, self.shape.outlines[self.face]]


def faces_of(solid: Patch) -> list[Patch]:
    return [replace(solid, face=face) for face in solid.shape.outlines]


def free_faces(solids: list[Patch]) -> list[Patch]:
    """Those that no two cells share."""
    if not (faces := [face for solid in solids for face in faces_of(solid)]):
        return []
    keys = np.sort(np.vstack([face.outline.astype(np.int32) for face in faces]), axis=1)
    keys[:, 1:][keys[:, 1:] == keys[:, :-1]] = -1
    keys.sort(axis=1)
    halves = np.ascontiguousarray(keys).view(np.int64)
    order = np.lexsort(halves.T)
    same = np.append((halves[order[1:]] == halves[order[:-1]]).all(axis=1), False)
    free = keys[:, 1] >= 0  # The face of a collapsed brick may be a line.
    free[order[same | np.roll(same, 1)]] = False
    cuts = np.split(free, np.cumsum([len(face) for face in faces])[:-1])
    return [face.rows(own) for face, own in zip(faces, cuts, strict=True) if own.any()]


def usable(grid: Grid) -> tuple[list[Patch], list[str]]:
    """The solids and shells, and notes on all other cells."""
    patches, notes = [], list[str]()
    for block in grid.blocks:
        if block.kind in SHAPES:
            patch = Patch(SHAPES[block.kind], block.nodes, block.cells, np.ones(len(block.cells)))
            patches.append(patch)
        else:
            notes.append(
                left_out(grid, block.cells, f"of the kind {block.kind}, no solid or shell")
            )
    return patches, notes


def left_out(grid: Grid, cells: Indices, why: str) -> Doubt:
    return Doubt(f"Left out of the part: {grid.named(cells)} {why}.")


@dataclass(frozen=True, eq=False)
class Region:
    grid: Grid
    patches: list[Patch]
    measure: str
    """The word for its size: "volume" or "area"."""
    notes: list[str]

    @classmethod
    def of(cls, grid: Grid, over: str, known: Any) -> Self:
        """`known` says of each cell whether its stresses are."""
        patches, notes = usable(grid)
        solids = [own for own in patches if own.shape.dimension == 3]
        shells = [own for own in patches if own.shape.dimension == 2]
        measure = "area"
        if over == "surface":
            patches = [*free_faces(solids), *shells]
        elif solids or grid.thickness is not None:
            measure = "volume"
            depths = np.full(len(grid), np.nan) if grid.thickness is None else grid.thickness
            patches = [*solids, *(replace(own, depth=depths[own.cells]) for own in shells)]
        for why, sound in {
            "that are shells without a thickness. Give read_mesh one": lambda own: own.depth > 0,
            "whose stresses are not finite numbers": lambda own: known[own.cells],
            f"without any {measure}": lambda own: own.whole_sizes(grid.points) > 0,
        }.items():
            marked = [(own, sound(own)) for own in patches]
            if lost := [own.cells[~good] for own, good in marked if not good.all()]:
                notes.append(left_out(grid, np.unique(np.hstack(lost)), why))
            patches = [own if good.all() else own.rows(good) for own, good in marked if good.any()]
        if not patches:
            raise InputError(
                " ".join([f"{grid.source} has no cell that can be used.", *notes])
                + " Export solids or shells, with their stresses."
            )
        return cls(grid, patches, measure, notes)

    @cached_property
    def sizes(self) -> Floats:
        """What each cell of the mesh adds to it."""
        found = np.zeros(len(self.grid))
        for patch in self.patches:
            found[patch.cells] += patch.whole_sizes(self.grid.points)
        return found
