"""The Coffin-Manson-Basquin curve, sampled by the height of each branch where the tests see it."""

import numpy as np

from bayesfatigue.data.specimens import Specimens
from bayesfatigue.fields.coffin_manson import CoffinMansonSN
from bayesfatigue.fields.ops import Ops, Value
from bayesfatigue.inference.priors import Priors
from bayesfatigue.inference.spaces.base import Constants, Space, Vector

_NAMES = ("elastic", "elastic_exponent", "plastic", "plastic_exponent", "scatter")


class CoffinMansonSpace(Space):
    demanding = True

    def __init__(self, data: Specimens, priors: Priors, to_amplitude: float) -> None:
        failed = ~data.runout
        reversals, strain = (
            np.log(2 * data.cycles[failed]),
            np.log(to_amplitude * data.stress[failed]),
        )
        # The elastic branch rules the long lives and the plastic branch the short ones.
        constants = {
            "to_amplitude": to_amplitude,
            "pivots": np.quantile(reversals, [0.85, 0.25]),
            "heights": np.quantile(strain, [0.15, 0.75]) - 0.5,
        }
        super().__init__(data, {name: priors.distributions[name] for name in _NAMES}, constants)

    @property
    def target_accept(self) -> float:
        return 0.95

    def field(self, ops: Ops, coordinates: Vector, constants: Constants) -> CoffinMansonSN:
        elastic, b, plastic, c, sigma = coordinates
        parameters = {"elastic": elastic, "b": -b, "plastic": plastic, "c": -c, "sigma": sigma}
        return CoffinMansonSN({**parameters, "to_amplitude": constants["to_amplitude"]}, ops)

    def physical(self, ops: Ops, coordinates: Vector, constants: Constants) -> Value:
        return coordinates[3] > coordinates[1]

    def constrain(self, ops: Ops, free: Vector, constants: Constants) -> tuple[Vector, Value]:
        pivots, heights = constants["pivots"], constants["heights"]
        b, gap = 0.1 * ops.softplus(free[1]), 0.5 * ops.exp(free[3])
        log_elastic = heights[0] + free[0] + b * pivots[0]
        log_plastic = heights[1] + free[2] + (b + gap) * pivots[1]
        log_jacobian = log_elastic + log_plastic + ops.log(0.1 * gap) - ops.softplus(-free[1])
        values = ops.exp(log_elastic), b, ops.exp(log_plastic), b + gap, ops.exp(free[4])
        return values, log_jacobian + free[4]

    def unconstrain(self, ops: Ops, coordinates: Vector, constants: Constants) -> Vector:
        pivots, heights = constants["pivots"], constants["heights"]
        elastic, b, plastic, c, sigma = coordinates
        return (
            ops.log(elastic) - heights[0] - b * pivots[0],
            ops.inverse_softplus(b / 0.1),
            ops.log(plastic) - heights[1] - c * pivots[1],
            ops.log((c - b) / 0.5),
            ops.log(sigma),
        )
