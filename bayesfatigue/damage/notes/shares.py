"""Which of a load's cycles do its damage, and how much of it is done outside the tests."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from bayesfatigue.damage.assumptions.case import Case
from bayesfatigue.damage.draws import Sample
from bayesfatigue.damage.rules import cycle_damage
from bayesfatigue.damage.spectrum import Classes
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.scatter import log_hazard_of
from bayesfatigue.loads.cycles import Cycles
from bayesfatigue.loads.schedule import Indices, Run

DRAWS = 100


def in_field_terms(case: Case, run: Run, factor: Any) -> Cycles:
    """The working cycles of parts whose scale is this multiple of the median."""
    load, late = run.load.rows(run.work > 0).scaled(factor), case.late_correction
    return Cycles({"stress": np.exp(late.log_stress(late.central, load))}) if late else load


def is_outside(case: Case, runs: list[Run], factor: float) -> bool:
    return any(case.scope.outside(in_field_terms(case, run, factor)).any() for run in runs)


@dataclass(frozen=True)
class Shares:
    """Of the working cycles, for the parts that fail."""

    given: Cycles
    """As the user stated them, scaled."""
    converted: Cycles
    counts: Floats
    damage: Floats
    outside: np.ndarray
    sources: Indices
    """In a duty: the number of each cycle's load."""

    @classmethod
    def of(cls, case: Case, runs: list[Run], failing: Sample, risks: Floats, factor: float) -> Self:
        """Each of the draws has the shares of Miner's sum on the percentile curve of its risk.

        `factor` is the typical scale of those parts, over the median.
        """
        runs, hazard = [run for run in runs if run.work.any()], log_hazard_of(risks.clip(1e-9, 0.5))
        if not runs:
            none = Cycles({"stress": np.empty(0)})
            return cls(none, none, np.empty(0), np.empty(0), np.empty(0, bool), np.empty(0, int))
        counts, labels, tables = [], [], list[Floats]()
        for run in runs:
            classes, working = Classes.of(run), run.work > 0
            passes = float(run.position(np.array(run.end))) / len(run.cycles)
            counts.append(passes * run.work[working])
            labels.append(classes.labels[working] + sum(table.shape[1] for table in tables))
            tables.append(cycle_damage(failing.times(factor), classes.load, hazard))
        each = np.nan_to_num(np.hstack(tables))
        classed = np.hstack(labels)
        cycles = np.hstack(counts)
        totals = each @ np.bincount(classed, cycles, each.shape[1])
        damage = cycles * (each / totals.clip(1e-300)[:, None]).sum(axis=0)[classed]
        stated = [(run.given or run.load).rows(run.work > 0) for run in runs]
        alike = [own for own in stated if own.has_means == stated[0].has_means]
        converted = Cycles.joined([in_field_terms(case, run, factor) for run in runs])
        given = Cycles.joined(stated) if len(alike) == len(stated) else converted
        damage = damage / (damage.sum() or 1)
        sources = np.zeros(len(cycles), dtype=np.int64)
        if (last := runs[-1]).sources is not None:  # An earlier load's cycles come first.
            sources[-np.count_nonzero(last.work) :] = last.sources[last.work > 0]
        return cls(given, converted, cycles, damage, case.scope.outside(converted), sources)

    @property
    def extrapolated(self) -> float:
        """The share of the damage."""
        return float(self.damage @ self.outside)

    @property
    def words(self) -> str:
        share = self.extrapolated
        text = "Under 1%" if 0 < share < 0.005 else f"{share:.0%}" if share else "None"
        return f"{text} of the damage comes from cycles outside the tested stresses."
