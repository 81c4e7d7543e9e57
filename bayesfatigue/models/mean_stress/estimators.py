"""The two estimators of Balakrishnan et al. (2008), section 5, for the σmin/σmax fields."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import EstimationError
from bayesfatigue.fields.scatter import WeibullScatter
from bayesfatigue.models.mean_stress.field import MeanStressSN, floor_index
from bayesfatigue.models.mean_stress.frame import Frame
from bayesfatigue.models.shared.extreme import WALL, index_likelihood

# A bilinear function's slopes along the box's edges: in p at q = 0 and 1, then in q at p = 0 and 1.
_EDGES = np.array([[0, 1, 0, 0], [0, 1, 0, 1], [0, 0, 1, 0], [0, 0, 1, 1]], dtype=float)
FIXED_SHAPES = {"exponential": 1.0, "gumbel": 0.0}


def features(p: Floats, q: Floats) -> Floats:
    return np.column_stack([np.ones_like(p), p, q, p * q])


def bases(submodel: str, frame: Frame) -> tuple[Floats, Floats]:
    """Columns that span a submodel's intercept and rate coefficients in (p, q)."""
    full, plane = np.eye(4), np.eye(4)[:, :3]
    a, b = (np.array(frame.from_paper(list(unit))) for unit in np.eye(4)[1:3])
    return {
        "linear": (plane, full[:, :1]),
        "fixed-life-asymptote": (plane, np.column_stack([a, b])),
        "fixed-stress-asymptote": (full, np.column_stack([full[0], b - a])),
        "general": (full, full),
    }[submodel]


@dataclass(frozen=True)
class MeanStressTests:
    """Tests in a frame, for one form and submodel. A field is the vector (intercept, rate, ξ)."""

    data: Specimens
    frame: Frame
    form: str
    submodel: str

    @cached_property
    def x(self) -> Floats:
        return features(*self.frame.position(self.data.load))

    @cached_property
    def y(self) -> Floats:
        return np.log(self.data.cycles)

    @cached_property
    def basis(self) -> Floats:
        return scipy.linalg.block_diag(*bases(self.submodel, self.frame))

    def field(self, v: Floats) -> MeanStressSN:
        options = {"form": self.form, "submodel": self.submodel}
        return MeanStressSN.at(list(v[:4]), list(v[4:8]), v[8], self.frame, **options)

    def conditions(self, v: Floats) -> Floats:
        """Values that are not negative in a physical field."""
        intercept, rate = v[:4], v[4:8]
        if self.submodel == "fixed-life-asymptote":  # the signs printed with (23)
            _, c2, c3, _ = self.frame.to_paper(list(intercept))
            _, c4, c5, _ = self.frame.to_paper(list(rate))
            return np.array([-c2, c3, -c4, c5, c4 + c5])
        # At the shortest life of the harshest load, times that load's rate.
        shortest = floor_index(self.form, WeibullScatter(v[8])) - intercept[0]
        falls = -_EDGES @ (intercept * rate[0] + rate * shortest)
        # Repeated or empty constraints would make the optimiser's subproblem singular.
        if self.submodel == "linear":
            return np.array([rate[0], falls[0], falls[2]])
        bends = -_EDGES @ rate
        return np.concatenate([rate[:1], falls, bends if self.submodel == "general" else bends[:1]])

    def start(self) -> Floats:
        """A physical field with a nearly constant scatter, wide enough for all tests."""
        failed = ~self.data.runout
        x, y = self.x[failed], self.y[failed]
        rate = np.eye(4)[0]
        if self.submodel == "fixed-life-asymptote":  # b - a, which is positive for every cycle
            rate = np.array(self.frame.from_paper([0, -1, 1, 0]))
            rate /= (x @ rate).mean()
        plane = np.linalg.lstsq(x[:, :3], y * (x @ rate), rcond=1e-3)[0]
        intercept = -np.array([plane[0], *np.maximum(plane[1:], 0.1), 0])
        z = self.x @ intercept + self.y * (self.x @ rate)
        intercept[0] -= z[failed].mean()
        spread = max(np.abs(z[failed] - z[failed].mean()).max(), 0.1) * 1.2
        return np.array([*intercept / spread, *rate / spread, FIXED_SHAPES.get(self.form, 0.3)])


def _solve(
    objective: Callable[[Floats], tuple[float, Floats]],
    constraints: Callable[[Floats], Floats],
    start: Floats,
    directions: Floats,
    bounds: Any = None,
) -> Floats:
    """Minimise over start + directions @ t.

    The directions must whiten the problem: on the raw coefficients SLSQP reports success far from
    the optimum.
    """

    def value(t: Floats) -> tuple[float, Floats]:
        found, gradient = objective(start + directions @ t)
        return found, gradient @ directions

    def limits(t: Floats) -> Floats:
        return constraints(start + directions @ t)

    def slopes(t: Floats) -> Floats:
        return np.array([limits(t + h) - limits(t - h) for h in 1e-4 * np.eye(len(t))]).T / 2e-4

    t = np.zeros(directions.shape[1])
    norms = np.linalg.norm(slopes(t), axis=1) + 1e-12
    inequality = {
        "type": "ineq",
        "fun": lambda t: limits(t) / norms,
        "jac": lambda t: slopes(t) / norms[:, None],
    }
    for tolerance in (1e-12, 1e-10, 1e-8):  # A restart also clears a spoilt Hessian.
        options = {"maxiter": 400, "ftol": tolerance}
        problem = {"constraints": inequality, "bounds": bounds, "options": options}
        result = scipy.optimize.minimize(value, t, jac=True, method="SLSQP", **problem)
        t = result.x
        if result.success:
            return start + directions @ t
    raise EstimationError(
        f"The optimiser did not converge ({result.message}). Choose a smaller submodel, or use "
        "the Bayesian fit."
    )


def _whitening(design: Floats, basis: Floats) -> Floats:
    """Directions in the submodel along which the design's columns are orthonormal."""
    _, singular, axes = np.linalg.svd(design @ basis, full_matrices=False)
    if len(singular) < basis.shape[1] or singular[-1] < 1e-9 * singular[0]:
        raise EstimationError(
            "The failures are too few or too alike to determine this submodel's coefficients. "
            "Choose a smaller submodel, or use the Bayesian fit."
        )
    return np.vstack([basis @ axes.T / singular, np.zeros(len(singular))])


def constrained_likelihood(tests: MeanStressTests) -> tuple[MeanStressSN, float]:
    """Method 2, (41) and (42): the constrained maximum of the likelihood, and its value."""
    failed, x = ~tests.data.runout, tests.x
    design = np.hstack([x, x * tests.y[:, None]])

    def objective(v: Floats) -> tuple[float, Floats]:
        rate = x @ v[4:8]
        value, by_z, by_xi = index_likelihood(design @ v[:8], v[8], failed, rate > 0)
        safe = np.maximum(rate[failed], 1e-4)
        value += np.sum(np.log(safe) + (rate[failed] - safe) / safe)
        gradient = np.append(by_z @ design, by_xi)
        gradient[4:8] += (1 / safe) @ x[failed]
        return -value, -gradient

    def constraints(v: Floats) -> Floats:
        if tests.form == "gumbel":
            return tests.conditions(v)
        return np.append(tests.conditions(v), 1 + v[8] * (design[failed] @ v[:8]) - 2 * WALL)

    start = tests.start()
    # The second block is the information that the rate's own term in the likelihood carries.
    rate_rows = np.hstack([0 * x, x])[failed] / (x[failed] @ start[4:8])[:, None]
    directions, bounds = _whitening(np.vstack([design[failed], rate_rows]), tests.basis), None
    if tests.form == "weibull":
        step = 0.5 / failed.sum() ** 0.5
        bounds = [(None, None)] * directions.shape[1] + [(-start[8] / step, (1 - start[8]) / step)]
        directions = np.column_stack([directions, step * np.eye(9)[8]])
    v = _solve(objective, constraints, start, directions, bounds)
    if (x[failed] @ v[4:8]).max() > 1e3:
        raise EstimationError(
            "The likelihood has no maximum: the field can pass exactly through the failures. "
            "Choose a smaller submodel, or use the Bayesian fit."
        )
    v[8] = np.clip(v[8], 1e-9 if tests.form == "weibull" else 0, 1)
    return tests.field(v), -objective(v)[0]


def cell_estimates(tests: MeanStressTests) -> tuple[Floats, Floats, Floats]:
    """(38) and (39): each tested load's features, intercept C0ij and rate C1ij."""
    data = tests.data
    cells, member = np.unique(tests.x, axis=0, return_inverse=True)
    intercepts, rates = np.empty((2, len(cells)))
    for i in range(len(cells)):
        y, failed = tests.y[member == i], ~data.runout[member == i]
        shortest = y[failed].min(initial=np.inf)
        exposure = np.maximum(y - shortest, 0).sum()
        if exposure == 0:
            row = int(np.flatnonzero(member == i)[0])
            raise EstimationError(
                f"Method cell-mle needs a failure and a longer test at every load, which the load "
                f"of {data.rows[row]} lacks. Use the method mle, which takes any design."
            )
        rates[i] = failed.sum() / exposure
        intercepts[i] = -shortest * rates[i]
    return cells, intercepts, rates


def cell_likelihood(tests: MeanStressTests) -> tuple[MeanStressSN, float]:
    """Method 1, and the sum of squares (40).

    Four loads determine the general model, and then this is the solution of (29) to (36), which
    knows no constraints. Otherwise it is the constrained minimum of (40).
    """
    cells, intercepts, rates = cell_estimates(tests)
    design, target = scipy.linalg.block_diag(cells, cells), np.concatenate([intercepts - 1, rates])
    directions = _whitening(design, tests.basis)

    def objective(v: Floats) -> tuple[float, Floats]:
        residual = design @ v[:8] - target
        return float(residual @ residual), np.append(2 * residual @ design, 0)

    v = directions @ ((design @ directions[:8]).T @ target) + np.eye(9)[8]
    if directions.shape[1] < len(target) and (tests.conditions(v) < 0).any():
        v = _solve(objective, tests.conditions, v, directions)
    return tests.field(v), objective(v)[0]


def broken_conditions(field: MeanStressSN, data: Specimens) -> list[str]:
    """The conditions of section 3.1 that a point estimate breaks over its box, in words."""
    grid = np.linspace(0, 1, 21)
    p, q = (axis.ravel() for axis in np.meshgrid(grid, grid))
    intercept, rate = np.array(field.intercept), np.array(field.rate)
    r, s = features(p, q) @ intercept, features(p, q) @ rate
    tolerance = 1e-6 * np.abs(s).max()
    # With s falling towards milder loads, a condition that holds at the threshold holds above it.
    alive = s > tolerance
    threshold = (floor_index(field.options["form"], field.scatter) - r[alive]) / s[alive]
    index = intercept + threshold[:, None] * rate
    by_p, by_q = index[:, 1] + index[:, 3] * q[alive], index[:, 2] + index[:, 3] * p[alive]
    (a, da), (b, db) = field.frame.axes
    load = {
        "stress_min": field.frame.unscaled(a + da * p),
        "stress_max": field.frame.unscaled(b + db * q),
    }
    bends, failed = _EDGES @ rate, ~data.runout
    broken = {
        "the failure probability must rise with N": (
            rate[0] <= 0
            or (field.line(data.load)[1][failed] <= 0).any()
            or field.improper(load).any()
        ),
        "the failure probability must not rise with σmin": (by_p > 100 * tolerance).any(),
        "the failure probability must not fall with σmax": (by_q > 100 * tolerance).any(),
        "the curves at constant σmax must be convex": (bends[:2] > tolerance).any(),
        "the curves at constant σmin must be convex": (bends[2:] > tolerance).any(),
    }
    return [f"Breaks a physical condition: {text}." for text, found in broken.items() if found]
