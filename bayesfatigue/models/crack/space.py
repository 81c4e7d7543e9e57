"""The paper's curves for the sampler. Each specimen's own curve is integrated out."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError
from bayesfatigue.fields.ops import NUMPY, Ops, Value
from bayesfatigue.models.crack.field import CrackField, Evidence
from bayesfatigue.sampling.priors import Priors
from bayesfatigue.sampling.space import Constants, Target, Vector

_UNIT = "inverse_shape"


def _least_squares(y: Floats, x: Floats, owner: Any, curved: bool) -> dict[str, float]:
    """One curve through all readings, then each specimen's offset; the best over a grid of κ."""
    fits = []
    for curvature in np.geomspace(0.02, 50, 80) if curved else [0.0]:
        factor = 1 / (1 - y * curvature / (1 + curvature * y.max()))
        slope, level = np.polyfit(y * factor, x, 1)
        miss = x - level - slope * y * factor
        offsets = np.bincount(owner, miss * factor) / np.bincount(owner, factor**2)
        noise = max(np.std(miss - offsets[owner] * factor), 1e-4)
        found = {"log_length": level, "slope": slope, "scatter": max(offsets.std(), noise / 4)}
        fits.append(found | {"curvature": curvature, "noise": noise, _UNIT: 0.25})
    best = min(fits, key=lambda fit: fit["noise"])
    if best["slope"] <= 0:
        raise InputError("The cracks do not grow with the cycles. Check the columns.")
    return best


class CrackSpace(Target):
    """The coordinates describe the field at the readings' geometric mean of cycles and lengths.

    Only the curvature is 1 / (M - ln N) at the last reading, so that no value of it meets a wall.
    """

    potential = "paths"

    def __init__(
        self, readings: Iterable[tuple[Floats, Floats]], priors: Priors, model: int, form: str
    ) -> None:
        """From each path's cycles and ln a. The paper's curves have no place for 0 cycles."""
        self.options = {"model": str(model), "form": form}
        paths = [(np.log(n[n > 0]), x[n > 0]) for n, x in readings if n.any()]
        (y, x), count = np.hstack(paths), np.array([len(own) for own, _ in paths])
        first, owner = count.cumsum() - count, np.repeat(np.arange(len(count)), count)
        rough = _least_squares(y - y.mean(), x - x.mean(), owner, model == 2)
        each = len(count) ** -0.5
        steps = {"log_length": rough["scatter"] * each, "scatter": each, _UNIT: 1.0}
        constants = {
            "log_cycles": y,
            "log_lengths": x,
            "first": first,
            "count": count,
            "log_reference": y.mean(),
            "centre": x.mean(),
            "reach": y.max() - y.mean(),
            "origin": [self._unbounded(NUMPY, name, rough[name]) for name in priors.distributions],
            "steps": [steps.get(name, len(y) ** -0.5) for name in priors.distributions],
        }
        super().__init__(priors.distributions, constants)

    @staticmethod
    def _unbounded(ops: Ops, name: str, value: Value) -> Value:
        return value if name == "log_length" else (ops.logit if name == _UNIT else ops.log)(value)

    def field(self, ops: Ops, coordinates: Vector, constants: Constants) -> CrackField:
        named = {"curvature": 0.0, _UNIT: 0.0} | dict(zip(self.priors, coordinates, strict=True))
        moved = {
            "log_reference": constants["log_reference"],
            "log_length": named["log_length"] + constants["centre"],
            "curvature": named["curvature"] / (1 + named["curvature"] * constants["reach"]),
        }
        return CrackField(named | moved, ops, self.options)

    def physical(self, ops: Ops, coordinates: Vector, constants: Constants) -> Value:
        return coordinates[list(self.priors).index("slope")] > 0

    def constrain(self, ops: Ops, free: Vector, constants: Constants) -> tuple[Vector, Value]:
        coordinates, log_jacobian = [], ops.log(constants["steps"]).sum()
        for i, name in enumerate(self.priors):
            t = constants["origin"][i] + constants["steps"][i] * free[i]
            if name == _UNIT:
                t, log_jacobian = ops.sigmoid(t), log_jacobian - t - 2 * ops.softplus(-t)
            elif name != "log_length":
                t, log_jacobian = ops.exp(t), log_jacobian + t
            coordinates.append(t)
        return coordinates, log_jacobian

    def unconstrain(self, ops: Ops, coordinates: Vector, constants: Constants) -> Vector:
        unbounded = [
            self._unbounded(ops, name, coordinates[i]) for i, name in enumerate(self.priors)
        ]
        return [
            (v - constants["origin"][i]) / constants["steps"][i] for i, v in enumerate(unbounded)
        ]

    def evidence(self, field: CrackField, constants: Constants) -> Evidence:
        first, count = (constants[name].astype("int64") for name in ("first", "count"))

        def total(values: Value) -> Value:
            running = values.cumsum(axis=values.ndim - 1)
            return running[..., first + count - 1] - (running - values)[..., first]

        readings = constants["log_cycles"], constants["log_lengths"]
        return field.evidence(*readings, total, constants["count"])

    def log_likelihood(self, columns: Vector, ops: Ops, constants: Constants) -> Value:
        field = self.field(ops, columns, constants)
        return field.marginal(self.evidence(field, constants))
