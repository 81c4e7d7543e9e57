"""Which σmin/σmax submodels a test design can identify, and which tests would mend it."""

from itertools import product

import numpy as np

from bayesfatigue.data.series import SAME
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError
from bayesfatigue.models.mean_stress import SUBMODELS
from bayesfatigue.models.mean_stress.estimators import bases, features
from bayesfatigue.models.mean_stress.frame import Frame

# A combination of coefficients is undetermined when the failures' loads vary it by less than this
# share of what the box around them does.
_WEAKEST = 0.02


def check_design(data: Specimens, scale: str, reference: float, submodel: str) -> list[str]:
    """Refuse a design that identifies no submodel, and warn if it misses the chosen one.

    Each load reveals one intercept and one rate, so both sets of coefficients need loads of full
    rank. Run-outs only bound them, and do not count.
    """
    loads = np.column_stack(list(data.load.values()))
    failures = np.unique(loads[~data.runout], axis=0)

    def strength(points: Floats, name: str) -> float:
        return _strength(points, scale, reference, name)

    if strength(failures, submodel) >= _WEAKEST:
        return []
    candidates, points = _candidates(loads, scale), failures
    while strength(points, submodel) < _WEAKEST and len(points) < len(failures) + 4:
        tried = [np.vstack([points, candidate]) for candidate in candidates]
        points = max(tried, key=lambda more: strength(more, submodel))
    added = " and ".join(f"({low:.4g}, {high:.4g})" for low, high in points[len(failures) :])
    mend = f"A few failures at (σmin, σmax) = {added} would identify it."
    able = [name for name in SUBMODELS if strength(failures, name) >= _WEAKEST]
    if not able:
        raise InputError(
            "The failures lie on one line of σmin against σmax (one ratio, minimum, maximum or "
            f"mean), which cannot identify the {submodel} submodel or any other. {mend} For this "
            "one series, use the model weibull."
        )
    return [
        f"The tested loads cannot identify the {submodel} submodel, so between and beyond them it "
        f"follows the priors. They can identify: {', '.join(able)}. {mend}"
    ]


def _strength(points: Floats, scale: str, reference: float, submodel: str) -> float:
    """How well the loads vary the worst combination of coefficients: 1 like a box's corners."""
    lowest, highest = points.min(axis=0), points.max(axis=0)
    # A stress that varies only by its measuring error must not be stretched over the whole box.
    highest = np.maximum(highest, lowest + 25 * SAME * (points[:, 1] - points[:, 0]).mean())
    frame = Frame(scale, reference, (lowest[0], highest[0], lowest[1], highest[1]))
    x = features(*frame.position({"stress_min": points[:, 0], "stress_max": points[:, 1]}))
    corners = features(np.array([0.0, 0, 1, 1]), np.array([0.0, 1, 0, 1]))
    singular: list[float] = []
    for basis in bases(submodel, frame):
        unit = np.linalg.inv(np.linalg.qr(corners @ basis, mode="r"))
        padded = np.vstack([x @ basis @ unit, np.zeros((4, basis.shape[1]))])
        singular.extend(np.linalg.svd(padded, compute_uv=False))
    # The product breaks ties while several directions are still missing.
    return float(min(singular) + 1e-9 * np.prod(np.add(singular, 1e-2)))


def _candidates(loads: Floats, scale: str) -> Floats:
    """Cycles built from the tested extremes, of a size like the tested ones."""
    sizes = loads[:, 1] - loads[:, 0]
    levels = []
    for column in loads.T:
        tested = np.quantile(column, [0, 0.5, 1], method="nearest")
        shifts = [-0.25, 0.25] if np.ptp(column) < 0.1 * sizes.mean() else []
        levels.append([*tested, *(tested[1] + shift * sizes.mean() for shift in shifts)])
    pairs = np.array(list(product(*levels)))
    size = pairs[:, 1] - pairs[:, 0]
    usable = (size > 0.5 * sizes.min()) & (size < 1.5 * sizes.max())
    return pairs[usable & ((pairs[:, 0] > 0) | (scale == "linear"))]
