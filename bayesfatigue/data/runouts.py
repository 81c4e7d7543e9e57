"""Deciding which specimens survived. A guess here would give a wrong life, so none is made."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bayesfatigue.data.validation import Floats, list_rows, require
from bayesfatigue.errors import InputError, is_number
from bayesfatigue.tables import columns
from bayesfatigue.tables.columns import Column, option
from bayesfatigue.tables.names import simplified
from bayesfatigue.tables.numbers import parse
from bayesfatigue.tables.table import Table

type Flags = NDArray[np.bool_]

_SURVIVED = (
    "runouts?|ranout|(right)?censored|suspen(ded|sion)|surviv(ed|or|al)|dnf|didnotfail|unbroken"
    "|no(t|n)?(fail(ure|ed)?|fracture|broken)|durchl.{0,3}ufer|keinbruch|ohnebruch"
    "|nonrompue?|sinrotura|неразрушен|未(断裂?|破[坏断壊]|失效)"
)
_FAILED = (
    "fail(ed|ure)?|fractured?|broken?|ruptured?|bruch|gebrochen|ausfall|uncensored"
    "|rompue?|rotura|разрушен|断裂|破[坏断壊]|失效"
)
_ARROWS = {">", ">=", "≥", "→", "->", "=>", "↗"}
# These are clear only in a column that is known to hold outcomes.
_SHORT = {"ro": True, "dl": True, "right": True, "s": True, "c": True, "f": False, "exact": False}
_SHORT |= dict.fromkeys(("pass", "passed", "intact", "uncracked", "nocrack", "inservice"), True)
_SHORT |= {"crack": False, "cracked": False}
_TRUTH = dict.fromkeys(("true", "yes", "y", "ja", "j", "wahr", "x"), True)
_TRUTH |= dict.fromkeys(("false", "no", "n", "nein", "falsch"), False)
_CROSSES = {"x", "×", "✓", "✔", "✗", "✘", "*", "+", "•"}
_HINT = re.compile(
    "runout|censor|surviv|suspen|durchl|fail|fractur|broke|bruch|status|event|outcome"
)
_CHOOSE = (
    f"Name the column with {option('runout_column')} if 1 means survived, or with "
    f"{option('failure_column')} if 1 means failed."
)
OPEN_END = " Without the later one, a part survived."
_ALL_FAILED = f"If every specimen failed, say so with {option('no_runouts')}."


@dataclass(frozen=True)
class Choice:
    """What the user said about run-outs."""

    runout_column: Column | None
    failure_column: Column | None
    runout_at: float | None
    no_runouts: bool

    def __post_init__(self) -> None:
        given = (self.runout_column, self.failure_column, self.runout_at)
        if sum(value is not None for value in given) + self.no_runouts > 1:
            raise InputError(
                "Give only one of runout_column, failure_column, runout_at and no_runouts."
            )
        if self.runout_at is not None and not (is_number(self.runout_at) and self.runout_at > 0):
            raise InputError(
                f"runout_at must be a positive number of cycles, not {self.runout_at!r}."
            )


def _word(text: str, short: bool = False) -> bool | None:
    """Whether a word says that the specimen survived."""
    key = simplified(text)
    if text in _ARROWS:
        return True
    if re.fullmatch(_SURVIVED, key) or re.fullmatch(_FAILED, key):
        return bool(re.fullmatch(_SURVIVED, key))
    return _SHORT.get(key) if short else None


def _truth(text: str) -> bool | None:
    number = parse(text, "," if "," in text else ".")
    return bool(number) if number in (0, 1) else _TRUTH.get(text.casefold())


def _cells(table: Table, column: int) -> list[str]:
    return ["" if cell == "nan" else cell for cell in table.text(column)]


def _flags(table: Table, column: int, sense: bool | None) -> Flags:
    """`sense` is what a 1 means: True for survived, None if the heading does not say."""
    name, cells = table.header[column], _cells(table, column)
    written = {cell for cell in cells if cell}
    signs = {cell.casefold() for cell in written} - {"-", "–"}
    if sense is not None and len(signs) == 1 and "" in {cell.strip("-–") for cell in cells}:
        (sign,) = signs
        # Among failures marked 1, an empty cell may be a missing value.
        if sign in _CROSSES or (sense and _truth(sign)):
            what = "run-out" if sense else "failure"
            table.notes.append(f"Run-outs: column {name!r}, where {sign} marks each {what}.")
            return np.array([(cell.casefold() == sign) == sense for cell in cells], dtype=bool)
    if not sense and {cell.casefold() for cell in cells} == {"x", "o"}:
        table.notes.append(f"Run-outs: column {name!r}, where x is a failure and o a run-out.")
        return np.array([cell in "oO" for cell in cells], dtype=bool)
    if sense is None and written and all(_truth(cell) is not None for cell in written):
        raise InputError(
            f"Column {name!r} may mark run-outs, but its name does not say how. {_CHOOSE}"
        )
    meaning: dict[str, bool | None] = {}
    for cell in written:
        # Under "failure" or "runout", a T and an F are true and false.
        letter = {"t": True, "f": False}.get(cell.casefold()) if sense is not None else None
        if letter is False and "t" not in map(str.casefold, written) and not sense:
            letter = None
        truth = _truth(cell) if letter is None else letter
        meaning[cell] = (
            _word(cell, True) if truth is None else None if sense is None else truth == sense
        )
    # A column may mark only the run-outs, by a word or a cross.
    if written and all(meaning[cell] and (_word(cell, True) or cell in "xX") for cell in written):
        meaning[""] = False
    known = np.array([meaning.get(cell) is not None for cell in cells], dtype=bool)
    rule = f"Column {name!r} must hold 0 or 1, or words such as failed and run-out"
    require(known, rule, cells, table.rows, "Give each of them its outcome.")
    numeric = any(_truth(cell) is not None for cell in written)
    table.notes.append(
        f"Run-outs: column {name!r}"
        + (f", where 1 is a {'run-out' if sense else 'failure'}." if numeric else ".")
    )
    return np.array([meaning[cell] for cell in cells], dtype=bool)


def _flag_columns(table: Table, others: list[int], choice: Choice) -> dict[int, bool | None]:
    for column, sense in ((choice.runout_column, True), (choice.failure_column, False)):
        if column is not None:
            return {columns.chosen(table, column): sense}
    return _found_columns(table, others, choice.runout_at is not None or choice.no_runouts)


def _legend_differs(table: Table, column: int) -> bool:
    """Whether a heading such as "Failure (0 = failed)" may give its flag the other sense."""
    head = table.heading(column)
    legend, survived = head.unit or "", head.role == "runout"
    pairs = re.findall(r"([01])\s*[=:]\s*([^,;/=:\d]+)", legend)
    pairs = pairs or [(b, a) for a, b in re.findall(r"([^,;/=:\d]+)[=:]\s*([01])", legend)]
    for digit, word in pairs:
        outcome, truth = _word(word.strip(), True), _truth(word.strip())
        named = truth if truth is not None else None if outcome is None else outcome == survived
        if named is not None and named != (digit == "1"):
            return True
    return legend == "0"


def _found_columns(table: Table, others: list[int], stated: bool) -> dict[int, bool | None]:
    """The columns of outcomes. Vague ones count only if nothing else is `stated`."""
    clear: dict[int, bool | None] = {}
    vague: dict[int, bool | None] = {}
    for i in (i for i in others if i not in table.aside and not table.is_empty(i)):
        role, cells = table.heading(i).role, set(table.text(i))
        worded = cells != {""} and all(
            not cell or _word(cell, role == "status") is not None for cell in cells
        )
        if role in ("runout", "failure"):
            clear[i] = None if _legend_differs(table, i) else role == "runout"
        elif worded or role == "status":
            (clear if worded and "" not in cells else vague)[i] = None
    return clear or ({} if stated else vague)


def read_runouts(
    table: Table, cycles: Floats, marked: Flags, counts: Floats, others: list[int], choice: Choice
) -> tuple[Flags, list[int]]:
    """The run-out flags, and which of the `others` (unclaimed) columns held them."""
    used = _flag_columns(table, others, choice)
    sources = {f"column {table.header[i]!r}": _flags(table, i, sense) for i, sense in used.items()}
    if choice.runout_at is not None:
        sources["the run-out option"] = cycles >= choice.runout_at * (1 - 1e-9)
        table.notes.append(f"Run-outs: lives of {choice.runout_at:,.10g} cycles or more.")
    elif choice.no_runouts:
        sources["the run-out option"] = np.zeros(len(cycles), dtype=bool)
    if marked.any():
        sources["the marks on the lives"] = marked | next(iter(sources.values()), marked)
        opened = any(note.endswith(OPEN_END) for note in table.notes)
        table.notes += ['Run-outs: lives written like ">1e7".'] * (not opened)
    if not sources:
        _refuse_hidden_runouts(table, cycles, counts, others)
    if not sources or choice.no_runouts:
        table.notes.append("No run-outs: every specimen counts as failed.")
    (first, flags), *rest = sources.items() or [("", marked)]
    for name, other in rest:
        if (other != flags).any():
            raise InputError(
                f"In {table.source}, {first} contradicts {name} at "
                f"{list_rows(table.rows, cycles, other != flags)}. Correct or drop one of them."
            )
    if len(sources) == len(used) == 1:
        _refuse_lone_marks(table, next(iter(used)), cycles, flags)
    if (choice.runout_column, choice.failure_column) != (None, None):
        _note_overruled(table, others, flags)
    table.notes += filter(None, [doubt_of_sense(cycles, flags)])
    return flags, list(used)


def has_outcomes(table: Table, choice: Choice) -> bool:
    return bool(_flag_columns(table, list(range(len(table.header))), choice))


def read_outcomes(table: Table, others: list[int], choice: Choice) -> tuple[Flags, list[int]]:
    """As `read_runouts`, for a table without lives."""
    used = _flag_columns(table, others, choice)
    if not used:
        raise InputError(
            f"{table.source} has no column of outcomes among {columns.listing(table)}. {_CHOOSE}"
        )
    flags, *rest = (_flags(table, i, sense) for i, sense in used.items())
    if any((other != flags).any() for other in rest):
        names = " and ".join(repr(table.header[i]) for i in used)
        raise InputError(f"In {table.source}, {names} contradict each other. Correct or drop one.")
    if (choice.runout_column, choice.failure_column) != (None, None):
        _note_overruled(table, others, flags)
    return flags, list(used)


def _refuse_lone_marks(table: Table, column: int, cycles: Floats, flags: Flags) -> None:
    """Saved as text, a merged "run-out" cell marks only the first of its rows."""
    empty = np.array([not cell for cell in _cells(table, column)])
    below = np.append(False, flags[:-1] & ~flags[1:] & empty[1:] & (cycles[1:] == cycles[:-1]))
    if below.any():
        raise InputError(
            f"Column {table.header[column]!r} is empty at {list_rows(table.rows, cycles, below)}, "
            "right below a run-out of the same life. Give every row its outcome."
        )


def _note_overruled(table: Table, others: list[int], flags: Flags) -> None:
    """Say where an option goes against what the table says by itself."""
    for i, sense in _found_columns(table, others, True).items():
        with suppress(InputError):
            differ = int((_flags(replace(table, notes=[]), i, sense) != flags).sum())
            note = f"The option overrules column {table.header[i]!r} in {differ} rows. Check it."
            table.notes += [note] * bool(differ)


def doubt_of_sense(cycles: Floats, runout: Flags) -> str | None:
    """A warning if the run-outs are the short lives, as they are when a flag is read backwards."""
    survived, failed = cycles[runout], np.sort(cycles[~runout])
    if not (len(survived) and len(failed)):
        return None
    outlasting = 1 - np.searchsorted(failed, survived, side="right").mean() / len(failed)
    # Tests are stopped at one count, which failures hardly ever share.
    stopped = (failed == failed[-1]).sum() > max(1, len(failed) / 3) and failed[-1] > survived.max()
    if not (stopped or (outlasting > 0.8 and runout.mean() >= 0.3)):
        return None
    return (
        f"The run-outs are the short lives: their median is {np.median(survived):,.0f} cycles, and "
        f"that of the failures {np.median(failed):,.0f}. If the flag is the wrong way round, the "
        f"lives come out far too long. In {option('runout_column')} 1 means survived, and in "
        f"{option('failure_column')} failed."
    )


def _refuse_words_at_stops(table: Table, column: int, cycles: Floats) -> None:
    """In any language, a word that stands only beside long, round lives may mean run-out."""
    cells = np.array(_cells(table, column))
    few = len(set(cells)) <= min(len(cells) / 2, 5)
    if not few or table.heading(column).unit or not np.isfinite(cycles).all():
        return
    digits = np.array([len(f"{life:.12e}".split("e")[0].rstrip("0")) - 1 for life in cycles])
    for own in (cells == word for word in sorted(set(cells)) if len(set(cells)) > 1):
        rounded = digits[own].max() <= 2 and digits[own].max() < np.median(digits[~own])
        if rounded and cycles[own].min() >= np.quantile(cycles[~own], 0.75):
            how = "write 1 for each run-out and 0 for each failure in a column runout"
            if cycles[own].min() > cycles[~own].max():
                how = f"give their shortest, {cycles[own].min():.10g}, with {option('runout_at')}"
            raise InputError(
                f"Column {table.header[column] or column + 1!r} may mark run-outs: it sets apart "
                f"the round lives at {list_rows(table.rows, cycles, own)}. If so, {how}. "
                f"{_ALL_FAILED}"
            )


def _refuse_hidden_runouts(table: Table, cycles: Floats, counts: Floats, others: list[int]) -> None:
    for column in others:
        cells = set(table.text(column)) - {""}
        binary = {_truth(cell) for cell in cells} == {True, False}
        crossed = {cell.casefold() for cell in table.text(column)} == {"x", ""}
        named = _HINT.search(simplified(table.header[column]))
        if (
            binary
            or crossed
            or named
            or any(re.search(_SURVIVED, simplified(cell)) for cell in cells)
        ):
            raise InputError(
                f"Column {table.header[column] or column + 1!r} may mark run-outs, but does not "
                f"say how. {_CHOOSE} {_ALL_FAILED}"
            )
    for column in others:
        _refuse_words_at_stops(table, column, cycles)
    longest = int(counts[cycles == cycles.max(initial=0)].sum())
    if longest > 1:
        raise InputError(
            f"{table.source} has no run-out column, yet {longest} tests end at exactly "
            f"{cycles.max():.10g} cycles, which looks like run-outs. If they are, give that count "
            f"with {option('runout_at')}. {_ALL_FAILED}"
        )
