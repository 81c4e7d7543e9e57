"""Random loads: sections 8.3 and 8.4 of Castillo and Fernández-Canteli (2001)."""

from typing import Any

import numpy as np

from bayesfatigue.data.specimens import StressInfo
from bayesfatigue.errors import InputError, check_count
from bayesfatigue.loads.blocks import Blocks, LoadTable
from bayesfatigue.loads.cycles import Cycles
from bayesfatigue.loads.schedule import RandomLoad, Schedule
from bayesfatigue.loads.urn import Urn

_MOST_DRAWN_BLOCKS = 100_000
_MOST_DRAWN_CYCLES = 5_000
_CLASSES = 400
_TAIL = 1e-13


class RandomBlocks(RandomLoad):
    """Blocks in random order. One repeat has as many blocks as `blocks`, whatever their cycles.

    Parameters
    ----------
    blocks
        Those to draw from.
    replace
        True, as in the paper: each next block is any of them, with equal probability.
        False: every repeat applies each block once, shuffled.

    Examples
    --------
    >>> bf.RandomBlocks(bf.read_blocks("year.csv"), replace=False)
    """

    def __init__(self, blocks: Blocks, *, replace: bool = True) -> None:
        if not isinstance(blocks, LoadTable):
            raise InputError(f"RandomBlocks takes Blocks, not a {type(blocks).__name__}.")
        self.info, self._notes, size = blocks.info, blocks.notes, len(blocks)
        rows = Cycles(blocks.load), blocks.cycles, np.full(size, 1 / size)
        self._urn = Urn(self.info, *rows, size, _MOST_DRAWN_BLOCKS, shuffled=not replace)

    def schedule(self, repeats: float, rng: np.random.Generator) -> Schedule:
        """For the damage engine: one realization of the load applied `repeats` times."""
        return self._urn.draw(repeats, rng)


class RandomCycles(RandomLoad):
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
    >>> from scipy import stats
    >>> bf.RandomCycles(stats.rayleigh(scale=40), cycles=1e6, measure="amplitude")
    """

    def __init__(
        self, distribution: Any, *, cycles: float, measure: str | None = None, **held: float
    ) -> None:
        count = check_count("cycles", cycles)
        if isinstance(distribution, LoadTable):
            if measure or held or not distribution.cycles.any():
                raise InputError("Give a histogram that has cycles, and state its stresses in it.")
            table, self.info, self._notes = distribution, distribution.info, distribution.notes
        else:
            self.info = StressInfo(measure=measure)
            sizes, shares = _classes(distribution)
            if held and measure is None:
                raise InputError(f"With {', '.join(held)}, say what is drawn with measure=.")
            cycle: dict[str, Any] = {self.info.term: sizes, **held} if held else {}
            table = Blocks(stress=None if held else sizes, cycles=shares, **cycle)
        urn = Urn(
            self.info,
            Cycles(table.load),
            np.ones(len(table)),
            table.cycles,
            count,
            _MOST_DRAWN_CYCLES,
        )
        self._urn = urn.part(table.cycles > 0)

    def schedule(self, repeats: float, rng: np.random.Generator) -> Schedule:
        """For the damage engine: one realization of the load applied `repeats` times."""
        return self._urn.draw(repeats, rng)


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
