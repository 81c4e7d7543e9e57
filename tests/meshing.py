"""Small meshes with known stresses."""

import runpy
from pathlib import Path

import numpy as np

import bayesfatigue as bf
from bayesfatigue.meshes.formats.by_meshio import library

meshio = library()
PLATE = runpy.run_path(str(Path(__file__).parents[1] / "docs/examples/plate.py"))
SPLITS = {
    "hexahedron": [range(8)],
    "wedge": [[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]],
    "tetra": [[0, a, b, 6] for a, b in ((1, 2), (2, 3), (3, 7), (7, 4), (4, 5), (5, 1))],
}
EDGES = {
    "hexahedron20": "01 12 23 30 45 56 67 74 04 15 26 37",
    "wedge15": "01 12 20 34 45 53 03 14 25",
    "tetra10": "01 12 20 03 13 23",
}


def box(counts, lengths, kind="hexahedron"):
    """Points and cells of a box around the origin."""
    shape = np.add(counts, 1)
    points = (np.indices(shape).reshape(3, -1).T / counts - 0.5) * lengths
    first = np.indices(counts).reshape(3, -1).T
    corners = [(a, b, c) for c in (0, 1) for a, b in ((0, 0), (1, 0), (1, 1), (0, 1))]
    bricks = np.column_stack([np.ravel_multi_index((first + own).T, shape) for own in corners])
    cells = np.vstack([bricks[:, list(own)] for own in SPLITS[kind.rstrip("0125")]])
    if kind in EDGES:
        ends = np.sort(cells[:, [list(map(int, own)) for own in EDGES[kind].split()]], axis=2)
        edges, numbers = np.unique(ends.reshape(-1, 2), axis=0, return_inverse=True)
        cells = np.hstack([cells, len(points) + numbers.reshape(len(cells), -1)])
        points = np.vstack([points, points[edges].mean(axis=1)])
    return points, [(kind, cells)]


def tensor(**components):
    """As rows of xx, yy, zz, xy, yz, zx."""
    names = "xx", "yy", "zz", "xy", "yz", "zx"
    return np.column_stack(np.broadcast_arrays(*(1.0 * components.get(n, 0) for n in names)))


def turned(tensors, rotation):
    full = rotation @ tensors[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]] @ rotation.T
    return full[:, [0, 1, 2, 0, 1, 2], [0, 1, 2, 1, 2, 0]]


def saved(folder, points, cells, at_cells=False, name="part.vtu", **cases):
    """Each case is a function of the places."""
    if at_cells:
        data = {
            k: [case(points[own].mean(axis=1)) for _, own in cells] for k, case in cases.items()
        }
        meshio.Mesh(points, cells, cell_data=data).write(folder / name)
    else:
        meshio.Mesh(points, cells, {k: case(points) for k, case in cases.items()}).write(
            folder / name
        )
    return folder / name


def mesh_of(*arguments, **cases):
    return bf.read_mesh(saved(*arguments, **cases))


def even(**components):
    return lambda places: np.repeat(tensor(**components), len(places), axis=0)
