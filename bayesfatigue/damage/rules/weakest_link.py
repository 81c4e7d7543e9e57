"""A part survives if every piece does, so hazards add: H = Σ size · H(the piece's cycles)."""

from collections.abc import Iterator

import numpy as np

from bayesfatigue.damage.draws import Draws
from bayesfatigue.damage.rules.base import LONGEST, Exposure, Lives, Rule
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.ops import limits_allowed
from bayesfatigue.support.progress import Advance, idle

_NODES, _FLOOR = 64, 1e-300


class WeakestLink(Rule):
    """Each piece follows the rule `piece`. The exposure has one row."""

    name = "weakest link"

    def __init__(
        self, piece: type[Rule], draws: Draws, exposure: Exposure, advance: Advance = idle
    ) -> None:
        super().__init__(draws, exposure, advance)
        self._piece, self._count = piece, sum(len(own.logs) for own in exposure.links)

    def _pieces(self) -> Iterator[tuple[float, Rule]]:
        for links in self.exposure.links:
            for log, size in zip(links.logs, links.sizes, strict=True):
                yield size, self._piece(self.draws.times(np.exp(log)), links.exposure)
                self.advance(1 / self._count)

    def log_hazard(self, log_multiple: Floats) -> Floats:
        with limits_allowed():
            if self.exposure.schedule is None and (self._count > 1 or not self._piece.quick):
                return np.log(self.lives.hazard(log_multiple[:, None])[..., 0].T)
            each = [np.log(size) + rule.log_hazard(log_multiple) for size, rule in self._pieces()]
            return np.logaddexp.reduce(each)

    def tabulate(self) -> Lives:
        """One table for the part, whose score is ln H. Its nodes are the pieces' earliest."""
        tables = [(size, rule.lives) for size, rule in self._pieces()]
        if len(tables) == 1:
            ((size, only),) = tables
            return Lives.by_hazard(only.logs, only.scores, lambda z: size * only.hazard_law(z))
        nodes: Floats = np.minimum.reduce([_resampled(own.logs[0]) for _, own in tables])
        hazards = sum(size * own.hazard(nodes.clip(max=LONGEST))[0] for size, own in tables)
        scores = np.maximum.accumulate(np.log(np.clip(hazards, _FLOOR, 1 / _FLOOR)), axis=1)
        lowest = np.log(_FLOOR) + 1
        return Lives.by_hazard(
            nodes[None], scores, lambda z: np.exp(z.clip(max=500)) * (z > lowest)
        )


def _resampled(logs: Floats) -> Floats:
    places = np.linspace(0, logs.shape[1] - 1, _NODES)
    before = places.astype(int).clip(max=logs.shape[1] - 2)
    return logs[:, before] + (places - before) * np.diff(logs)[:, before]
