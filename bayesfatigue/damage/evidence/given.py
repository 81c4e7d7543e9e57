"""From the tables that a user gives to what is learned from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bayesfatigue.damage.assumptions.conversion import check_load
from bayesfatigue.damage.evidence.tables import Evidence, of_records, of_tests
from bayesfatigue.damage.evidence.update import Learned, check_learns, learn
from bayesfatigue.damage.load.loading import Loading, chosen_seed
from bayesfatigue.data.reading import block_tests_in, table_of_tests
from bayesfatigue.data.retests import BlockTests, owners
from bayesfatigue.data.runouts import Choice
from bayesfatigue.data.service_records import holds_stresses, read_records
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import (
    ConvergenceWarning,
    DataWarning,
    InputError,
    check_choice,
    doubts,
    warn,
)
from bayesfatigue.loads.blocks import LoadTable
from bayesfatigue.loads.duty import unit_of
from bayesfatigue.loads.schedule import ServiceLoad
from bayesfatigue.tables.table import Source

_OPENING = "sheet", "decimal", "encoding", "headings", "ignore_columns"
_OUTCOMES = "runout_column", "failure_column", "runout_at", "no_runouts"
_TESTS = "stress_column", "cycles_column", "size_column", "cycles_unit", "measure", "unit"
OPTIONS = (*_OPENING, *_OUTCOMES, *_TESTS)


@dataclass(frozen=True)
class Given:
    """As `ServiceLife.update` takes them."""

    table: Source | Specimens
    load: ServiceLoad | None
    reading: Mapping[str, Any]


def _read(service: Loading, given: Given, number: int) -> Evidence:
    reading, load, unnamed = given.reading, given.load, f"table {number}"
    for name in reading:
        check_choice("option", name, OPTIONS)
    if isinstance(data := given.table, Specimens):
        tests, source = BlockTests(data, owners(data)), data.source
    else:
        table = table_of_tests(data, *map(reading.get, _OPENING))
        table.source = source = unnamed if table.source == "DataFrame" else table.source
        choice = Choice(*map(reading.get, _OUTCOMES[:3]), bool(reading.get("no_runouts")))  # type: ignore[call-arg, arg-type]
        if not (holds_stresses(table) or "stress_column" in reading):
            for name in set(reading) & set(_TESTS) - {"cycles_column"}:
                raise InputError(f"The option {name} is for a table with stresses. Drop it.")
            check_load(own := service.load if load is None else load, service.case.scope.info)
            cycles = float(own.cycles.sum()) if isinstance(own, LoadTable) else None
            records = read_records(
                table, choice, reading.get("cycles_column"), unit_of(own), cycles
            )
            return of_records(service, records, load, source)
        tests = block_tests_in(table, choice, *map(reading.get, _TESTS))
    if load is not None:
        raise InputError(
            "This table states its own stresses, so it takes no load. Drop the load; or, if that "
            "column is a factor on it, head it scale."
        )
    return of_tests(service, tests, source if source not in ("", "DataFrame") else unnamed)


def _check_new(new: Evidence, earlier: Sequence[Evidence]) -> None:
    for own in earlier:
        if own.identity == new.identity:
            raise InputError(
                f"The evidence holds these observations already, as {own.source}, and they would "
                "count twice. If other parts fared just the same, give one table for all of them."
            )
        if (both := sorted(own.names & new.names)) and own.where[:6] == new.where[:6]:
            warn(
                f"{new.source} and {own.source} both name {', '.join(both[:3])}. If these are the "
                "same parts, they count twice: update the first service life with the later table "
                "alone.",
                DataWarning,
            )


def with_tables(
    service: Loading, earlier: Sequence[Evidence], tables: Sequence[Given], seed: int | None
) -> Learned:
    """`service` is the loading before any evidence. It raises the warnings."""
    check_learns(service)
    evidence, seed = list(earlier), chosen_seed(seed)
    for given in tables:
        _check_new(new := _read(service, given, len(evidence) + 1), evidence)
        for text in doubts(new.notes):
            warn(text, DataWarning)
        evidence.append(new)
    learned = learn(service, evidence, seed)
    for text in learned.warnings:
        warn(text, DataWarning if text in learned.contradictions else ConvergenceWarning)
    return learned
