"""The damage that a part starts with."""

import math
from dataclasses import dataclass

import numpy as np

from bayesfatigue.damage.recursion import accumulate
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError, check_fraction, is_number
from bayesfatigue.fields.scatter import log_hazard_of
from bayesfatigue.loads.blocks import Blocks
from bayesfatigue.scope import Scope


@dataclass(frozen=True)
class Start:
    index: Floats
    """One for every draw, flattened."""
    extrapolated: bool = False


def check_load(blocks: object, scope: Scope) -> bool:
    """Refuse what is not a load. Warn, and return true, if a block is outside the tests."""
    if not isinstance(blocks, Blocks):
        raise InputError(
            f"A load must be Blocks(stress=..., cycles=...) or come from read_blocks, not a "
            f"{type(blocks).__name__}."
        )
    if set(blocks.load) != set(scope.field.load_names):
        raise InputError(
            f"This field takes blocks of {' and '.join(scope.field.load_names)}, but the load "
            f"gives {' and '.join(blocks.load)}. State the load as the tests were stated."
        )
    load = {name: values[blocks._acting] for name, values in blocks.load.items()}
    scope.refuse(load)
    outside = scope.outside(load)
    scope.warn(load, outside)
    return bool(outside.any())


def starting_state(
    scope: Scope,
    earlier_load: Blocks | None,
    probability: float | None,
    reported_index: float | None,
) -> Start:
    if sum(given is not None for given in (earlier_load, probability, reported_index)) > 1:
        raise InputError("Give only one of earlier_load, initial_probability and initial_index.")
    field = scope.field
    flat, new = field.flattened(), np.full(field.template.size, -np.inf)
    if earlier_load is not None:
        outside = check_load(earlier_load, scope)
        index = accumulate(flat, new, earlier_load, np.array([len(earlier_load)]))
        return Start(index[:, 0], outside)
    if probability is not None and probability != 0:
        hazard = log_hazard_of(check_fraction("initial_probability", probability))
        return Start(np.broadcast_to(flat.scatter.index(hazard), new.shape))
    if reported_index is not None:
        if field.is_posterior:
            raise InputError(
                "The damage index means something different in every posterior draw, so a fit "
                "cannot start from one. Give initial_probability or earlier_load instead."
            )
        if not (is_number(reported_index) and math.isfinite(reported_index)):
            raise InputError(f"initial_index must be one finite number, not {reported_index!r}.")
        return Start(flat.from_reported_index(np.full(1, float(reported_index))))
    return Start(new)
