"""A table's stress columns as a load: σmin and σmax, or one stress with the term it holds."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesfatigue.data.cycle import HELD, MEASURE_TERMS, extremes, term
from bayesfatigue.data.series import SAME, series_label
from bayesfatigue.data.specimens import StressInfo, same_unit
from bayesfatigue.errors import InputError
from bayesfatigue.tables.columns import heading_option, ignore_option
from bayesfatigue.tables.rows import Floats, list_rows
from bayesfatigue.tables.table import Table

MEASURE_OF = {name: measure for measure, name in MEASURE_TERMS.items()}
_OTHER_PEAKS = 4


@dataclass(frozen=True)
class Stresses:
    load: dict[str, Floats]
    info: StressInfo
    used: list[int]

    @property
    def labels(self) -> dict[str, Any]:
        """What tests and blocks take beside the columns of the load."""
        info = self.info
        return {"measure": info.measure, "unit": info.unit} | dict([info.held] if info.held else [])


def alike(name: str | None) -> Collection[str | None]:
    """The terms that say the same as this one."""
    sizes = ("stress_amplitude", "stress_range")
    return sizes if name in sizes else (name,)


def is_shared(name: str, values: Floats, stress: Floats) -> bool:
    """Whether a term differs between the rows by no more than measuring would make it."""
    if not (len(values) and np.isfinite(values).all()):
        return False
    if name == "ratio":
        return bool(np.ptp(np.arctan(values)) <= SAME)
    return bool(np.ptp(values) <= SAME * np.abs(stress).max())


def one_series(table: Table, paired: Stresses, single: Stresses) -> Stresses | None:
    """`single` with the term that all of the cycles share, if there is one."""
    for name in HELD:
        with np.errstate(all="ignore"):
            values = term(paired.load, name)
        own = single.info.measure and name == single.info.term
        if not own and is_shared(name, values, single.load["stress"]):
            return holding(table, single, name, float(f"{np.median(values):.6g}"), paired.used)
    return None


def as_one_stress(table: Table, found: Stresses) -> Stresses:
    """σmin and σmax as one stress and a held term, if their measure is known and they allow it."""
    if "stress" in found.load or found.info.measure is None:
        return found
    single = replace(found, load={"stress": term(found.load, found.info.term)})
    if one := one_series(table, found, single):
        table.notes.append(f"Kept as one series: {one.info.label.lower()} at {_held_label(one)}.")
    return one or found


def holding(table: Table, single: Stresses, name: str, value: float, used: list[int]) -> Stresses:
    if not np.isfinite(value) or (name, value) == ("ratio", 1):
        return single
    if name == "ratio" and single.info.measure == "maximum":
        _check_signs(table, single.used[0], single.load["stress"], np.array(value))
    info = replace(single.info, held=(name, value))
    return Stresses(single.load, info, list(dict.fromkeys([*single.used, *used])))


def _check_signs(table: Table, column: int, maximum: Floats, ratio: Floats) -> None:
    name = table.header[column]
    if (bad := (ratio > 1) & (maximum > 0)).any():
        raise InputError(
            "R > 1 is a cycle wholly in compression (the ratio is σmin / σmax), which needs "
            f"negative stresses: see {list_rows(table.rows, maximum, bad)}. {_as_peaks(name)}"
        )
    if ratio.ndim and (bad := ratio > 1).any():
        lowest, others = np.abs(maximum * ratio), np.abs(maximum * np.fmin(ratio, -1))[~bad]
        if len(others) and np.median(lowest[bad]) > _OTHER_PEAKS * np.median(others):
            raise InputError(
                f"With the ratio σmin / σmax above 1, the maxima at "
                f"{list_rows(table.rows, maximum, bad)} put σmin down to {-lowest[bad].max():.4g}, "
                "far beyond the other tests. Check the ratio and the sign: laboratories list a "
                f"test in compression by its peak, which is σmin. {_as_peaks(name)} If they are "
                "true maxima, give σmin in a column stress_min, in place of the ratio."
            )
        table.note(
            f"Where R > 1, the maximum is the smaller compression: σmin is R times {name!r}."
        )


def _as_peaks(name: str) -> str:
    option = heading_option(name, "Absolute peak")
    return f"If the column holds each cycle's extreme of the larger size, give {option}."


def _numbers(table: Table, column: int, unit: str | None) -> Floats:
    if unit and table.heading(column).role != "ratio":
        table.state_unit(column, unit)
    return table.numbers(column)


def _info(table: Table, used: list[int], measure: str | None, unit: str | None) -> StressInfo:
    headings = [table.heading(i) for i in used]
    units = [text for text in (unit, *(one.unit for one in headings)) if text]
    if not same_unit(*units):
        raise InputError(
            f"The stresses of {table.source} are in unlike units: {', '.join(units)}. Keep one."
        )
    found = units[0] if units else None
    found = {"mpa": "MPa", "мпа": "MPa", "percent": "%", "pct": "%"}.get(
        str(found).casefold(), found
    )
    return StressInfo("strain" if headings[0].is_strain else "stress", measure, found)


def _held_label(found: Stresses) -> str:
    return series_label(*found.info.held) if found.info.held else ""


def noted(table: Table, found: Stresses) -> Stresses:
    first, *others = (repr(table.header[i]) for i in found.used)
    if "stress" not in found.load:
        table.notes.append(f"σmin and σmax: columns {first} and {others[0]}.")
        return found
    table.notes.append(f"{found.info.label}: column {first}.")
    if found.info.held:
        table.notes.append(f"All rows have {_held_label(found)}: column {' and '.join(others)}.")
    return found


def from_column(table: Table, column: int, measure: str | None, unit: str | None) -> Stresses:
    stress = _numbers(table, column, unit)
    return Stresses({"stress": stress}, _info(table, [column], measure, unit), [column])


def from_pair(
    table: Table, terms: dict[str, int], measure: str | None, unit: str | None
) -> Stresses:
    """The first two unlike terms give the cycle, and any others must agree with them."""
    first = next(iter(terms))
    second = next(name for name in terms if name not in alike(first))
    given = {name: _numbers(table, terms[name], unit) for name in (first, second)}
    if set(given) == {"stress_max", "ratio"}:
        _check_signs(table, terms["stress_max"], given["stress_max"], given["ratio"])
    with np.errstate(all="ignore"):
        load = extremes(given)
        for name in (name for name in terms if name not in given):
            _check_agreement(table, terms[name], name, load)
    if measure is None and {"ratio", "stress_mean"} & set(given):
        measure = MEASURE_OF.get(first) or MEASURE_OF.get(second)
        measure = None if set(given) == {"stress_max", "stress_mean"} else measure
    info = _info(table, [terms[name] for name in given if name != "ratio"], measure, unit)
    return Stresses(load, info, [terms[first], terms[second]])


def _check_agreement(table: Table, column: int, name: str, load: dict[str, Floats]) -> None:
    stated, size = table.numbers_or_nan(column), term(load, "stress_range")
    if name == "ratio":  # as angles, so that R near infinity is judged like R near 0
        off = np.abs(np.sin(np.arctan(stated) - np.arctan(term(load, name)))) > 0.05
    else:
        off = np.abs(stated - term(load, name)) > 0.05 * np.abs(size)
    if off.any():
        raise InputError(
            f"Column {table.header[column]!r} contradicts the other stress columns at "
            f"{list_rows(table.rows, stated, off)}. The ratio is σmin / σmax. Correct it, or "
            f"give {ignore_option(table.header[column])}."
        )
