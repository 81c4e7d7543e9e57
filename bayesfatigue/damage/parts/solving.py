"""From a user's mesh or table and its load to the part's risk, with all that must be said of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from bayesfatigue.damage import EQUIVALENT_STRESSES, EXTENTS
from bayesfatigue.damage.assumptions.case import Case
from bayesfatigue.damage.notes import cautions
from bayesfatigue.damage.notes.review import EVIDENCE
from bayesfatigue.damage.parts.assessment import PartRisk
from bayesfatigue.damage.parts.drive import Drive
from bayesfatigue.damage.parts.elements import Elements
from bayesfatigue.damage.parts.loading import PartLoading
from bayesfatigue.damage.parts.meshed import Meshed
from bayesfatigue.damage.parts.places import Places
from bayesfatigue.errors import (
    DataWarning,
    Doubt,
    ExtrapolationWarning,
    InputError,
    check_choice,
    check_positive,
    doubts,
    warn,
)
from bayesfatigue.fields.scatter import log_hazard_of
from bayesfatigue.loads.duty import Duty
from bayesfatigue.loads.schedule import RandomLoad
from bayesfatigue.meshes.mesh import Mesh, grid_of, reading_doubts
from bayesfatigue.support.progress import progress_bar
from bayesfatigue.support.text import exact, number, zero_notes

_NOTABLE_SHARE = 0.05
_LARGEST_BOUND = 1e-3  # the share of the risk that screened cells may have, or all are counted
# The part's size in specimens below which it lives in the far upper tail of their lives; and the
# specimen's hazard from which it does so now.
_TINY, _SURE_TO_FAIL = 0.01, 5.0


@dataclass(frozen=True)
class Question:
    repeat: float
    specimen_size: float | None
    stress: str | None
    over: str | None
    cluster: Any
    progress: bool | None


@dataclass(frozen=True)
class Solved:
    risk: PartRisk
    shares: xr.DataArray
    notes: list[str]
    places: Places | None


def _specimen_size(case: Case, given: float | None) -> float:
    scope = case.scope
    if given is not None:
        check_positive(specimen_size=given)
        if scope.sized and given != scope.specimen_size:
            raise InputError("The tests give their own sizes. Leave out specimen_size.")
    elif scope.field.is_posterior and not scope.sized:
        warn(
            "The tests gave no size, so the specimen has the size 1 in the elements' unit, "
            "whichever that is. Give its stressed size in that unit with specimen_size= "
            "(--specimen-size).",
            DataWarning,
        )
    return given or scope.specimen_size


def _of_mesh(case: Case, mesh: Mesh, load: Any, asked: Question, unit: float) -> Solved:
    check_choice("stress", stress := asked.stress or EQUIVALENT_STRESSES[0], EQUIVALENT_STRESSES)
    check_choice("over", over := asked.over or EXTENTS[0], EXTENTS)
    one_stress = "stress" in case.scope.field.load_names
    with_means = bool(case.correction) or not one_stress or case.tests.measure == "maximum"
    drive = Drive(load, mesh.cases, stress, case.tests, with_means)

    def solved(screen: bool) -> tuple[Meshed, PartRisk, xr.DataArray]:
        with progress_bar("Counting", 1, asked.progress) as advance:
            meshed = Meshed(grid_of(mesh), drive, over, screen, asked.cluster, advance)
        with progress_bar("Weakest link", None, asked.progress):
            risk = PartRisk(PartLoading(case, meshed.kinds, unit), asked.repeat)
            return meshed, risk, meshed.shares(risk.densities)

    # The bound is a cycle of zero mean, which a σmin/σmax model may not have.
    meshed, risk, shares = solved(screen=one_stress and not drive.proportional)
    if shares.values[meshed.screened].sum() > _LARGEST_BOUND:
        meshed, risk, shares = solved(screen=False)
    notes = [*meshed.notes(shares.values), *reading_doubts(mesh)]
    notes += [own for own in drive.load.notes if isinstance(own, Doubt)]
    for message in doubts(notes):
        warn(message, DataWarning)
    return Solved(risk, shares, notes, Places(meshed, risk, shares.values))


def _of_table(case: Case, table: Any, load: Any, asked: Question, unit: float) -> Solved:
    if asked.stress or asked.over:
        raise InputError(
            "stress= and over= are for a mesh. A table has its own stresses and sizes."
        )
    elements = Elements(table, load, case.tests, asked.cluster)
    risk = PartRisk(PartLoading(case, elements.kinds, unit), asked.repeat)
    with progress_bar("Weakest link", None, asked.progress if case.parts_differ else False):
        return Solved(risk, elements.shares(risk.densities), [], None)


def _of_size(risk: PartRisk, specimen: float, meshed: bool) -> list[str]:
    found = [f"The specimen has the size {exact(specimen)}."]
    if not (meshed and np.isfinite(size := risk.effective_size)):
        return found
    found[0] += f" The part's risk is that of the size {number(size, 2)} at its worst stress."
    hazard = float(np.exp(log_hazard_of(np.median(risk.each))))
    if (ratio := size / specimen) < _TINY or _SURE_TO_FAIL * ratio < hazard < 1:
        text = (
            f"The highly stressed size is only {number(ratio, 2)} of the specimen's. The part then "
            "outlives nearly all specimens at its worst stress, where no test bears the model out, "
            "and the figure may be far too good. Check the unit of specimen_size. For a notch this "
            "sharp, test notched specimens."
        )
        warn(text, ExtrapolationWarning)
        found.append(Doubt(text))
    return found


def solve(case: Case, elements: Any, load: Any, asked: Question) -> Solved:
    check_positive(repeat=asked.repeat)
    specimen = _specimen_size(case, asked.specimen_size)
    unit = specimen * case.scope.field.size / case.scope.specimen_size
    found = (_of_mesh if isinstance(elements, Mesh) else _of_table)(
        case, elements, load, asked, unit
    )
    risk, loading = found.risk, found.risk.loading
    off_series = loading.judged(asked.repeat)[1]
    notes = [*found.notes, *cautions.rule_notes(loading), *loading.case.notes(defaults=True)]
    if off_series:
        notes.append(Doubt("The load has other mean stresses than the tests, and no correction."))
    if isinstance(load, Duty) and any(isinstance(own, RandomLoad) for own in load.loads.values()):
        notes.append("A random load counts with its mean cycles, which needs many passes of it.")
    notes += _of_size(risk, specimen, found.places is not None)
    share = f"{risk.extrapolated:.0%} of the risk comes from elements outside the tested stresses."
    if risk.extrapolated > _NOTABLE_SHARE:
        text = "It rests on the model's form and the priors; tests there would confirm it."
        warn(f"{share} {text}", ExtrapolationWarning)
        share = Doubt(share)
    return Solved(
        risk, found.shares, [*notes, share, EVIDENCE, *zero_notes(risk.each)], found.places
    )
