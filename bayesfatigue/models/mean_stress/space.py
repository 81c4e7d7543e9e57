"""The σmin/σmax fields without walls.

In the position (p, q) of the domain's box, the standardised index is

    z = z₀ + (w(p, q) (ln N - y₀) - G(p, q)) / σ

z₀ is the floor below which nothing fails, and y₀ the life at which the harshest corner reaches it.
G and 1 - w are bilinear, zero at that corner, and rise along every edge. Then for all ln N ≥ y₀ the
index falls with σmin and rises with σmax, its curves are convex, and where w ≤ 0 it is below the
floor: the paper's conditions hold over the whole box. Ordering only the corners' thresholds would
not do, since thresholds can cross between ordered corners.

The sampler takes, in this order: ξ; w, scaled to be positive at every failure; σ; G, as its
distance from a regression for that w; and y₀, kept below the nearest failure. The
map is triangular.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import EstimationError
from bayesfatigue.fields.base import Bilinear, Load, bilinear
from bayesfatigue.fields.ops import NUMPY, Ops, Value
from bayesfatigue.fields.scatter import WeibullScatter
from bayesfatigue.models.mean_stress import SUBMODELS, bending, estimators
from bayesfatigue.models.mean_stress.field import MeanStressSN, floor_index
from bayesfatigue.models.mean_stress.frame import Frame
from bayesfatigue.sampling.clamps import above_zero, bent, between, inverse_bent, inverse_between
from bayesfatigue.sampling.priors import Priors
from bayesfatigue.sampling.space import Constants, Space, Start, Vector

_GAINS = ("life_gain", "life_gain_min", "life_gain_max")
_COORDINATES = {
    "linear": _GAINS[:2],
    "fixed-life-asymptote": (*_GAINS[:2], "min_weight"),
    "fixed-stress-asymptote": (*_GAINS, "curvature"),
    "general": (*_GAINS, *bending.BENDS),
}
# The corners at which the gains are read: the mildest, then those mild in σmin or σmax alone.
_CORNERS = dict(zip(_GAINS, [(1.0, 1.0), (1.0, 0.0), (0.0, 1.0)], strict=True))


def _dot(first: Any, second: Any) -> Value:
    return sum(first[i] * second[i] for i in range(4))


@dataclass(frozen=True)
class _Stage:
    """What the steps up to σ have settled."""

    xi: Value
    floor: Value
    w: Bilinear
    sigma: Value


class MeanStressSpace(Space):
    def __init__(self, tests: estimators.MeanStressTests, priors: Priors) -> None:
        self._tests, failed = tests, ~tests.data.runout
        x, y = tests.x[failed], tests.y[failed]
        basis = estimators.bases(tests.submodel, tests.frame)[0]
        # A little ridge keeps what the design cannot determine at a sane size.
        ridge = np.diag([0, 1e-3, 1e-3, 1e-3])
        covariance = basis @ np.linalg.inv(basis.T @ (x.T @ x + ridge) @ basis) @ basis.T
        regression = covariance @ x.T @ (x * y[:, None])
        scatter = max(np.std(y - x @ regression[:, 0]), 0.1)
        try:
            self._estimate: MeanStressSN | None = estimators.constrained_likelihood(tests)[0]
        except EstimationError:
            self._estimate = None
        if tests.form == "exponential":  # The shortest lives place this field, not the mean ones.
            lowest = y - scatter
            if self._estimate is not None:
                lowest = self._estimate.log_life_at_index(tests.data.load, -1.0)[failed]
            regression = covariance @ x.T @ (x * lowest[:, None])
        steps = np.array([[0, p, q, p * q] for p, q in _CORNERS.values()])
        (a, da), (b, db) = tests.frame.axes
        low, high = a + da * x[:, 1], b + db * x[:, 2]
        order = np.argsort(y)
        shortest = order[np.unique(x[order], axis=0, return_index=True)[1]]  # at each load
        constants = {
            "p": tests.x[:, 1],
            "q": tests.x[:, 2],
            "failure_p": x[shortest, 1],
            "failure_q": x[shortest, 2],
            "failure_y": y[shortest],
            "failures": len(y),
            "mean_x": x.mean(axis=0),
            "mean_xy": y @ x / len(y),
            "regression": regression,
            "levers": self._levers(steps, covariance),
            "rough_scatter": scatter,
            "axes": [a, da, b, db],
            # Submodel (23) has the rate b - ρ a, which compression makes negative for a small ρ.
            "least_weight": np.max(high[high < 0] / low[high < 0], initial=0.0),
        }
        shape = ("inverse_shape",) if tests.form == "weibull" else ()
        names = ("log_life", "scatter", *_COORDINATES[tests.submodel], *shape)
        super().__init__(tests.data, {n: priors.distributions[n] for n in names}, constants)
        if "curvature" in names:
            apart = steps[0] - steps[1:]
            apart /= scatter * self._levers(apart, covariance)[:, None]
            self._add_constants(
                {"edges": bending.edges(apart, self.constants, "curvature_min" in names)}
            )

    def _levers(self, contrasts: Floats, covariance: Floats) -> Floats:
        """The uncertainty of differences of G, in σ: a threshold's falls as 1 / n, not 1 / √n."""
        variance = np.diag(contrasts @ covariance @ contrasts.T)
        errors = np.sqrt(variance)
        return np.minimum(variance / 2, errors) if self._tests.form == "exponential" else errors

    @property
    def structure(self) -> tuple[Any, ...]:
        return *super().structure, self._tests.form, self._tests.submodel

    @property
    def target_accept(self) -> float:
        # The exponential form's density has a crease wherever the nearest failure changes, and
        # smaller steps cross it little better.
        return 0.8 if self._tests.form == "exponential" else 0.95

    @property
    def fixed(self) -> dict[str, float]:
        return dict.fromkeys(SUBMODELS[self._tests.submodel], 0.0)

    @property
    def thin(self) -> int:
        return 2

    def _named(self, values: Vector) -> bending.Named:
        return dict(zip(self.priors, values, strict=True))

    def _shape(self, ops: Ops, v: bending.Named) -> tuple[Value, Value]:
        """ξ and the floor z₀."""
        xi = v.get("inverse_shape", estimators.FIXED_SHAPES.get(self._tests.form))
        return xi, floor_index(self._tests.form, WeibullScatter(xi, ops))

    def _field(self, ops: Ops, coordinates: Vector, c: Constants, frame: Frame) -> MeanStressSN:
        v = self._named(coordinates)
        (xi, floor), w, sigma = self._shape(ops, v), bending.rate(v, c), v["scatter"]
        gain = bending.rising(*(v[name] for name in _GAINS if name in v))
        shortest = v["log_life"] + floor * sigma
        intercept = [-(w[i] * shortest + gain[i]) / sigma for i in range(4)]
        intercept[0] = -v["log_life"] / sigma
        options = {"form": self._tests.form, "submodel": self._tests.submodel}
        field = MeanStressSN.at(intercept, [value / sigma for value in w], xi, frame, **options)
        return replace(field, ops=ops)

    def field(self, ops: Ops, coordinates: Vector, constants: Constants) -> MeanStressSN:
        return self._field(ops, coordinates, constants, self._tests.frame)

    def sampled(self, ops: Ops, coordinates: Vector, constants: Constants) -> tuple[Any, Load]:
        # In a unit box the loads are their own positions, so one graph serves both scales.
        unit = Frame("linear", 1.0, (0.0, 1.0, -1.0, 0.0))
        load = {"stress_min": constants["p"], "stress_max": -constants["q"]}
        return self._field(ops, coordinates, constants, unit), load

    def physical(self, ops: Ops, coordinates: Vector, constants: Constants) -> Value:
        v = self._named(coordinates)
        if "min_weight" in v:
            return constants["axes"][2] > v["min_weight"] * constants["axes"][0]
        return v["scatter"] > 0

    def _rough_gain(self, name: str, stage: _Stage, c: Constants) -> tuple[Value, Value]:
        """Where a regression of w ln N puts G at a corner, and the unit of its uncertainty."""
        plane = [_dot(c["regression"][i], stage.w) for i in range(4)]
        sigma = stage.sigma
        shortest = plane[0] + (stage.floor - _mean_index(stage.xi)) * sigma
        if self._tests.form == "exponential":
            # Here G may range freely between walls that do not move with σ, so its unit must not.
            shortest, sigma = plane[0], c["rough_scatter"] * _dot(stage.w, c["mean_x"])
        p, q = _CORNERS[name]
        gain = bilinear(plane, p, q) - plane[0] + (1 - bilinear(stage.w, p, q)) * shortest
        return gain, c["levers"][_GAINS.index(name)] * sigma

    def _life_frame(
        self, ops: Ops, v: bending.Named, stage: _Stage, c: Constants
    ) -> tuple[Value, ...]:
        """For `log_life`: a central value, its unit, and the value at which a failure is lost."""
        gain = bending.rising(*(v[name] for name in _GAINS if name in v))
        mean_w, floor_life = _dot(stage.w, c["mean_x"]), stage.floor * stage.sigma
        pooled = _dot(stage.w, c["mean_xy"]) - _dot(gain, c["mean_x"]) + floor_life
        centre = (pooled - _mean_index(stage.xi) * stage.sigma) / mean_w - floor_life
        unit = stage.sigma / mean_w / c["failures"] ** 0.5
        if self._tests.form == "gumbel":
            return centre, unit, None
        threshold = floor_life + stage.sigma / stage.xi

        def latest(p: Value, q: Value, y: Value) -> Value:
            return y - (bilinear(gain, p, q) - threshold) / bilinear(stage.w, p, q)

        wall = ops.smallest(latest, c["failure_p"], c["failure_q"], c["failure_y"]) - floor_life
        if self._tests.form == "exponential":  # The density is highest at the wall itself.
            return wall, unit / c["failures"] ** 0.5, wall
        return centre, unit, wall

    def constrain(self, ops: Ops, free: Vector, constants: Constants) -> tuple[Vector, Value]:
        t, c = self._named(free), constants
        v: bending.Named = {}
        log_jacobian = 0.0
        for name in ("inverse_shape", "min_weight"):
            if name in t:
                least = c["least_weight"] if name == "min_weight" else 0.0
                v[name] = least + (1 - least) * ops.sigmoid(t[name])
                log_jacobian += ops.log1p(-least) - ops.softplus(t[name]) - ops.softplus(-t[name])
        if "curvature" in t:
            bends, log_slope = bending.constrain_bends(ops, t, c)
            v, log_jacobian = v | bends, log_jacobian + log_slope
        w = bending.rate(v, c)
        v["scatter"] = c["rough_scatter"] * _dot(w, c["mean_x"]) * ops.exp(t["scatter"])
        log_jacobian += ops.log(v["scatter"])
        stage = _Stage(*self._shape(ops, v), w, v["scatter"])

        for name in (name for name in _GAINS if name in t):
            rough, unit = self._rough_gain(name, stage, c)
            if self._tests.form == "exponential":  # whose log density is linear between creases
                t[name], log_slope = bent(ops, t[name])
                log_jacobian += log_slope
            if name == "life_gain":
                value, log_slope = above_zero(ops, rough / unit + t[name])
            else:
                value, log_slope = between(ops, rough / unit + t[name], v["life_gain"] / unit)
                unit = unit / v["life_gain"]
            v[name] = value * unit
            log_jacobian += log_slope + ops.log(unit)

        centre, unit, wall = self._life_frame(ops, v, stage, c)
        v["log_life"] = centre - unit * t["log_life"]
        log_jacobian += ops.log(unit)
        if wall is not None:
            gap = (wall - centre) / unit + t["log_life"]
            v["log_life"] -= unit * ops.softplus(-gap)
            log_jacobian -= ops.softplus(-gap)
        return [v[name] for name in self.priors], log_jacobian

    def unconstrain(self, ops: Ops, coordinates: Vector, constants: Constants) -> Vector:
        v, c = self._named(coordinates), constants
        t: bending.Named = {}
        for name in ("inverse_shape", "min_weight"):
            if name in v:
                least = c["least_weight"] if name == "min_weight" else 0.0
                t[name] = ops.logit((v[name] - least) / (1 - least))
        if "curvature" in v:
            t |= bending.unconstrain_bends(ops, v, c)
        w = bending.rate(v, c)
        t["scatter"] = ops.log(v["scatter"] / c["rough_scatter"] / _dot(w, c["mean_x"]))
        stage = _Stage(*self._shape(ops, v), w, v["scatter"])
        for name in (name for name in _GAINS if name in v):
            rough, unit = self._rough_gain(name, stage, c)
            total = v["life_gain"] / unit
            if name == "life_gain":
                t[name] = ops.inverse_softplus(total) - rough / unit
            else:
                t[name] = inverse_between(ops, v[name] * total, total) - rough / unit
            if self._tests.form == "exponential":
                t[name] = inverse_bent(t[name])
        centre, unit, wall = self._life_frame(ops, v, stage, c)
        t["log_life"] = (centre - v["log_life"]) / unit
        if wall is not None:
            gap = ops.inverse_softplus((wall - v["log_life"]) / unit)
            t["log_life"] = gap - (wall - centre) / unit
        return [t[name] for name in self.priors]

    def start(self) -> Start:
        if (estimate := self._estimate) is None:
            return Start(np.zeros(len(self.priors)), "regression")
        rates, intercept = np.array(estimate.rate), np.array(estimate.intercept)
        sigma, corners = 1 / rates[0], np.array([[0, p, q, p * q] for p, q in _CORNERS.values()])
        gains = -corners @ (intercept + rates * estimate.log_shortest) * sigma
        drops = -corners @ rates * sigma
        _, c4, c5, _ = estimate.frame.to_paper(list(rates))
        # The maximum often lies on a limit, which is at infinity in the free numbers: step inside.
        with np.errstate(all="ignore"):
            v = {"log_life": -intercept[0] * sigma, "scatter": sigma}
            shares = {"inverse_shape": estimate.parameters["inverse_shape"], "min_weight": -c4 / c5}
            for names, values in ((_GAINS, gains), (bending.BENDS, drops)):
                v[names[0]] = max(values[0], 0.02)
                shares |= dict(zip(names[1:], values[1:] / values[0], strict=True))
            v |= {k: np.clip(np.nan_to_num(x, nan=0.5), 0.02, 0.98) for k, x in shares.items()}
            free = np.hstack(self.unconstrain(NUMPY, [v[n] for n in self.priors], self.constants))
        free[0] = 0.0  # The last step, `log_life`, is already centred for the others' values.
        return Start(np.nan_to_num(free, nan=0.0).clip(-5, 5), "maximum likelihood")


def _mean_index(xi: Value) -> Value:
    """Roughly the mean of z: exact for the Gumbel and the exponential law."""
    return -0.577 * (1 - xi)
