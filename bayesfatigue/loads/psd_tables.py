"""A table as a power spectral density."""

import re

import numpy as np

from bayesfatigue.data.specimens import StressInfo
from bayesfatigue.errors import Doubt, InputError
from bayesfatigue.loads.further_columns import doubt_further_channels
from bayesfatigue.loads.gaussian import GaussianLoad
from bayesfatigue.tables import columns, trends
from bayesfatigue.tables.columns import Column, option
from bayesfatigue.tables.names import simplified
from bayesfatigue.tables.rows import require
from bayesfatigue.tables.table import Table
from bayesfatigue.tables.units import kind_of
from bayesfatigue.tables.vocabulary import ANGULAR, QUALIFIERS, SCALED_SIGNAL, TWO_SIDED

_SQUARED = re.compile(r"\(?(.+?)\)?\s*(?:(?:\^|\*\*)?2|²)\s*(?:/\s*hz|[ *·]?s)", re.IGNORECASE)


class TabulatedLoad(GaussianLoad):
    """A `GaussianLoad` from a file, whose `notes` say how that was understood."""

    def __init__(self, table: Table, used: list[int], duration: float, mean: float) -> None:
        super().__init__(*(table.numbers(i) for i in used), duration=duration, mean=mean)
        self.info = StressInfo(unit=_stress_unit(table, used[1]))
        self._notes = tuple(table.notes)


def frequency_columns(table: Table) -> list[int]:
    lettered = [i for i, name in enumerate(table.header) if simplified(name) == "f"]
    return columns.every(table, "frequency") or lettered


def is_psd(table: Table) -> bool:
    """By a density's name, or by a frequency that rises where a test's would be constant."""
    found = columns.every(table, "frequency")
    return bool(columns.every(table, "psd")) or (
        len(table.header) == 2 and any(trends.rises(table.roughly(i)) for i in found)
    )


def psd_of(
    table: Table,
    duration: float,
    mean: float,
    frequency_column: Column | None,
    psd_column: Column | None,
) -> TabulatedLoad:
    frequency = columns.required(table, "frequency", frequency_columns(table), frequency_column)
    density = columns.required(table, "psd", columns.every(table, "psd"), psd_column)
    name, unit = table.header[frequency], table.heading(frequency).unit
    if frequency == density:
        raise InputError(
            f"Column {name!r} cannot be both the frequency and the density. Name them with "
            f"{option('frequency_column')} and {option('psd_column')}."
        )
    if remark := table.heading(density).unclear or _altered(table, density, TWO_SIDED):
        raise InputError(
            f"In the heading {table.header[density]!r}, {remark!r} is not understood. The density "
            f"must be plain numbers, and one-sided: twice the two-sided one. Once it is, give "
            f"{columns.heading_option(table.header[density], 'PSD')}."
        )
    in_hertz = (unit or "").casefold() in ("hz", "гц", "1/s")
    angular = ANGULAR.search(name) and (unit or "").casefold() not in ("hz", "гц")
    if (unit and not in_hertz) or angular or _altered(table, frequency):
        raise InputError(
            f"Column {name!r} is not in Hz. Convert it, and the density to one per Hz, and head it "
            "Frequency [Hz]."
        )
    if not (in_hertz or frequency in frequency_columns(table) or name.startswith("column ")):
        table.note(
            Doubt(
                f"The heading {name!r} is not understood, and its numbers are taken in Hz. If they "
                f"are, give {columns.heading_option(name, 'Frequency [Hz]')}."
            )
        )
    stated = re.search("(?i)one.sided", table.header[density])
    for title in (title for title in table.titles if TWO_SIDED.search(title) and not stated):
        plain = columns.heading_option(table.header[density], "One-sided PSD")
        table.note(
            Doubt(
                f"The table says {title[:80]!r}, but the density is taken as one-sided, which is "
                f"twice the two-sided one. Once it is, give {plain}."
            )
        )
    hertz, power = table.numbers(frequency), table.numbers(density)
    for i, values in ((frequency, hertz), (density, power)):
        rule = f"Column {table.header[i]!r} must be 0 or more"
        require(np.isfinite(values) & (values >= 0), rule, values, table.rows)
    require(np.diff(hertz, prepend=-1) > 0, f"Column {name!r} must rise", hertz, table.rows)
    table.notes.append(
        f"A one-sided PSD, linear between its points, with an RMS of "
        f"{np.sqrt(np.trapezoid(power, hertz)):.4g}. Frequency in Hz: column {name!r}. "
        f"Density: column {table.header[density]!r}."
    )
    columns.note_unused(table, [frequency, density])
    doubt_further_channels(table, [frequency, density], None)
    return TabulatedLoad(table, [frequency, density], duration, mean)


def _altered(table: Table, column: int, *more: re.Pattern[str]) -> str | None:
    """A unit such as Hz finds a column whatever its name, which may still change the number."""
    head, changing = table.heading(column), ("halved", "cumulative", "other")
    name = re.sub(r"\d/\d", "", table.header[column].replace(head.unit or "", ""))
    patterns = *more, SCALED_SIGNAL, *(QUALIFIERS[kind] for kind in changing)
    return next((found[0] for words in patterns if (found := words.search(name))), None)


def _stress_unit(table: Table, column: int) -> str | None:
    """MPa from MPa²/Hz."""
    unit = table.heading(column).unit
    found = _SQUARED.fullmatch(unit or "")
    if unit and not (found and kind_of(found[1]) in ("stress", "force", "strain")):
        raise InputError(
            f"Column {table.header[column]!r} is not a load squared per Hz, such as MPa²/Hz. Turn "
            "it into the density of the stress."
        )
    return found[1] if found else None
