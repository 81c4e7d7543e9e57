"""Whether evidence contradicts what was believed before it.

Failures come as events at the rate of the hazard. So among parts whose cumulative hazards sum to
H, the number of failures is near enough Poisson's with the mean H, however they were censored.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy

from bayesfatigue.damage.evidence.likelihood import Likelihood
from bayesfatigue.damage.evidence.lots import Lot
from bayesfatigue.damage.evidence.tables import Evidence
from bayesfatigue.damage.points import Points
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError
from bayesfatigue.support.text import number

_LEVEL, _OUTLIER, _DRAWS = 0.005, 0.001, 600
_CHECK = "Check the table's unit, its run-out flags and the load"


class Judge:
    """Of some draws: those of each model, with that model's share."""

    def __init__(
        self,
        likelihood: Likelihood,
        evidence: Sequence[Evidence],
        models: Sequence[tuple[int, Points, Floats]],
        shares: Any,
    ) -> None:
        self.evidence, weights = evidence, []
        found: dict[Lot, list[Floats]] = {lot: [] for lot in likelihood.lots}
        for (model, space, points), share in zip(models, shares, strict=True):
            points = points[:: max(int(len(points) / max(_DRAWS * share, 50)), 1)]
            weights.append(np.full(len(points), share / len(points)))
            for lot, draws in likelihood.draws(model, space.field(points), points[:, space.free :]):
                found[lot].append(np.array(lot.log_survivals(draws)))
        self.weights = np.hstack(weights)
        # As (count, draw, observation).
        self._hazards = {
            lot: np.nan_to_num(-np.concatenate(own, axis=1), nan=1e6, posinf=1e6).clip(0)
            for lot, own in found.items()
        }

    def _joined(self, table: Evidence) -> tuple[Floats, Floats, Any, list[str]]:
        """The hazards, the counts, the run-outs and the rows."""
        seen = [lot.seen for lot in table.lots]
        hazards = np.concatenate([self._hazards[lot] for lot in table.lots], axis=-1)
        count, runout = np.hstack([s.count for s in seen]), np.hstack([s.runout for s in seen])
        return hazards, count, runout, [row for own in seen for row in own.rows]

    def tails(self, table: Evidence) -> tuple[float, float]:
        """The chances of failures as early as these, and of lives as long."""
        (earlier, later), count, runout, _ = self._joined(table)
        failures = count @ ~runout
        early = (
            scipy.special.gammainc(failures, later @ count) if failures else 1 + 0 * self.weights
        )
        late = scipy.special.gammaincc(failures + runout.any(), earlier @ count)
        return float(self.weights @ early), float(self.weights @ late)

    def outliers(self, table: Evidence) -> list[str]:
        """The rows that even so many parts would hardly include."""
        (earlier, later), count, runout, rows = self._joined(table)
        early = np.where(runout, 1, self.weights @ -np.expm1(-later))
        late = self.weights @ np.exp(-earlier)
        odd = np.flatnonzero(np.minimum(early, late) * count.sum() < _OUTLIER)
        return [f"{rows[i]} (too {'short' if early[i] < late[i] else 'long'})" for i in odd[:5]]

    def refusal(self) -> InputError:
        named = [f"{own.source}, {row}" for own in self.evidence for row in self.outliers(own)]
        which = f": see {'; '.join(named)}" if named else ""
        return InputError(
            f"The evidence contradicts the fit so far that no draw allows it{which}. {_CHECK}. If "
            "they are right, allow for what is missing, as by a wider bias, or another curve."
        )


def contradictions(before: Judge, after: Judge) -> list[str]:
    found = []
    for table in before.evidence:
        early, late = before.tails(table)
        head = f"The evidence in {table.source} contradicts the fit"
        if min(early, late) < _LEVEL:
            chance = min(early, late)
            odds = f"1 in {number(1 / chance, 1)}" if chance > 1e-3 else "under 1 in 1,000"
            what = "failures this early" if early < late else "lives this long"
            pull = (
                "still pulls the result up, to the unsafe side"
                if early < late
                else "is stretched to suit them"
            )
            found.append(f"{head}: it gave {what} a chance of {odds}. {_CHECK}. The fit {pull}.")
        elif rows := after.outliers(table):
            found.append(
                f"{head}: even after the update, {', '.join(rows)} would hardly occur. The parts "
                "scatter more than is assumed, which no update learns. Check those records, or "
                "give the scale more scatter."
            )
    return found
