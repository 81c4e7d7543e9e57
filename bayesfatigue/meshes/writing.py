"""A mesh with results at its cells, as a file for ParaView."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from bayesfatigue.errors import InputError
from bayesfatigue.meshes.formats.by_meshio import library
from bayesfatigue.meshes.grid import Grid
from bayesfatigue.meshes.shapes import SHAPES
from bayesfatigue.support.files import PathLike, check_destination, replacing

_OTHERS = ("vertex", "line", "line3", "polygon")


def check_vtu(path: PathLike) -> None:
    if Path(path).suffix.lower() != ".vtu":
        raise InputError(f"A part is written as VTU. End the name {path} in .vtu.")
    check_destination(path)


def write_vtu(path: PathLike, grid: Grid, values: Mapping[str, Any]) -> None:
    """The cells keep their order. Those of a kind that VTU lacks are skipped."""
    check_vtu(path)
    runs = [
        (block.kind, block.nodes[rows], block.cells[rows])
        for block in grid.blocks
        if block.kind in (*SHAPES, *_OTHERS)
        for rows in np.split(
            np.arange(len(block.cells)), np.flatnonzero(np.diff(block.cells) > 1) + 1
        )
    ]
    runs.sort(key=lambda run: run[2][0])
    data = {name: [own[cells] for *_, cells in runs] for name, own in values.items()}
    meshio = library()
    mesh = meshio.Mesh(grid.points, [run[:2] for run in runs], cell_data=data)
    with replacing(path) as scratch:
        meshio.vtu.write(str(scratch), mesh)
