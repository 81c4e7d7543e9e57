"""A design code's curve as a field, and the one number of it that tests can teach."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bayesfatigue.customary import CLASSING_CYCLES
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.fields.base import IndexField, Load
from bayesfatigue.fields.ops import Ops, Value
from bayesfatigue.fields.scatter import NormalScatter, Scatter
from bayesfatigue.sampling.priors import Priors
from bayesfatigue.sampling.space import Constants, Space, Vector

DECADE, _ENDLESS = np.log(10), 1e3


@dataclass(frozen=True, eq=False)
class CodeSN(IndexField):
    """ln N is that of the class's curve, plus `lift`, plus `scatter` times a standard normal.

    The lift moves both branches, so the knee and the cut-off keep their stresses.
    """

    kind, prescribed = "code-curve", True
    derived = ("median_strength",)

    @classmethod
    def numbers(cls, curve: dict[str, float | None]) -> dict[str, float]:
        """The parameters that all draws share, from the arguments of `CodeCurve`."""
        own = {name: value for name, value in curve.items() if value is not None}
        found = {"log_strength": np.log(own["strength"]), "slope": own["slope"]}
        found["second_slope"] = own.get("second_slope", own["slope"])
        found["log_knee"] = np.log(own.get("knee", CLASSING_CYCLES))
        found["scatter"] = DECADE * (own["sd"] ** 2 - own["shared_sd"] ** 2) ** 0.5
        found |= {"margin": 2 * DECADE * own["sd"], "shared": DECADE * own["shared_sd"]}
        found["log_cutoff"] = -_ENDLESS
        if "cutoff" in own:
            found["log_cutoff"] = float(cls(found).log_class_strength(np.log(own["cutoff"])))
        return found

    @property
    def _log_knee_stress(self) -> Value:
        p = self.parameters
        spare = np.log(CLASSING_CYCLES) - p["log_knee"]
        return p["log_strength"] + spare / self.ops.where(spare > 0, p["second_slope"], p["slope"])

    def log_class_life(self, load: Load) -> Value:
        """On the curve as the code draws it, without the cut-off."""
        p, depth = self.parameters, self._log_knee_stress - self.ops.log(load["stress"])
        return p["log_knee"] + depth * self.ops.where(depth > 0, p["second_slope"], p["slope"])

    def log_class_strength(self, log_cycles: Value) -> Value:
        p, later = self.parameters, log_cycles - self.parameters["log_knee"]
        slope = self.ops.where(later > 0, p["second_slope"], p["slope"])
        return self._log_knee_stress - later / slope

    def harms(self, load: Load) -> Value:
        return self.ops.log(load["stress"]) >= self.parameters["log_cutoff"] - 1e-12

    def without_cutoff(self) -> "CodeSN":
        return replace(self, parameters={**self.parameters, "log_cutoff": -_ENDLESS})

    def as_drawn(self) -> "CodeSN":
        """One field, whose median is the code's own curve."""
        own = {name: float(value) for name, value in self.parameters.items() if name != "lift"}
        return replace(self, parameters=own | {"lift": 0.0})

    @property
    def scatter(self) -> Scatter:
        return NormalScatter(self.ops)

    def line(self, load: Load) -> tuple[Value, Value]:
        p, harms = self.parameters, self.harms(load)
        life = self.ops.where(harms, self.log_class_life(load), 0.0) + p["lift"]
        return -life / p["scatter"], self.ops.where(harms, 1.0, 0.0) / p["scatter"] + 0 * life

    def log_likelihood(
        self, load: Load, log_cycles: Value, runout: Value, log_intact: Value = None
    ) -> Value:
        """A specimen that broke below the cut-off counts on the line that leads to it."""
        found = IndexField.log_likelihood(
            self.without_cutoff(), load, log_cycles, runout, log_intact
        )
        return self.ops.where(runout, self.ops.where(self.harms(load), found, 0.0), found)

    def strength(self, log_cycles: Value, log_hazard: Value) -> Value:
        p = self.parameters
        own = log_cycles - p["lift"] - p["scatter"] * self.scatter.index(log_hazard)
        return np.exp(np.maximum(self.log_class_strength(own), p["log_cutoff"]))

    def with_reported(self, values: Mapping[str, Value]) -> Self:
        return self._with(lift=self.parameters["margin"] + DECADE * values["shift"])

    def reported(self) -> dict[str, Value]:
        p = self.parameters
        median = self.ops.exp(self.log_class_strength(np.log(CLASSING_CYCLES) - p["lift"]))
        return {"median_strength": median, "shift": (p["lift"] - p["margin"]) / DECADE}


class CodeSpace(Space):
    """Its coordinate, `score`, is the make's place in its class, in shared deviations."""

    def __init__(self, data: Specimens, priors: Priors, numbers: dict[str, float]) -> None:
        super().__init__(data, priors.distributions, numbers)
        self._names = tuple(numbers)

    def field(self, ops: Ops, coordinates: Vector, constants: Constants) -> CodeSN:
        own = {name: constants[name] for name in self._names}
        return CodeSN(own | {"lift": own["margin"] + own["shared"] * coordinates[0]}, ops)

    def physical(self, ops: Ops, coordinates: Vector, constants: Constants) -> Value:
        return coordinates[0] > -np.inf

    def constrain(self, ops: Ops, free: Vector, constants: Constants) -> tuple[Vector, Value]:
        return free, 0 * free[0]

    def unconstrain(self, ops: Ops, coordinates: Vector, constants: Constants) -> Vector:
        return coordinates
