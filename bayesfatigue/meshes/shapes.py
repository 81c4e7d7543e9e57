"""The cells' shape functions, and Gauss rules over a cell or one of its faces.

Every kind of cell is the image of a unit square or cube, some of whose sides may collapse. So one
product rule of any order serves them all. Nodes are in VTK's order.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from bayesfatigue.data.validation import Floats

type Face = tuple[int, int]
"""Of the cube: the axis that is held, and its value."""


class Gauss(NamedTuple):
    values: Floats
    """The shape functions, as (point, node)."""
    slopes: Floats
    """Their derivatives, as (direction, point, node)."""
    weights: Floats

    def sizes(self, places: Floats) -> Floats:
        """The volume or area of each point as (cell, point), from places as (cell, node, xyz)."""
        flat = (places - places[:, :1]).transpose(2, 0, 1)
        (a, b, c), (d, e, f), *third = (flat @ own.T for own in self.slopes)
        normal = np.array([b * f - c * e, c * d - a * f, a * e - b * d])
        if third:
            return abs((normal * third[0]).sum(axis=0)) * self.weights
        return np.sqrt((normal**2).sum(axis=0)) * self.weights


@dataclass(frozen=True, eq=False)
class Shape:
    nodes: Floats
    """In the cell's own coordinates."""
    powers: Any
    """Of the monomials that its functions are made of."""
    from_cube: Callable[[Any], Any]
    merged: Sequence[int] | None = None
    """For a collapsed brick: which of the cell's nodes each of `nodes` is."""

    @property
    def dimension(self) -> int:
        return self.nodes.shape[1]

    def at(self, own: Any) -> Any:
        """The shape functions at places in the cell's coordinates, as (place, node)."""

        def monomials(places: Any) -> Any:
            return (places[:, None] ** self.powers).prod(axis=2)

        found = monomials(own) @ np.linalg.inv(monomials(self.nodes))
        return (
            found if self.merged is None else found @ np.eye(max(self.merged) + 1)[[*self.merged]]
        )

    @cached_property
    def outlines(self) -> dict[Face | None, list[int]]:
        """The corner nodes around each face of a solid, or around a shell."""
        ring, found = np.array([[0, 0], [1, 0], [1, 1], [0, 1]], dtype=float), {}
        faces: Any = product(range(3), (0, 1)) if self.dimension == 3 else [None]
        for face in faces:
            corners = ring if face is None else np.insert(ring, face[0], face[1], axis=1)
            nodes = self.at(self.from_cube(corners)).argmax(axis=1).tolist()
            if len(set(nodes)) > 2:
                found[face] = nodes
        return found


@cache
def gauss(shape: Shape, order: int, face: Face | None = None) -> Gauss:
    places, weights = np.polynomial.legendre.leggauss(order)
    axes = [axis for axis in range(shape.dimension) if face is None or axis != face[0]]
    index = np.array(list(product(range(order), repeat=len(axes))))
    cube = (places[index] + 1) / 2
    cube = cube if face is None else np.insert(cube, face[0], face[1], axis=1)
    steps = 1e-30j * np.eye(shape.dimension)[axes]  # An imaginary step loses nothing to rounding.
    slopes = [shape.at(shape.from_cube(cube + step)).imag * 1e30 for step in steps]
    return Gauss(shape.at(shape.from_cube(cube)), np.array(slopes), (weights[index] / 2).prod(1))


def _same(cube: Any) -> Any:
    return cube


def _triangle(cube: Any) -> Any:
    """In the first two coordinates."""
    return np.column_stack([cube[:, 0] * (1 - cube[:, 1]), cube[:, 1:]])


def _tetrahedron(cube: Any) -> Any:
    return np.column_stack([_triangle(cube)[:, :2] * (1 - cube[:, 2:]), cube[:, 2]])


def _shape(
    corners: str,
    between: str,
    keep: Callable[..., bool],
    from_cube: Callable[[Any], Any] = _same,
    merged: Sequence[int] | None = None,
) -> Shape:
    """Each word of `between` names the corners at whose middle a further node lies."""
    first = np.array([list(map(float, word)) for word in corners.split()])
    nodes = np.array([*first, *(first[list(map(int, w))].mean(axis=0) for w in between.split())])
    powers = [own for own in product(range(3), repeat=nodes.shape[1]) if keep(*own)]
    return Shape(nodes, np.array(powers), from_cube, merged)


_TRIANGLE, _QUAD, _TETRA = "00 10 01", "00 10 11 01", "000 100 010 001"
_WEDGE, _BRICK = "000 100 010 001 101 011", "000 100 110 010 001 101 111 011"
_WEDGE_EDGES, _BRICK_EDGES = "01 12 20 34 45 53 03 14 25", "01 12 23 30 45 56 67 74 04 15 26 37"
_APEX = [0, 1, 2, 3, 4, 4, 4, 4]


def _linear(*powers: int) -> bool:
    return max(powers) < 2


def _serendipity(*powers: int) -> bool:
    return powers.count(2) < 2


SHAPES = {
    "triangle": _shape(_TRIANGLE, "", lambda *p: sum(p) < 2, _triangle),
    "triangle6": _shape(_TRIANGLE, "01 12 20", lambda *p: sum(p) < 3, _triangle),
    "quad": _shape(_QUAD, "", _linear),
    "pixel": _shape("00 10 01 11", "", _linear),
    "quad8": _shape(_QUAD, "01 12 23 30", _serendipity),
    "quad9": _shape(_QUAD, "01 12 23 30 0123", lambda *_: True),
    "tetra": _shape(_TETRA, "", lambda *p: sum(p) < 2, _tetrahedron),
    "tetra10": _shape(_TETRA, "01 12 20 03 13 23", lambda *p: sum(p) < 3, _tetrahedron),
    "wedge": _shape(_WEDGE, "", lambda x, y, z: x + y < 2 and z < 2, _triangle),
    "wedge15": _shape(_WEDGE, _WEDGE_EDGES, lambda x, y, z: x + y < 3 - z // 2, _triangle),
    "wedge18": _shape(
        _WEDGE, f"{_WEDGE_EDGES} 0143 1254 2035", lambda x, y, _: x + y < 3, _triangle
    ),
    "pyramid": _shape(_BRICK, "", _linear, merged=_APEX),
    "pyramid13": _shape(
        _BRICK, _BRICK_EDGES, _serendipity, merged=[*_APEX, 5, 6, 7, 8, 4, 4, 4, 4, 9, 10, 11, 12]
    ),
    "hexahedron": _shape(_BRICK, "", _linear),
    "voxel": _shape("000 100 010 110 001 101 011 111", "", _linear),
    "hexahedron20": _shape(_BRICK, _BRICK_EDGES, _serendipity),
    "hexahedron27": _shape(
        _BRICK, f"{_BRICK_EDGES} 0374 1265 0154 3267 0123 4567 01234567", lambda *_: True
    ),
}
"""By meshio's names."""
