"""Finding the load in a table: one stress column, or two that give σmin and σmax."""

from dataclasses import dataclass

import numpy as np

from bayesfatigue.data.cycle import MEASURE_TERMS, NAMES, extremes, term
from bayesfatigue.data.specimens import MEASURES, StressInfo, same_unit
from bayesfatigue.data.validation import Floats, list_rows
from bayesfatigue.errors import InputError, check_choice
from bayesfatigue.tables import columns
from bayesfatigue.tables.columns import Column, option
from bayesfatigue.tables.table import Table

_MEASURES = {name: measure for measure, name in MEASURE_TERMS.items()}


@dataclass(frozen=True)
class Stresses:
    load: dict[str, Floats]
    info: StressInfo
    used: list[int]


def read_stresses(
    table: Table, column: Column | None, measure: str | None, unit: str | None
) -> Stresses:
    if measure is not None:
        check_choice("measure", measure, MEASURES)
    remedy = f"Choose the stress column with {option('stress_column')}."
    if column is not None:
        return _single(table, columns.chosen(table, column), measure, unit)
    roles = {name: columns.every(table, name) for name in ("stress", *NAMES)}
    # A plain strain is the test's control, and a stress beside it only the response.
    plain_strain = [i for i in roles["stress"] if table.heading(i).is_strain]
    stress = {
        name: [i for i in found if not table.heading(i).is_strain] for name, found in roles.items()
    }
    if plain_strain and not stress["stress"]:
        return _single(table, columns.required(table, "stress", plain_strain, None), measure, unit)
    strains = [i for name in _MEASURES for i in roles[name] if table.heading(i).is_strain]
    if any(stress[name] for name in ("stress", *_MEASURES)):
        if both := plain_strain + strains:
            raise InputError(
                f"{table.source} has both a stress and {table.header[both[0]]!r}. {remedy}"
            )
        roles = stress
    found = {name: columns.one_of(table, matches, remedy) for name, matches in roles.items()}
    plain = found.pop("stress")
    terms = {name: index for name, index in found.items() if index is not None}
    if plain is not None and any(name in _MEASURES for name in terms):
        raise InputError(
            f"{table.source} has several stress columns among {columns.listing(table)}. {remedy}"
        )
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


def _info(table: Table, used: list[int], measure: str | None, unit: str | None) -> StressInfo:
    headings = [table.heading(i) for i in used if table.heading(i).role != "ratio"]
    units = [text for text in (unit, *(one.unit for one in headings)) if text]
    if not same_unit(*units):
        raise InputError(
            f"The stresses of {table.source} are in unlike units: {', '.join(units)}. Keep one."
        )
    found = units[0] if units else None
    found = {"mpa": "MPa", "percent": "%", "pct": "%"}.get(str(found).casefold(), found)
    info = StressInfo("strain" if headings[0].is_strain else "stress", measure, found)
    names = " and ".join(repr(table.header[i]) for i in used)
    what = info.label if len(used) == 1 else "σmin and σmax"
    table.notes.append(f"{what}: column{'s' * (len(used) > 1)} {names}.")
    return info


def _single(table: Table, column: int, measure: str | None, unit: str | None) -> Stresses:
    named = _MEASURES.get(str(table.heading(column).role))
    if measure and named and measure != named:
        raise InputError(
            f"Column {table.header[column]!r} is a {named}, but the measure was given as "
            f"{measure!r}. Drop the option or rename the column."
        )
    info = _info(table, [column], measure or named, unit)
    return Stresses({"stress": table.numbers(column)}, info, [column])


def _paired(table: Table, terms: dict[str, int], measure: str | None, unit: str | None) -> Stresses:
    """The first two terms give the cycle, and any others must agree with them."""
    first, second, *others = terms
    if {first, second} == {"stress_amplitude", "stress_range"}:
        if not others:  # the same thing twice
            return _single(table, terms[first], measure, unit)
        second, others = others[0], [second]
    load = extremes({name: table.numbers(terms[name]) for name in (first, second)})
    for name in others:
        _check_agreement(table, terms[name], name, load)
    if measure is None and "ratio" in (first, second):
        measure = _MEASURES.get(first)
    if measure is None and first == "stress_mean":
        measure = _MEASURES.get(second)
    used = [terms[first], terms[second]]
    return Stresses(load, _info(table, used, measure, unit), used)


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
