"""What is known of each test's life, for those who compute with it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.validation import Floats, list_rows
from bayesfatigue.errors import EstimationError
from bayesfatigue.support.text import exact


def inspected(data: Specimens) -> NDArray[np.bool_]:
    """The failures that were found at an inspection."""
    return data.intact_at < data.cycles


def exact_failures(data: Specimens) -> NDArray[np.bool_]:
    return ~data.runout & ~inspected(data)


def observed(data: Specimens, as_column: bool = False) -> tuple[Any, Any, Any]:
    """As `Field.log_likelihood` takes them after the load."""
    shape = (-1, 1) if as_column else (-1,)
    with np.errstate(divide="ignore"):
        intact = np.log(data.intact_at).reshape(shape) if inspected(data).any() else None
    return np.log(data.cycles).reshape(shape), data.runout.reshape(shape), intact


def middles(data: Specimens) -> Floats:
    """One count for each test, for rough judgements: the middle of an interval."""
    return (data.intact_at + data.cycles) / 2


def life_texts(data: Specimens) -> list[str]:
    """Such as 31,400; 25,000 to 50,000; under 25,000."""
    return [
        ("" if low == high else f"{exact(low)} to " if low else "under ") + exact(high)
        for low, high in zip(data.intact_at, data.cycles, strict=True)
    ]


def require_exact(data: Specimens, what: str) -> None:
    if (between := inspected(data)).any():
        raise EstimationError(
            f"{what} needs exact lives, and some are known only between two inspections: "
            f"{list_rows(data.rows, data.cycles, between)}. Fit a model, which takes them as they "
            "are. The count at which a crack was found would flatter the life."
        )
