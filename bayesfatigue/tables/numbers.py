"""Numbers as people write them: decimal commas, thousands separators, powers of ten."""

import re
import unicodedata
from collections.abc import Iterable

type Cell = str | float
"""Text as typed, or a number that a spreadsheet or a DataFrame already holds as one."""


class Percent(float):
    """A fraction that its cell shows in percent: 0.01 for 1.00%."""


_BOUND = r"[-+−]?\d*[.,]?\d+(?:[.,]\d+)?"
_CLASS = re.compile(
    rf"({_BOUND})\s*(?:[-–—~…]|\.\.\.?|to|bis|à)\s*({_BOUND})"
    rf"|[\[(\]]\s*({_BOUND})\s*(?:;|, )\s*({_BOUND})\s*[\[)\]]"
    r"|[\[(]([-+]?[\d.]+),([-+]?[\d.]+)[)\]]"
)
_BELOW = re.compile(r"(<=?|≤)\s*")
_GAP = re.compile(r"\s*(?:[-–—~…;]|\.\.\.?|to|bis|à|, )\s*")
_POWER = re.compile(r"(?:(.+?)\s*[x×*·]\s*)?10\s*(?:\^|\*\*)\s*([+-]?\d+)")
_SUPERSCRIPT = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+")
_SPACED = re.compile(r"[+-]?\d{1,3}([ '’_]\d{3})+([.,]\d*)?")


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    plain = rf"(\d+[{mark}]?\d*|[{mark}]\d+)([eEdD][+-]?\d+)?"
    # Groups of three, or of two before the last, as in India.
    grouped = rf"[1-9]\d{{0,2}}(([{group}]\d{{3}})+|([{group}]\d\d)+[{group}]\d{{3}})([{mark}]\d*)?"
    return re.compile(rf"[+-]?({plain}|{grouped})", re.ASCII)


_STYLES = {".": (_pattern(".", ","), ","), ",": (_pattern(",", "."), ".")}


def _tidy(text: str) -> str:
    text = _SUPERSCRIPT.sub(lambda found: "^" + found[0], text)
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    text = text.removeprefix("'").removeprefix("=").strip('"')  # Excel's ways to keep text
    if power := _POWER.fullmatch(text):
        return f"{power[1] or 1}e{power[2]}"
    return re.sub("[ '’_]", "", text) if _SPACED.fullmatch(text) else text


def parse(cell: Cell, mark: str) -> float | None:
    """The cell's value with the given decimal mark, or None if it is no number that way."""
    if not isinstance(cell, str):
        return cell
    if cell.endswith("%"):
        value = parse(cell[:-1].rstrip(), mark) if "%" not in cell[:-1] else None
        return None if value is None else Percent(f"{value / 100:.15g}")
    pattern, group = _STYLES[mark]
    text = cell if pattern.fullmatch(cell) else _tidy(cell)
    if not pattern.fullmatch(text):
        return None
    return float(text.replace(group, "").replace(mark, ".").lower().replace("d", "e"))


def is_number(cell: Cell) -> bool:
    return parse(cell, ".") is not None or parse(cell, ",") is not None


def class_bounds(cell: Cell) -> list[str] | None:
    """The two bounds of a class such as 300-400 or (300, 400]."""
    found = _CLASS.fullmatch(cell) if isinstance(cell, str) else None
    return [bound for bound in found.groups() if bound] if found else None


def life_bounds(cell: Cell) -> tuple[str, str] | None:
    """Of a life such as 2e4-5e4, (25000, 50000] or <25000, whose lower bound is then empty."""
    if not isinstance(cell, str) or len(cell) > 60 or is_number(cell):
        return None
    if (mark := _BELOW.match(cell)) and is_number(cell[mark.end() :]):
        return "", cell[mark.end() :]
    if bounds := class_bounds(cell):
        return bounds[0], bounds[1]
    text = cell.strip("[]() ")
    pairs = ((text[: gap.start()], text[gap.end() :]) for gap in _GAP.finditer(text))
    return next((pair for pair in pairs if all(map(is_number, pair))), None)


def evidence(cells: Iterable[Cell]) -> dict[str, str]:
    """Per decimal mark, a cell that only it can read; under "?", one that both read unalike."""
    found: dict[str, str] = {}
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            point, comma = parse(cell, "."), parse(cell, ",")
            if point != comma:
                found.setdefault("," if point is None else "." if comma is None else "?", cell)
    return found
