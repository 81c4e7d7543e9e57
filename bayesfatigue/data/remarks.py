"""Titles and footnotes that may change what a table's numbers mean. Each is a doubt."""

import re

from bayesfatigue.data.specimens import same_unit
from bayesfatigue.data.stress_terms import Stresses
from bayesfatigue.errors import Doubt
from bayesfatigue.tables.columns import heading_option, option
from bayesfatigue.tables.table import Table
from bayesfatigue.tables.units import STRESS
from bayesfatigue.tables.vocabulary import CREST_TO_CREST, QUALIFIERS, SIZES

_HALF = rf"(?:{QUALIFIERS['half'].pattern})[-\s]*"
_HALF_CYCLES = (
    rf"{_HALF}(?:c[yi][ck]l|zykl|schwingsp|lastsp|цикл|循环|サイクル)|(?:\bin|are|of) reversals"
)
_HALF_RANGE = rf"{_HALF}(?:stress )?(?:rang|schwingbr|[eé]tendue|размах|幅)|[Δ∆][σS] ?/ ?2"
# The upper row of a header of two rows.
_BARE_HALF = r"^(?:\S+ ){0,2}half(?: (?:no|nr|number|of|stress|load)\.?){0,2}$"
_FACTOR = (
    r"\b(?:in|en|w|i) (?:thousands?|millions?|tausend|tsd|mio|millionen|milliers|miles|migliaia"
    r"|tys|tusental|1000s)\b|\bв (?:тыс|млн)|\bk(?:ilo)?cycles|(?<!\d)[千万](?:次|回)"
    r"|(?:cycles|zyklen|\bN)\W*[x×] ?10"
)
_DAMAGE = r"(?i)\w+\s+(?:damage|miner)|schadens\w+"
_VARYING = r"(?i)(?:constant|variable|konstante?r?|variabler?)[- ]amplitude"
_UNIT = rf"(?:\bin |\ben |units?\W+|einheit\W+|[\[(])({STRESS})\b"


def _saying(texts: list[str], *patterns: str) -> str | None:
    found = (text for text in texts if any(re.search(p, text, re.IGNORECASE) for p in patterns))
    return next((text[:80] for text in found), None)


def _doubt(table: Table, text: str, column: int, taken: str, remedy: str) -> None:
    name = table.header[column]
    table.note(
        Doubt(f"The table says {text!r}, but column {name!r} is taken as {taken}. {remedy}.")
    )


def doubt_remarks_on_cycles(table: Table, column: int, load: Stresses | None = None) -> None:
    """For a column whose unit no option gives. Those of a `load` may also be cumulative."""
    head, titles = table.heading(column), list(table.titles)
    say = f"Confirm or change that with {option('cycles_unit')}"
    if not head.cycles_unit and (text := _saying(titles, _HALF_CYCLES, _BARE_HALF, _FACTOR)):
        _doubt(
            table, text, column, "whole cycles", f"{say}: cycles, reversals, thousands, millions"
        )
    if load is not None and "cumulative" not in head.qualifiers:
        texts = [re.sub(_DAMAGE, "", title) for title in titles] + [table.header[load.used[0]]]
        if text := _saying(texts, QUALIFIERS["cumulative"].pattern, r">\s*(?:[\[(].*)?$"):
            _doubt(table, text, column, "each row's own cycles", f"{say}: cycles or cumulative")


def doubt_remarks_on_stress(table: Table, found: Stresses, load: bool = False) -> None:
    """For one stress whose measure no option gives. A `load` leaves what it lacks to the tests."""
    if "stress" not in found.load:
        return
    column, measure = found.used[0], found.info.measure
    titles, name = list(table.titles), table.header[column]
    against = {"range": (_HALF_RANGE, _BARE_HALF), "amplitude": (CREST_TO_CREST,)}
    if measure in against and (text := _saying(titles, *against[measure])):
        other = heading_option(name, "Stress amplitude" if measure == "range" else "Stress range")
        remedy = f"Confirm that with {option('measure')}, or else give {other}"
        _doubt(table, text, column, f"a stress {measure}", remedy)
    sized = [re.sub(_VARYING, "", title) for title in titles]
    if load and not measure and (text := _saying(sized, SIZES.pattern)):
        _doubt(table, text, column, "in the measure of the tests", f"Give {option('measure')}")


def doubt_remarks_on_unit(table: Table, column: int, unit: str | None) -> None:
    """For a load, which is otherwise taken in the unit of the tests."""
    for title in () if unit else table.titles:
        if (found := re.search(_UNIT, title, re.IGNORECASE)) and not same_unit(found[1], "MPa"):
            stated = heading_option(table.header[column], f"{table.header[column]} [{found[1]}]")
            _doubt(table, title[:80], column, "in the unit of the tests", f"Give {stated}")
