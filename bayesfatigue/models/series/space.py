"""Fan curves that share their form, and differ in strength, slope and scatter."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bayesfatigue.data.grouping import Grouping
from bayesfatigue.data.observations import middles, observed
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.ops import Ops, Value
from bayesfatigue.models.fan import FanSN
from bayesfatigue.sampling.distributions import Distribution
from bayesfatigue.sampling.grouped import Grouped
from bayesfatigue.sampling.space import Constants, Vector

KINDS = ("strength", "slope", "scatter")
COORDINATES = ("log_strength", *KINDS[1:], *(f"{kind}_spread" for kind in KINDS), "bend", "fanning")
# The deviation of ln strength between series that are not presumed alike.
_UNRELATED = 1.0


@dataclass(frozen=True, eq=False)
class SeriesSN(FanSN):
    """A fan curve through the strength S0 at a fixed life N0."""

    def reported(self) -> dict[str, Value]:
        return {"S0": np.exp(self.parameters["log_reference"]), **super().reported()}


def _rough(series: Grouping, pivot: float) -> tuple[Floats, Floats]:
    """Each series' three logs and their errors, by lines that lean on the common one."""
    data, owner = series.data, series.owner
    x, y = np.log(data.stress), np.log(middles(data))
    weight = np.where(data.runout, 1e-3, 1.0)  # Run-outs place a series that has nothing else.

    def total(values: Floats) -> Floats:
        return np.bincount(owner, weight * values)

    count = np.bincount(owner, weight)
    middle, life = total(x) / count, total(y) / count
    u, v = x - middle[owner], y - life[owner]
    spread, fall = total(u * u), -total(u * v)
    common = np.clip((fall.sum() + 0.07) / (spread.sum() + 0.01), 1, 100)
    slope = np.maximum((fall + 0.01 * common) / (spread + 0.01), common / 4)
    squares, freedom = total((v + slope[owner] * u) ** 2), np.maximum(count - 2, 0)
    pooled = max((squares.sum() + 0.2) / (freedom.sum() + 1), 1e-3)
    scatter = np.sqrt((squares + 2 * pooled) / (freedom + 2))
    slope_error = np.minimum(scatter / slope / np.sqrt(spread + 1e-9), 1.0)
    shift = (life - pivot) / slope
    place = np.hypot(scatter / slope / np.sqrt(count + 0.1), shift * np.minimum(slope_error, 0.2))
    rough = middle + shift - x.mean(), np.log(slope), np.log(scatter)
    return np.column_stack(rough), np.column_stack([place, slope_error, (freedom + 1) ** -0.5])


class SeriesSpace(Grouped):
    """The effects are the logs of the strength at the life N0, of the slope there and of σ.

    N0 is the middle of the failures' lives, where strength and slope are least related. Unless the
    series are `batches` of one product, nothing draws their strengths together.
    """

    potential, kinds = "lives", KINDS

    def __init__(self, series: Grouping, priors: Mapping[str, Distribution], batches: bool) -> None:
        data, self.series = series.data, series
        pivot = float(np.log(data.cycles[~data.runout]).mean())
        rough, errors = _rough(series, pivot)
        lives, runout, intact = observed(data)
        constants = {"stress": data.stress, "log_lives": lives, "runout": runout}
        constants |= {} if intact is None else {"log_intact": intact}
        more = {"owner": series.owner, "rough": rough, "errors": errors, "count": len(rough)}
        levels = {"pivot": pivot, "log_reference": np.log(data.stress).mean(), "batches": batches}
        super().__init__({name: priors[name] for name in COORDINATES}, constants | more | levels)

    @property
    def structure(self) -> tuple[object, ...]:
        return *super().structure, "log_intact" in self.constants

    @property
    def shaped_by(self) -> tuple[type, ...]:
        return *super().shaped_by, FanSN

    @property
    def target_accept(self) -> float:
        """Run-outs alone bound a series' strength like a wall, which needs small steps."""
        walled = any(own.runout.all() for own in self.series.parts.values())
        return 0.99 if walled else super().target_accept

    def _spreads(self, spreads: Vector, c: Constants) -> Vector:
        return c["batches"] * spreads[0] + (1 - c["batches"]) * _UNRELATED, *spreads[1:]

    def population(self, ops: Ops, coordinates: Vector, constants: Constants) -> tuple[Vector, ...]:
        means = coordinates[0], ops.log(coordinates[1]), ops.log(coordinates[2])
        return means, self._spreads(coordinates[3:6], constants)

    def curve(self, ops: Ops, coordinates: Vector, effects: Vector, c: Constants) -> SeriesSN:
        """Of a series with these effects."""
        own = {"slope": ops.exp(effects[1]), "scatter": ops.exp(effects[2])}
        own |= {"log_reference": c["log_reference"] + effects[0], "log_life": c["pivot"]}
        return SeriesSN(own | {"bend": coordinates[6], "fanning": coordinates[7]}, ops)

    def field(self, ops: Ops, coordinates: Vector, constants: Constants) -> SeriesSN:
        """Of the typical series."""
        means, _ = self.population(ops, coordinates, constants)
        return self.curve(ops, coordinates, means, constants)

    def likelihood_given(
        self, coordinates: Vector, effects: Vector, ops: Ops, constants: Constants
    ) -> Value:
        owner = constants["owner"].astype("int64")
        curve = self.curve(ops, coordinates, [kind[..., owner] for kind in effects], constants)
        seen = constants["log_lives"], constants["runout"] > 0, constants.get("log_intact")
        return curve.log_likelihood(constants, *seen)

    def physical(self, ops: Ops, coordinates: Vector, constants: Constants) -> Value:
        return coordinates[1] > 0

    def _means(self, ops: Ops, spreads: Vector, c: Constants) -> list[tuple[Value, Value]]:
        """Each mean's rough centre and deviation, which widens with the spread."""
        found = []
        for i, spread in enumerate(self._spreads(spreads, c)):
            weights = 1 / (c["errors"][:, i] ** 2 + spread**2)
            centre = ops.mean(weights * c["rough"][:, i]) / ops.mean(weights)
            found.append((centre, (1 + c["count"] * ops.mean(weights)) ** -0.5))
        return found

    def constrain(self, ops: Ops, free: Vector, constants: Constants) -> tuple[Vector, Value]:
        logs = [free[i] / 2 - 2 for i in (3, 4, 5)]
        spreads = [ops.exp(value) for value in logs]
        means = self._means(ops, spreads, constants)
        strength, *others = (centre + unit * free[i] for i, (centre, unit) in enumerate(means))
        log_jacobian = sum(ops.log(unit / 2) for _, unit in means) + sum([*logs, *others, free[7]])
        return (strength, *map(ops.exp, others), *spreads, free[6], ops.exp(free[7])), log_jacobian

    def unconstrain(self, ops: Ops, coordinates: Vector, constants: Constants) -> Vector:
        logs, spreads = self.population(ops, coordinates, constants)[0], coordinates[3:6]
        pairs = zip(logs, self._means(ops, spreads, constants), strict=True)
        means = [(value - centre) / unit for value, (centre, unit) in pairs]
        logs = [2 * (ops.log(spread) + 2) for spread in spreads]
        return *means, *logs, coordinates[6], ops.log(coordinates[7])
