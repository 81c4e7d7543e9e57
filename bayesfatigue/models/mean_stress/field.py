"""The σmin/σmax fields: Balakrishnan et al. (2008), and their Weibull and Gumbel forms (2010)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import xarray as xr

from bayesfatigue.data.cycle import EXTREMES, extremes, term
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError
from bayesfatigue.fields.base import Bilinear, BilinearField, Load
from bayesfatigue.fields.cycle import BOX, CycleField
from bayesfatigue.fields.ops import NUMPY, Value, limits_allowed
from bayesfatigue.fields.scatter import WeibullScatter
from bayesfatigue.models.mean_stress import SUBMODELS
from bayesfatigue.models.mean_stress.frame import Frame

INTERCEPT_NAMES, RATE_NAMES = ("C0", "C2", "C3", "C6"), ("C1", "C4", "C5", "C7")
# The Gumbel law has no threshold, and the Weibull law's recedes towards it. For them the physical
# conditions start at the life where the harshest load has this hazard.
_NEGLIGIBLE_HAZARD = 1e-6
_CHUNK = 250
# An index at which every form has failed.
_FAILED = 50.0


def floor_index(form: str, scatter: WeibullScatter) -> Value:
    """The index below which failure is impossible, or negligible."""
    return -1.0 if form == "exponential" else scatter.index(np.log(_NEGLIGIBLE_HAZARD))


@dataclass(frozen=True, eq=False)
class MeanStressSN(CycleField, BilinearField):
    """P = 1 - exp(-h(I)) with, for the scaled σmin a and σmax b, the 2008 paper's (21):

        I = C0 + C2 a + C3 b + C6 a b + (C1 + C4 a + C5 b + C7 a b) ln N

    h(I) is I in the exponential form, I^β in the Weibull form and exp I in the Gumbel form. The
    field holds the standardised index z of `WeibullScatter`, as intercept and rate coefficients in
    the position (p, q) of its `Frame`. Its options are `form`, `scale` and `submodel`. With the
    parameter `least_amplitude`, smaller cycles do no damage.
    """

    kind = "mean-stress"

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
        cls, values: Mapping[str, Value], inverse_shape: Value, frame: Frame, **options: str
    ) -> Self:
        offset, factor = (0.0, 1.0) if options["form"] == "gumbel" else (1.0, inverse_shape)
        intercept, rate = (
            [own / factor for own in frame.from_paper([values[name] for name in names])]
            for names in (INTERCEPT_NAMES, RATE_NAMES)
        )
        intercept[0] = intercept[0] - offset / factor
        return cls.at(intercept, rate, inverse_shape, frame, **options)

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

    def _formula(self, load: Load) -> tuple[Value, Value]:
        intercept, rate = super().line(load)
        if (least := self.parameters.get("least_amplitude")) is None:
            return intercept, rate
        small = term(load, "stress_amplitude") < least
        return NUMPY.where(small, -1e300, intercept), NUMPY.where(small, 0.0, rate)

    def _excess(self, intercept: Value, rate: Value) -> Value:
        """Of the index over its floor, at the shortest life."""
        floor = floor_index(self.options["form"], self.scatter)
        return intercept + rate * self.log_shortest - floor - 1e-9

    def improper(self, load: Load) -> Value:
        """Where the formula gives a probability that is above zero yet does not grow with N."""
        intercept, rate = self._formula(load)
        return (rate <= 0) & (self._excess(intercept, rate) > 0)

    def line(self, load: Load) -> tuple[Value, Value]:
        """A posterior's improper draws are taken on the safe side.

        A σmin above the box, or a σmax below it, is milder than the box's edge, so that edge bounds
        the risk. A draw that is improper there too counts as failed.
        """
        one = np.ndim(self.rate[0]) == np.ndim(self.parameters[BOX[0]])  # a point estimate
        if one or self.ops is not NUMPY:
            return super().line(load)
        intercept, rate = self._formula(load)
        if not np.any(improper := (rate <= 0) & (self._excess(intercept, rate) > 0)):
            return intercept, rate
        low, high = (load[name] for name in EXTREMES)
        ends = np.minimum(low, self.domain[0, 1]), np.maximum(high, self.domain[1, 0])
        edge = dict(zip(EXTREMES, ends, strict=True))
        lost, where = self.improper(edge), NUMPY.where
        pairs = zip((_FAILED, 1.0), self._formula(edge), (intercept, rate), strict=True)
        intercept, rate = (where(improper, where(lost, a, b), own) for a, b, own in pairs)
        return intercept, rate

    def bilinear_at(self, load: Load) -> bool:
        """A bilinear function is largest and smallest at the corners of the loads' own box."""
        if term(load, "stress_amplitude").min() < self.parameters.get("least_amplitude", 0):
            return False
        low, high = ([values.min(), values.max()] for values in (load[k] for k in EXTREMES))
        corners = np.repeat(low, 2)[:, None], np.tile(high, 2)[:, None]
        intercept, rate = super().line(dict(zip(EXTREMES, corners, strict=True)))
        return bool(((rate > 0).all(0) | (self._excess(intercept, rate) <= 0).all(0)).all())

    def resized(self, size: float) -> Self:
        """By the weakest link the index z becomes offset + factor z, as in the Weibull field."""
        offset = self.scatter.index(np.log(size / self.size))
        factor = 1 + self.parameters["inverse_shape"] * offset
        names = [f"{side}_{i}" for side in ("intercept", "rate") for i in range(4)]
        changed = {name: factor * self.parameters[name] for name in names}
        changed["intercept_0"] = changed["intercept_0"] + offset
        return replace(self, parameters={**self.parameters, **changed, "size": size})

    @property
    def domain(self) -> Floats:
        return np.reshape([float(end) for end in self.frame.box], (2, 2))

    @property
    def tension_only(self) -> bool:
        return self.options["scale"] == "log"

    def improper_shares(self, points: Floats) -> Floats:
        if self.tension_only and (points[:, 0] <= 0).any():
            raise InputError(
                f"The fit is on the log scale, which has no σmin of {points[:, 0].min():g}. "
                'Fit with stress_scale="linear" (--stress-scale linear).'
            )
        found, box, flat = np.zeros(len(points)), self.domain, self.flattened()
        # A posterior's priors guarantee the box.
        unsure = not self.is_posterior or "domain" in self.options
        open_ = ((points < box[:, 0]) | (points > box[:, 1])).any(axis=1) | unsure
        distinct, labels = np.unique(points[open_], axis=0, return_inverse=True)
        shares = [
            flat.improper(dict(zip(EXTREMES, part.T[:, :, None], strict=True))).mean(axis=1)
            for part in np.split(distinct, range(_CHUNK, len(distinct), _CHUNK))
        ]
        found[open_] = np.concatenate(shares)[labels]
        return found

    def _nearest_amplitude(self, held: Load) -> xr.DataArray:
        """Bare coefficients have no box, so take a 63.2% life of about 100,000 cycles."""
        if self.options.get("domain") != "none":
            return super()._nearest_amplitude(held)
        grid = xr.DataArray(
            self.frame.reference * np.geomspace(1e-4, 1e10, 2000), dims="_amplitude"
        )
        with np.errstate(invalid="ignore", divide="ignore"):
            life = self.log_life(extremes({**held, "stress_amplitude": grid}), 0.0)
        distance = abs(life - np.log(1e5)).fillna(np.inf)
        return grid.isel(_amplitude=distance.argmin("_amplitude"))

    def to_reported_index(self, index: Value) -> Value:
        if self.options["form"] == "gumbel":
            return index
        return 1 + self.parameters["inverse_shape"] * index

    def from_reported_index(self, index: Value) -> Value:
        if self.options["form"] == "gumbel":
            return index
        return (index - 1) / self.parameters["inverse_shape"]

    def with_reported(self, values: Mapping[str, Value]) -> Self:
        """No prior then vouches for the domain."""
        xi = 1 / values["beta"] if "beta" in values else self.parameters["inverse_shape"]
        found = self.from_reported(values, xi, self.frame, form=self.options["form"])
        return replace(self._with(**found.parameters), options={**self.options, "domain": "open"})

    def conditions(self, values: Mapping[str, Value]) -> dict[str, Value]:
        rate = self.frame.from_paper([values[name] for name in RATE_NAMES])[0]
        shape = {"beta > 0": values["beta"] > 0} if "beta" in values else {}
        return shape | {"an index that grows with N at the harshest load": rate > 0}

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
        frame = self.frame
        lines = [
            self._formula({name: stress, EXTREMES[name == "stress_min"]: frame.unscaled(other)})
            for other in (0.0, 1.0)
        ]
        (r0, s0), (r1, s1) = lines
        towards_mild = -1.0 if name == "stress_min" else 1.0
        curved = towards_mild * (s0 - s1) > 1e-12 * abs(self.rate[0])
        step = self.ops.where(curved, s1 - s0, 1.0)
        with limits_allowed():
            limit = frame.unscaled(self.ops.where(curved, -s0 / step, towards_mild * np.inf))
        return self.ops.where(curved, (r0 - r1) / step, -np.inf), limit
