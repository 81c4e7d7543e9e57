"""What every S-N field shares."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np
import xarray as xr

from bayesfatigue.errors import InputError
from bayesfatigue.fields.censoring import censored
from bayesfatigue.fields.ops import NUMPY, Ops, Value
from bayesfatigue.fields.scatter import Scatter, log_hazard_of
from bayesfatigue.support.draws import DRAW_DIMS, draw_dims

type Load = Mapping[str, Value]
"""A constant-amplitude load: one value for each of a field's `load_names`."""


@dataclass(frozen=True, eq=False)
class Field(ABC):
    """The distribution of the life under a constant-amplitude load.

    One object serves a point estimate and a posterior: each parameter is a scalar or a DataArray
    over (chain, draw).
    """

    kind: ClassVar[str]
    """The field's name in saved fits."""
    load_names: ClassVar[tuple[str, ...]] = ("stress",)
    prescribed: ClassVar[bool] = False
    """Whether a design code gives it, for every stress and mean, and for small cycles too."""

    derived: ClassVar[tuple[str, ...]] = ()
    floors: ClassVar[Mapping[str, float]] = {}
    """Of the reported parameters: those that follow from the others, and each one's lower bound."""

    parameters: Mapping[str, Value]
    ops: Ops = NUMPY
    options: Mapping[str, str] = field(default_factory=dict)
    """The choices that are not numbers, such as a submodel."""

    @classmethod
    def restored(cls, parameters: Mapping[str, Value], options: Mapping[str, str]) -> "Field":
        """The field that was saved with these."""
        return cls(parameters, options=options)

    @abstractmethod
    def log_hazard(self, load: Load, log_cycles: Value) -> Value:
        """ln of the cumulative hazard, -ln(1 - P)."""

    @abstractmethod
    def log_law(self, load: Load, log_cycles: Value) -> tuple[Value, Value]:
        """The log density of ln N, and the log survival."""

    def log_likelihood(
        self, load: Load, log_cycles: Value, runout: Value, log_intact: Value = None
    ) -> Value:
        """Per specimen. A failure lies between `log_intact`, if that is given, and `log_cycles`."""
        return censored(self.ops, partial(self.log_law, load), log_cycles, runout, log_intact)

    @abstractmethod
    def log_life(self, load: Load, log_hazard: Value) -> Value:
        """ln N at which a given hazard is reached; ∞ if it never is."""

    @abstractmethod
    def reported(self) -> dict[str, Value]:
        """The parameters under the names that the literature uses."""

    @property
    def defining(self) -> list[str]:
        """The reported parameters that the others follow from."""
        return [name for name in self.reported() if name not in self.derived]

    def with_reported(self, values: Mapping[str, Value]) -> "Field":
        """The like field with these `defining` parameters. By default they are its own."""
        return self._with(**values)

    def _with(self, **parameters: Value) -> Self:
        return replace(self, parameters={**self.parameters, **parameters})

    def conditions(self, values: Mapping[str, Value]) -> dict[str, Value]:
        """Whether those are physical, by each condition in words."""
        return {f"{name} > {low}": values[name] > low for name, low in self.floors.items()}

    def strength(self, log_cycles: Value, log_hazard: Value) -> Value:
        """The stress at which a field of one stress reaches a hazard after a given life.

        This finds it by bisection. A field with a closed form overrides it.
        """
        lower, upper = -60.0, 60.0
        for _ in range(50):
            middle = (lower + upper) / 2
            reached = self.log_hazard({"stress": np.exp(middle)}, log_cycles) >= log_hazard
            lower = self.ops.where(reached, lower, middle)
            upper = self.ops.where(reached, middle, upper)
        return self.ops.where(upper < 60, np.exp(upper), np.inf)

    def nominal_life(self, load: Load) -> Value:
        """ln N on the curve to which Miner's sum refers."""
        return self.log_life(load, log_hazard_of(0.5))

    def as_drawn(self) -> "Field":
        """Of a `prescribed` field: one whose median is the code's own curve."""
        raise NotImplementedError

    def severity(self, load: Load) -> Value:
        """ln of the one stress that the life depends on, if there is one."""
        return self.ops.log(load["stress"])

    def continued(self, slope: Callable[[Value], Value], centre: Value) -> "Field":
        """Of a field without an index: its curves, going on below their fatigue limit.

        `slope` gives their slope there from the one at the stress `centre`.
        """
        return self

    def resized(self, size: float) -> Self:
        """The field of parts of another size."""
        raise InputError("This model has no size effect. Fit the model weibull, or the average.")

    def knee(self, probability: float) -> tuple[Value, "Field"] | None:
        """Of a line with a knee: the limit that this share of parts is below, and the bare line."""
        return None

    def split(self) -> list[tuple[Any, "Field"]]:
        """A flattened field's draws by their model: where each model's are, and their field."""
        return [(slice(None), self)]

    def chosen(self, compute: Callable[["Field"], Value]) -> Value:
        """In each draw, what `compute` gives for that draw's model."""
        return compute(self)

    @cached_property
    def template(self) -> xr.DataArray:
        """Zeros over the field's draws; a scalar for a point estimate."""
        for value in self.parameters.values():
            if isinstance(value, xr.DataArray) and draw_dims(value):
                return xr.zeros_like(value, dtype=float).rename(None).drop_attrs()
        return xr.DataArray(0.0)

    @property
    def size(self) -> float:
        """Of the parts described: in the unit of the tests' sizes, and 1 without those."""
        return float(self.parameters.get("size", 1.0))

    def of_tests(self, load: Load) -> Self:
        """The field, told the size of the tests that it was fitted to.

        The largest is the reference, so a prediction that forgets to name a size is safe.
        """
        if "size" not in load or "size" in self.parameters:
            return self
        return replace(self, parameters={**self.parameters, "size": float(load["size"].max())})

    @property
    def is_posterior(self) -> bool:
        return self.template.ndim > 0

    def thinned(self, about: int) -> Self:
        """The field with fewer, evenly spaced draws."""
        kept = {"draw": slice(None, None, max(self.template.size // about, 1))}
        arrays = {k: v for k, v in self.parameters.items() if isinstance(v, xr.DataArray)}
        thinned = {k: v.isel(kept, missing_dims="ignore") for k, v in arrays.items()}
        return replace(self, parameters={**self.parameters, **thinned})

    def part(self, draws: Any) -> Self:
        """Some draws of a flattened field."""
        parameters = {name: v[draws] if np.ndim(v) else v for name, v in self.parameters.items()}
        return replace(self, parameters=parameters)

    def flattened(self) -> Self:
        """The field on plain arrays of shape (draws,), for kernels that need no labels.

        In a posterior, a parameter that is the same in all draws stays one number.
        """
        template = self.template.transpose(*DRAW_DIMS, missing_dims="ignore")

        def spread(value: Value) -> Value:
            alike = getattr(value, "dims", None) == template.dims and value.dtype == float
            return (value if alike else template + value).values.ravel()

        flat = {
            k: spread(v) if np.ndim(v) or not template.ndim else float(v)
            for k, v in self.parameters.items()
        }
        return replace(self, parameters=flat)


class IndexField(Field):
    """A failure probability that rises with the index I = r(load) + s(load) · ln N.

    Where s ≤ 0 the load does no damage. The damage recursion needs such a field.
    """

    @property
    @abstractmethod
    def scatter(self) -> Scatter:
        """The distribution of the index at failure."""

    @abstractmethod
    def line(self, load: Load) -> tuple[Value, Value]:
        """The index's intercept r and rate s under a load."""

    def to_reported_index(self, index: Value) -> Value:
        """The index on the scale that the literature uses."""
        return index

    def from_reported_index(self, index: Value) -> Value:
        return index

    def _index(self, load: Load, log_cycles: Value) -> tuple[Value, Value]:
        """The index, and its rate with 1 in place of a rate that does no damage."""
        intercept, rate = self.line(load)
        damaging = rate > 0
        rate = self.ops.where(damaging, rate, 1.0)
        return self.ops.where(damaging, intercept + rate * log_cycles, -np.inf), rate

    def log_hazard(self, load: Load, log_cycles: Value) -> Value:
        return self.scatter.log_hazard(self._index(load, log_cycles)[0])

    def log_law(self, load: Load, log_cycles: Value) -> tuple[Value, Value]:
        index, rate = self._index(load, log_cycles)
        density, survival = self.scatter.log_law(index)
        return density + self.ops.log(rate), survival

    def log_life(self, load: Load, log_hazard: Value) -> Value:
        return self.log_life_at_index(load, self.scatter.index(log_hazard))

    def log_life_at_index(self, load: Load, index: Value) -> Value:
        intercept, rate = self.line(load)
        damaging = rate > 0
        where = self.ops.where
        return where(damaging, (index - intercept) / where(damaging, rate, 1.0), np.inf)


class OwnLimitField(Field):
    """Each specimen has its own fatigue limit, and beside it a normal ε in ln N."""

    @property
    @abstractmethod
    def life_scatter(self) -> Value:
        """The deviation of ε."""

    @abstractmethod
    def log_harmed(self, load: Load) -> Value:
        """ln of the share of the specimens that the load can break."""

    @abstractmethod
    def life_at_limit(self, load: Load, score: Value) -> Value:
        """ln N without ε, of the specimens whose limit has this normal score."""


type Bilinear = Sequence[Value]
"""The coefficients of 1, p, q and p q."""


def bilinear(coefficients: Bilinear, p: Value, q: Value) -> Value:
    c0, c1, c2, c3 = coefficients
    return c0 + c1 * p + (c2 + c3 * p) * q


class BilinearField(IndexField):
    """A field whose r and s are bilinear in two numbers that depend on the load alone.

    The damage recursion is several times faster for such a field.
    """

    @abstractmethod
    def position(self, load: Load) -> tuple[Value, Value]: ...

    @property
    @abstractmethod
    def intercept(self) -> Bilinear: ...

    @property
    @abstractmethod
    def rate(self) -> Bilinear: ...

    def bilinear_at(self, load: Load) -> bool:
        """Whether `line` is surely that formula at all of these loads, for a flattened field."""
        return True

    def line(self, load: Load) -> tuple[Value, Value]:
        p, q = self.position(load)
        return bilinear(self.intercept, p, q), bilinear(self.rate, p, q)
