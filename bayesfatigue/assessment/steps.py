"""Check all that can be checked, fit, save, and then work out the results."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from bayesfatigue.assessment.case_file import CaseFile
from bayesfatigue.assessment.result import Assessment
from bayesfatigue.checks.verdicts import suspects
from bayesfatigue.damage.assumptions.conversion import usual_below_limit
from bayesfatigue.damage.assumptions.rule_error import LEARNED
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import (
    DataWarning,
    FatigueWarning,
    InputError,
    check_fraction,
    check_positive,
    doubts,
    warn,
)
from bayesfatigue.loads.options import for_the_load
from bayesfatigue.loads.schedule import ServiceLoad
from bayesfatigue.report.categories import check_classable
from bayesfatigue.report.export import check_format
from bayesfatigue.results.damage import Damage, course_of
from bayesfatigue.results.fit import Fit
from bayesfatigue.results.record import field_of
from bayesfatigue.results.service import updated
from bayesfatigue.results.sign_off import SignOff
from bayesfatigue.support.files import PathLike, check_outputs
from bayesfatigue.support.progress import progress_bar
from bayesfatigue.views import design, risk, sign_off
from bayesfatigue.views.output import Output
from bayesfatigue.views.sign_off_page import write_sign_off
from bayesfatigue.views.summaries import noted


@dataclass(frozen=True)
class Wanted:
    """The design values and the files that were asked for."""

    stress: Any = None
    stress_min: Any = None
    stress_max: Any = None
    cycles: Any = None
    category: float | None = None
    reliability: float = 0.9
    confidence: float = 0.9
    out: PathLike | None = None
    report: PathLike | None = None
    export: PathLike | None = None
    details: bool = True

    @property
    def loads(self) -> dict[str, Any]:
        names = "stress", "stress_min", "stress_max"
        given = {name: getattr(self, name) for name in names}
        return {name: np.atleast_1d(v).tolist() for name, v in given.items() if v is not None}

    @property
    def design(self) -> dict[str, Any]:
        return {k: check_fraction(k, getattr(self, k)) for k in ("reliability", "confidence")}

    @property
    def counts(self) -> list[float] | None:
        return None if self.cycles is None else np.atleast_1d(self.cycles).tolist()

    @property
    def files(self) -> list[PathLike | None]:
        return [self.out, self.report, self.export]

    def check(self, *inputs: object) -> None:
        """All that would else fail after the sampling."""
        check_outputs(inputs, self.files)
        _ = self.design
        for name, values in {"stress": self.loads.get("stress"), "cycles": self.counts}.items():
            for value in values or ():
                check_positive(**{name: value})
        if self.export:
            check_format(self.export)
        if self.report:  # Its import walks through every loaded module, so it is quickest early.
            import_module("arviz_base")


@dataclass(frozen=True)
class Service:
    """A load, the arguments of `damage`, and perhaps a probability to find the scale for."""

    load: ServiceLoad
    options: Mapping[str, Any] = field(default_factory=dict)
    allowable: float | None = None


@contextmanager
def _kept_warnings(reworded: Sequence[str]) -> Iterator[Callable[[], tuple[str, ...]]]:
    """Yield a function that lists them. They are raised afterwards, each once."""

    def kept() -> dict[str, type[Warning]]:
        pairs = ((str(own.message), own.category) for own in caught)
        return {for_the_load(text) if text in reworded else text: kind for text, kind in pairs}

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FatigueWarning)
        yield lambda: tuple(
            text for text, kind in kept().items() if issubclass(kind, FatigueWarning)
        )
    for text, kind in kept().items():
        warn(text, kind)  # type: ignore[arg-type]


def _design_values(fit: Fit, wanted: Wanted, service: Service | CaseFile | None) -> list[Output]:
    """Unless some were asked for, they are details beside a load, and a case has none."""
    own, asked = field_of(fit.idata), wanted.loads or wanted.counts or wanted.category
    for message in suspects(own, fit.data) if fit.diagnostics.ok and not own.prescribed else ():
        warn(message, DataWarning)
    if asked or service is None:
        return _designed(fit, wanted)
    return [own.detail() for own in _designed(fit, wanted)] if isinstance(service, Service) else []


def _designed(fit: Fit, wanted: Wanted) -> list[Output]:
    """Design values that the user did not ask for must not cost them the fit."""
    try:
        values = design.design_values(fit, wanted.loads, wanted.counts, wanted.design)
    except InputError as error:
        if wanted.loads or wanted.counts:
            raise
        return [Output(f"There are no design values. {error}", {"lives": [], "strengths": []})]
    return [values, *design.category(fit, wanted.category)]


def _signed_off(
    fit: Fit, case: CaseFile, progress: bool | None
) -> tuple[SignOff, list[Output], list[Output]]:
    with progress_bar("Service life", None, progress):
        service = fit.service_life(case.duty, **case.assumed, seed=fit.seed, progress=False)
        service = updated(service, case.evidence, fit.seed) if case.evidence else service
        found = SignOff(service, case.asked)
        output = sign_off.described(found, case.paper.title)
    notes = case.duty.notes
    read = Output(noted("The loads:", notes), {"notes": [f"Load {note}" for note in notes]})
    return found, [output], [read.detail()] * bool(notes)


def _in_service(fit: Fit, service: Service) -> tuple[Damage, list[Output]]:
    load, options = service.load, {**service.options, "seed": fit.seed}
    options["below_limit"] = options.get("below_limit") or usual_below_limit(load)
    if options.get("critical") is None:
        options["critical"] = LEARNED
    damage = fit.damage(load, **options)
    found = [risk.described(damage)]
    if service.allowable is not None:
        with risk.without_repeating(damage):
            factor = fit.allowable_scale(load, service.allowable, **options)
        found.append(risk.allowable(factor, service.allowable))
    found += [risk.by_small_cycles(damage)] if course_of(damage).varies else []
    read = Output(noted("The load:", load.notes), {"notes": [f"Load: {n}" for n in load.notes]})
    return damage, found + [read.detail()] * bool(load.notes)


def assessed(
    fitting: Callable[[Any], Fit],
    data: Specimens | None,
    wanted: Wanted,
    service: Service | CaseFile | None = None,
    progress: bool | None = None,
) -> Assessment:
    if wanted.category is not None and data is not None:
        check_classable(data, wanted.category)
    with _kept_warnings(
        doubts(service.load.notes) if isinstance(service, Service) else ()
    ) as raised:
        fit = fitting(data)
        if wanted.out:
            fit.save(wanted.out)
        found, where = _design_values(fit, wanted, service), wanted.loads | wanted.design
        damage, life, first, more = None, None, list[Output](), list[Output]()
        if isinstance(service, Service):
            damage, more = _in_service(fit, service)
        design_values: dict[str, Any] = where | {
            "category": wanted.category,
            "cycles": wanted.counts,
        }
        write: Callable[[PathLike], None] = partial(fit.report, load=damage, **design_values)
        if isinstance(service, CaseFile):
            signed, first, more = _signed_off(fit, service, progress)
            write = partial(write_sign_off, signed, fit, service.paper, raised())
            life = signed.service
        output = design.described(fit, found + more, first).with_files(*wanted.files)
        output = output if wanted.details else replace(output, text=output.short)
        if wanted.report:
            with progress_bar("Report", None, progress):
                write(wanted.report)
        if wanted.export:
            fit.export(wanted.export, **where)
        return Assessment(fit, damage, raised(), output, write, life)
