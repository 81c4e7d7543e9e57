"""Basquin's straight S-N line, with lognormal or Weibull lives."""

from dataclasses import dataclass
from typing import ClassVar

from bayesfatigue.data.specimens import Specimens
from bayesfatigue.fields.base import Bilinear, BilinearField, Load
from bayesfatigue.fields.ops import Ops, Value
from bayesfatigue.fields.scatter import NormalScatter, Scatter, WeibullScatter
from bayesfatigue.models.base import ONE_STRESS, Model, Problem
from bayesfatigue.models.shared.one_stress import sn_design
from bayesfatigue.models.shared.space import CentredSpace
from bayesfatigue.sampling.priors import Priors
from bayesfatigue.sampling.space import Constants, Vector


@dataclass(frozen=True, eq=False)
class BasquinSN(BilinearField):
    """ln N = A - k ln S + σ z. The option `law` makes the lives "lognormal" or "weibull".

    It is held by its `log_life` at the stress whose log is `log_reference`.
    """

    kind = "basquin"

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

    def reported(self) -> dict[str, Value]:
        p = self.parameters
        A = p["log_life"] + p["slope"] * p["log_reference"]
        return {"A": A, "k": p["slope"], "sigma": p["scatter"]}


class BasquinSpace(CentredSpace):
    names, demanding = ("log_life", "slope", "scatter"), True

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


class Basquin(Model):
    """Basquin's line with lognormal lives: ln N = A - k ln S + sigma z, with z standard normal.

    Parameters
    ----------
    priors
        As for `WeibullField`.
    """

    name, _prior_table = "basquin", "basquin"
    _field, _rival_on = BasquinSN, ONE_STRESS
    _law: ClassVar[str] = "lognormal"
    _title = "Basquin line with lognormal lives"
    _statement = "ln N = A - k ln S + sigma z, with z standard normal. Run-outs are censored."

    def _problem(self, data: Specimens) -> Problem:
        data, priors, notes = sn_design(data, self.name, self._priors, curved=False)
        return Problem(BasquinSpace(data, priors, self._law), priors, notes)


class BasquinWeibull(Basquin):
    """As `Basquin`, with Weibull lives of shape 1 / sigma. The line is that of 63.2% failed."""

    name, _law = "basquin-weibull", "weibull"
    _title = "Basquin line with Weibull lives"
    _statement = (
        "N is Weibull, of scale exp(A - k ln S) and shape 1 / sigma. Run-outs are censored."
    )
