"""The σmin/σmax fields: Balakrishnan et al. (2008), and their Weibull and Gumbel forms (2010)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from bayesfatigue.data.cycle import EXTREMES
from bayesfatigue.fields.base import Bilinear, BilinearField, Load, bilinear
from bayesfatigue.fields.ops import Value, limits_allowed
from bayesfatigue.fields.scatter import WeibullScatter

# The coefficients that each submodel, the 2008 paper's (22) to (25), holds at zero.
SUBMODELS = {
    "linear": ("C4", "C5", "C6", "C7"),
    "fixed-life-asymptote": ("C1", "C6", "C7"),
    "fixed-stress-asymptote": ("C7",),
    "general": (),
}
SCALES = ("log", "linear")
BOX = ("min_low", "min_high", "max_low", "max_high")
INTERCEPT_NAMES, RATE_NAMES = ("C0", "C2", "C3", "C6"), ("C1", "C4", "C5", "C7")
# The Gumbel law has no threshold, and the Weibull law's recedes towards it. For them the physical
# conditions start at the life where the harshest load has this hazard.
_NEGLIGIBLE_HAZARD = 1e-6


def substituted(c: Bilinear, p: tuple[Value, Value], q: tuple[Value, Value]) -> Bilinear:
    """The coefficients in (a, b), where p = p[0] + p[1] a and q = q[0] + q[1] b."""
    return (
        bilinear(c, p[0], q[0]),
        (c[1] + c[3] * q[0]) * p[1],
        (c[2] + c[3] * p[0]) * q[1],
        c[3] * p[1] * q[1],
    )


def floor_index(form: str, scatter: WeibullScatter) -> Value:
    """The index below which failure is impossible, or negligible."""
    return -1.0 if form == "exponential" else scatter.index(np.log(_NEGLIGIBLE_HAZARD))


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


@dataclass(frozen=True, eq=False)
class MeanStressSN(BilinearField):
    """P = 1 - exp(-h(I)) with, for the scaled σmin a and σmax b, the 2008 paper's (21):

        I = C0 + C2 a + C3 b + C6 a b + (C1 + C4 a + C5 b + C7 a b) ln N

    h(I) is I in the exponential form, I^β in the Weibull form and exp I in the Gumbel form. The
    field holds the standardised index z of `WeibullScatter`, as intercept and rate coefficients in
    the position (p, q) of its `Frame`. Its options are `form`, `scale` and `submodel`.
    """

    kind = "mean-stress"
    load_names = EXTREMES

    @classmethod
    def at(
        cls, intercept: Bilinear, rate: Bilinear, inverse_shape: Value, frame: Frame, **options: str
    ) -> Self:
        parameters = {
            **{f"intercept_{i}": value for i, value in enumerate(intercept)},
            **{f"rate_{i}": value for i, value in enumerate(rate)},
            **dict(zip(BOX, frame.box, strict=True)),
            "reference_stress": frame.reference,
            "inverse_shape": inverse_shape,
        }
        return cls(parameters, options={**options, "scale": frame.scale})

    @classmethod
    def from_reported(
        cls, values: Mapping[str, float], inverse_shape: float, frame: Frame, **options: str
    ) -> Self:
        offset, factor = (0.0, 1.0) if options["form"] == "gumbel" else (1.0, inverse_shape)
        intercept, rate = (
            np.array(frame.from_paper([values[name] for name in names]))
            for names in (INTERCEPT_NAMES, RATE_NAMES)
        )
        intercept[0] -= offset
        return cls.at(
            list(intercept / factor), list(rate / factor), inverse_shape, frame, **options
        )

    @property
    def frame(self) -> Frame:
        box = [self.parameters[name] for name in BOX]
        return Frame(self.options["scale"], self.parameters["reference_stress"], box)

    @property
    def intercept(self) -> Bilinear:
        return [self.parameters[f"intercept_{i}"] for i in range(4)]

    @property
    def rate(self) -> Bilinear:
        return [self.parameters[f"rate_{i}"] for i in range(4)]

    @property
    def scatter(self) -> WeibullScatter:
        return WeibullScatter(self.parameters["inverse_shape"], self.ops)

    def position(self, load: Load) -> tuple[Value, Value]:
        return self.frame.position(load)

    @property
    def log_shortest(self) -> Value:
        """ln of the life at which the harshest load of the box starts to break parts.

        For bare coefficients, which come without a box, it is one cycle.
        """
        if self.options.get("domain") == "none":
            return 0.0
        floor = floor_index(self.options["form"], self.scatter)
        return (floor - self.intercept[0]) / self.rate[0]

    def improper(self, load: Load) -> Value:
        """Where the formula gives a probability that is above zero yet does not grow with N."""
        intercept, rate = self.line(load)
        floor = floor_index(self.options["form"], self.scatter)
        return (rate <= 0) & (intercept + rate * self.log_shortest > floor + 1e-9)

    def to_reported_index(self, index: Value) -> Value:
        if self.options["form"] == "gumbel":
            return index
        return 1 + self.parameters["inverse_shape"] * index

    def from_reported_index(self, index: Value) -> Value:
        if self.options["form"] == "gumbel":
            return index
        return (index - 1) / self.parameters["inverse_shape"]

    def reported(self) -> dict[str, Value]:
        form, xi = self.options["form"], self.parameters["inverse_shape"]
        paper = (*self.frame.to_paper(self.intercept), *self.frame.to_paper(self.rate))
        standard = dict(zip(INTERCEPT_NAMES + RATE_NAMES, paper, strict=True))
        values = {
            name: value * (1.0 if form == "gumbel" else xi) for name, value in standard.items()
        }
        values["C0"] = self.to_reported_index(standard["C0"])
        values |= dict.fromkeys(SUBMODELS[self.options["submodel"]], 0.0)
        return dict(sorted(values.items())) | ({"beta": 1 / xi} if form == "weibull" else {})

    def asymptotes(self, name: str, stress: Value) -> tuple[Value, Value]:
        """Of the S-N curves at a constant σmin or σmax: ln N₀, and the other extreme at s = 0."""
        frame = self.frame
        lines = [
            self.line({name: stress, EXTREMES[name == "stress_min"]: frame.unscaled(other)})
            for other in (0.0, 1.0)
        ]
        (r0, s0), (r1, s1) = lines
        towards_mild = -1.0 if name == "stress_min" else 1.0
        curved = towards_mild * (s0 - s1) > 1e-12 * abs(self.rate[0])
        step = self.ops.where(curved, s1 - s0, 1.0)
        with limits_allowed():
            limit = frame.unscaled(self.ops.where(curved, -s0 / step, towards_mild * np.inf))
        return self.ops.where(curved, (r0 - r1) / step, -np.inf), limit
