"""A whole part as a `Loading`, so that all of the engine works on it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from bayesfatigue.damage.assumptions.case import Case
from bayesfatigue.damage.draws import Sample
from bayesfatigue.damage.load.loading import Loading
from bayesfatigue.damage.load.passes import Passes
from bayesfatigue.damage.parts.body import Kind
from bayesfatigue.damage.rules import applied
from bayesfatigue.damage.rules.base import LONGEST, Exposure, Links
from bayesfatigue.damage.spectrum import Spectrum, fewer
from bayesfatigue.data.validation import Floats

# Up to so many links are all kept. More are replaced by a few, with this RMS error in the hazard.
_FEW, _TOLERANCE, _NEGLIGIBLE = 8, 0.003, 1e-5
_TRIALS, _ROWS = 120, 20_000
_HAZARDS = np.log([1e-12, 1e-6, 1e-3, 0.1, 5.0])  # Each trial has one in each of these spans.


def at_levels(sample: Sample, logs: Floats) -> Sample:
    """Each draw at each level, the levels first."""
    return sample.at_each(np.exp(logs)).in_pieces(_ROWS)


def hazards(case: Case, sample: Sample, links: Links, log_multiples: Floats) -> Floats:
    """Per size as (draw, multiple, link), for multiples as (draw, multiple)."""
    every, found = at_levels(sample, links.logs), []
    at = np.tile(log_multiples.clip(-LONGEST, LONGEST), (len(links.logs), 1))
    with np.errstate(all="ignore"):
        for rows, own in every:
            rule = applied(case.rule, own, links.exposure)
            if at.shape[1] == 1 and links.exposure.schedule:
                found.append(np.exp(rule.log_hazard(at[rows, 0]).clip(max=500)))
            else:
                found.append(rule.lives.hazard(at[rows])[0].clip(max=1e200))
    return every.gathered(found).reshape(len(links.logs), sample.count, -1).transpose(1, 2, 0)


def _fewer_links(sizes: Floats, each: Floats) -> Floats:
    """`each` is the hazard per size as (trial, link). Some trials are kept back, as a check."""
    totals = each @ sizes
    if not (harmful := totals > 1e-200).any():
        return sizes
    each = each[harmful] / totals[harmful, None]
    # A link that never matters must not be blown up to stand for those that do.
    sizes = sizes * ((each * sizes).max(axis=0) > _NEGLIGIBLE)
    found = fewer(sizes[None], each[np.arange(len(each)) % 5 < 4] * (sizes > 0), _TOLERANCE)[0]
    return found if np.quantile(abs(each @ found - 1), 0.97) < 8 * _TOLERANCE else sizes


class PartLoading(Loading):
    """Its own load is that of the first kind. `unit` is the size that the field is for."""

    def __init__(self, case: Case, kinds: Sequence[Kind], unit: float) -> None:
        super().__init__(case, kinds[0].load, seed=0)
        self.kinds, self.unit = kinds, unit
        shared = replace(self.case, rule_error=None)  # The whole part has one critical sum.
        self.loadings = [Loading(shared, kind.load, seed=0) for kind in kinds]

    def under(self, case: Case) -> "PartLoading":
        return PartLoading(case, self.kinds, self.unit)

    def _linked(self, exposures: Sequence[Exposure]) -> tuple[Links, ...]:
        return tuple(
            Links(replace(exposure, of_piece=True), kind.logs, kind.sizes / self.unit)
            for exposure, kind in zip(exposures, self.kinds, strict=True)
        )

    @cached_property
    def all_links(self) -> tuple[Links, ...]:
        """Under one pass."""
        return self._linked(
            [own.mixed(Passes.of(own).mean).in_few_classes() for own in self.loadings]
        )

    @property
    def count(self) -> int:
        return sum(len(kind.logs) for kind in self.kinds)

    def by_kind(self, values: Floats) -> list[Floats]:
        """From one array whose last axis runs over all links."""
        return np.split(values, np.cumsum([len(kind.logs) for kind in self.kinds])[:-1], -1)

    @cached_property
    def _standing(self) -> list[Floats]:
        """Sizes for the links, most of them 0, that give the part the same hazard."""
        sizes = [links.sizes for links in self.all_links]
        if self.count <= _FEW:
            return sizes
        trials = self.trials(_TRIALS, rng := np.random.default_rng(0))
        at = self._multiples(trials, rng)
        each = np.dstack([hazards(self.case, trials, links, at) for links in self.all_links])
        each = np.nan_to_num(each).reshape(-1, self.count)
        return self.by_kind(_fewer_links(np.hstack(sizes), each))

    def _multiples(self, trials: Sample, rng: np.random.Generator) -> Floats:
        """At which the part's hazard is about each of those that matter, as (trial, hazard)."""
        rough = tuple(
            Links(
                own.exposure,
                own.logs[ends],
                np.add.reduceat(own.sizes, np.append(0, ends[:-1] + 1)),
            )
            for own in self.all_links
            for ends in [np.arange(len(own.logs) - 1, -1, -8)[::-1]]
        )
        whole, found = replace(rough[0].exposure, links=rough), []
        for _, own in trials:
            wanted = rng.uniform(_HAZARDS[:-1], _HAZARDS[1:], (own.count, len(_HAZARDS) - 1))
            at = np.full(wanted.shape, -LONGEST / 2)
            with np.errstate(all="ignore"):
                lives = applied(self.case.rule, own, whole).lives
                for step in LONGEST / 2.0 ** np.arange(1, 14):
                    at = np.where(np.log(lives.hazard(at + step)[0]) < wanted, at + step, at)
            found.append(at + step)
        return trials.gathered(found)

    def _few(self, every: tuple[Links, ...]) -> tuple[Links, ...]:
        """A kind that keeps no link still has its peak."""
        pairs = zip(every, self._standing, strict=True)
        return tuple(Links(own.exposure, own.logs[s > 0], s[s > 0]) for own, s in pairs)

    def mixed(self, spectrum: Spectrum) -> Exposure:
        return replace(super().mixed(spectrum), links=self._few(self.all_links))

    def in_order(self, repeat: float, every: bool) -> Exposure:
        """So many passes, block by block: with `every` link, or the few that stand for them."""
        times = np.array([repeat])
        links = self._linked([own.exposure(own.applied(0, repeat), times) for own in self.loadings])
        return replace(links[0].exposure, links=links if every else self._few(links))
