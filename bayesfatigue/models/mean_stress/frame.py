"""The box of stresses in which a σmin/σmax field is held."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayesfatigue.fields.base import Bilinear, Load, bilinear
from bayesfatigue.fields.ops import Value


def substituted(c: Bilinear, p: tuple[Value, Value], q: tuple[Value, Value]) -> Bilinear:
    """The coefficients in (a, b), where p = p[0] + p[1] a and q = q[0] + q[1] b."""
    along_p, along_q = (c[1] + c[3] * q[0]) * p[1], (c[2] + c[3] * p[0]) * q[1]
    return bilinear(c, p[0], q[0]), along_p, along_q, c[3] * p[1] * q[1]


@dataclass(frozen=True)
class Frame:
    """A box of stresses with its scale. It gives each load a position (p, q).

    p runs from 0 at the lowest σmin to 1 at the highest, and q from 0 at the highest σmax to 1 at
    the lowest. So (0, 0) is the harshest corner, and loads grow milder with both.
    """

    scale: str
    reference: Value
    box: Sequence[Value]

    def scaled(self, stress: Value) -> Value:
        """The paper's variable: ln(σ / reference), or σ / reference on the linear scale."""
        return np.log(stress / self.reference) if self.scale == "log" else stress / self.reference

    def unscaled(self, value: Value) -> Value:
        return self.reference * (np.exp(value) if self.scale == "log" else value)

    @property
    def axes(self) -> tuple[tuple[Value, Value], tuple[Value, Value]]:
        """The scaled σmin as an affine function of p, and the scaled σmax of q."""
        min_low, min_high, max_low, max_high = map(self.scaled, self.box)
        return (min_low, min_high - min_low), (max_high, max_low - max_high)

    def position(self, load: Load) -> tuple[Value, Value]:
        (a, da), (b, db) = self.axes
        return (self.scaled(load["stress_min"]) - a) / da, (
            self.scaled(load["stress_max"]) - b
        ) / db

    def to_paper(self, coefficients: Bilinear) -> Bilinear:
        (a, da), (b, db) = self.axes
        return substituted(coefficients, (-a / da, 1 / da), (-b / db, 1 / db))

    def from_paper(self, coefficients: Bilinear) -> Bilinear:
        return substituted(coefficients, *self.axes)
