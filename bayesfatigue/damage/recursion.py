"""The damage recursion of Castillo and Fernández-Canteli (2001), section 8.2."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from bayesfatigue.data.validation import Floats
from bayesfatigue.fields import Field
from bayesfatigue.loads.blocks import Blocks


def apply_block(index: Floats, intercept: Floats, rate: Floats, cycles: float) -> Floats:
    """I ← r + s · logaddexp((I - r) / s, ln n), the paper's (52). A new part has I = -∞.

    It is evaluated as a smooth maximum of I and the block's own index, which stays exact as the
    rate s nears 0 at the endurance limit.
    """
    damaging = rate > 0
    rate = np.where(damaging, rate, 1.0)
    alone = intercept + rate * np.log(cycles)
    with np.errstate(over="ignore"):
        after = np.maximum(index, alone) + rate * np.log1p(np.exp(-np.abs(index - alone) / rate))
    return np.where(damaging, after, index)


def accumulate(
    field: Field,
    start: Floats,
    blocks: Blocks,
    recorded: NDArray[np.int64],
    advance: Callable[[float], None] = lambda _: None,
) -> Floats:
    """The index, as (draw, record), after each of the `recorded` numbers of blocks.

    `field` is flattened. The sequence starts again when it ends.
    """
    active, index, done = blocks._acting, start, 0
    records = np.empty((len(start), len(recorded)))
    for column, target in enumerate(recorded):
        for step in range(done, target):
            i = step % len(blocks)
            if active[i]:
                line = field.line({name: values[i] for name, values in blocks.load.items()})
                index = apply_block(index, *line, blocks.cycles[i])
        advance(target - done)
        records[:, column], done = index, target
    return records
