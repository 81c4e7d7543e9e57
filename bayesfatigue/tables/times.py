"""Dates and clock times as seconds."""

import re

import numpy as np
import pandas as pd

from bayesfatigue.tables.rows import Floats

_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):(\d\d)(?::(\d\d))?([.,]\d+)?(?: ?([ap])m)?", re.I)
_DATE = re.compile(r"(\d{1,4})[-./](\d{1,2})[-./](\d{1,4})(?:[ T,]+(.*))?")
_SPELT = re.compile(r"(\d\d?[ -][a-z]{3,9}|[a-z]{3,9} \d\d?,?)[ -]\d{4}( .*)?", re.I)
_AT_NIGHT = re.compile(r"(?:^|[ T])(?:0?[0-3]|23):\d\d")
_DAY, _HOUR = 86_400.0, 3600.0


def looks_like_time(cell: object) -> bool:
    return isinstance(cell, str) and any(form.fullmatch(cell) for form in (_CLOCK, _DATE, _SPELT))


def _clock(text: str) -> float:
    found = _CLOCK.fullmatch(text)
    if not found:
        return np.nan
    days, first, second, third, fraction, half = found.groups()
    # Two parts are hours and minutes, unless a fraction makes them minutes and seconds.
    parts = (0, first, second) if fraction and not third else (first, second, third or 0)
    hours, minutes, whole = map(float, parts)
    hours = hours % 12 + 12 * (half.lower() == "p") if half else hours
    rest = float((fraction or "0").replace(",", "."))
    return float(days or 0) * _DAY + hours * 3600 + minutes * 60 + whole + rest


def readings(cells: list[str]) -> list[Floats]:
    """Each way to read the cells as seconds, with NaN where it fails: 01/02 has two."""
    if _SPELT.fullmatch(cells[0]):
        return [_seconds(pd.Series([c if _SPELT.fullmatch(c) else "" for c in cells]), "mixed")]
    if not _DATE.fullmatch(cells[0]):
        seconds = np.array([_clock(cell) for cell in cells])
        midnights = np.diff(seconds, prepend=0) < -0.75 * _DAY
        return [seconds + _DAY * midnights.cumsum()]
    text = pd.Series(cells)
    if re.match(r"\d{4}-", cells[0]):
        return [_seconds(text.str.replace(",", "."), "ISO8601")]
    parts = text.str.extract(f"^{_DATE.pattern}$")
    clock = np.array([_clock(cell) for cell in parts[3].fillna("0:00")])
    dates = parts[0] + " " + parts[1] + " " + parts[2]
    forms = ["%Y %m %d"] if len(parts[0][0]) == 4 else ["%d %m %Y", "%d %m %y"]
    forms += ["%m %d %Y", "%m %d %y"] if len(forms) > 1 and "." not in cells[0][:3] else []
    return [_seconds(dates, form) + clock for form in forms]


def undo_clock_changes(seconds: Floats, cells: list[str]) -> list[int]:
    """Add the hour, in place, wherever a local clock went back in the night. Returns those rows."""
    steps = np.diff(seconds)
    longest = 1.5 * steps.max(initial=0, where=np.isfinite(steps))
    found = []
    for row in np.flatnonzero(steps < 0) + 1:
        if 0 <= steps[row - 1] + _HOUR <= longest and _AT_NIGHT.search(cells[row]):
            seconds[row:] += _HOUR
            found.append(int(row))
    return found


def _seconds(text: pd.Series, form: str) -> Floats:
    moments = pd.to_datetime(text, format=form, errors="coerce", utc=True)
    return np.array((moments - moments.min()).dt.total_seconds(), dtype=float)
