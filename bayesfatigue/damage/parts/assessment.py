"""The risk of a whole part after so many passes, and where in the part it lies."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesfatigue.damage.assumptions.factor import Factor
from bayesfatigue.damage.draws import Sample
from bayesfatigue.damage.integration.lifetime import Lifetime
from bayesfatigue.damage.integration.predictive import Figures, checked
from bayesfatigue.damage.integration.risk import Risk
from bayesfatigue.damage.notes.shares import in_field_terms
from bayesfatigue.damage.parts.body import DEPTHS
from bayesfatigue.damage.parts.loading import PartLoading, at_levels, hazards
from bayesfatigue.damage.rules.base import Exposure, Links
from bayesfatigue.damage.rules.miner import median_sums
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.scatter import log_hazard_of
from bayesfatigue.loads.schedule import Run
from bayesfatigue.sampling.importance import in_proportion

# A load of up to so many blocks is followed in its order; and without scatter in the load, for
# each of so many links.
_MOST_BLOCKS, _MOST_LINKS = 1000, 100
# The shares of the risk rest on so many pairs of a draw and a link, and on at least so many draws.
_PAIRS, _FEWEST = 400_000, 200
_MEDIAN_DRAWS = 41


@dataclass(frozen=True, eq=False)
class PartRisk:
    loading: PartLoading
    repeat: float

    @cached_property
    def lifetime(self) -> Lifetime:
        return Lifetime(self.loading)

    @cached_property
    def _every_link(self) -> bool:
        return self.loading.count <= _MOST_LINKS and not self.loading.case.parts_differ

    @cached_property
    def _ordered(self) -> Exposure | None:
        """The whole service, where following it is needed or cheap."""
        loading = self.loading
        short = loading.typical(self.repeat).size <= _MOST_BLOCKS
        if short or (loading.count == 1 and self._every_link):
            return loading.in_order(self.repeat, self._every_link)
        return None

    def _probabilities(self, sample: Sample) -> Floats:
        if self._ordered is None:
            return self.lifetime.probability(sample, np.log(self.repeat))
        risk = Risk(self.loading.case, sample, self._ordered, self.lifetime.steps)
        return risk.at().probability[:, 0]

    @cached_property
    def each(self) -> Floats:
        """The failure probability in each draw."""
        return checked(self._probabilities(self.loading.sample))

    def predictive(self) -> Figures:
        def evaluate(sample: Sample) -> Floats:
            own = sample is self.loading.sample
            return (self.each if own else self._probabilities(sample))[:, None]

        return self.lifetime.predictive.of(evaluate)

    @cached_property
    def _failing(self) -> tuple[Sample, Floats, Floats]:
        """Draws and scales in proportion to their risk; ln of those scales; each one's weight."""
        case, sample = self.loading.case, self.loading.sample
        count = max(_PAIRS // self.loading.count // (1 if self._ordered else 10), _FEWEST)
        if not case.parts_differ:
            totals = np.exp(log_hazard_of(self.each)).clip(max=40)
            if count >= sample.count:
                return sample, np.zeros(sample.count), totals
            return (
                sample.part(in_proportion(totals + 1e-300, count)),
                np.zeros(count),
                np.ones(count),
            )
        # First the draws, and then for each the scales at which it fails.
        few = sample.part(in_proportion(self.each + 1e-300, 50))
        logs, chances = case.scale.nodes(self.lifetime.steps.scale)
        alike = replace(case, scale=Factor())
        exposure, time = self._whole
        risk = Risk(alike, at_levels(few, logs), exposure, self.lifetime.steps)
        risks = chances[:, None] * risk.at(time).probability.reshape(len(logs), -1)
        shares = np.nan_to_num(risks / risks.sum(axis=0).clip(1e-300))
        pairs = in_proportion(shares.T.ravel() + 1e-300, _FEWEST)
        draws, scales = np.divmod(pairs, len(logs))
        return few.part(draws).times(np.exp(logs[scales])), logs[scales], np.ones(_FEWEST)

    @property
    def _whole(self) -> tuple[Exposure, float]:
        """The part's exposure, and ln of its multiple at the end."""
        if self._ordered:
            return self._ordered, 0.0
        return self.lifetime.exposure, self.lifetime.passes.equivalent(np.log(self.repeat))[0]

    @cached_property
    def _links(self) -> Sequence[Links]:
        if self._ordered:
            return self.loading.in_order(self.repeat, True).links
        return self.loading.all_links

    @cached_property
    def _densities(self) -> Floats:
        """As (failing draw, link): what a link adds to the share of the risk, per size."""
        (sample, _, weights), case = self._failing, self.loading.case
        sums, chances = case.critical.nodes(self.lifetime.steps.critical)
        at = self._whole[1] - sample.log_criticals(case)[:, None] - sums
        each = np.dstack([hazards(case, sample, links, at) for links in self._links])
        totals = np.nan_to_num(each) @ np.hstack([links.sizes for links in self._links])
        risks = chances * -np.expm1(-totals)
        risks *= weights[:, None] / risks.sum(axis=1, keepdims=True).clip(1e-300)
        found = np.einsum("dc,dcl->dl", risks / totals.clip(1e-300), np.nan_to_num(each))
        return found / (risks.sum() or 1) / self.loading.unit

    @property
    def densities(self) -> list[Floats]:
        """At each kind's levels: the share of the risk per size."""
        return self.loading.by_kind(self._densities.sum(axis=0))

    @property
    def effective_size(self) -> float:
        """That would have the part's risk, if all of it were loaded as its worst place is."""
        return float(1 / top) if (top := self._densities.sum(axis=0).max()) else np.inf

    @cached_property
    def extrapolated(self) -> float:
        """The share of the risk from places whose largest cycle is outside the tests."""
        found, case, scales = 0.0, self.loading.case, self._failing[1]
        kinds = zip(
            self.loading.kinds,
            self.loading.loadings,
            self.loading.by_kind(self._densities),
            strict=True,
        )
        for kind, loading, densities in kinds:
            if runs := [run for run in loading.schedule(0, 1).runs if run.work.any()]:
                distinct, which = np.unique(scales, return_inverse=True)
                logs = np.add.outer(distinct, kind.logs)
                rows = np.full(logs.size, np.argmax(runs[0].load.size * (runs[0].work > 0)))
                peaks = Run(runs[0].load.rows(rows), np.ones(logs.size), 0, 1)
                outside = case.scope.outside(in_field_terms(case, peaks, np.exp(logs.ravel())))
                found += float((densities * outside.reshape(logs.shape)[which]).sum(0) @ kind.sizes)
        return min(found, 1.0)

    def median_damage(self) -> tuple[Floats, list[Floats]]:
        """Levels, and at them each kind's Miner's sum on the median curve, in the median draw."""
        few, logs, found = self.loading.sample.thinned(_MEDIAN_DRAWS), -DEPTHS[::-1], []
        every = at_levels(few, logs)
        for links in self.loading.all_links:
            with np.errstate(all="ignore"):
                sums = every.gathered([median_sums(own, links.exposure.few) for _, own in every])
            found.append(self.repeat * np.median(sums.reshape(len(logs), -1), axis=1))
        return logs, found
