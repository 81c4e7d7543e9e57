"""The sampler's space for a curve that is held by a life, a slope and a scatter."""

import numpy as np

from bayesfatigue.data.specimens import Specimens
from bayesfatigue.fields.ops import Ops, Value
from bayesfatigue.models.shared.centred import Centred
from bayesfatigue.sampling.priors import Priors
from bayesfatigue.sampling.space import Constants, Space, Vector


class CentredSpace(Space):
    """The sampler moves the life and the slope at the centre of the failures, and the scatter."""

    names: tuple[str, ...]

    def __init__(self, data: Specimens, priors: Priors) -> None:
        tests, log_reference = Centred.of(data), np.log(priors.numbers["reference_stress"])
        rough = tests.regression
        constants = {
            "log_reference": log_reference,
            "reference_shift": log_reference - tests.centre,
            "rough": [tests.y[tests.failed].mean(), rough.log_slope, np.log(rough.scatter)],
            "slope_error": max(rough.log_slope_error, 0.1),
        }
        super().__init__(data, {name: priors.distributions[name] for name in self.names}, constants)

    def recentred(self, ops: Ops, u: Value, shift: Value, constants: Constants) -> Constants:
        """The constants that change with the failures' stresses, where those are estimated too.

        `u` is each failure's ln S from their centre, and `shift` that of the reference stress.
        """
        return {"reference_shift": shift}

    def physical(self, ops: Ops, coordinates: Vector, constants: Constants) -> Value:
        return coordinates[2] > 0

    def _centre(self, ops: Ops, free: Vector, c: Constants) -> tuple[Value, Value, Value, Value]:
        """Life, slope and scatter at the centre, and the log Jacobian."""
        log_slope, log_scatter = c["rough"][1] + c["slope_error"] * free[1], c["rough"][2] + free[2]
        scatter = ops.exp(log_scatter)
        log_jacobian = log_slope + ops.log(c["slope_error"]) + 2 * log_scatter
        return c["rough"][0] + scatter * free[0], ops.exp(log_slope), scatter, log_jacobian

    def _free(self, ops: Ops, life: Value, slope: Value, scatter: Value, c: Constants) -> Vector:
        free_slope = (ops.log(slope) - c["rough"][1]) / c["slope_error"]
        return (life - c["rough"][0]) / scatter, free_slope, ops.log(scatter) - c["rough"][2]
