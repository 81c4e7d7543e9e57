"""Miner's rule where a specimen keeps its own fatigue limit and its own ε under every load."""

from functools import cached_property
from typing import Any

import numpy as np
import scipy

from bayesfatigue.damage.draws import Draws
from bayesfatigue.damage.rules.base import LONGEST, Lives, Rule
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.scatter import log_hazard_of, probability_of
from bayesfatigue.loads.cycles import Cycles

# Of the limit, among the specimens that the load can break. A life is smooth in that score, even
# where the load is next to the limit.
_SCORES = np.arange(-90, 61) / 10
_WEIGHTS = scipy.special.softmax(-(_SCORES**2) / 2)


class OwnLimitMiner(Rule):
    name, quick = "miner", True

    @cached_property
    def _by_limit(self) -> tuple[Floats, Floats]:
        """ln of the life without ε as (score, row, draw), and the share that can break."""
        few, draws = self.exposure.few, self.draws
        load = draws.at(few.load)
        harmed = draws.filled(self.field.log_harmed(load), few.load.count).max(0, initial=-700)
        logs = np.empty((len(_SCORES), len(few.counts), draws.count))
        for i, score in enumerate(scipy.special.log_ndtr(_SCORES)):
            lives = self.field.life_at_limit(load, scipy.special.ndtri_exp(score + harmed))
            logs[i] = -np.log((few.counts @ np.exp(-lives.clip(-300))).clip(1e-300))
        return logs, np.exp(harmed)

    def _among_the_harmed(self, log_multiple: Floats) -> Floats:
        scores = (log_multiple - self._by_limit[0]) / self.field.life_scatter
        return np.tensordot(_WEIGHTS, scipy.special.ndtr(scores), 1).clip(max=1)

    def log_hazard(self, log_multiple: Floats) -> Floats:
        return log_hazard_of(self._among_the_harmed(log_multiple) * self._by_limit[1]).T

    def tabulate(self) -> Lives:
        logs, harmed = self._by_limit
        nodes = [logs[i] + self.field.life_scatter * _SCORES[i] for i in range(20, 141, 6)]
        shares = np.stack([self._among_the_harmed(y.clip(max=LONGEST)) for y in nodes], axis=-1)
        scores = scipy.special.ndtri(shares.clip(1e-300, 1 - 1e-15))
        law = scipy.special.ndtr, scipy.special.log_ndtr
        return Lives.among(np.stack(nodes, -1), scores, harmed, *law)

    @staticmethod
    def cycle_lives(draws: Draws, cycles: Cycles, log_hazard: Any) -> Floats:
        score = scipy.special.ndtri(probability_of(log_hazard))
        return draws.filled(draws.field.life_at_limit(draws.at(cycles), score), cycles.count)
