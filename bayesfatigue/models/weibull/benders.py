"""Benders decomposition over B and C, after Castillo, Mínguez, Conejo, Pérez and Fontenla.

Each subproblem gives a tangent plane, a cut. The master problem minimises the highest of the cuts
over a box, which bounds the optimum only if the surface is convex. That is checked, not assumed: a
cut that passes above an evaluated point is dropped and reported.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import EstimationError
from bayesfatigue.models.shared.centred import Centred
from bayesfatigue.models.weibull.subproblems import Solution

type Subproblem = Callable[[Centred, float, float], Solution]

_TOLERANCE = 1e-6
_MOST_ITERATIONS, _RESTARTS, _BOXES = 60, 4, (2, 3, 5, 10)
_FIRST_POINTS = np.array([[0.25, 0.25], [0.25, 0.75], [0.75, 0.25], [0.75, 0.75]])


@dataclass(frozen=True)
class Decomposition:
    best: Solution
    history: pd.DataFrame
    """Per iteration: the box's size k, B, C, the cost, the master's bound, and if the cut held."""
    box: Floats
    notes: list[str]


def master_box(tests: Centred, k: float) -> Floats:
    """(30) and (31), as rows (lower, upper) for B and C."""
    values = np.array([tests.y, tests.u + tests.centre])[:, tests.failed]
    return values.min(axis=1)[:, None] - np.outer(np.ptp(values, axis=1), [k, 0.05])


def _valid(solutions: list[Solution]) -> Floats:
    points = np.array([s.parameters[:2] for s in solutions])
    costs, slopes = np.array([s.cost for s in solutions]), np.array([s.gradient for s in solutions])
    planes = costs[:, None] + np.einsum("ik,ijk->ij", slopes, points[None] - points[:, None])
    return (planes <= costs + _TOLERANCE).all(axis=1)


def _master(cuts: list[Solution], box: Floats) -> tuple[Floats, float]:
    """(25) to (28): the next point, and the bound."""
    rows = [[*cut.gradient, -1] for cut in cuts]
    limits = [cut.gradient @ cut.parameters[:2] - cut.cost for cut in cuts]
    found = scipy.optimize.linprog([0, 0, 1], rows, limits, bounds=[*box, (None, None)])
    if not found.success:
        raise EstimationError(f"The master problem failed ({found.message}). Use a direct method.")
    return found.x[:2], found.x[2]


def _one_box(
    tests: Centred, subproblem: Subproblem, box: Floats
) -> tuple[Solution, pd.DataFrame, bool]:
    solutions = [
        subproblem(tests, *point) for point in box[:, 0] + _FIRST_POINTS * np.ptp(box, axis=1)
    ]
    bounds, converged = [-np.inf] * len(solutions), False
    while len(solutions) < _MOST_ITERATIONS and not converged:
        best, valid = min(solutions, key=lambda s: s.cost), _valid(solutions)
        cuts = [s for s, holds in zip(solutions, valid, strict=True) if holds or s is best]
        point, bound = _master(cuts, box)
        if any(np.allclose(point, s.parameters[:2], rtol=0, atol=1e-9) for s in solutions):
            point = (point + best.parameters[:2]) / 2  # Its own cut was dropped: come closer.
            if any(np.allclose(point, s.parameters[:2], rtol=0, atol=1e-9) for s in solutions):
                point = (solutions[-1].parameters[:2] + np.array(best.parameters[:2])) / 2
        solutions.append(subproblem(tests, *point))
        bounds.append(bound)
        # The paper's step 2 has this test inverted.
        converged = min(s.cost for s in solutions) - bound <= _TOLERANCE
    history = pd.DataFrame([s.parameters[:2] for s in solutions], columns=["B", "C"])
    history = history.assign(
        cost=[s.cost for s in solutions], bound=bounds, valid=_valid(solutions)
    )
    return min(solutions, key=lambda s: s.cost), history, converged


def decompose(tests: Centred, subproblem: Subproblem) -> Decomposition:
    """The box grows, and the search restarts, while the optimum lies on an outer edge."""
    if np.ptp(tests.y[tests.failed]) == 0:
        raise EstimationError("All failures have the same life, so the box for B is empty.")
    runs = []
    for k in _BOXES:
        box = master_box(tests, k)
        best, history, converged = _one_box(tests, subproblem, box)
        runs.append((best, history.assign(box=k)))
        # After invalid cuts, others may be too. Start afresh near the best point while it improves.
        for _ in range(0 if history["valid"].all() else _RESTARTS):
            near = np.array(best.parameters[:2])[:, None] + np.outer(
                np.ptp(box, axis=1), [-0.1, 0.1]
            )
            found, history, converged = _one_box(
                tests, subproblem, near.clip(box[:, :1], box[:, 1:])
            )
            runs.append((found, history.assign(box=k)))
            gain, best = best.cost - found.cost, min(best, found, key=lambda s: s.cost)
            if gain < 1e-4:
                break
        outer, inner = np.abs(np.array(best.parameters[:2]) - box.T) < 1e-3 * np.ptp(box, axis=1)
        if not outer.any():
            break
    best = min((run[0] for run in runs), key=lambda s: s.cost)
    history = pd.concat([run[1] for run in runs], ignore_index=True)
    invalid, (_, _, _, delta, beta) = (~history["valid"]).sum(), best.parameters
    if delta <= 0:
        raise EstimationError(
            "The best δ is not positive, so this is no field. Use the method mle."
        )
    notes = {
        f"{invalid} of {len(history)} cuts were invalid and dropped, because the surface over "
        "(B, C) does not curve one way throughout the box. The bound is no proof.": invalid > 0,
        f"The bounds did not meet within {_MOST_ITERATIONS} iterations.": not converged,
        "The optimum leaves the largest box, towards the limit of no endurance limit.": outer.any(),
        "B or C runs to its limit just below the tests.": inner.any(),
        "β runs to its limit of 1.": beta < 1.001,
        "β runs towards its limit of infinity.": beta > 500,
    }
    return Decomposition(best, history, box, [text for text, holds in notes.items() if holds])
