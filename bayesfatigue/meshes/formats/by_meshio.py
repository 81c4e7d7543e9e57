"""VTU and XDMF."""

import contextlib
import io
import mmap
import re
from pathlib import Path
from typing import Any

import numpy as np

from bayesfatigue.errors import Doubt
from bayesfatigue.meshes.formats.content import Content, numbered
from bayesfatigue.meshes.grid import ORDER

_TENSOR6 = ("xx", "xy", "zx", "yy", "yz", "zz")


def library() -> Any:
    """meshio 5.3 reads these kinds of cell, but then fails to look up their dimension."""
    import meshio
    from meshio._mesh import topological_dimension

    for kind, dimension in {"wedge15": 3, "pyramid13": 3, "voxel": 3, "pixel": 2}.items():
        topological_dimension.setdefault(kind, dimension)
    return meshio


def _runs(cells: Any) -> list[tuple[str, Any]]:
    if any(block.type.startswith("polyhedron") for block in cells):
        raise ValueError("its cells are polyhedra, which have no shape functions")
    return [(block.type, block.data) for block in cells]


def _joined(cell_data: Any) -> dict[str, Any]:
    return {name: np.concatenate(parts) for name, parts in cell_data.items()}


def vtu(path: Path) -> Content:
    with path.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as text:
        if b"</VTKFile>" not in text[-1000:]:
            raise EOFError
        pieces = re.findall(rb'<Piece [^>]*NumberOfCells="\s*(\d+)', text)
        tags = re.findall(rb"<DataArray [^>]*ComponentName5[^>]*>", text)
    with contextlib.redirect_stderr(io.StringIO()):  # It prints what it skips, which is counted.
        mesh = library().vtu.read(str(path))
    stated = {}
    for tag in tags:
        keys = dict(re.findall(r'(\w+)="([^"]*)"', tag.decode(errors="replace")))
        stated[keys.get("Name", "")] = [keys.get(f"ComponentName{i}", "") for i in range(6)]
    notes = []
    if lost := sum(map(int, pieces)) - sum(map(len, mesh.cells)):
        fate = "are of kinds that meshio cannot read. They are left out, and the others renumbered"
        notes.append(Doubt(f"{lost:,} cells {fate}."))
    cells = _joined(mesh.cell_data)
    return Content(
        mesh.points, _runs(mesh.cells), mesh.point_data, cells, stated=stated, notes=notes
    )


def xdmf(path: Path) -> Content:
    """meshio stores six components as it is given them, so its own files have VTK's order."""
    text, meshio = path.read_bytes(), library()
    if b"</Xdmf>" not in text[-1000:]:
        raise EOFError
    order = ORDER if re.search(rb'<Grid Name="(Grid|TimeSeries_meshio)"', text) else _TENSOR6
    if b'CollectionType="Temporal"' not in text:
        mesh = meshio.xdmf.read(str(path))
        cells = _joined(mesh.cell_data)
        return Content(mesh.points, _runs(mesh.cells), mesh.point_data, cells, order=order)
    at_nodes, at_cells = dict[str, Any](), dict[str, Any]()
    with meshio.xdmf.TimeSeriesReader(path) as reader:
        points, blocks = reader.read_points_cells()
        for step in range(reader.num_steps):
            _, nodal, cellular = reader.read_data(step)
            at_nodes |= {numbered(name, step): own for name, own in nodal.items()}
            at_cells |= {numbered(name, step): own for name, own in _joined(cellular).items()}
    return Content(points, _runs(blocks), at_nodes, at_cells, order=order)
