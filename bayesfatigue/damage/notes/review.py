"""What a result says of its load: the warnings, and the notes that stand beside a probability."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from bayesfatigue.damage.assumptions.conversion import realize
from bayesfatigue.damage.draws import Sample
from bayesfatigue.damage.load.loading import Loading
from bayesfatigue.damage.notes import cautions, duty
from bayesfatigue.damage.notes.shares import DRAWS, Shares, is_outside
from bayesfatigue.data.validation import Floats
from bayesfatigue.loads.duty import Duty
from bayesfatigue.sampling.importance import in_proportion

EVIDENCE_ENDS = 1e-3
EVIDENCE = (
    "Real tests confirm probabilities down to about 0.001. Smaller ones rest on the models' forms."
)
# Where no time is asked for, the parts that fail are the first of this share.
_EARLY = 0.01

type Failing = tuple[Sample, Floats]
"""Draws in proportion to their risk, and that risk."""


def failing(sample: Sample, weights: Floats, risks: Floats) -> Failing:
    rows = in_proportion(weights + 1e-300, DRAWS)
    return sample.part(rows), risks[rows]


class Review:
    """It raises the load's warnings.

    `factor` is the typical scale of the parts that fail, over the median, and `risky` marks the
    rare rows of an urn that they met.
    """

    def __init__(
        self,
        loading: Loading,
        repeats: float,
        draws: Callable[[], Failing] | None = None,
        factor: float = 1.0,
        risky: Any = False,
    ) -> None:
        self._loading, self._draws, case, past = loading, draws, loading.case, loading.past
        self.repeats = repeats
        schedule, off_series = loading.judged(repeats, risky)
        self._runs = [*(past.earlier.runs if past.earlier else ()), *schedule.runs]
        outside = [own for own in {factor: 0, 1.0: 0} if is_outside(case, self._runs, own)]
        self._factor = outside[0] if outside else factor
        self.off_series = off_series or past.off_series
        self.extrapolated = bool(outside) or self.off_series
        if outside:
            cautions.of_extrapolation(loading, self.shares, self._factor)
        if case.rule == "taylor":
            cautions.of_taylor(loading, repeats)

    @cached_property
    def _failing(self) -> Failing:
        sample = self._loading.sample
        early = np.full(sample.count, _EARLY)
        return self._draws() if self._draws else failing(sample, early, early)

    @cached_property
    def shares(self) -> Shares:
        return Shares.of(self._loading.case, self._runs, *self._failing, self._factor)

    @cached_property
    def between_loads(self) -> tuple[str, bool] | None:
        """Of a duty: how the cycle between its loads is treated, and whether that may matter."""
        case, load = self._loading.case, self._loading.load

        def shares(other: Duty) -> Shares:
            runs = realize(other, 1, np.random.default_rng(0), case, True)[0].runs
            return Shares.of(case, list(runs), *self._failing, self._factor)

        return duty.between_loads(load, shares) if isinstance(load, Duty) else None

    def check_steady(self, repeats: float) -> None:
        if isinstance(load := self._loading.load, Duty) and duty.of_random_loads(load):
            duty.warn_if_unsteady(load, self.shares, repeats)

    @property
    def rule(self) -> str:
        """The one that is followed."""
        loading = self._loading
        alone = len(cautions.by_miner(loading)) == len(loading.sample.models)
        return "miner" if alone else loading.case.rule

    def notes(self, every: bool) -> list[str]:
        """With `every`, also what the user has left at its default."""
        loading, tested = self._loading, self._loading.case.scope.data is not None
        found = [*cautions.rule_notes(loading), *loading.case.notes(every)]
        found += cautions.load_notes(loading, self.shares) if every else []
        if isinstance(loading.load, Duty):
            found += [*(self.between_loads or ())[:1], *duty.of_random_loads(loading.load)]
        if tested and (every or self.extrapolated):
            found.append(self.shares.words)
        return found
