"""Basquin's straight S-N line, with lognormal or Weibull lives."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import scipy

from bayesfatigue.customary.regression import Regression
from bayesfatigue.data.design import describe_conditions, single_stress
from bayesfatigue.data.observations import middles
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import EstimationError, check_positive
from bayesfatigue.fields.base import Bilinear, BilinearField, Load
from bayesfatigue.fields.ops import Ops, Value
from bayesfatigue.fields.scatter import NormalScatter, Scatter, WeibullScatter
from bayesfatigue.models.base import ONE_STRESS, Model, Problem
from bayesfatigue.models.shared.one_stress import sn_design, with_reference
from bayesfatigue.models.shared.space import CentredSpace
from bayesfatigue.sampling.priors import PriorChoice, Priors
from bayesfatigue.sampling.space import Constants, Vector


@dataclass(frozen=True, eq=False)
class BasquinSN(BilinearField):
    """ln N = A - k ln S + σ z. The option `law` makes the lives "lognormal" or "weibull".

    It is held by its `log_life` at the stress whose log is `log_reference`.
    """

    kind = "basquin"
    floors: ClassVar[Mapping[str, float]] = {"k": 0, "sigma": 0}

    @property
    def scatter(self) -> Scatter:
        normal = self.options["law"] == "lognormal"
        return NormalScatter(self.ops) if normal else WeibullScatter(0.0, self.ops)

    def position(self, load: Load) -> tuple[Value, Value]:
        return self.ops.log(load["stress"]) - self.parameters["log_reference"], 0.0

    @property
    def intercept(self) -> Bilinear:
        p = self.parameters
        return -p["log_life"] / p["scatter"], p["slope"] / p["scatter"], 0.0, 0.0

    @property
    def rate(self) -> Bilinear:
        return 1 / self.parameters["scatter"], 0.0, 0.0, 0.0

    def strength(self, log_cycles: Value, log_hazard: Value) -> Value:
        p = self.parameters
        spare = p["log_life"] + p["scatter"] * self.scatter.index(log_hazard) - log_cycles
        return self.ops.exp(p["log_reference"] + spare / p["slope"])

    def with_reported(self, values: Mapping[str, Value]) -> Self:
        life = values["A"] - values["k"] * self.parameters["log_reference"]
        return self._with(log_life=life, slope=values["k"], scatter=values["sigma"])

    def reported(self) -> dict[str, Value]:
        p = self.parameters
        A = p["log_life"] + p["slope"] * p["log_reference"]
        return {"A": A, "k": p["slope"], "sigma": p["scatter"]}


class BasquinSpace(CentredSpace):
    names: tuple[str, ...] = ("log_life", "slope", "scatter")
    demanding = True

    def __init__(self, data: Specimens, priors: Priors, law: str) -> None:
        super().__init__(data, priors)
        self._law = law

    @property
    def structure(self) -> tuple[object, ...]:
        return *super().structure, self._law

    def field(self, ops: Ops, coordinates: Vector, constants: Constants) -> BasquinSN:
        named = dict(zip(self.names, coordinates, strict=True))
        named["log_reference"] = constants["log_reference"]
        return BasquinSN(named, ops, {"law": self._law})

    def constrain(self, ops: Ops, free: Vector, constants: Constants) -> tuple[Vector, Value]:
        life, slope, scatter, log_jacobian = self._centre(ops, free, constants)
        return (life - slope * constants["reference_shift"], slope, scatter), log_jacobian

    def unconstrain(self, ops: Ops, coordinates: Vector, constants: Constants) -> Vector:
        life, slope, scatter = coordinates
        life = life + slope * constants["reference_shift"]
        return self._free(ops, life, slope, scatter, constants)


class FixedSlopeSpace(BasquinSpace):
    names = ("log_life", "scatter")

    def __init__(self, data: Specimens, priors: Priors, law: str, slope: float) -> None:
        super().__init__(data, priors, law)
        moved = np.log(data.cycles) + slope * (
            np.log(data.stress) - self.constants["log_reference"]
        )
        failed = moved[~data.runout]
        self._add_constants({"slope": slope, "rough": [failed.mean(), max(failed.std(), 0.2)]})

    @property
    def fixed(self) -> dict[str, float]:
        return {"k": float(self.constants["slope"])}

    def field(self, ops: Ops, coordinates: Vector, constants: Constants) -> BasquinSN:
        found = super().field(ops, coordinates, constants)
        return replace(found, parameters={**found.parameters, "slope": constants["slope"]})

    def physical(self, ops: Ops, coordinates: Vector, constants: Constants) -> Value:
        return coordinates[1] > 0

    def constrain(self, ops: Ops, free: Vector, constants: Constants) -> tuple[Vector, Value]:
        scatter = constants["rough"][1] * ops.exp(free[1])
        return (constants["rough"][0] + scatter * free[0], scatter), 2 * ops.log(scatter)

    def unconstrain(self, ops: Ops, coordinates: Vector, constants: Constants) -> Vector:
        life, scatter = coordinates
        return (life - constants["rough"][0]) / scatter, ops.log(scatter / constants["rough"][1])


def _doubt_of_slope(data: Specimens, slope: float) -> list[str]:
    """A warning if the failures' own slope differs at the 1% level."""
    if (data.intact_at == 0).any():  # Those lives have no middle in ln N.
        return []
    try:
        line = Regression.of(data.stress[~data.runout], middles(data)[~data.runout], 1, None)
    except EstimationError:
        return []
    own, error = -line.coefficients[1], line.sd * np.linalg.norm(line.root[1])
    if abs(own - slope) <= error * scipy.special.stdtrit(line.freedom, 0.995):
        return []
    unsafe = "short" if own > slope else "long"
    return [
        f"The failures have a slope of {own:.3g} ± {error:.2g}, not {slope:g}. The fixed slope "
        f"inflates the scatter, and its line is on the unsafe side at {unsafe} lives. Compare with "
        "a free slope."
    ]


class Basquin(Model):
    """Basquin's line with lognormal lives.

        ln N = A - k ln S + sigma z,    z standard normal

    Parameters
    ----------
    priors
        A bundled set's name, a TOML file, or a dict of the priors to replace.
    slope
        A fixed k, such as the 3 of welded steel. The tests may then be at a single stress.

    References
    ----------
    O. H. Basquin (1910), The exponential law of endurance tests, Proceedings of the ASTM 10.

    Examples
    --------
    >>> fit = bf.Basquin().fit("welds.csv", seed=1)
    >>> fit.summary()
    """

    name, _prior_table = "basquin", "basquin"
    _field, _rival_on = BasquinSN, ONE_STRESS
    _law: ClassVar[str] = "lognormal"
    _title = "Basquin line with lognormal lives"
    _statement = "ln N = A - k ln S + sigma z, with z standard normal. Run-outs are censored."

    _slope: float | None

    def __init__(self, priors: PriorChoice = "default", *, slope: float | None = None) -> None:
        super().__init__(priors)
        if slope is not None:
            check_positive(slope=slope)
            kept = {k: v for k, v in self._priors.distributions.items() if k != "slope"}
            vars(self)["_priors"] = replace(self._priors, distributions=kept)
        vars(self)["_slope"] = slope and float(slope)

    @classmethod
    def _rebuilt(cls, priors: dict[str, Any], details: dict[str, Any]) -> Self:
        return cls(priors, slope=details.get("slope"))

    @staticmethod
    def _describe(details: Mapping[str, Any]) -> list[str]:
        fixed = [f"The slope is fixed at {details['slope']:g}."] if "slope" in details else []
        return [*fixed, *describe_conditions(details)]

    def _problem(self, data: Specimens) -> Problem:
        if self._slope is None:
            data, priors, notes = sn_design(data, self.name, self._priors, curved=False)
            return Problem(BasquinSpace(data, priors, self._law), priors, notes)
        data = single_stress(data, self.name)
        notes = _doubt_of_slope(data, self._slope)
        priors = with_reference(self._priors, data, notes, central=False)
        space = FixedSlopeSpace(data, priors, self._law, self._slope)
        return Problem(space, priors, notes, {"slope": self._slope})


class BasquinWeibull(Basquin):
    """Basquin's line with Weibull lives. The line is that of 63.2% failed.

        P(N, S) = 1 - exp(-(N / exp(A - k ln S))^(1 / sigma))

    Parameters
    ----------
    priors
        A bundled set's name, a TOML file, or a dict of the priors to replace.
    slope
        A fixed k, such as the 3 of welded steel. The tests may then be at a single stress.

    References
    ----------
    O. H. Basquin (1910), The exponential law of endurance tests, Proceedings of the ASTM 10.

    Examples
    --------
    >>> fit = bf.BasquinWeibull().fit("welds.csv", seed=1)
    >>> fit.summary()
    """

    name, _law = "basquin-weibull", "weibull"
    _title = "Basquin line with Weibull lives"
    _statement = (
        "N is Weibull, of scale exp(A - k ln S) and shape 1 / sigma. Run-outs are censored."
    )
