"""Shape functions and faces, against VTK and closed forms."""

import numpy as np
import pytest
from meshing import box, even, mesh_of
from vtkmodules import vtkCommonDataModel as vtk

from bayesfatigue.meshes.mesh import grid_of
from bayesfatigue.meshes.region import Region
from bayesfatigue.meshes.shapes import SHAPES, gauss

CELLS = {
    "triangle": (vtk.vtkTriangle, 1 / 2),
    "triangle6": (vtk.vtkQuadraticTriangle, 1 / 2),
    "quad": (vtk.vtkQuad, 1),
    "pixel": (vtk.vtkPixel, 1),
    "quad8": (vtk.vtkQuadraticQuad, 1),
    "quad9": (vtk.vtkBiQuadraticQuad, 1),
    "tetra": (vtk.vtkTetra, 1 / 6),
    "tetra10": (vtk.vtkQuadraticTetra, 1 / 6),
    "wedge": (vtk.vtkWedge, 1 / 2),
    "wedge15": (vtk.vtkQuadraticWedge, 1 / 2),
    "wedge18": (vtk.vtkBiQuadraticQuadraticWedge, 1 / 2),
    "pyramid": (vtk.vtkPyramid, None),
    "pyramid13": (vtk.vtkQuadraticPyramid, None),
    "hexahedron": (vtk.vtkHexahedron, 1),
    "voxel": (vtk.vtkVoxel, 1),
    "hexahedron20": (vtk.vtkQuadraticHexahedron, 1),
    "hexahedron27": (vtk.vtkTriQuadraticHexahedron, 1),
}


@pytest.mark.parametrize("kind", [kind for kind in SHAPES if CELLS[kind][1]])
def test_the_functions_are_vtks(kind):
    shape, (cell, size) = SHAPES[kind], CELLS[kind]
    for place in shape.from_cube(np.random.default_rng(0).random((5, shape.dimension))):
        expected = [0.0] * len(shape.nodes)
        cell().InterpolateFunctions([*place, 0.0][:3], expected)
        assert shape.at(place[None])[0] == pytest.approx(expected, abs=1e-9)
    places = np.pad(shape.nodes, [(0, 0), (0, 3 - shape.dimension)])
    assert gauss(shape, 3).sizes(places[None]).sum() == pytest.approx(size)


@pytest.mark.parametrize("kind", ["pyramid", "pyramid13"])
def test_a_pyramid_has_its_volume_centre_and_faces(kind):
    places = np.array([[0, 0, 0], [2, 0, 0], [2, 2, 0], [0, 2, 0], [1, 1, 3.0]])
    edges = [[0, 1], [1, 2], [2, 3], [3, 0], [0, 4], [1, 4], [2, 4], [3, 4]] * (kind != "pyramid")
    places, shape = np.array([*places, *(places[own].mean(axis=0) for own in edges)]), SHAPES[kind]
    sizes = gauss(shape, 4).sizes(places[None])[0]
    assert sizes.sum() == pytest.approx(4)
    assert sizes @ gauss(shape, 4).values @ places / 4 == pytest.approx([1, 1, 0.75])
    area = sum(gauss(shape, 4, face).sizes(places[None]).sum() for face in shape.outlines)
    assert area == pytest.approx(4 + 4 * 10**0.5)


@pytest.mark.parametrize(
    "kind", ["hexahedron", "hexahedron20", "wedge", "wedge15", "tetra", "tetra10"]
)
def test_a_box_has_its_volume_and_its_surface(tmp_path, kind):
    mesh = mesh_of(tmp_path, *box((3, 2, 2), (5, 3, 2), kind), s=even(xx=1))
    assert mesh.size == pytest.approx(30)
    surface = Region.of(grid_of(mesh), "surface", np.ones(len(mesh), bool))
    assert surface.sizes.sum() == pytest.approx(62)
