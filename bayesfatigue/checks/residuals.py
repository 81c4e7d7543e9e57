"""Whether the tests contradict the fitted field."""

from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from bayesfatigue.data.cycle import term
from bayesfatigue.data.observations import inspected
from bayesfatigue.data.series import SAME, clusters, series
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.base import Field, Load

_LEVEL = 0.05
_SMALLEST_GROUP = 3
_DRAWS = 400


def normal_scores(field: Field, data: Specimens) -> tuple[Floats, Floats]:
    """Each test's life as a standard normal score, and its square, as (specimen, draw).

    A life that is not exact gets the values expected between its two counts.
    """
    flat, load = field.thinned(_DRAWS).flattened(), {k: v[:, None] for k, v in data.load.items()}

    def at(counts: Floats) -> tuple[Floats, Floats]:
        """The cumulative hazard and the score."""
        hazard = np.exp(log_hazard_by(flat, load, counts).clip(-30, 5))
        return hazard, -scipy.special.ndtri_exp(-hazard)

    last, high = at(data.cycles)
    first, low = at(data.intact_at) if inspected(data).any() else (last, high)
    # All over the survival to the first count, which keeps the digits far in the upper tail.
    inside = np.where(data.runout[:, None], 1, -np.expm1(first - last))
    entering, leaving = (np.exp(first - z**2 / 2) / np.sqrt(2 * np.pi) for z in (low, high))
    leaving, wide = leaving * ~data.runout[:, None], inside > 1e-9
    mean = (entering - leaving) / inside.clip(1e-9)
    square = 1 + (low * entering - high * leaving) / inside.clip(1e-9)
    return np.where(wide, mean, high), np.where(wide, square, high**2)


def log_hazard_by(flat: Field, load: Load, counts: Floats) -> Floats:
    """As (test, draw). A count may be 0."""
    found = flat.log_hazard(load, np.log(np.where(counts > 0, counts, 1))[:, None])
    return np.where(counts[:, None] > 0, found, -np.inf)


def groups(data: Specimens) -> dict[str, NDArray[np.bool_]]:
    """Tests by series, or by stress level; scattered ones in six bands."""
    if "stress" not in data.load:
        found = series(data)
        if len(found) <= max(len(data) / 3, 4):
            return {one.label: one.members for one in found}
    name = "stress" if "stress" in data.load else "σmean"
    values = data.stress if name == "stress" else term(data.load, "stress_mean")
    labels = clusters(np.log(values), SAME) if name == "stress" else np.arange(len(values))
    if labels.max() >= 8:
        labels = np.searchsorted(np.quantile(values, np.arange(1, 6) / 6), values)
    bands = {}
    for label in np.unique(labels):
        ends = dict.fromkeys(f"{end(values[labels == label]):.4g}" for end in (np.min, np.max))
        bands[f"{name} {' to '.join(ends)}"] = labels == label
    return bands


def contradictions(field: Field, data: Specimens) -> list[str]:
    """One warning if groups of tests lie off the field.

    In a right model a group's scores are standard normal, so their mean, their trend with the
    amplitude and their squares have known laws. Fitting only shrinks them, and the level is shared
    among all comparisons, so false alarms are rarer than the level.
    """
    scores, squares = (values.mean(axis=1) for values in normal_scores(field, data))
    size = data.stress if "stress" in data.load else term(data.load, "stress_amplitude")

    def contrast(weights: Any) -> float:
        return float(scipy.special.ndtr(weights @ scores / np.linalg.norm(weights)))

    checks = []
    for label, members in groups(data).items():
        if (count := members.sum()) < _SMALLEST_GROUP:
            continue
        checks.append((contrast(members * 1.0), f"at {label} lives are", "shorter", "longer"))
        spread = float(scipy.special.chdtr(count, squares[members].sum()))
        checks.append((spread, f"at {label} the scatter is", "smaller", "larger"))
        if "stress" not in data.load and np.ptp(np.log(size[members])) > 10 * SAME:
            trend = contrast(members * (size - size[members].mean()))
            checks.append((trend, f"at {label} life falls", "faster", "more slowly"))
    found = [
        f"{text} {low if below < 0.5 else high} than the model says"
        for below, text, low, high in checks
        if 2 * min(below, 1 - below) < _LEVEL / len(checks)
    ]
    if not found:
        return []
    return [
        f"The tests contradict the model: {'; '.join(found)}. The intervals do not cover this "
        "error. Try another model, or fit separately the tests that fail in different ways."
    ]
