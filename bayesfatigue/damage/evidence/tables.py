"""A user's table as evidence: its parts in lots, each under the assumptions that hold for it."""

import hashlib
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesfatigue.damage.assumptions.case import Case
from bayesfatigue.damage.assumptions.conversion import (
    amplitude_varies,
    check_load,
    realize,
    usual_pass,
)
from bayesfatigue.damage.assumptions.factor import Factor
from bayesfatigue.damage.evidence.lots import Constant, Lot, Repeating, Retested, Seen
from bayesfatigue.damage.integration.lifetime import Lifetime
from bayesfatigue.damage.load.loading import Loading
from bayesfatigue.damage.notes.review import Review
from bayesfatigue.data.cycle import haigh_angle
from bayesfatigue.data.retests import BlockTests
from bayesfatigue.data.service_records import Records
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError
from bayesfatigue.loads.blocks import Blocks
from bayesfatigue.loads.cycles import Cycles
from bayesfatigue.loads.duty import unit_of
from bayesfatigue.loads.schedule import ServiceLoad
from bayesfatigue.support.text import exact

_MOST_SCALES, _SCALE_STEP = 12, 0.02


@dataclass(frozen=True, eq=False)
class Evidence:
    """One table."""

    source: str
    lots: list[Lot]
    parts: int
    failed: int
    where: str
    """Such as "in service, for up to 15 years"."""
    notes: tuple[str, ...]
    identity: str
    """The same for the same observations under the same load, in any order."""
    names: frozenset[str] = frozenset()
    """Of its parts."""

    def __str__(self) -> str:
        parts = f"{exact(self.parts)} part{'s' * (self.parts != 1)}"
        failed = exact(self.failed) if self.failed else "none"
        return f"{self.source}: {parts} {self.where}; {failed} failed"


def _digest(*values: Any) -> str:
    return hashlib.sha256(repr(values).encode()).hexdigest()


def _identity(columns: list[Any], count: Floats, *more: Any) -> str:
    rows, kind = np.unique(np.column_stack(columns).astype("f4"), axis=0, return_inverse=True)
    return _digest(rows.tolist(), np.bincount(kind, count).tolist(), *more)


def kind_of_load(loading: Loading) -> tuple[Hashable, float]:
    """Its spectrum, whatever the level and the length of a pass; and ln of that level."""
    cycles, counts = usual_pass(loading.load, loading.case.tests.measure)
    if not (top := cycles.size.max(initial=0)) or not counts.any():
        return None, 0.0
    shape = np.round([*(own / top for own in cycles.values()), counts / counts.sum()], 5) + 0.0
    level = float(np.log(top * loading.case.scale.median))
    return _digest(type(loading.load).__name__, loading.load.info.held, shape.tobytes()), level


def known_load(service: Loading, varies: bool) -> Case:
    """The assumptions for a load that is known, and the same for all parts.

    A critical sum and a rule for small cycles that were chosen for a spectrum do not hold at a
    constant amplitude, where the S-N field is the life.
    """
    case = replace(service.case, scale=Factor(), bias=Factor(), shared_critical=Factor())
    if case.rule_error:
        unloaded = replace(case.rule_error, variation=0.0)
        case = replace(case, critical=Factor(harm=-1), rule_error=unloaded)
    if varies == amplitude_varies(service.load):
        return case
    if varies:
        return replace(
            case, below_limit="haibach" if case.below_limit == "none" else case.below_limit
        )
    return replace(case, critical=Factor(harm=-1), below_limit="none")


def on_rig(service: Loading, load: ServiceLoad, factor: float = 1.0) -> Loading:
    check_load(load, service.case.scope.info)
    case = known_load(service, amplitude_varies(load)).times(factor)
    return Loading(case, load, seed=service.seed)


def of_records(
    service: Loading, records: Records, load: ServiceLoad | None, source: str
) -> Evidence:
    """Without a `load` of their own, the parts are in service."""
    seen = Seen.of(records.intact_at, records.life, records.runout, records.count, records.rows)
    if not records.count.any():
        raise InputError(f"{source} holds no parts: every count is 0. Give some.")
    logs, counted, notes = np.log(records.scale), records.count > 0, records.notes
    if len(np.unique(logs)) > _MOST_SCALES:
        logs = _SCALE_STEP * np.round(logs / _SCALE_STEP)
        notes += (f"The scales are rounded to steps of {_SCALE_STEP:.0%}.",)
    middle = float(np.median(logs))
    if load is None:
        loading = service.under(service.case.times(np.exp(middle)))
    else:
        loading = on_rig(service, load, np.exp(middle))
    lifetime, (family, level) = Lifetime(loading), kind_of_load(loading)
    if load is not None or logs.any():  # for its warnings
        harshest = loading.under(loading.case.times(np.exp(logs.max() - middle)))
        Review(harshest, max(records.life.max(), 2) if loading.pool else 2).check_steady(
            records.life.min()
        )
    lots: list[Lot] = [
        Repeating(
            lifetime,
            own - middle,
            seen.part(np.flatnonzero(counted & (logs == own))),
            family,
            level,
        )
        for own in np.unique(logs[counted])
    ]
    where = "in service" if load is None else "on a rig"
    where += f", for up to {exact(float(f'{records.life.max():.6g}'))} {unit_of(loading.load)}"
    columns = [records.life, records.intact_at, records.runout, logs + round(level - middle, 5)]
    identity = _identity(columns, records.count, family, load is None)
    parts, failed = int(records.count.sum()), int(records.count @ ~records.runout)
    return Evidence(source, lots, parts, failed, where, notes, identity, records.names)


def _blocks(data: Specimens, rows: Any, cycles: Any = None) -> Blocks:
    load: dict[str, Any] = {k: v[rows] for k, v in data.load.items() if k != "size"}
    load |= dict([data.info.held] if data.info.held else [])
    cycles = data.cycles[rows] if cycles is None else cycles
    return Blocks(**load, cycles=cycles, measure=data.info.measure, unit=data.info.unit)


def _in_the_fit(
    fitted: Specimens | None, loads: Cycles, data: Specimens, rows: Any
) -> NDArray[np.bool_]:
    """Which of these rows the fit has among its tests, each of which counts once."""
    found = np.zeros(len(rows), dtype=bool)
    if fitted is None or not set(loads) <= set(fitted.load):
        return found
    theirs = np.column_stack([*(fitted.load[k] for k in loads), fitted.cycles, fitted.runout])
    ours, free = (
        np.column_stack([*loads.values(), data.cycles[rows], data.runout[rows]]),
        np.ones(len(fitted), bool),
    )
    for i, own in enumerate(ours):
        if (same := free & np.isclose(theirs, own, rtol=1e-6, atol=0).all(axis=1)).any():
            found[i], free[same.argmax()] = True, False
    return found


def _retested(service: Loading, data: Specimens, seen: Seen, each: list[Any]) -> Iterator[Lot]:
    """A lot for the specimens whose blocks differ only in how long the last one lasted."""
    alike: dict[bytes, list[Any]] = {}
    for rows in each:
        key = np.hstack([*(own[rows] for own in data.load.values()), data.cycles[rows[:-1]]])
        alike.setdefault(key.tobytes(), []).append(rows)
    for group in alike.values():
        rows, own = group[0], seen.part(np.array([rows[-1] for rows in group]))
        loads = Cycles(_blocks(data, rows).load)
        case = known_load(service, loads.varies)
        if loads.size[0] < loads.size[1:].min():  # Nothing has yet lowered the endurance limit.
            case = replace(case, below_limit="none")
        later = _blocks(
            data, rows[1:], np.append(data.cycles[rows[1:-1]], 1.001 * np.exp(own.later.max()))
        )
        loading = Loading(case, later, (_blocks(data, rows[:1]),), seed=service.seed)
        angles = haigh_angle(loads) / 2 if loads.has_means else np.zeros(loads.count)
        yield Retested(loading, own, np.append(np.log(loads.size), angles))


def of_tests(service: Loading, tests: BlockTests, source: str) -> Evidence:
    """Each specimen's first block is a constant-amplitude test, unless the fit has it already."""
    data, each, scope = tests.blocks, tests.specimens, service.case.scope
    if np.ptp(np.append(data.load.get("size", scope.specimen_size), scope.field.size)) > 0:
        raise InputError(
            "These specimens have another size than the parts of this service life. Fit them with "
            "the other tests, or update the service life of their own size."
        )
    case, notes = known_load(service, False), data.notes
    case = replace(case, critical=Factor(harm=-1), below_limit="none")
    first, again = np.array([rows[0] for rows in each]), np.array([len(rows) > 1 for rows in each])
    rng = np.random.default_rng(0)
    realize(_blocks(data, slice(None)), 1, rng, case)  # for its warnings
    loads = realize(_blocks(data, first), 1, rng, case, True)[0].runs[0].load
    known = _in_the_fit(scope.fitted, loads, data, first)
    # Run-outs alone may be alike by chance. With a failure among them, it is the fit's own table.
    known &= again | (known & ~data.runout[first]).any()
    if (known & ~again).all():
        raise InputError(f"The fit holds all tests of {source} already. Give only new evidence.")
    if known.any():
        notes += (
            f"The fit holds the first blocks of {known.sum()} of these specimens already, so those "
            "do not count again.",
        )
    seen = Seen.of(data.intact_at, data.cycles, data.runout, np.ones(len(data)), data.rows)
    lots = list(_retested(service, data, seen, [rows for rows in each if len(rows) > 1]))
    lots += [Constant(case, loads.rows(~known), seen.part(first[~known]))] * (not known.all())
    new = [rows[-1] for rows, old, more in zip(each, known, again, strict=True) if more or not old]
    where = f"as specimens, {again.sum()} of them under several blocks"
    identity = _identity([*data.load.values(), data.cycles, data.runout], np.ones(len(data)))
    return Evidence(source, lots, len(new), int((~data.runout[new]).sum()), where, notes, identity)
