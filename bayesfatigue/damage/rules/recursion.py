"""The damage recursion of Castillo and Fernández-Canteli (2001), section 8.

At a change of load a part keeps its failure probability. Under evenly mixed cycles its index flows
at the rate Σ dᵢ sᵢ, where dᵢ is a cycle's damage. So its life grows as Miner's does, times
1 / (E[s] E[1 / s]) over the damage. The order of the blocks then corrects the first passes.
"""

from functools import cached_property

import numpy as np

from bayesfatigue.damage.rules.base import Lives, Rule
from bayesfatigue.damage.rules.miner import Lines, index_nodes, lives_by_index
from bayesfatigue.damage.rules.stepping import accumulate
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.ops import limits_allowed
from bayesfatigue.loads.schedule import Run

# In ln N: how far before the first failures the flow is followed.
_EARLIER = np.array([6.0, 3.5, 2.0, 1.0, 0.4])
_PASSES = np.array(
    [2**-10, 2**-5, 0.125, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 2.5, 3, 4, 6, 10, 20, 40]
)


class Recursion(Rule):
    name, quick = "recursion", True

    @cached_property
    def start(self) -> Floats:
        past, new = self.exposure.past, np.full(self.draws.count, -np.inf)
        if past.earlier:
            return accumulate(self.draws, new, past.earlier, np.ones(1))[:, 0]
        if past.log_hazard is not None:
            return np.zeros(len(new)) + self.field.scatter.index(past.log_hazard)
        if past.index is not None:
            return self.field.from_reported_index(np.full(len(new), past.index))
        return new

    @cached_property
    def index(self) -> Floats:
        own = self.exposure
        if own.schedule is None:
            return super().index
        return accumulate(
            self.draws, self.start, own.schedule, own.times, own.exact, self.advance, own.coarse
        )

    def log_hazard(self, log_multiple: Floats) -> Floats:
        if self.exposure.schedule and not log_multiple.any():
            return self.field.scatter.log_hazard(self.index.T).T
        with limits_allowed():
            return np.log(self.lives.hazard(log_multiple[:, None])[..., 0].T)

    def tabulate(self) -> Lives:
        from bayesfatigue.damage.kernel import read_off

        own = self.exposure
        flow = self._flow(own.few.counts[-1:] if own.schedule else own.few.counts)
        logs = flow.logs if own.one_pass is None else self._in_order(flow, own.one_pass)
        if own.schedule:  # Each time has used the share of the life that gives its index.
            used = read_off(flow.scores, logs[0], self.index.clip(-1e9)).T[..., None]
            logs = np.where(self.index.T[..., None] == -np.inf, np.inf, logs - used)
        return lives_by_index(self.draws, logs, flow.scores)

    def _flow(self, counts: Floats) -> Lives:
        lines = Lines.of(self.draws, self.exposure.few.load)
        index, rates = index_nodes(self), 1 / lines.inverse_rate
        first = counts.max(axis=0)[:, None] * (lines.damage(index[:, 0]) + 1e-300)
        unit = (first.sum(axis=0) + 1e-300) / ((first / rates).sum(axis=0) + 1e-300)
        index = np.hstack([index[:, :1] - np.outer(unit, _EARLIER), index])
        logs = np.empty((len(counts), *index.shape))
        for node in range(index.shape[1]):
            each = lines.damage(index[:, node]) + 1e-300
            total = (counts @ each).clip(1e-300)
            spread = (counts @ (each * rates) / total) * (counts @ (each / rates) / total)
            pace, miner = 1 / spread.clip(1), -np.log(total)
            if node == 0:
                ratio, last_pace, last = pace, pace, miner
            # The pace is taken as straight in ln of Miner's life, between the nodes.
            step = (miner - last).clip(1e-4)
            grown = -np.expm1(-step)
            ratio = ratio + grown * (last_pace - ratio) + (1 - grown / step) * (pace - last_pace)
            logs[..., node], last_pace, last = miner + np.log(ratio), pace, miner
        return lives_by_index(self.draws, logs, index)

    def _in_order(self, flow: Lives, blocks: Run) -> Floats:
        """The flow's lives, corrected by the lead that the first passes have over it."""
        from bayesfatigue.damage.kernel import apply_tables, read_off

        lines = self.draws.lines(blocks.load.rows(working := blocks.work > 0))
        cycles, index = np.log(blocks.work[working]), np.full(self.draws.count, -np.inf)
        reached, done = np.empty((len(index), len(_PASSES))), 0
        for i, (whole, share) in enumerate(zip(*np.divmod(_PASSES, 1), strict=True)):
            while done < whole:
                apply_tables(index, *lines, cycles)
                done += 1
            end = index.copy()
            if share:
                apply_tables(end, *lines, cycles + np.log(share))
            reached[:, i] = end
        passes, parted = np.log(_PASSES / self.exposure.times[-1]), 1e-7 * np.arange(len(_PASSES))
        mixed = read_off(flow.scores, flow.logs[0], reached.clip(-1e9)).clip(-300, 300)
        mixed, logs = np.maximum.accumulate(mixed, axis=1) + parted, flow.logs[0]
        inside = logs.clip(mixed[:, :1], mixed[:, -1:])
        ordered = read_off(mixed, passes, inside)
        with np.errstate(divide="ignore"):  # Later passes keep that lead, earlier shares its ratio.
            later = np.logaddexp(ordered, logs + np.log(-np.expm1(np.minimum(inside - logs, 0))))
        return np.where(logs < inside, ordered + logs - inside, later)[None]
