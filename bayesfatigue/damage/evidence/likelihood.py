"""The likelihood of all evidence, given what the parts share.

The shared part of the rule's error has a normal score under each load. Two loads' scores are
correlated by what belongs to the material, and fully where spectrum and level are the same. A draw
holds the service's own score, and one further independent score for each load that is new.
"""

from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from bayesfatigue.damage.draws import Draws
from bayesfatigue.damage.evidence.lots import Lot
from bayesfatigue.damage.evidence.tables import kind_of_load
from bayesfatigue.damage.load.loading import Loading
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.base import Field

# In ln of the stress: the distance over which the error changes with the level. The tests that it
# was learned from are further apart, and count as different loads.
_REACH = 0.1
_SAME = 0.02  # of a score's variance: so little of its own is none

type Kind = tuple[Hashable, Floats]


class Likelihood:
    """`service` is the loading before any evidence. Scores are (draw, `size`), its own first."""

    def __init__(self, service: Loading, lots: Sequence[Lot]) -> None:
        self.lots, self._names = list(lots), service.case.shared_names
        error, self.size = service.case.rule_error, len(self._names)
        self._common = error.common if error else 0.0
        self._kinds, self._columns, self._root = list[Kind](), list[int](), np.zeros((0, 0))
        if "critical" in self._names:
            family, level = kind_of_load(service)
            self._kinds, self._root = [(family, np.array([level]))], np.ones((1, 1))
            self._columns = [self._names.index("critical")]
        self._mixes = [
            self._mix((lot.family, lot.place)) if "critical" in lot.case.shared_names else None
            for lot in self.lots
        ]

    def _correlation(self, first: Kind, second: Kind) -> float:
        if first[0] != second[0]:
            return self._common
        near = np.exp(-(((first[1] - second[1]) / _REACH) ** 2).sum() / 2)
        return self._common + (1 - self._common) * float(near)

    def _mix(self, kind: Kind) -> Floats:
        """A load's score from the independent ones: its row of a Cholesky factor, which grows."""
        row = np.linalg.solve(self._root, [self._correlation(kind, own) for own in self._kinds])
        if (rest := 1 - row @ row) < _SAME:
            return row / np.linalg.norm(row)
        row = np.append(row, rest**0.5)
        self._root = np.vstack([np.pad(self._root, ((0, 0), (0, 1))), row])
        self._kinds.append(kind)
        self._columns.append(self.size)
        self.size += 1
        return row

    def draws(self, model: int, field: Field, scores: Floats) -> Iterator[tuple[Lot, Draws]]:
        """As each lot takes them. `field` is the fitted one."""
        named, curves = dict(zip(self._names, scores.T, strict=False)), dict[str, Field]()
        for lot, mix in zip(self.lots, self._mixes, strict=True):
            case = lot.case
            if mix is not None:
                named["critical"] = scores[:, self._columns[: len(mix)]] @ mix
            if case.below_limit not in curves:
                curves[case.below_limit] = case.curves_at(model, field)
            own = np.reshape([named[name] for name in case.shared_names], (-1, len(scores))).T
            yield lot, Draws.of(case, curves[case.below_limit], own)

    def __call__(self, model: int, field: Field, scores: Floats) -> Floats:
        total = np.zeros(len(scores))
        with np.errstate(all="ignore"):
            for lot, draws in self.draws(model, field, scores):
                total += (lot.log_chances(draws) * lot.seen.count).sum(axis=1)
        return total
