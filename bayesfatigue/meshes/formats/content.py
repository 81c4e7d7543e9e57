"""What a reader finds in a file, before it is checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bayesfatigue.meshes.grid import ORDER


@dataclass(frozen=True)
class Content:
    points: Any
    runs: Sequence[tuple[str, Any]]
    """The cells in the file's order: a kind by meshio's name, and nodes as meshio orders them."""
    at_nodes: Mapping[str, Any]
    at_cells: Mapping[str, Any] = field(default_factory=dict)
    labels: Any = None
    order: Sequence[str] = ORDER
    """The format's, for tensors of six components."""
    stated: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The components' names, for the arrays that have them."""
    notes: Sequence[str] = ()


def numbered(name: str, step: int) -> str:
    """An array's name in one of several steps, counted from 0."""
    return f"{name} {step + 1}" if step else name
