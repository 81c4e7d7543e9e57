"""The distribution of the strength at the stopping count, and its space for the sampler."""

from dataclasses import dataclass

import numpy as np

from bayesfatigue.data.outcomes import Outcomes
from bayesfatigue.fields.base import Field, Load
from bayesfatigue.fields.ops import Ops, Value, limits_allowed
from bayesfatigue.sampling.priors import Priors
from bayesfatigue.sampling.space import Constants, Target, Vector

_SCALE = np.sqrt(3) / np.pi  # of a logistic variable, per deviation


@dataclass(frozen=True, eq=False)
class StrengthField(Field):
    """ln of a specimen's strength is logistic, with the deviation `scatter`.

    Outcomes know one count of cycles only. So a life is 1, in units of it, or else infinite.
    """

    kind = "staircase"

    def _odds(self, load: Load) -> Value:
        p = self.parameters
        return (self.ops.log(load["stress"]) - p["log_median"]) / (_SCALE * p["scatter"])

    def log_hazard(self, load: Load, log_cycles: Value) -> Value:
        with limits_allowed():
            return self.ops.log(self.ops.softplus(self._odds(load)))

    def log_law(self, load: Load, log_cycles: Value) -> tuple[Value, Value]:
        """A failure has a probability here, and no density."""
        odds = self._odds(load)
        return -self.ops.softplus(-odds), -self.ops.softplus(odds)

    def log_life(self, load: Load, log_hazard: Value) -> Value:
        return self.ops.where(self.log_hazard(load, 0.0) >= log_hazard, 0.0, np.inf)

    def strength(self, log_cycles: Value, log_hazard: Value) -> Value:
        p, odds = self.parameters, self.ops.inverse_softplus(np.exp(log_hazard))
        return np.exp(p["log_median"] + _SCALE * p["scatter"] * odds)

    def reported(self) -> dict[str, Value]:
        median, scatter = np.exp(self.parameters["log_median"]), self.parameters["scatter"]
        return {"median": median, "scatter": scatter, "sd": median * scatter}


class StaircaseSpace(Target):
    """A wide scatter leaves the median in doubt in proportion, and a narrow one within a step."""

    potential, demanding = "outcomes", True

    def __init__(self, data: Outcomes, priors: Priors) -> None:
        self.data, x = data, np.log(data.stress)
        constants = {
            "stress": data.stress,
            "runout": data.runout,
            "log_reference": np.log(priors.numbers["reference_stress"]),
            "centre": (x[data.runout].mean() + x[~data.runout].mean()) / 2,
            "spread": max(x.std(), 1e-3),
        }
        super().__init__(priors.distributions, constants)

    def field(self, ops: Ops, coordinates: Vector, constants: Constants) -> StrengthField:
        offset, scatter = coordinates
        median = offset + constants["log_reference"]
        return StrengthField({"log_median": median, "scatter": scatter}, ops)

    def physical(self, ops: Ops, coordinates: Vector, constants: Constants) -> Value:
        return coordinates[1] > 0

    def constrain(self, ops: Ops, free: Vector, constants: Constants) -> tuple[Vector, Value]:
        scatter = constants["spread"] * ops.exp(free[1])
        unit = (scatter + constants["spread"]) / 4
        offset = constants["centre"] - constants["log_reference"] + unit * free[0]
        return (offset, scatter), ops.log(unit * scatter)

    def unconstrain(self, ops: Ops, coordinates: Vector, constants: Constants) -> Vector:
        offset, scatter = coordinates
        shift = offset + constants["log_reference"] - constants["centre"]
        return 4 * shift / (scatter + constants["spread"]), ops.log(scatter / constants["spread"])

    def log_likelihood(self, columns: Vector, ops: Ops, constants: Constants) -> Value:
        field = self.field(ops, columns, constants)
        return field.log_likelihood(constants, 0.0, constants["runout"])
