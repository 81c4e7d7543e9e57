"""The results of CalculiX and Ansys."""

import warnings
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from bayesfatigue.meshes.formats.content import Content, numbered
from bayesfatigue.meshes.shapes import SHAPES

_KINDS = {1: "vertex", 3: "line", 21: "line3", 5: "triangle", 22: "triangle6", 9: "quad"}
_KINDS |= {23: "quad8", 10: "tetra", 24: "tetra10", 12: "hexahedron", 25: "hexahedron20"}
_KINDS |= {13: "wedge", 26: "wedge15", 14: "pyramid", 27: "pyramid13"}
_CORNERS = {"triangle6": 3, "quad8": 4, "tetra10": 4, "hexahedron20": 8, "wedge15": 6}
_PYRAMID_EDGES = [[0, 1], [1, 2], [2, 3], [3, 0], [0, 4], [1, 4], [2, 4], [3, 4]]


def _runs(grid: Any) -> list[tuple[str, Any]]:
    from vtkmodules.util.numpy_support import vtk_to_numpy

    types, cells, found = np.asarray(grid.celltypes), grid.GetCells(), []
    offsets, nodes = (
        vtk_to_numpy(cells.GetOffsetsArray()),
        vtk_to_numpy(cells.GetConnectivityArray()),
    )
    changes = (np.diff(types) != 0) | (np.diff(offsets, 2) != 0)
    for first, last in pairwise([0, *np.flatnonzero(changes) + 1, len(types)]):
        kind = _KINDS.get(types[first], f"VTK {types[first]}")
        own = nodes[offsets[first] : offsets[last]].reshape(last - first, -1).copy()
        found.append((kind, own[:, [0, 2, 1, 3, 5, 4]] if kind == "wedge" else own))
    return found


def calculix(path: Path) -> Content:
    from pyvista_frd import FRDReader

    with path.open("rb") as stream:
        stream.seek(max(path.stat().st_size - 100, 0))
        if stream.read().split()[-1:] != [b"9999"]:
            raise EOFError
    reader, arrays = FRDReader(str(path)), dict[str, Any]()
    grid = reader.read()
    for step in range(reader.number_time_points):
        reader.set_active_time_point(step)
        own = reader.read().point_data
        arrays |= {numbered(name, step): np.array(own[name]) for name in own.keys()}  # noqa: SIM118
    return Content(np.array(grid.points), _runs(grid), arrays)


def _fill_midsides(runs: list[tuple[str, Any]], values: Any) -> None:
    """Ansys stores stresses at the corners alone."""
    for kind, nodes in runs:
        edges, corners = _PYRAMID_EDGES * (kind == "pyramid13"), _CORNERS.get(kind, 5)
        if kind in _CORNERS:
            places = SHAPES[kind].nodes
            sums = places[:corners, None] + places[:corners]
            edges = [np.argwhere((sums == 2 * own).all(axis=2))[0] for own in places[corners:]]
        for middle, ends in enumerate(edges, corners):
            lacking = nodes[np.isnan(values[nodes[:, middle], 0])]
            values[lacking[:, middle]] = values[lacking[:, ends]].mean(axis=1)


def ansys(path: Path) -> Content:
    from ansys.mapdl.reader import read_binary

    # The standard header has the file's length, in words of 4 bytes.
    header = np.fromfile(path, "<i4", 102)
    if len(header) < 102 or (header[0] == 100 and 4 * int(header[28]) > path.stat().st_size):
        raise EOFError
    with warnings.catch_warnings(action="ignore"):  # of its own use of PyVista
        result = read_binary(str(path))
        grid, steps = result.quadgrid, [result.nodal_stress(i) for i in range(result.nsets)]
    runs, arrays = _runs(grid), {}
    known = np.asarray(grid.point_data["ansys_node_num"])
    for step, (numbers, stresses) in enumerate(steps):
        at = np.argsort(numbers)[
            np.searchsorted(np.sort(numbers), known).clip(max=len(numbers) - 1)
        ]
        values = np.where((numbers[at] == known)[:, None], stresses[at], np.nan)
        _fill_midsides(runs, values)
        arrays[numbered("STRESS", step)] = values
    labels = np.array(grid.cell_data["ansys_elem_num"])
    return Content(np.array(grid.points), runs, arrays, labels=labels)
