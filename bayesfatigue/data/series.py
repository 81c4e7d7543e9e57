"""Grouping tests into levels, and into series that share a stress ratio, minimum or maximum."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayesfatigue.data.cycle import term
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.validation import Floats

# Measured stresses scatter about their nominal level. Within this share they are one level.
SAME = 0.01


def clusters(values: Floats, width: float) -> NDArray[np.int64]:
    """A number for each value, rising with it and shared by values within `width` of a first."""
    labels, label, first = np.empty(len(values), dtype=np.int64), -1, -np.inf
    for i in np.argsort(values):
        if values[i] > first + width:
            label, first = label + 1, values[i]
        labels[i] = label
    return labels


def count_levels(stress: Floats) -> int:
    return int(clusters(np.log(stress), SAME).max()) + 1


@dataclass(frozen=True)
class Series:
    """The tests in which one term of the cycle has one value."""

    name: str
    value: float
    members: NDArray[np.bool_]

    @property
    def label(self) -> str:
        return series_label(self.name, self.value)


def series_label(name: str, value: float) -> str:
    symbols = {"ratio": "R", "stress_min": "σmin", "stress_max": "σmax", "stress_mean": "σmean"}
    return f"{symbols[name]} = {value:.4g}"


def position(data: Specimens, name: str, value: Floats | float) -> Floats:
    """A term's value on a scale on which `SAME` is a negligible difference."""
    if name == "ratio":
        return np.arctan(value)
    return np.divide(value, max(np.abs(column).max() for column in data.load.values()))


def series(data: Specimens) -> list[Series]:
    """Tests with σmin and σmax, grouped by the term that gives the fewest groups."""
    found = []
    for name in ("ratio", "stress_min", "stress_max", "stress_mean"):
        values = term(data.load, name)
        if np.isfinite(values).all():
            labels = clusters(position(data, name, values), SAME)
            groups = [labels == label for label in range(labels.max() + 1)]
            typical = [float(f"{np.median(values[group]):.4g}") for group in groups]
            found.append([Series(name, *pair) for pair in zip(typical, groups, strict=True)])
    return min(found, key=len)


def default_series(data: Specimens) -> dict[str, list[float]]:
    """The held term of the largest series, with its values: as many as one plot can show."""
    found = sorted(series(data), key=lambda one: -one.members.sum())[:7]
    return {found[0].name: sorted(one.value for one in found)}
