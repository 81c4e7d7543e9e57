"""The strain-life curve of Coffin, Manson and Basquin, with lognormal lives."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from bayesfatigue.data.design import check_levels, single_stress, strain_factor
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import InputError
from bayesfatigue.fields.base import IndexField, Load
from bayesfatigue.fields.ops import Ops, Value
from bayesfatigue.fields.powers import Power, power_sum_root
from bayesfatigue.fields.scatter import NormalScatter
from bayesfatigue.models.base import Model, Problem
from bayesfatigue.sampling.priors import Priors
from bayesfatigue.sampling.space import Constants, Space, Vector


@dataclass(frozen=True, eq=False)
class CoffinMansonSN(IndexField):
    """Δε / 2 = (σ'f / E)(2N)^b + ε'f (2N)^c gives the median life, and ln N is normal about it.

    `to_amplitude` is the factor from the tests' strain to an amplitude.
    """

    kind = "coffin-manson"
    floors: ClassVar[Mapping[str, float]] = {"elastic": 0, "plastic": 0, "sigma": 0}

    @property
    def scatter(self) -> NormalScatter:
        return NormalScatter(self.ops)

    def _powers(self, log_strain: Value) -> tuple[Power, Power]:
        p, log = self.parameters, self.ops.log
        shift = log_strain + log(p["to_amplitude"])
        return (log(p["elastic"]) - shift, p["b"]), (log(p["plastic"]) - shift, p["c"])

    def line(self, load: Load) -> tuple[Value, Value]:
        log_reversals = power_sum_root(self.ops, *self._powers(self.ops.log(load["stress"])))
        sigma = self.parameters["sigma"]
        return (np.log(2) - log_reversals) / sigma, 1 / sigma

    def strength(self, log_cycles: Value, log_hazard: Value) -> Value:
        t = log_cycles + np.log(2) - self.parameters["sigma"] * self.scatter.index(log_hazard)
        return sum(self.ops.exp(a + b * t) for a, b in self._powers(0.0))

    def conditions(self, values: Mapping[str, Value]) -> dict[str, Value]:
        falling = (values["c"] < values["b"]) & (values["b"] < 0)
        return super().conditions(values) | {"c < b < 0": falling}

    def reported(self) -> dict[str, Value]:
        return {name: self.parameters[name] for name in ("elastic", "b", "plastic", "c", "sigma")}


_NAMES = ("elastic", "elastic_exponent", "plastic", "plastic_exponent", "scatter")


class CoffinMansonSpace(Space):
    """The sampler moves the height of each branch where the tests see it."""

    demanding = True

    def __init__(self, data: Specimens, priors: Priors, to_amplitude: float) -> None:
        failed = ~data.runout
        reversals = np.log(2 * data.cycles[failed])
        strain = np.log(to_amplitude * data.stress[failed])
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
        first = ops.log(elastic) - heights[0] - b * pivots[0], ops.inverse_softplus(b / 0.1)
        second = ops.log(plastic) - heights[1] - c * pivots[1], ops.log((c - b) / 0.5)
        return *first, *second, ops.log(sigma)


class CoffinManson(Model):
    """The strain-life curve of Coffin, Manson and Basquin, with lognormal lives.

        Δε / 2 = elastic (2N)^b + plastic (2N)^c

    `elastic` is σ'f / E, `plastic` is ε'f, and `sigma` the standard deviation of ln N. The tests
    must say whether their strain is a range or an amplitude. `Material.from_fit` takes the result.

    Parameters
    ----------
    priors
        As for `WeibullField`.

    References
    ----------
    The compatibility models of Procedia Engineering 2 (2010), 1131-1140, equation (9).

    Examples
    --------
    >>> fit = bf.CoffinManson().fit("strains.csv", seed=1)
    >>> fit.summary()
    """

    name, _prior_table = "coffin-manson", "coffin-manson"
    _field, _prior_numbers = CoffinMansonSN, ()
    _title = "Coffin-Manson-Basquin strain-life curve"
    _statement = (
        "The median life N solves Δε / 2 = elastic (2N)^b + plastic (2N)^c, and ln N is normal "
        "with the deviation sigma. Run-outs are censored observations."
    )

    def _problem(self, data: Specimens) -> Problem:
        data = single_stress(data, self.name)
        if data.info.measure not in ("range", "amplitude"):
            raise InputError(
                f"The model {self.name} must know whether the strain is a range or an amplitude. "
                "Say which with measure= (--measure)."
            )
        space = CoffinMansonSpace(data, self._priors, strain_factor(data))
        return Problem(space, self._priors, check_levels(data))
