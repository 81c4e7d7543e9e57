"""Finding the load in a table: one stress column, or two that give σmin and σmax."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesfatigue.data.cycle import HELD, MEASURE_TERMS, NAMES, TERMS, extremes, term
from bayesfatigue.data.series import SAME, series_label
from bayesfatigue.data.specimens import MEASURES, StressInfo, same_unit
from bayesfatigue.errors import InputError, check_choice
from bayesfatigue.tables import columns
from bayesfatigue.tables.columns import Column, option
from bayesfatigue.tables.rows import Floats, list_rows
from bayesfatigue.tables.table import Table

_MEASURES = {name: measure for measure, name in MEASURE_TERMS.items()}
_CHOOSE = f"Choose the stress column with {option('stress_column')}."
_STATED_RATIO = re.compile(r"\bR(?:\s*[=:]\s*|\s+(?=\S+$))([-−]?\d+(?:[.,]\d+)?)")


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


def read_stresses(
    table: Table, column: Column | None, measure: str | None, unit: str | None
) -> Stresses:
    if measure is not None:
        check_choice("measure", measure, MEASURES)
    if column is None:
        found = _by_headings(table, measure, unit)
    else:
        found = _with_partners(table, columns.chosen(table, column), measure, unit)
    stated = {m[1] for title in table.titles if (m := _STATED_RATIO.search(title))}
    if len(stated) > 1 and "stress" in found.load and not found.info.held:
        raise InputError(
            f"The titles in {table.source} state several stress ratios: "
            f"{', '.join(sorted(stated))}. Give each row's in a column R, or read one series alone."
        )
    return found


def _by_headings(table: Table, measure: str | None, unit: str | None) -> Stresses:
    roles = {name: columns.every(table, name) for name in ("stress", *NAMES)}
    sure = {name: [i for i in found if table.heading(i).sure] for name, found in roles.items()}
    if any(sure[name] for name in ("stress", *_MEASURES)) or sum(map(bool, sure.values())) > 1:
        roles = sure
    # A plain strain is the test's control, and a stress beside it only the response.
    plain_strain = [i for i in roles["stress"] if table.heading(i).is_strain]
    stress = {
        name: [i for i in found if not table.heading(i).is_strain] for name, found in roles.items()
    }
    if plain_strain and not stress["stress"]:
        column = columns.required(table, "stress", plain_strain, None)
        return _with_partners(table, column, measure, unit)
    strains = [i for name in _MEASURES for i in roles[name] if table.heading(i).is_strain]
    if any(stress[name] for name in ("stress", *_MEASURES)):
        if both := plain_strain + strains:
            raise InputError(
                f"{table.source} has both a stress and {table.header[both[0]]!r}. {_CHOOSE}"
            )
        roles = stress
    found = {name: columns.one_of(table, matches, _CHOOSE) for name, matches in roles.items()}
    plain = found.pop("stress")
    terms = {name: i for name, i in found.items() if i is not None and not table.is_empty(i)}
    sizes = [name for name in terms if name in _MEASURES]
    if plain is not None and sizes:
        raise InputError(
            f"{table.source} has several stress columns among {columns.listing(table)}. {_CHOOSE}"
        )
    if plain is not None:
        varying = [name for name in ("ratio", "stress_mean") if _varies(table, terms.get(name))]
        if varying and measure is not None:
            pair = {MEASURE_TERMS[measure]: plain, varying[0]: terms[varying[0]]}
            return _paired(table, pair, measure, unit)
        return _with_partners(table, plain, measure, unit)
    if sizes and set(terms) <= {sizes[0], *_alike(sizes[0])}:
        return _with_partners(table, terms[sizes[0]], measure, unit)
    if len(terms) < 2:
        raise InputError(
            f"{table.source} has no stress column among {columns.listing(table)}. {_CHOOSE}"
        )
    return _paired(table, terms, measure, unit)


def _alike(name: str | None) -> Collection[str | None]:
    """The terms that say the same as this one."""
    sizes = ("stress_amplitude", "stress_range")
    return sizes if name in sizes else (name,)


def _varies(table: Table, column: int | None) -> bool:
    return column is not None and len(set(table.text(column)) - {"", "nan"}) > 1


def _partners(table: Table, column: int, own: str | None) -> dict[str, int]:
    """The columns that give further terms of the cycle whose size is in `column`."""
    main = table.heading(column)

    def belongs(i: int) -> bool:
        other = table.heading(i)
        if i == column or table.is_empty(i):
            return False
        if other.role == "ratio":
            return True
        if main.unit and other.unit:
            return other.is_strain == main.is_strain and same_unit(main.unit, other.unit)
        return other.is_strain == main.is_strain

    found = {
        name: columns.one_of(table, list(filter(belongs, columns.every(table, name))), "Keep one.")
        for name in NAMES
        if name not in _alike(own)
    }
    terms = {name: i for name, i in found.items() if i is not None}
    # A force without a unit is no term of a stress's cycle, nor the reverse.
    return {
        name: i
        for name, i in terms.items()
        if name == "ratio"
        or not main.role
        or main.sure == table.heading(i).sure
        or (main.unit and table.heading(i).unit)
    }


def _with_partners(table: Table, column: int, measure: str | None, unit: str | None) -> Stresses:
    """One stress column, with what the other columns say of its cycles."""
    name, role = table.header[column], table.heading(column).role
    if measure and role in _MEASURES and measure != _MEASURES[role]:
        raise InputError(
            f"Column {name!r} is a {_MEASURES[role]}, but the measure was given as {measure!r}. "
            "Drop the option or rename the column."
        )
    measure = measure or _MEASURES.get(str(role))
    own = role if role in TERMS else MEASURE_TERMS.get(str(measure))
    partners = _partners(table, column, own)
    stress = _numbers(table, column, unit)
    single = Stresses({"stress": stress}, _info(table, [column], measure, unit), [column])
    for held in (held for held in HELD if held in partners):
        values = table.numbers_or_nan(partners[held])
        if np.isnan(values).all() and not _varies(table, partners[held]):
            del partners[held]
        elif not _varies(table, partners[held]) or _is_one(held, values, stress):
            value = float(np.nanmedian(values))
            return _noted(table, _holding(table, single, held, value, [partners[held]]))
    if not partners:
        return _noted(table, single)
    if own is not None:
        found = _paired(table, {own: column, **partners}, measure, unit, note=False)
        return _noted(table, _one_series(table, found, single) or found)
    with np.errstate(all="ignore"):
        shares = {key: table.numbers_or_nan(i) / stress for key, i in partners.items()}
    if "ratio" not in shares and all(_is_one("ratio", v, stress) for v in shares.values()):
        table.notes.append(
            f"All rows share one stress ratio. To keep it, give {option('measure')}."
        )
        return _noted(table, single)
    raise InputError(
        f"Column {table.header[partners.get('ratio', min(partners.values()))]!r} of {table.source} "
        f"varies, so the rows differ in mean stress. Say with {option('measure')} whether "
        f"{name!r} is a range, an amplitude or a maximum."
    )


def _is_one(name: str, values: Floats, stress: Floats) -> bool:
    """Whether a term differs between the rows by no more than measuring would make it."""
    if not (len(values) and np.isfinite(values).all()):
        return False
    if name == "ratio":
        return bool(np.ptp(np.arctan(values)) <= SAME)
    return bool(np.ptp(values) <= SAME * np.abs(stress).max())


def _one_series(table: Table, paired: Stresses, single: Stresses) -> Stresses | None:
    """`single` with the term that all of the cycles share, if there is one."""
    for name in HELD:
        with np.errstate(all="ignore"):
            values = term(paired.load, name)
        own = single.info.measure and name == single.info.term
        if not own and _is_one(name, values, single.load["stress"]):
            return _holding(table, single, name, float(f"{np.median(values):.6g}"), paired.used)
    return None


def as_one_stress(table: Table, found: Stresses) -> Stresses:
    """σmin and σmax as one stress and a held term, if their measure is known and they allow it."""
    if "stress" in found.load or found.info.measure is None:
        return found
    single = replace(found, load={"stress": term(found.load, found.info.term)})
    if one := _one_series(table, found, single):
        table.notes.append(f"Kept as one series: {one.info.label.lower()} at {_held_label(one)}.")
    return one or found


def _holding(table: Table, single: Stresses, name: str, value: float, used: list[int]) -> Stresses:
    if not np.isfinite(value) or (name, value) == ("ratio", 1):
        return single
    if name == "ratio" and single.info.measure == "maximum":
        _check_signs(table, single.load["stress"], np.array(value))
    info = replace(single.info, held=(name, value))
    return Stresses(single.load, info, list(dict.fromkeys([*single.used, *used])))


def _check_signs(table: Table, maximum: Floats, ratio: Floats) -> None:
    if (bad := (ratio > 1) & (maximum > 0)).any():
        raise InputError(
            "R > 1 is a cycle wholly in compression (the ratio is σmin / σmax), which needs "
            f"negative stresses: see {list_rows(table.rows, maximum, bad)}. If these are the "
            "magnitudes of the peak, negate them and name the column stress_min."
        )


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
    found = {"mpa": "MPa", "percent": "%", "pct": "%"}.get(str(found).casefold(), found)
    return StressInfo("strain" if headings[0].is_strain else "stress", measure, found)


def _held_label(found: Stresses) -> str:
    return series_label(*found.info.held) if found.info.held else ""


def _noted(table: Table, found: Stresses) -> Stresses:
    first, *others = (repr(table.header[i]) for i in found.used)
    if "stress" not in found.load:
        table.notes.append(f"σmin and σmax: columns {first} and {others[0]}.")
        return found
    table.notes.append(f"{found.info.label}: column {first}.")
    if found.info.held:
        table.notes.append(f"All rows have {_held_label(found)}: column {' and '.join(others)}.")
    return found


def _paired(
    table: Table, terms: dict[str, int], measure: str | None, unit: str | None, note: bool = True
) -> Stresses:
    """The first two unlike terms give the cycle, and any others must agree with them."""
    first = next(iter(terms))
    second = next(name for name in terms if name not in _alike(first))
    given = {name: _numbers(table, terms[name], unit) for name in (first, second)}
    if set(given) == {"stress_max", "ratio"}:
        _check_signs(table, given["stress_max"], given["ratio"])
    with np.errstate(all="ignore"):
        load = extremes(given)
        for name in (name for name in terms if name not in given):
            _check_agreement(table, terms[name], name, load)
    if measure is None and {"ratio", "stress_mean"} & set(given):
        measure = _MEASURES.get(first) or _MEASURES.get(second)
        measure = None if set(given) == {"stress_max", "stress_mean"} else measure
    info = _info(table, [terms[name] for name in given if name != "ratio"], measure, unit)
    found = Stresses(load, info, [terms[first], terms[second]])
    return _noted(table, found) if note else found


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
