"""Finding the load in a table: one stress column, or two that give σmin and σmax."""

from dataclasses import replace
from itertools import product

import numpy as np

from bayesfatigue.data import MEASURES
from bayesfatigue.data.cycle import EXTREMES, HELD, MEASURE_TERMS, NAMES, TERMS
from bayesfatigue.data.specimens import same_unit
from bayesfatigue.data.stress_terms import (
    MEASURE_OF,
    Stresses,
    alike,
    from_column,
    from_pair,
    holding,
    is_shared,
    noted,
    one_series,
)
from bayesfatigue.errors import InputError, check_choice
from bayesfatigue.tables import columns
from bayesfatigue.tables.columns import Column, heading_option, option
from bayesfatigue.tables.names import simplified
from bayesfatigue.tables.table import Table

_BARE = ("min", "minimum", "max", "maximum", "mean", "amplitude", "range", "peak", "valley")
_OTHER_SERIES = 0.2  # in arctan R
_CHOOSE = f"Choose the stress column with {option('stress_column')}."


def read_stresses(
    table: Table, column: Column | None, measure: str | None, unit: str | None
) -> Stresses:
    if measure is not None:
        check_choice("measure", measure, MEASURES)
    chosen = None if column is None else columns.chosen(table, column)
    table = _with_maxima(table)
    if chosen is None:
        found = _by_headings(table, measure, unit)
    else:
        found = _with_partners(table, chosen, measure, unit)
    _refuse_unclear(table, found, measure, unit)
    if "stress" in found.load and not found.info.held and found.info.quantity == "stress":
        _refuse_hidden_ratios(table)
    return noted(table, found)


def _with_maxima(table: Table) -> Table:
    """A column of each cycle's extreme of the larger size, whatever its sign, as σmax."""
    if (peaks := columns.one_of(table, columns.every(table, "magnitude"), "Keep one.")) is None:
        return table
    if (column := columns.one_of(table, columns.every(table, "ratio"), "Keep one.")) is None:
        raise InputError(f"Column {table.header[peaks]!r} needs each row's ratio in a column R.")
    size, ratio = np.abs(table.numbers(peaks)), table.numbers(column)
    header, cells, unit = list(table.header), list(table.columns), table.heading(peaks).unit
    header[peaks] = "stress_max" + f" [{unit}]" * bool(unit)
    cells[peaks] = np.where(np.abs(ratio) > 1, -size / np.where(ratio == 0, 1, ratio), size)
    table.note(f"Column {table.header[peaks]!r} is σmax where |R| ≤ 1, and else the size of σmin.")
    return replace(table, header=header, columns=cells)


def _refuse_unclear(table: Table, found: Stresses, measure: str | None, unit: str | None) -> None:
    """Of one stress, a given measure says all that the rest of its heading could."""
    for i in found.used[measure is not None and "stress" in found.load :]:
        head, name = table.heading(i), table.header[i]
        if head.unclear and head.unclear != unit and head.role != "ratio":
            plain = f"{head.role or 'stress'}".replace("_", " ").capitalize()
            say = f"Say with {option('measure')} whether it is a range, an amplitude or a maximum."
            if len(found.used) > 1 or head.unclear == head.unit:
                say = f"Head it by what it holds, as with {heading_option(name, plain)}."
            raise InputError(
                f"In the heading {name!r}, {head.unclear!r} is not understood, and may make the "
                f"column something other than a {plain.lower()}. {say}"
            )


def _refuse_hidden_ratios(table: Table) -> None:
    """The forces beside a stress may show that the rows are several series."""
    for low, high in product(*(columns.every(table, name) for name in EXTREMES)):
        first, second = table.heading(low), table.heading(high)
        if (first.unit, first.sure, False) == (second.unit, second.sure, first.is_strain):
            angles = np.arctan2(table.roughly(low), table.roughly(high))
            if len(angles) and np.ptp(angles) > _OTHER_SERIES:
                raise InputError(
                    f"Columns {table.header[low]!r} and {table.header[high]!r} in {table.source} "
                    "show several stress ratios. Give each row's in a column R, or read one series "
                    "alone."
                )


def _by_headings(table: Table, measure: str | None, unit: str | None) -> Stresses:
    roles = {name: columns.every(table, name) for name in ("stress", *NAMES)}
    sure = {name: [i for i in found if table.heading(i).sure] for name, found in roles.items()}
    if any(sure[name] for name in ("stress", *MEASURE_OF)) or sum(map(bool, sure.values())) > 1:
        roles = sure
    # A plain strain is the test's control, and a stress beside it only the response.
    plain_strain = [i for i in roles["stress"] if table.heading(i).is_strain]
    stress = {
        name: [i for i in found if not table.heading(i).is_strain] for name, found in roles.items()
    }
    if plain_strain and not stress["stress"]:
        column = columns.required(table, "stress", plain_strain, None)
        return _with_partners(table, column, measure, unit)
    strains = [i for name in MEASURE_OF for i in roles[name] if table.heading(i).is_strain]
    if any(stress[name] for name in ("stress", *MEASURE_OF)):
        if both := plain_strain + strains:
            raise InputError(
                f"{table.source} has both a stress and {table.header[both[0]]!r}. {_CHOOSE}"
            )
        roles = stress
    found = {name: columns.one_of(table, matches, _CHOOSE) for name, matches in roles.items()}
    plain = found.pop("stress")
    terms = {name: i for name, i in found.items() if i is not None}
    terms = {name: i for name, i in terms.items() if not table.is_empty(i)} or terms
    sizes = [name for name in terms if name in MEASURE_OF]
    if plain is not None and sizes:
        raise InputError(
            f"{table.source} has several stress columns among {columns.listing(table)}. {_CHOOSE}"
        )
    if plain is not None:
        varying = [name for name in ("ratio", "stress_mean") if _varies(table, terms.get(name))]
        if varying and measure is not None:
            pair = {MEASURE_TERMS[measure]: plain, varying[0]: terms[varying[0]]}
            return from_pair(table, pair, measure, unit)
        return _with_partners(table, plain, measure, unit)
    if sizes and set(terms) <= {sizes[0], *alike(sizes[0])}:
        return _with_partners(table, terms[sizes[0]], measure, unit)
    if len(terms) < 2:
        raise InputError(
            f"{table.source} has no stress column among {columns.listing(table)}. {_CHOOSE} Say "
            f"with {option('measure')} whether it is a range, an amplitude or a maximum."
        )
    return from_pair(table, terms, measure, unit)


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
        # Without units, only the names tell a force from a stress.
        akin = not main.role or main.sure == other.sure or simplified(other.name) in _BARE
        return other.is_strain == main.is_strain and akin

    found = {
        name: columns.one_of(table, list(filter(belongs, columns.every(table, name))), "Keep one.")
        for name in NAMES
        if name not in alike(own)
    }
    return {name: i for name, i in found.items() if i is not None}


def _with_partners(table: Table, column: int, measure: str | None, unit: str | None) -> Stresses:
    """One stress column, with what the other columns say of its cycles."""
    name, role = table.header[column], table.heading(column).role
    role = None if measure and table.heading(column).unclear else role
    if measure and role in MEASURE_OF and measure != MEASURE_OF[role]:
        raise InputError(
            f"Column {name!r} is a {MEASURE_OF[role]}, but the measure was given as {measure!r}. "
            "Drop the option or rename the column."
        )
    measure = measure or MEASURE_OF.get(str(role))
    own = role if role in TERMS else MEASURE_TERMS.get(str(measure))
    partners = _partners(table, column, own)
    single = from_column(table, column, measure, unit)
    stress = single.load["stress"]
    for held in (held for held in HELD if held in partners):
        values = table.numbers_or_nan(partners[held])
        if np.isnan(values).all() and not _varies(table, partners[held]):
            del partners[held]
        elif not _varies(table, partners[held]) or is_shared(held, values, stress):
            value = float(np.nanmedian(values))
            return holding(table, single, held, value, [partners[held]])
    if not partners:
        return single
    if own is not None:
        found = from_pair(table, {own: column, **partners}, measure, unit)
        return one_series(table, found, single) or found
    with np.errstate(all="ignore"):
        shares = {key: table.numbers_or_nan(i) / stress for key, i in partners.items()}
    if "ratio" not in shares and all(is_shared("ratio", v, stress) for v in shares.values()):
        table.notes.append(
            f"All rows share one stress ratio. To keep it, give {option('measure')}."
        )
        return single
    raise InputError(
        f"Column {table.header[partners.get('ratio', min(partners.values()))]!r} of {table.source} "
        f"varies, so the rows differ in mean stress. Say with {option('measure')} whether "
        f"{name!r} is a range, an amplitude or a maximum."
    )
