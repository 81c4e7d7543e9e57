"""Each draw's failure probability, integrated over what differs from part to part.

That is the scale and the critical sum. A scale multiplies the stresses. A part with the critical
sum c lasts c times as long as its rule says, so it has borne 1 / c times the cycles.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import scipy

from bayesfatigue.damage.assumptions.case import Case
from bayesfatigue.damage.draws import Draws, Sample
from bayesfatigue.damage.rules import applied
from bayesfatigue.damage.rules.base import LONGEST, Exposure, Rule
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import warn
from bayesfatigue.fields.base import OwnLimitField
from bayesfatigue.fields.scatter import log_hazard_of, probability_of
from bayesfatigue.support.progress import Advance, idle, share_of

_SCOUTS, _CELLS = 48, 50_000
# What a step's half may change in the draws' mean, and in the single draws.
_TOLERANCES, _FINEST, _NEGLIGIBLE = np.array([0.005, 0.02]), 1 / 24, 1e-12
_LEVELS = scipy.special.ndtri([1e-8, 1e-5, 1e-2, 0.5])


@dataclass(frozen=True)
class Steps:
    """Between the nodes, in normal scores."""

    scale: float = 1.0
    critical: float = 1.0


@dataclass(frozen=True)
class Outcome:
    """The arrays are (draw, row)."""

    log_hazard: Floats
    index: Any = np.nan
    """NaN where the recursion is not followed, or parts differ."""
    squares: dict[str, Floats] = field(default_factory=dict)
    """The mean square of the probability given the `scale`, and given the `critical` sum too."""
    by_scale: Any = 1.0
    """The mean risk in the last row that comes from each node of the scale."""

    @property
    def probability(self) -> Floats:
        return probability_of(self.log_hazard)


class Risk:
    """A sample under an exposure. With `keep`, it holds its tables for further questions.

    The rules are solved exactly, unless there is a distribution to integrate over or `tables` asks.
    """

    def __init__(
        self,
        case: Case,
        sample: Sample,
        exposure: Exposure,
        steps: Steps,
        keep: bool = False,
        tables: bool = False,
    ) -> None:
        self.case, self.exposure, self._keep = case, exposure, keep
        self._scales = case.scale.nodes(steps.scale)
        self._criticals = case.critical.nodes(steps.critical)
        self._tables = tables or case.critical.uncertain or case.scale.continuous
        large = self._tables or isinstance(case.scope.field, OwnLimitField)
        most = min(max(_CELLS // len(exposure.times), 50), 2500)
        self.sample = sample.in_pieces(most) if large else sample
        self._log_criticals = sample.log_criticals(case)
        self._kept: dict[float, list[Rule]] = {}
        self._asked: tuple[Any, dict[float, Floats]] = None, {}

    def rules(self, log_factor: float = 0.0, advance: Advance = idle) -> list[Rule]:
        """For the sample's models, in turn."""
        if (found := self._kept.get(key := round(log_factor, 9))) is None:
            found = [
                applied(
                    self.case.rule,
                    own,
                    self.exposure,
                    share_of(advance, own.count / self.sample.count),
                )
                for _, own in self.sample.times(np.exp(log_factor))
            ]
            if self._keep:
                self._kept[key] = found
        return found

    def _given(self, rule: Rule, log_multiple: Floats) -> Floats:
        """The probability as (row, draw, critical sum), for multiples over the median sum."""
        logs = (log_multiple[:, None] - self._criticals[0]).clip(-LONGEST, LONGEST)
        if self._tables and (self._keep or self.case.critical.uncertain or not rule.quick):
            return rule.lives.failed(logs)
        return probability_of(rule.log_hazard(logs[:, 0])).T[..., None]

    def by_critical(self, log_factor: float, log_multiple: Any) -> Floats:
        """The probability at each critical sum, as (draw, row, node), at one scale."""
        multiple = log_multiple - self._log_criticals
        rules, found = self.rules(log_factor)[::-1], []
        for rows, _ in self.sample:  # A table that is not kept goes as soon as it is used.
            found.append(self._given(rules.pop(), multiple[rows]).transpose(1, 0, 2))
        return self.sample.gathered(found)

    def overloaded(self, shift: float = 0.0) -> Any:
        """The share of parts whose peak reaches a stated tensile strength, as (draw, row)."""
        if (own := self.case.late_correction) is None or own.name != "goodman":
            return 0.0

        def margin(draws: Draws) -> Floats:
            return np.zeros(draws.count) + own.strength(draws.correcting) / draws.factor

        margins = self.sample.gathered([margin(draws) for _, draws in self.sample])[:, None]
        return self.case.scale.chance_above(
            np.log(margins / self.exposure.peaks.clip(1e-100)) - shift
        )

    def at(self, log_multiple: Any = 0.0, shift: float = 0.0, advance: Advance = idle) -> Outcome:
        """After a multiple of the exposure, at stresses that are larger by the factor e^shift."""
        overloaded = self.overloaded(shift)
        if not (self.case.parts_differ or self._tables):
            logs = (log_multiple - self._log_criticals).clip(-LONGEST, LONGEST)
            pairs = list(zip(self.sample, self.rules(shift, advance), strict=True))
            with np.errstate(all="ignore"):
                found = self.sample.gathered([rule.log_hazard(logs[i]) for (i, _), rule in pairs])
            index = self.sample.gathered([rule.index for _, rule in pairs])
            return Outcome(np.where(overloaded, np.inf, found), index)
        (logs, weights), inner = self._scales, self._criticals[1]

        # A shift of whole steps meets the same scales again.
        if not (self._keep and np.array_equal(log_multiple, self._asked[0])):
            self._asked = log_multiple, {}
        known = self._asked[1]

        def at_node(node: int) -> Floats:
            if (moments := known.get(key := round(logs[node] + shift, 9))) is None:
                with np.errstate(all="ignore"):
                    each = self.by_critical(key, log_multiple)
                moments = np.array([each @ inner, each**2 @ inner])
                known.update({key: moments} if self._keep else {})
            # The overloaded parts fill the harshest nodes.
            broken = np.clip((overloaded - weights[:node].sum()) / weights[node], 0, 1)
            mean, square = broken + (1 - broken) * moments
            return weights[node] * np.array([mean, mean**2, square])

        total, by_scale = np.zeros(1), []
        pool = ThreadPoolExecutor(min(os.cpu_count() or 1, 4))
        try:
            for own in pool.map(at_node, range(len(logs))):
                total = total + own
                by_scale.append(own[0, :, -1].mean())
                advance(1 / len(logs))
        finally:
            pool.shutdown(cancel_futures=True)  # so that Ctrl-C does not wait
        squares = {"scale": total[1], "critical": total[2]}
        return Outcome(log_hazard_of(total[0].clip(max=1)), np.nan, squares, np.array(by_scale))


def chosen_steps(case: Case, sample: Sample, exposure: Exposure, any_time: bool) -> Steps:
    """The widest that agree with their halves, on some draws: at the end, or at `any_time`."""
    names = [name for name in ("scale", "critical") if getattr(case, name).continuous]
    if not names:
        return Steps()
    few, end, tables = sample.thinned(_SCOUTS), exposure.at_end, dict[float, list[Any]]()

    def probability(steps: Steps, multiples: Floats) -> Floats:
        """As (draw, multiple). All scales go through the rules at once, as further draws."""
        logs, weights = case.scale.nodes(steps.scale)
        sums, inner = case.critical.nodes(steps.critical)
        every = few.at_each(np.exp(logs))
        with np.errstate(all="ignore"):
            if steps.scale not in tables:
                tables[steps.scale] = [applied(case.rule, own, end).lives for _, own in every]
            at = (multiples[:, None] - sums).ravel() - every.log_criticals(case)[:, None]
            pairs = zip(every, tables[steps.scale], strict=True)
            found = every.gathered([lives.failed(at[rows])[0] for (rows, _), lives in pairs])
        return np.einsum(
            "f,fdmc,c->dm", weights, found.reshape(len(logs), few.count, len(multiples), -1), inner
        )

    steps, multiples = Steps(), np.zeros(1)
    if any_time:
        probability(steps, multiples)
        middle = np.median(
            np.hstack([own.logs[0, :, own.logs.shape[-1] // 2] for own in tables[1]])
        )
        grid = min(middle, LONGEST) + np.sinh(np.linspace(-4, 4, 49))
        multiples = _at_levels(grid, probability(steps, grid).mean(axis=0))
    while True:
        now = probability(steps, multiples)
        halves = {name: replace(steps, **{name: getattr(steps, name) / 2}) for name in names}
        errors = {name: _changes(now, probability(own, multiples)) for name, own in halves.items()}
        wide = [n for n in names if (errors[n] > _TOLERANCES).any() and getattr(steps, n) > _FINEST]
        if not wide:
            break
        steps = replace(steps, **{name: getattr(steps, name) / 2**0.5 for name in wide})
    for name in (name for name in names if errors[name][0] > 10 * _TOLERANCES[0]):
        warn(
            f"The integral over the {name} factor still changed by {errors[name][0]:.0%} at its "
            "finest step. Allow for that error, or give a smoother distribution."
        )
    return steps


def _at_levels(grid: Floats, probabilities: Floats) -> Floats:
    scores = np.maximum.accumulate(scipy.special.ndtri(probabilities.clip(1e-30, 1 - 1e-9)))
    return np.interp(_LEVELS, scores, grid)


def _changes(coarse: Floats, fine: Floats) -> Floats:
    size = fine.mean(axis=0).clip(_NEGLIGIBLE / _TOLERANCES[0])
    return np.max(
        [abs((coarse - fine).mean(axis=0)), abs(coarse - fine).mean(axis=0)] / size, axis=1
    )
