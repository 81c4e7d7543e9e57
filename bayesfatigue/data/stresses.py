"""Finding the load in a table: one stress column, or two that give σmin and σmax."""

from dataclasses import dataclass

import numpy as np

from bayesfatigue.data import columns
from bayesfatigue.data.columns import Column, option, simplified
from bayesfatigue.data.cycle import MEASURE_TERMS, NAMES, extremes, term
from bayesfatigue.data.specimens import StressInfo
from bayesfatigue.data.table import Table
from bayesfatigue.data.validation import Floats, list_rows
from bayesfatigue.errors import InputError


def _spellings(*words: str) -> set[str]:
    nouns = ("stress", "sigma", "σ", "s", "")
    return {text for word in words for noun in nouns for text in (noun + word, word + noun)}


_TERM_NAMES = {
    "stress_min": _spellings("min", "minimum"),
    "stress_max": _spellings("max", "maximum"),
    "stress_mean": _spellings("mean"),
    "stress_amplitude": _spellings("amplitude", "amp"),
    "stress_range": _spellings("range"),
    "ratio": {"r", "ratio", "stressratio", "rratio", "loadratio"},
}
_MEASURES = {name: measure for measure, name in MEASURE_TERMS.items()}


@dataclass(frozen=True)
class Stresses:
    load: dict[str, Floats]
    info: StressInfo
    used: list[int]


def read_stresses(
    table: Table, column: Column | None, measure: str | None, unit: str | None
) -> Stresses:
    remedy = f"Choose the stress column with {option('stress_column')}."
    if column is not None:
        return _single(table, columns.chosen(table, column), measure, unit)
    found = {name: columns.find(table, _TERM_NAMES[name], remedy) for name in NAMES}
    terms = {name: index for name, index in found.items() if index is not None}
    plain = columns.find(table, {"stress"}, remedy)
    if plain is None and len(terms) < 2:
        plain = columns.find(table, {"strain", "strainamplitude", "strainrange"}, remedy)
    if plain is not None:
        varying = [name for name in ("ratio", "stress_mean") if _varies(table, terms.get(name))]
        if not varying:
            return _single(table, plain, measure, unit)
        if measure is None:
            raise InputError(
                f"Column {table.header[terms[varying[0]]]!r} of {table.source} varies, so the "
                f"tests differ in mean stress. Say with {option('measure')} whether "
                f"{table.header[plain]!r} is a range, an amplitude or a maximum."
            )
        terms = {MEASURE_TERMS[measure]: plain, varying[0]: terms[varying[0]]}
    sizes = [name for name in terms if name in _MEASURES]
    if len(sizes) == len(terms) == 1:
        return _single(table, terms[sizes[0]], measure, unit)
    if len(terms) < 2:
        raise InputError(
            f"{table.source} has no stress column among {columns.listing(table)}. {remedy}"
        )
    return _paired(table, terms, measure, unit)


def _varies(table: Table, column: int | None) -> bool:
    return column is not None and len(set(table.columns[column])) > 1


def _single(table: Table, column: int, measure: str | None, unit: str | None) -> Stresses:
    name = simplified(table.header[column]).replace("strain", "stress")
    named = next((m for key, m in _MEASURES.items() if name in _TERM_NAMES[key]), None)
    if measure and named and measure != named:
        raise InputError(
            f"Column {table.header[column]!r} is a {named}, but the measure was given as "
            f"{measure!r}. Drop the option or rename the column."
        )
    quantity = "strain" if "strain" in simplified(table.header[column]) else "stress"
    info = StressInfo(quantity, measure or named, unit)
    return Stresses({"stress": table.numbers(column)}, info, [column])


def _paired(table: Table, terms: dict[str, int], measure: str | None, unit: str | None) -> Stresses:
    """The first two terms give the cycle, and any others must agree with them."""
    first, second, *others = terms
    if {first, second} == {"stress_amplitude", "stress_range"} and others:
        second, others = others[0], [second]
    load = extremes({name: table.numbers(terms[name]) for name in (first, second)})
    for name in others:
        _check_agreement(table, terms[name], name, load)
    if measure is None and "ratio" in (first, second):
        measure = _MEASURES.get(first)
    if measure is None and first == "stress_mean":
        measure = _MEASURES.get(second)
    return Stresses(load, StressInfo("stress", measure, unit), [terms[first], terms[second]])


def _check_agreement(table: Table, column: int, name: str, load: dict[str, Floats]) -> None:
    stated, size = table.numbers_or_nan(column), term(load, "stress_range")
    if name == "ratio":  # as angles, so that R near infinity is judged like R near 0
        off = np.abs(np.sin(np.arctan(stated) - np.arctan(term(load, name)))) > 0.05
    else:
        off = np.abs(stated - term(load, name)) > 0.05 * np.abs(size)
    if off.any():
        raise InputError(
            f"Column {table.header[column]!r} contradicts the other stress columns at "
            f"{list_rows(table.rows, stated, off)}. The ratio is σmin / σmax. Correct or remove it."
        )
