"""The wander and the mean curve for the sampler. Each specimen's index is integrated out."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError
from bayesfatigue.fields.ops import NUMPY, Ops, Value, limits_allowed
from bayesfatigue.fields.scatter import log_hazard_of
from bayesfatigue.models.crack import wander
from bayesfatigue.models.crack.field import CrackField
from bayesfatigue.models.crack.steps import MOST_STEPS, Steps, growing, marks
from bayesfatigue.models.crack.wander_field import KNOTS, WanderField, as_columns, hats
from bayesfatigue.sampling.distributions import Distribution
from bayesfatigue.sampling.priors import Priors
from bayesfatigue.sampling.space import Constants, Target, Vector

type Readings = Mapping[str, tuple[Floats, Floats]]

KEYS = (*wander.SHARED, *wander.OF_THE_START)
_SIGNED = ("growth", "start_link")
# Few paths fix only the sum of two such variances, so the sampler moves that sum and their ratio.
_PAIRS = (
    (KEYS.index("own"), KEYS.index("wander")),
    (KEYS.index("roughness"), KEYS.index("reading_noise")),
)
_SLOTS, _ROWS = MOST_STEPS + 1, 100
# A step's rough deviation in ln N. It only sets the sampler's scales.
_ROUGH = 0.15


def steps_of(readings: Readings, place: Mapping[str, Any]) -> Steps:
    """`place` holds a field's `log_start`, and its option `start`."""
    rising = [(n[kept], x[kept]) for n, x in readings.values() if (kept := growing(n, x))]
    return Steps.of(rising, place["log_start"] if place["start"] == "unseen" else None, _SLOTS)


def _papers_rates(curves: CrackField, knots: Floats) -> Floats:
    """h at the knots, on the paper's median curve."""
    with limits_allowed():
        cycles = np.exp(curves.log_life({"crack_length": np.exp(knots)}, log_hazard_of(0.5)))
        logs = np.log(np.diff(cycles.clip(max=1e300)).clip(0) / np.diff(knots))
    known = np.abs(logs - np.median(logs[np.isfinite(logs)])) < 5
    return np.interp(knots, ((knots[1:] + knots[:-1]) / 2)[known], logs[known])


def _departures(departure: float) -> Floats:
    """As (knot, term), for standard normal terms: a level, a tilt, and a bend at each knot."""
    places = np.arange(KNOTS)[:, None]
    bends = np.abs(places - np.arange(1, KNOTS - 1)) / 2
    bends -= bends.mean(axis=0)
    return np.hstack([np.ones((KNOTS, 1)), 4 * (places / (KNOTS - 1) - 0.5), departure * bends])


class WanderSpace(Target):
    """The departure's terms are rotated, so that neither prior nor posterior links them."""

    potential = "steps"

    def __init__(self, readings: Readings, priors: Priors, curves: CrackField) -> None:
        every = np.concatenate([x for _, x in readings.values()])
        born = [x[0] for cycles, x in readings.values() if cycles[0] == 0]
        seen, ends = 2 * len(born) >= len(readings), (every.min(), every.max())
        self.place: dict[str, Any] = {"lowest": ends[0], "highest": ends[1]}
        self.place["log_start"] = np.mean(born) if seen else ends[0]
        self.place["start_spread"] = np.std(born, ddof=1) if seen else 0.0
        self.options = {"start": "read" if seen else "unseen"}
        steps = self.steps = steps_of(readings, self.place | self.options)
        if (plain := (steps.used > 0) & (steps.aged == 0)).any(axis=0).sum() < 3:
            raise InputError("The cracks do not grow with the cycles. Check the columns.")
        weights = np.array([hats(x, *ends) for x in np.linspace(steps.low, steps.high, 3)])
        offset = _papers_rates(curves, marks(*ends, KNOTS))
        design, terms = weights[1][:, plain].T, _departures(priors.numbers["departure"])
        sharpness, rotation = np.linalg.eigh((design @ terms).T @ design @ terms / _ROUGH**2)
        logs = np.log(steps.cycles / (steps.high - steps.low))[plain] - design @ offset
        origin = logs @ design @ terms @ rotation / _ROUGH**2 / (1 + sharpness)
        laws = {key: priors.distributions[key] for key in KEYS}
        laws |= {f"departure_{i + 1}": Distribution("normal", (0.0, 1.0)) for i in range(KNOTS)}
        first = [0.1, 0.1, 1.0, 0.3, 0.1, (ends[1] - ends[0]) / 130, 1.0, 0.3, np.e]
        arrays = {k: np.moveaxis(v, -1, 0) for k, v in vars(steps).items()}
        arrays |= {"gaps": np.moveaxis(steps.gaps, -1, 0), "hats": np.moveaxis(weights, -1, 0)}
        ages = [cycles[0] for cycles, _ in readings.values() if cycles[0] > 0]
        scales = {
            "offset": offset,
            "terms": (terms @ rotation).T,
            "origin": [*np.log(first), *origin],
            "units": [*[0.5] * len(KEYS), *(1 + sharpness) ** -0.5],
            "first_cycles": 0.0 if seen else min(ages),
        }
        super().__init__(laws, self.place | arrays | scales)

    def _parameters(self, coordinates: Vector, c: Constants) -> dict[str, Value]:
        p = dict(zip(KEYS, coordinates, strict=False)) | {name: c[name] for name in self.place}
        return p | {"start_cycles": p["start_cycles"] * c["first_cycles"]}

    def field(self, ops: Ops, coordinates: Vector, constants: Constants) -> WanderField:
        terms = list(zip(coordinates[len(KEYS) :], constants["terms"], strict=True))
        logs = [
            own + sum(u * row[i] for u, row in terms) for i, own in enumerate(constants["offset"])
        ]
        rates = {f"log_rate_{i}": value for i, value in enumerate(logs)}
        return WanderField(self._parameters(coordinates, constants) | rates, ops, self.options)

    def physical(self, ops: Ops, coordinates: Vector, constants: Constants) -> Value:
        return coordinates[0] > 0

    def _positive(self) -> list[bool]:
        return [name in KEYS and name not in _SIGNED for name in self.priors]

    def constrain(self, ops: Ops, free: Vector, constants: Constants) -> tuple[Vector, Value]:
        origin, units, positive = constants["origin"], constants["units"], self._positive()
        moves = [units[i] * free[i] for i in range(len(positive))]
        for i, j in _PAIRS:
            moves[i], moves[j] = (moves[i] - ops.softplus(s * moves[j]) / 2 for s in (2, -2))
        pairs = [(origin[i] + moves[i], own) for i, own in enumerate(positive)]
        log_jacobian = ops.log(units).sum() + sum(t for t, own in pairs if own)
        return [ops.exp(t) if own else t for t, own in pairs], log_jacobian

    def unconstrain(self, ops: Ops, coordinates: Vector, constants: Constants) -> Vector:
        moves = [
            (ops.log(coordinates[i]) if own else coordinates[i]) - constants["origin"][i]
            for i, own in enumerate(self._positive())
        ]
        for i, j in _PAIRS:
            ratio = moves[j] - moves[i]
            moves[i], moves[j] = moves[i] + ops.softplus(2 * ratio) / 2, ratio
        return [move / constants["units"][i] for i, move in enumerate(moves)]

    def log_likelihood(self, columns: Vector, ops: Ops, constants: Constants) -> Value:
        c = constants
        if ops is NUMPY and len(columns[0]) > _ROWS:  # A covariance for each row and path is large.
            blocks = ([v[i : i + _ROWS] for v in columns] for i in range(0, len(columns[0]), _ROWS))
            return np.vstack([self.log_likelihood(block, ops, c) for block in blocks])
        p = {name: value[..., None] for name, value in self._parameters(columns, c).items()}
        logs = c["offset"] + sum(columns[len(KEYS) + i] * c["terms"][i] for i in range(KNOTS))
        weights = c["hats"].transpose(1, 2, 3, 0)
        rates = [ops.exp((logs[..., None, None] * weights[i]).sum(axis=-3)) for i in range(3)]
        steps = as_columns(self.steps) | {name: c[name].T for name in vars(self.steps)}
        steps["gaps"] = c["gaps"].transpose(1, 2, 0)
        own = wander.spans(ops, p, steps["low"], steps["high"], rates)
        return wander.log_density(ops, p, own, steps)
