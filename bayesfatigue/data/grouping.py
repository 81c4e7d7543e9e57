"""Tests that fall into named series, from a column, a workbook's sheets or a dict."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesfatigue.data.design import check_one_size, single_stress
from bayesfatigue.data.pooling import pooled_series
from bayesfatigue.data.reading import read_specimens
from bayesfatigue.data.specimens import Specimens, changed, same_unit, subset
from bayesfatigue.data.validation import require
from bayesfatigue.errors import InputError, unknown
from bayesfatigue.tables import files
from bayesfatigue.tables.names import simplified
from bayesfatigue.tables.table import Source, table_sheets

type Tests = Specimens | Source


@dataclass(frozen=True)
class Grouping:
    data: Specimens
    column: str
    """The further column that names the series."""

    @cached_property
    def names(self) -> list[str]:
        return list(dict.fromkeys(self.data.extra[self.column]))

    @cached_property
    def owner(self) -> NDArray[np.int64]:
        places = {name: i for i, name in enumerate(self.names)}
        return np.array([places[name] for name in self.data.extra[self.column]])

    @cached_property
    def parts(self) -> dict[str, Specimens]:
        found, data = {}, self.data
        for i, name in enumerate(self.names):
            rows = np.flatnonzero(self.owner == i)
            extra = {key: [cells[j] for j in rows] for key, cells in data.extra.items()}
            found[name] = changed(subset(data, rows), extra=extra, notes=data.notes)
        return found


def read_series(
    source: Tests | Mapping[str, Tests], by: str | None, **reading: Any
) -> tuple[Specimens, str]:
    """All tests as one table, and the column that names their series."""

    def read(tests: Tests, **more: Any) -> Specimens:
        return tests if isinstance(tests, Specimens) else read_specimens(tests, **reading | more)

    if isinstance(source, Mapping):
        return _joined({str(name): read(tests) for name, tests in source.items()}, "series", by)
    if not isinstance(source, Specimens) and reading.get("sheet") is None:
        sheets, others = table_sheets(source, files.TESTS)
        if len(sheets) > 1:
            parts = {}
            for name in sheets:
                try:
                    parts[name] = read(source, sheet=name)
                except InputError as error:
                    raise InputError(f"In sheet {name!r}: {error}") from None
            data, column = _joined(parts, "sheet", by)
            skipped = [f"Sheet {name!r} holds no table of tests." for name in others]
            return changed(data, notes=[*data.notes, *skipped]), column
    data = read(source)
    return data, _column(data, by)


def _column(data: Specimens, by: str | None) -> str:
    if by is None:
        if found := pooled_series(data.extra):
            return found[0]
        raise InputError(
            "Name the column that tells the series apart with by= (--by). Besides stress and life "
            f"the table has: {', '.join(map(repr, data.extra)) or 'none'}."
        )
    alike = [name for name in data.extra if simplified(name) == simplified(str(by))]
    if by in data.extra or len(alike) == 1:
        return by if by in data.extra else alike[0]
    raise unknown("column for the series", by, data.extra or ["none, for the table has no further"])


def _joined(parts: Mapping[str, Specimens], noun: str, by: str | None) -> tuple[Specimens, str]:
    parts = {name: single_stress(own, "series") for name, own in parts.items()}
    if len(parts) < 2:
        raise InputError(f"A comparison needs two or more series, and there are {len(parts)}.")
    (first, model), each = next(iter(parts.items())), list(parts.values())
    for name, own in parts.items():
        units = model.info.unit or "", own.info.unit or ""
        alike = replace(own.info, unit=model.info.unit) == model.info
        if not (alike and same_unit(*units) and set(own.load) == set(model.load)):
            raise InputError(
                f"The {noun} {name!r} holds {_kind(own)}, but {first!r} holds {_kind(model)}. "
                "Strengths compare only in one measure and unit, at one ratio and size. Head the "
                "columns alike."
            )
    keys = dict.fromkeys(key for own in each for key in own.extra)
    extra = {k: [c for own in each for c in own.extra.get(k, [""] * len(own))] for k in keys}
    column = f"{noun} (name)" if noun in extra else noun
    extra[column] = [name for name, own in parts.items() for _ in range(len(own))]
    columns = {key: np.concatenate([own.load[key] for own in each]) for key in model.load}
    for key in ("cycles", "runout", "intact_at"):
        columns[key] = np.concatenate([getattr(own, key) for own in each])
    rows = [f"{name}, {row}" for name, own in parts.items() for row in own.rows]
    notes = [f"{name}: {note}" for name, own in parts.items() for note in own.notes]
    source = ", ".join(dict.fromkeys(own.source for own in each if own.source))
    data = changed(model, **columns, extra=extra, rows=rows, notes=notes, source=source)
    return data, column if by is None else _column(data, by)


def _kind(data: Specimens) -> str:
    held = " at {} {:g}".format(*data.info.held) if data.info.held else ""
    return f"“{data.info.label}”{held}" + " with sizes" * ("size" in data.load)


def grouped(source: Tests | Mapping[str, Tests], by: str | None) -> Grouping:
    data, column = read_series(source, by)
    data, labels = single_stress(data, "series"), data.extra[column]
    check_one_size(data, "a comparison of series")
    named = np.array([bool(label.strip()) for label in labels])
    require(named, f"Every test must name its series in column {column!r}", labels, data.rows)
    names = list(dict.fromkeys(labels))
    if not 2 <= len(names) < len(data):
        raise InputError(
            f"Column {column!r} has {len(names)} different entries in {len(data)} tests. A "
            "comparison needs two or more series, with several tests. Name another with by= (--by)."
        )
    spellings: dict[str, str] = {}
    for name in names:
        if (other := spellings.setdefault("".join(name.casefold().split()), name)) != name:
            raise InputError(
                f"The series {other!r} and {name!r} differ only in case or spaces. Spell them "
                "alike, or give them distinct names."
            )
    note = f"Series: {len(names)}, by {column!r}."
    return Grouping(changed(data, notes=[*data.notes, note]), column)
