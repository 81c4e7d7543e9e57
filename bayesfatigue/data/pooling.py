"""Whether a further column parts the tests into kinds that one curve should not pool."""

import re
import shlex
from collections.abc import Mapping, Sequence

import numpy as np
import scipy

from bayesfatigue.data.cycle import term
from bayesfatigue.data.observations import middles
from bayesfatigue.data.outcomes import Outcomes
from bayesfatigue.data.retests import doubt_of_retests
from bayesfatigue.data.series import series
from bayesfatigue.data.specimens import Specimens, same_unit
from bayesfatigue.errors import doubts
from bayesfatigue.tables.columns import heading_option, ignore_option, option
from bayesfatigue.tables.further import Further
from bayesfatigue.tables.names import heading, simplified
from bayesfatigue.tables.rows import Floats
from bayesfatigue.tables.units import kind_of

_SERIES = re.compile(
    "(test|heat|surface|material|weld)?"
    "(series|serie|heat|batch|lot|melt|cast|supplier|vendor|manufacturer|treatment|material|alloy"
    "|grade|group|variant|condition|campaign|staircase|lab|laboratory|finish|orientation|sheet"
    "|schmelze|charge|reihe|versuchsreihe|werkstoff|lieferant|gruppe|variante|behandlung)"
    "(id|no|nr|number|name|code|type)?"
)
# The chance that a column of no bearing is named; and the same if it is headed as a remark.
_FALSE_ALARM, _OF_REMARKS = 0.01, 1e-4
_DEGREES = 30
_SIZES = "(gauge|gage|stressed)?(length|area|volume)"


def pooled_series(extra: Mapping[str, Sequence[str]]) -> tuple[str, str] | None:
    """The first column that plainly names several series, and a sentence that says so."""
    for name, cells in extra.items():
        found = list(dict.fromkeys(filter(None, cells)))
        if _SERIES.fullmatch(simplified(name)) and 2 <= len(found) <= len(cells) / 2:
            return (
                name,
                f"Column {name!r} names {len(found)} series ({_some(found)}), which are pooled.",
            )
    return None


def _some(labels: Sequence[str]) -> str:
    return ", ".join(repr(label[:40]) for label in labels[:4]) + ", ..." * (len(labels) > 4)


def doubts_of_tests(data: Specimens, by: str | None = None) -> list[str]:
    """Warnings of how the table was read, and of the columns that a fit passes over.

    `by` names a column whose series each get a curve of their own.
    """
    found, extra = doubts(data.notes), {k: v for k, v in data.extra.items() if k != by}
    found += doubt_of_retests(data)
    if by is None and (pooled := pooled_series(extra)):
        several = "stress" not in data.load and len(series(data)) > 1
        found.append(
            f"{pooled[1]} If their strengths may differ, use compare_series (the command `series "
            f"--by {shlex.quote(pooled[0])}`){' on the tests at one stress ratio' * several}."
        )
        del extra[pooled[0]]
    if not (columns := _varying(extra)):
        return found
    # The copies of a counted row are no evidence of their own.
    first = np.isin(np.arange(len(data)), np.unique(data.rows, return_index=True)[1])
    lives, curve = np.log(middles(data)), _curve(data, by)
    # When a run-out is stopped is the tester's choice, so all of them count as the first such stop.
    stop = lives[data.runout & (lives >= np.median(lives))].min(initial=np.inf)
    trials = (lives, first & ~data.runout), (lives.clip(max=stop), first)
    for column in (c for c in columns if not _is_derived(c, data)):
        depends = any(
            depends_on(column, values, curve, rows, 2 * len(columns))
            for values, rows in trials[: 2 - _tells_outcomes(column, data)]
        )
        found += filter(None, [_doubt(column, data, "lives depend on it" * depends)])
    return found


def doubts_of_outcomes(data: Outcomes) -> list[str]:
    """As `doubts_of_tests`. A staircase keeps to the strength, so its stresses stand for that."""
    found, extra = doubts(data.notes), dict(data.extra)
    if pooled := pooled_series(extra):
        found.append(f"{pooled[1]} If their strengths may differ, give each its own table.")
        del extra[pooled[0]]
    logs, ones = np.log(data.stress), np.ones(len(data), dtype=bool)
    for column in (c for c in _varying(extra) if not c.follows(data.stress)):
        few = len(column.distinct) < len(set(data.stress)) and not _tells_outcomes(column, data)
        # Successive stresses are alike, so chance alone gives larger differences than among lives.
        depends = few and depends_on(column, logs, 1.0 * ones[:, None], ones, 1000)
        found += filter(None, [_doubt(column, data, "stresses differ with it" * depends)])
    return found


def _varying(extra: Mapping[str, Sequence[str]]) -> list[Further]:
    columns = (Further(name, cells) for name, cells in extra.items())
    # A number that many tests share is a code for their kind, whatever its heading.
    return [c for c in columns if c.varies and (not c.is_label or (c.is_numeric and c.groups_rows))]


def _tells_outcomes(column: Further, data: Specimens | Outcomes) -> bool:
    cells = np.array(column.cells)
    return not set(cells[data.runout]) & set(cells[~data.runout])


def _correlation(first: Floats, second: Floats) -> float:
    """Of the ranks."""
    ranks = [np.searchsorted(np.sort(values), values) for values in (first, second)]
    return abs(np.ravel(np.corrcoef(ranks))[1]) if all(map(np.ptp, ranks)) else 0.0


def _is_derived(column: Further, data: Specimens) -> bool:
    """Whether it restates the load or the life, as a force or a duration does."""
    if not column.is_numeric:
        return False
    values, rows, head = column.values[column.filled], column.filled, column.heading
    size = data.stress if "stress" in data.load else term(data.load, "stress_range")
    if column.follows(*data.load.values()) or "result" in column.hints:
        return True
    if not head.role and heading(head.name.rstrip("0123456789_. ")).role == "cycles":
        return column.follows(data.cycles)  # Cycles 2 may be the lives of further specimens.
    if len(column.distinct) > 2 and _correlation(values, size[rows]) > 0.98:
        return not column.is_temperature
    timed = kind_of(head.unit) == "time" or head.role in ("time", "cycles")
    many = len(column.distinct) > 0.6 * len(set(data.cycles[rows]))
    return many and _correlation(values, data.cycles[rows]) > (0.5 if timed else 0.9)


def _curve(data: Specimens, by: str | None) -> Floats:
    """The terms of a regression of ln N on the load, as (test, term)."""
    size = data.stress if "stress" in data.load else term(data.load, "stress_range")
    x = np.log(size) - np.log(size).mean()
    terms, groups = [np.ones(len(x)), x, x * x], []
    if "stress" not in data.load:
        groups = [one.members for one in series(data)]
        if len(groups) > len(data) / 4:
            mean, groups = term(data.load, "stress_mean") / size.max(), []
            terms += [mean, mean * x, mean * mean]
    if by is not None:
        groups = [np.equal(data.extra[by], name) for name in set(data.extra[by])]
    terms += [np.log(data.load["size"])] if "size" in data.load else []
    return np.column_stack([*terms, *groups, *(x * members for members in groups)])


def depends_on(
    column: Further, values: Floats, known: Floats, rows: np.ndarray, tries: int
) -> bool:
    """Whether the column explains, by the F test, what the `known` terms leave of the `values`."""
    labels, owner, counts = np.unique(column.cells, return_inverse=True, return_counts=True)
    choices = [(rows & column.filled, column.values[:, None])] if column.is_numeric else []
    if len(labels) <= max(rows.sum() / 3, 2) or not column.is_numeric:
        groups = 1.0 * (owner[:, None] == np.flatnonzero(counts > 1))
        choices.append((rows & (counts[owner] > 1), groups))
    level = (_OF_REMARKS if "label" in column.hints else _FALSE_ALARM) / tries
    for taken, terms in (choice for choice in choices if choice[0].sum() > 3):
        (before, rank), (after, more) = (
            _left_over(design[taken], values[taken])
            for design in (known, np.hstack([known, terms]))
        )
        added, freedom = more - rank, taken.sum() - more
        if added > 0 and freedom > 0 and before - after > 1e-6 * taken.sum():
            ratio = (before - after) / added / max(after / freedom, 1e-12)
            if scipy.special.fdtrc(added, freedom, ratio) < level:
                return True
    return False


def _left_over(design: Floats, values: Floats) -> tuple[float, int]:
    design = design / np.abs(design).max(axis=0).clip(1e-300)
    slopes, _, rank, _ = np.linalg.lstsq(design, values, rcond=1e-9)
    return float(np.sum((values - design @ slopes) ** 2)), int(rank)


def _doubt(column: Further, data: Specimens | Outcomes, evidence: str) -> str | None:
    name, head, numbers = column.name, column.heading, column.is_numeric
    one_stress = isinstance(data, Outcomes) or "stress" in data.load
    span = np.ptp(column.values[column.filled]) if numbers else 0
    stress_like = head.unit and data.info.unit and same_unit(head.unit, data.info.unit)
    stress_like = (stress_like or head.is_load) and "property" not in column.hints
    stress_like = stress_like and head.is_strain == (data.info.quantity == "strain")
    remedy = "Fit each kind of test alone"
    if column.is_label and not evidence:
        return None
    if one_stress and column.like_ratios:
        what, remedy = "looks like stress ratios", f"If it is, give {heading_option(name, 'R')}"
    elif one_stress and column.names_ratios:
        what, remedy = "names stress ratios", "Give each row's as a plain number in a column R"
    elif one_stress and stress_like and column.filled.all() and span > 0.2 * np.median(data.stress):
        what = "may be another term of the cycle"
        remedy = f"If it is, head it so, as with {heading_option(name, 'Mean stress')}"
    elif column.is_temperature and column.degrees >= _DEGREES:
        what = "holds temperatures"
    elif "notch" in column.hints and span > 0.1 * np.nanmin(np.abs(column.values), initial=np.inf):
        what = "holds notch factors"
    elif numbers and "cycles" in column.hints and head.role != "cycles" and not head.unit:
        what = "may hold further cycles"
        remedy = "Give each specimen a row. One with an earlier load is no S-N test"
    elif evidence and numbers and re.fullmatch(_SIZES, simplified(head.name)):
        what, remedy = "", f"If it is the stressed size, name it with {option('size_column')}"
    elif evidence:
        what = ""
    else:
        return None
    if not isinstance(data, Outcomes) and remedy.startswith("Fit") and len(column.distinct) < 9:
        remedy += f", or compare them with compare_series (`series --by {shlex.quote(name)}`)"
    reasons = " and ".join(filter(None, [what and f"it {what}", evidence and f"the {evidence}"]))
    return (
        f"Column {name!r} varies ({_some(list(dict.fromkeys(column.cells)))}) and is not used, "
        f"but {reasons}. Pooled, these tests give results that hold for none of them. {remedy}. "
        f"If it has no bearing, give {ignore_option(name)}."
    )
