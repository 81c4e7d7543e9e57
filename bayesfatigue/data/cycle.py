"""The ways to state a load cycle by two numbers, and their conversion to σmin and σmax."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesfatigue.errors import InputError

EXTREMES = ("stress_min", "stress_max")
# Each term as a · σmin + b · σmax.
TERMS = {
    "stress_min": (1.0, 0.0),
    "stress_max": (0.0, 1.0),
    "stress_mean": (0.5, 0.5),
    "stress_amplitude": (-0.5, 0.5),
    "stress_range": (-1.0, 1.0),
}
NAMES = (*TERMS, "ratio")
HELD = ("ratio", "stress_mean", "stress_min", "stress_max")
MEASURE_TERMS = {"range": "stress_range", "amplitude": "stress_amplitude", "maximum": "stress_max"}


def extremes(given: Mapping[str, Any]) -> dict[str, Any]:
    """σmin and σmax from any two of `NAMES`. The ratio is σmin / σmax.

    Where the two do not determine a cycle, as R = 1 with a range, the result is not finite.
    """
    if len(given) != 2 or set(given) == {"stress_amplitude", "stress_range"}:
        raise InputError(
            "A cycle takes two numbers, such as stress_min and stress_max, stress_max and ratio, "
            f"or stress_mean and stress_amplitude. Given: {', '.join(given) or 'none'}."
        )
    if set(given) == set(EXTREMES):
        return {name: given[name] for name in EXTREMES}
    (a, b, e), (c, d, f) = (
        (1.0, -value, 0.0) if name == "ratio" else (*TERMS[name], value)
        for name, value in given.items()
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        determinant = a * d - b * c
        low, high = np.divide(e * d - b * f, determinant), np.divide(a * f - e * c, determinant)
        return {"stress_min": low + 0.0, "stress_max": high + 0.0}  # + 0.0 turns -0 into 0


def term(load: Mapping[str, Any], name: str) -> Any:
    """One of `NAMES` from σmin and σmax."""
    if name == "ratio":
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.divide(load["stress_min"], load["stress_max"])
    a, b = TERMS[name]
    return a * load["stress_min"] + b * load["stress_max"]


def haigh_angle(load: Mapping[str, Any]) -> Any:
    """The ray of the Haigh diagram: 0 at R = -1, π / 4 at R = 0, and negative in compression."""
    return np.arctan2(term(load, "stress_mean"), term(load, "stress_amplitude"))
