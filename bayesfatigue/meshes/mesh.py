"""A part's mesh, and reading it from a solver's file."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from types import MappingProxyType

import numpy as np

from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import Doubt, InputError, check_positive
from bayesfatigue.meshes.formats import by_meshio, by_pyvista, vmap
from bayesfatigue.meshes.formats.content import Content
from bayesfatigue.meshes.grid import Grid, in_blocks
from bayesfatigue.meshes.region import Region, usable
from bayesfatigue.meshes.tensors import cases_of, checked_order
from bayesfatigue.support.files import PathLike, existing_file

_READERS: dict[str, tuple[str, Callable[[Path], Content]]] = {
    ".vtu": ("VTU", by_meshio.vtu),
    ".xdmf": ("XDMF", by_meshio.xdmf),
    ".xmf": ("XDMF", by_meshio.xdmf),
    ".vmap": ("VMAP", vmap.vmap),
    ".frd": ("CalculiX results", by_pyvista.calculix),
    ".rst": ("Ansys results", by_pyvista.ansys),
}


class Mesh:
    """The result of `read_mesh`: cells, and a stress tensor for each unit load case.

    Its length is the number of cells.

    Examples
    --------
    >>> bf.read_mesh("plate.vtu")
    """

    def __init__(self, grid: Grid, notes: Sequence[str]) -> None:
        self._grid, self._notes = grid, tuple(notes)

    def __len__(self) -> int:
        return len(self._grid)

    def __repr__(self) -> str:
        return "\n  ".join([f"<Mesh: {len(self):,} cells", *self.notes]) + ">"

    @property
    def cases(self) -> Mapping[str, Floats]:
        """By name: a row for each node or cell, with the components xx, yy, zz, xy, yz and zx."""
        return MappingProxyType({name: own.tensors for name, own in self._grid.cases.items()})

    @property
    def size(self) -> float:
        """The volume. If all cells are shells without a thickness, their area."""
        return float(Region.of(self._grid, "volume", np.ones(len(self), bool)).sizes.sum())

    @property
    def notes(self) -> tuple[str, ...]:
        """How the file was understood, and which of its cells cannot be used."""
        return self._notes


def grid_of(mesh: Mesh) -> Grid:
    return mesh._grid  # noqa: SLF001


def read_mesh(
    path: PathLike, *, order: str | Sequence[str] | None = None, thickness: float | None = None
) -> Mesh:
    """Read a part's mesh. Each of its tensor arrays, at nodes or cells, is a unit load case.

    The cells may be linear or quadratic solids and shells. The result's `notes` give the order of
    components that was assumed, and name the cells that cannot be used.

    Parameters
    ----------
    path
        A .vtu, .xdmf or .vmap file. With the extra `solvers`, also CalculiX's .frd or Ansys's .rst.
        Of several steps, the first has the array's name, the second "STRESS 2", and so on.
    order
        Of six components, such as "xx yy zz xy xz yz", if it is not the format's own.
    thickness
        Of all shells. Without it, an array named `thickness` is used.

    Returns
    -------
    Mesh

    Examples
    --------
    >>> list(bf.read_mesh("plate.vtu").cases)
    ['pull', 'shear']
    """
    source, names = existing_file(path), None if order is None else checked_order(order)
    if thickness is not None:
        check_positive(thickness=thickness)
    if source.suffix.lower() not in _READERS:
        raise InputError(
            f"{path} does not end in {', '.join(_READERS)}. Save the mesh as one of these: "
            "ParaView opens most solvers' results, and writes VTU."
        )
    form, reader = _READERS[source.suffix.lower()]
    content = _content(source, form, reader)
    cases, how = cases_of(content, names)
    if not cases:
        arrays = ", ".join([*content.at_nodes, *content.at_cells]) or "none"
        raise InputError(
            f"{path} has no stress tensor: an array of 6 components, or of 9 that are symmetric. "
            f"Its arrays: {arrays}. Export the tensor of each unit load case as one array."
        )
    grid = replace(_grid(content, source.name), cases=cases)
    grid = replace(grid, thickness=_thickness(content, grid, thickness))
    patches, lost = usable(grid)
    kinds = ", ".join(f"{len(block.cells):,} {block.kind}" for block in grid.blocks)
    notes = [f"Read as {form}: {kinds}.", *how, *content.notes, *lost]
    for name, own in cases.items() if patches else ():
        unknown = ~np.isfinite(own.tensors).all(axis=1)
        if (
            cells := np.flatnonzero(
                grid.cell_means(unknown.astype(float)) if own.at_nodes else unknown
            )
        ).size:
            notes.append(f"The stresses of {name} are not finite numbers in {grid.named(cells)}.")
    return Mesh(grid, notes)


def _content(path: Path, form: str, reader: Callable[[Path], Content]) -> Content:
    try:
        if not path.stat().st_size:
            raise EOFError
        return reader(path)
    except ImportError as error:
        raise InputError(
            f"Reading {form} needs a library that did not load ({error}). Install the extra: "
            'pip install ".[solvers]".'
        ) from error
    except EOFError as error:
        raise InputError(
            f"{path} is cut short: it does not end as {form} must. Copy or export it again."
        ) from error
    except Exception as error:  # Each library has errors of its own for a damaged file.
        raise InputError(
            f"Cannot read {path} as {form}: {str(error).rstrip('.') or 'it is not one'}. It may be "
            "cut short or damaged. Copy or export it again."
        ) from error


def _grid(content: Content, name: str) -> Grid:
    points, blocks = np.asarray(content.points, dtype=float), in_blocks(content.runs)
    if not blocks:
        raise InputError(f"{name} has no cells. Export the elements with the nodes.")
    for nodes in (block.nodes for block in blocks if block.nodes.size):
        if nodes.min() < 0 or nodes.max() >= len(points) or not np.isfinite(points)[nodes].all():
            raise InputError(f"Some cells of {name} have nodes without a place. Export it again.")
    count = sum(len(block.cells) for block in blocks)
    labels = np.arange(count) if content.labels is None else np.asarray(content.labels, np.int64)
    return Grid(np.pad(points, [(0, 0), (0, 3 - points.shape[1])]), blocks, labels, {}, None, name)


def _thickness(content: Content, grid: Grid, given: float | None) -> Floats | None:
    if given is not None:
        return np.full(len(grid), float(given))
    for arrays in (content.at_cells, content.at_nodes):
        for name, values in arrays.items():
            if name.casefold() == "thickness" and np.size(values) == len(values):
                own = np.asarray(values, dtype=float).ravel()
                return own if arrays is content.at_cells else grid.cell_means(own)
    return None


def reading_doubts(mesh: Mesh) -> list[str]:
    """Those that a `Region` does not raise again."""
    again = usable(grid_of(mesh))[1]
    return [note for note in mesh.notes if isinstance(note, Doubt) and note not in again]
