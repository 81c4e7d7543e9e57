"""A stress ratio or a mean stress that a title or a heading states for all rows."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from bayesfatigue.data.series import series_label
from bayesfatigue.data.specimens import same_unit
from bayesfatigue.data.stress_terms import Stresses, holding
from bayesfatigue.errors import InputError
from bayesfatigue.tables.names import RATIO, SIGNED
from bayesfatigue.tables.table import Table
from bayesfatigue.tables.units import kind_of

_WORDS = r"(?i:\b(?:(?:stress|load|r)[ -]ratio|r[ -](?:value|wert)|spannungsverh\w+ltnis))"
_VALUE = rf"(?P<value>{SIGNED})\s*(?P<unit>[^\s,;)\]]*)"
_PATTERNS = {
    "ratio": re.compile(
        rf"(?:(?P<words>{_WORDS})[\s,(]*(?:R\)?)?\s*[=:]?|{RATIO}|\bR(?=\s+\S+$))\s*{_VALUE}"
    ),
    "stress_mean": re.compile(rf"(?i:\bmean stress|\bmittelspannung|σm)\s*[=:]?\s*{_VALUE}"),
}
# A second number makes a list or a span of values, unless a unit of its own follows it.
_FURTHER = re.compile(rf"\s*(?:and|und|or|to|bis|[/&;,…~]|\.\.+)?\s*{SIGNED}(?![.,]?\d)\s*(\S*)")
_RADIUS = re.compile(r"(?i:radius|notch|kerbe?|root|fillet)\W*$")
# Above this, a bare R is as likely a radius or a correlation.
_PLAIN = 0.9
_SEVERAL = {"ratio": ("stress ratios", "R"), "stress_mean": ("mean stresses", "stress_mean")}


@dataclass(frozen=True)
class _Statement:
    name: str
    value: float
    clear: bool
    place: str


def _statements(text: str, place: str, unit: str | None, title: bool) -> Iterator[_Statement]:
    for name, pattern in _PATTERNS.items():
        for found in pattern.finditer(text):
            digits = re.sub("[−–]", "-", found["value"]).replace(",", ".").replace(" ", "")
            value, kind = float(digits), kind_of(found["unit"]) if found["unit"] != "in" else None
            more = _FURTHER.match(text, found.end("value"))
            clear = not more or kind_of(more[1]) is not None
            if name == "stress_mean":
                alike = same_unit(found["unit"], unit) if kind and unit else not kind
                clear = clear and (not value or (alike and len(digits.partition(".")[2]) != 3))
            elif title and not found["words"]:
                if kind == "other" or _RADIUS.search(text[: found.start()]):
                    continue
                clear = clear and value <= _PLAIN
            yield _Statement(name, value, clear, place)


def with_stated_term(table: Table, found: Stresses, others: Iterable[int] = ()) -> Stresses:
    """One stress with the term that its own heading, those of `others`, or else a title states."""
    if "stress" not in found.load or found.info.held or found.info.quantity != "stress":
        return found
    unit, headings = found.info.unit, (table.header[i] for i in (*found.used, *others))
    texts = [[*_statements(h, f"the heading {h!r}", unit, False)] for h in headings]
    if not any(texts):
        texts = [[*_statements(title, "a title", unit, True)] for title in table.titles]
    ratios = [[one for one in text if one.name == "ratio"] for text in texts]
    if not (texts := list(filter(None, ratios if any(ratios) else texts))):
        return found
    first, said = texts[0][0], [one for text in texts for one in text]
    kind, column = _SEVERAL[first.name]
    if len({text[0].value for text in texts}) > 1:
        raise InputError(
            f"The titles or headings in {table.source} show several {kind}. Give each row's in a "
            f"column {column}, or read one series alone."
        )
    label, held = series_label(first.name, first.value), found
    # Composite labs list R = 10 by the magnitude of its peak, which is no maximum.
    magnitudes = any(ratios) and first.value > 1 and found.info.measure == "maximum"
    if all(one.clear and one.value == first.value for one in said) and not magnitudes:
        held = holding(table, found, first.name, first.value, [])
    table.notes.append(
        f"All rows have {label}, as {first.place} states."
        if held.info.held
        else f"Not used, as it may mean something else: {label} in {first.place}. If it holds "
        f"for all rows, give it in a column {column}."
    )
    return held
