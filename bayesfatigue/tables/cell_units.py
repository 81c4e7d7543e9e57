"""Stresses with their unit written into each cell, as in 300 MPa or 300-400 MPa."""

import re
from collections.abc import Sequence

from bayesfatigue.tables.numbers import Cell, class_bounds, is_number
from bayesfatigue.tables.units import STRESS

_UNIT = re.compile(rf"(?<=[\d)\]])\s*({STRESS}|(?-i:k?N))(?![a-z\d])", re.IGNORECASE)


def parted(cell: str) -> tuple[str, str | None]:
    """A number or a class without its unit, and that unit. Any other cell stays whole."""
    units, rest = set(_UNIT.findall(cell)), _UNIT.sub("", cell)
    if len(units) == 1 and (is_number(rest) or class_bounds(rest)):
        return rest, units.pop()
    return cell, None


def without_unit(cells: Sequence[Cell]) -> tuple[list[Cell], str] | None:
    """The cells and their unit, if every one that is filled has the same."""
    first = next((cell for cell in cells if cell != ""), None)
    if not isinstance(first, str) or (unit := parted(first)[1]) is None:
        return None
    pairs = [parted(cell) if isinstance(cell, str) else (cell, None) for cell in cells]
    if any(own != unit and rest != "" for rest, own in pairs):
        return None
    return [rest for rest, _ in pairs], unit
