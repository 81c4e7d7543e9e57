"""The damage that a part starts with."""

import math
from dataclasses import dataclass

import numpy as np

from bayesfatigue.damage.recursion import accumulate, acting
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError, check_fraction, is_number
from bayesfatigue.fields import Field
from bayesfatigue.fields.scatter import log_hazard_of
from bayesfatigue.loads.blocks import Blocks
from bayesfatigue.queries import Tested


@dataclass(frozen=True)
class Start:
    index: Floats
    """One for every draw, flattened."""
    extrapolated: bool = False


def check_load(blocks: object, tested: Tested) -> bool:
    """Refuse what is not a load. Warn, and return true, if a block is outside the tests."""
    if not isinstance(blocks, Blocks):
        raise InputError(
            f"A load must be Blocks(stress=..., cycles=...) or come from read_blocks, not a "
            f"{type(blocks).__name__}."
        )
    outside = tested.outside(blocks.load) & acting(blocks)
    tested.warn(blocks.load, outside)
    return bool(outside.any())


def starting_state(
    field: Field,
    tested: Tested,
    earlier_load: Blocks | None,
    probability: float | None,
    reported_index: float | None,
) -> Start:
    if sum(given is not None for given in (earlier_load, probability, reported_index)) > 1:
        raise InputError("Give only one of earlier_load, initial_probability and initial_index.")
    flat, new = field.flattened(), np.full(field.template.size, -np.inf)
    if earlier_load is not None:
        outside = check_load(earlier_load, tested)
        index = accumulate(flat, new, earlier_load, np.array([len(earlier_load)]))
        return Start(index[:, 0], outside)
    if probability is not None and probability != 0:
        hazard = log_hazard_of(check_fraction("initial_probability", probability))
        return Start(np.broadcast_to(flat.scatter.index(hazard), new.shape))
    if reported_index is not None:
        if field.is_posterior:
            raise InputError(
                "The index V means something different in every posterior draw, so a fit cannot "
                "start from one. Give initial_probability or earlier_load instead."
            )
        if not (is_number(reported_index) and math.isfinite(reported_index)):
            raise InputError(f"initial_index must be one finite number, not {reported_index!r}.")
        return Start(flat.from_reported_index(np.full(1, float(reported_index))))
    return Start(new)
