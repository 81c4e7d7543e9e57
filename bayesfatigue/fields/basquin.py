"""Basquin's straight S-N line."""

from dataclasses import dataclass

from bayesfatigue.fields.base import Bilinear, BilinearField, Load
from bayesfatigue.fields.ops import Value
from bayesfatigue.fields.scatter import NormalScatter, Scatter, WeibullScatter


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
        return {
            "A": p["log_life"] + p["slope"] * p["log_reference"],
            "k": p["slope"],
            "sigma": p["scatter"],
        }
