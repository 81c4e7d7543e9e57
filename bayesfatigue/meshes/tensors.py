"""Which of a file's arrays are stress tensors, and the order of their components."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError
from bayesfatigue.meshes.formats.content import Content
from bayesfatigue.meshes.grid import ORDER, Stresses

ROWS, COLUMNS = (["xyz".index(name[i]) for name in ORDER] for i in range(2))
"""Where each component stands in the matrix."""
_ASYMMETRY = 1e-3


def _positions(names: Sequence[str]) -> list[int] | None:
    """Of our components among these, which may be written as XY, Sxy, S12 or σ_21."""
    axes = (re.sub(r".*(..)$", r"\1", name.lower()) for name in names)
    keys = [sorted(own.translate(str.maketrans("123", "xyz"))) for own in axes]
    wanted = [sorted(name) for name in ORDER]
    return [keys.index(own) for own in wanted] if sorted(keys) == sorted(wanted) else None


def checked_order(order: Any) -> list[str]:
    names = re.findall(r"\w+", order if isinstance(order, str) else " ".join(map(str, order)))
    if _positions(names) is None:
        raise InputError(
            f'order must name the six components, as "{" ".join(ORDER)}" does, not {order!r}.'
        )
    return names


def _symmetric(values: Floats) -> Floats | None:
    full = values.reshape(-1, 3, 3)
    upper, lower = full[:, ROWS, COLUMNS], full[:, COLUMNS, ROWS]
    finite = np.isfinite(values).all(axis=1)
    gap, size = (abs(own).max(initial=0) for own in (upper[finite] - lower[finite], upper[finite]))
    return (upper + lower) / 2 if gap <= _ASYMMETRY * size else None


def cases_of(content: Content, order: list[str] | None) -> tuple[dict[str, Stresses], list[str]]:
    """The load cases, and notes on how they were read."""
    cases, how = dict[str, Stresses](), dict[str, list[str]]()
    for at_nodes, arrays in ((True, content.at_nodes), (False, content.at_cells)):
        for name, given in arrays.items():
            if (width := np.prod(np.shape(given)[1:])) not in (6, 9):
                continue
            values, stated = np.asarray(given, float).reshape(-1, width), content.stated.get(name)
            if width == 9:
                tensors = _symmetric(values)
                words = "not symmetric, so no stress" if tensors is None else "as 3 by 3"
            else:
                told = stated if stated and _positions(stated) else None
                names = order or told or content.order
                tensors = values[:, _positions(names)]
                why = "as given" if order else "as the file says" if told else "which is assumed"
                words = f"in the order {' '.join(names)}, {why}"
            name = f"{name} (cells)" if name in cases else name
            how.setdefault(f"At the {'nodes' if at_nodes else 'cells'}, {words}", []).append(name)
            if tensors is not None:
                cases[name] = Stresses(tensors, at_nodes)
    return cases, [f"{words}: {', '.join(names)}." for words, names in how.items()]
