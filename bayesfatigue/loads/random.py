"""Random loads: sections 8.3 and 8.4 of Castillo and Fernández-Canteli (2001)."""

import math
from typing import Any

import numpy as np

from bayesfatigue.data.specimens import StressInfo
from bayesfatigue.errors import InputError, check_count
from bayesfatigue.loads.blocks import Blocks, LoadTable
from bayesfatigue.loads.schedule import Run, Schedule, ServiceLoad

_MOST_DRAWN_BLOCKS = 100_000
_MOST_DRAWN_CYCLES = 5_000
_CLASSES = 400
_TAIL = 1e-13


class RandomBlocks(ServiceLoad):
    """Blocks in random order. One repeat has as many blocks as `blocks`.

    Parameters
    ----------
    replace
        True, as in the paper: each next block is any of them, with equal probability.
        False: every repeat applies each block once, shuffled.
    """

    _random = True

    def __init__(self, blocks: Blocks, *, replace: bool = True) -> None:
        if not isinstance(blocks, LoadTable):
            raise InputError(f"RandomBlocks takes Blocks, not a {type(blocks).__name__}.")
        self._blocks, self._replace, self._info = blocks, replace, blocks._info

    def _schedule(self, repeats: float, rng: np.random.Generator) -> Schedule:
        size = len(self._blocks)
        passes = min(math.ceil(repeats), max(_MOST_DRAWN_BLOCKS // size, 1))
        if self._replace:
            order = rng.integers(size, size=passes * size)
        else:
            order = rng.permuted(np.tile(np.arange(size), (passes, 1)), axis=1).ravel()
        load, cycles = self._blocks.load, self._blocks.cycles
        drawn = {name: values[order] for name, values in load.items()}
        runs = [Run(drawn, cycles[order], 0, min(passes, repeats), passes)]
        if repeats > passes:  # By now single blocks hardly matter, and their shares have settled.
            runs.append(Run.mixed(load, cycles, passes, repeats, 1))
        return Schedule(runs, repeats)


class RandomCycles(ServiceLoad):
    """Independent cycles whose size is drawn from a distribution.

    Parameters
    ----------
    distribution
        A frozen SciPy distribution of positive values, or a Histogram to draw rows from.
    cycles
        The number of cycles in one repeat.
    measure
        "range", "amplitude" or "maximum". Without it, the measure of the tests.
    **held
        With a measure, a constant stress_mean, stress_min or ratio, for a σmin/σmax model.

    Examples
    --------
    >>> RandomCycles(scipy.stats.rayleigh(scale=40), cycles=1e6, measure="amplitude")
    """

    _random = True

    def __init__(
        self, distribution: Any, *, cycles: float, measure: str | None = None, **held: float
    ) -> None:
        self._cycles = check_count("cycles", cycles)
        if isinstance(distribution, LoadTable):
            if measure or held or not distribution.cycles.any():
                raise InputError("Give a histogram that has cycles, and state its stresses in it.")
            self._load, self._info = distribution.load, distribution._info
            self._shares = distribution.cycles / distribution.cycles.sum()
            return
        self._info = StressInfo(measure=measure)
        sizes, self._shares = _classes(distribution)
        if held and measure is None:
            raise InputError(f"With {', '.join(held)}, say what is drawn with measure=.")
        cycle: dict[str, Any] = {self._info.term: sizes, **held} if held else {}
        self._load = Blocks(stress=None if held else sizes, cycles=self._shares, **cycle).load

    def _schedule(self, repeats: float, rng: np.random.Generator) -> Schedule:
        """The first cycles one by one. After them, the counts of each class in doubling spans."""
        total = math.ceil(repeats * self._cycles)
        done = min(total, _MOST_DRAWN_CYCLES)
        order = rng.choice(len(self._shares), done, p=self._shares)
        drawn = {name: values[order] for name, values in self._load.items()}
        time = done / self._cycles
        runs = [Run(drawn, np.ones(done), 0, min(time, repeats), time)]
        while done < total:
            more = min(done, total - done)
            counts = rng.multinomial(more, self._shares) if more < 2**62 else more * self._shares
            start, done = done / self._cycles, done + more
            end, used = done / self._cycles, counts > 0
            load = {name: values[used] for name, values in self._load.items()}
            runs.append(
                Run.mixed(load, counts[used].astype(float), start, min(end, repeats), end - start)
            )
        return Schedule(runs, repeats)


def _classes(distribution: Any) -> tuple[Any, Any]:
    """Middles and probabilities of fine classes, which follow both the bulk and a long tail."""
    if not all(hasattr(distribution, name) for name in ("pdf", "ppf", "isf", "sf")):
        raise InputError(
            "Give a frozen continuous SciPy distribution, such as scipy.stats.rayleigh(scale=40), "
            f"or a Histogram, not a {type(distribution).__name__}."
        )
    if not distribution.sf(0) > 1 - 1e-6:
        raise InputError(
            "The distribution must give positive stresses only. Choose or truncate one."
        )
    bulk = np.linspace(max(distribution.ppf(1e-6), 0), distribution.isf(1e-3), _CLASSES // 2)
    tail = distribution.isf(np.geomspace(1e-3, _TAIL, _CLASSES // 2))
    edges = np.unique(np.append(bulk, tail))
    shares = -np.diff(distribution.sf(edges))
    return (edges[1:] + edges[:-1]) / 2, shares.clip(0) / shares.clip(0).sum()
