"""What the sampler needs to know about one model on one data set."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import scipy

from bayesfatigue.data.observations import observed
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError
from bayesfatigue.fields.base import Field, Load
from bayesfatigue.fields.ops import NUMPY, Ops, Value
from bayesfatigue.sampling.distributions import Distribution

type Constants = Mapping[str, Value]
type Vector = Sequence[Value]

_LEAST_PHYSICAL_SHARE = 0.01


@dataclass(frozen=True)
class Start:
    free: Floats
    method: str


class Target(ABC):
    """A model's *coordinates*, which carry its priors, and their map from *free* real numbers.

    The priors are independent, cut off where `physical` is false, and never depend on the lives.
    The map may: it sends all of ℝⁿ onto exactly the coordinates that are physical and give every
    failure a positive likelihood, so the sampler meets no wall.

    One compiled graph serves every data set. So the methods that take `constants` must read all
    that depends on the data from there, and anything else that shapes them belongs in `structure`.
    """

    demanding: ClassVar[bool] = False
    """Whether a run that passes narrowly is repeated too, because a second run is cheap."""
    adaptation: ClassVar[Mapping[str, Any]] = {
        "adaptation": "low_rank",
        "mass_matrix_eigval_cutoff": 1.2,
    }
    potential: ClassVar[str]
    """The likelihood's name in the PyMC model, if it is not that of a `Space`."""

    def __init__(self, priors: Mapping[str, Distribution], constants: Mapping[str, Any]) -> None:
        self.priors = dict(priors)
        arguments = [(*prior.values, 0.0)[:2] for prior in priors.values()]
        self.constants: dict[str, Floats] = {}
        self._add_constants({"prior_arguments": arguments, **constants})

    def _add_constants(self, more: Mapping[str, Any]) -> None:
        self.constants |= {name: np.array(value, dtype=float) for name, value in more.items()}

    @property
    def structure(self) -> tuple[Any, ...]:
        families = tuple((name, prior.family) for name, prior in self.priors.items())
        return type(self), families

    @property
    def labels(self) -> list[str]:
        """Of all that is sampled."""
        return list(self.priors)

    @property
    def shaped_by(self) -> tuple[type, ...]:
        """The classes whose code goes into the graph."""
        return type(self).__mro__

    @property
    def target_accept(self) -> float:
        return 0.9

    @property
    def thin(self) -> int:
        """The transitions per kept draw."""
        return 1

    @abstractmethod
    def field(self, ops: Ops, coordinates: Vector, constants: Constants) -> Field: ...

    @abstractmethod
    def physical(self, ops: Ops, coordinates: Vector, constants: Constants) -> Value:
        """Whether the constraints that tie coordinates together hold."""

    @abstractmethod
    def constrain(self, ops: Ops, free: Vector, constants: Constants) -> tuple[Vector, Value]:
        """The coordinates, and the log of the map's Jacobian determinant."""

    @abstractmethod
    def unconstrain(self, ops: Ops, coordinates: Vector, constants: Constants) -> Vector:
        """The inverse of `constrain`."""

    @abstractmethod
    def log_likelihood(self, columns: Vector, ops: Ops, constants: Constants) -> Value:
        """Per specimen. In NumPy as (row, specimen), for coordinates of shape (row, 1)."""

    def start(self) -> Start:
        """Where the chains start. By default the posterior's mode, found from the origin."""

        def objective(free: Floats) -> tuple[float, Floats]:
            steps = 1e-5 * np.eye(len(free))
            with np.errstate(all="ignore"):
                values = -self.log_posterior(np.vstack([free, free + steps, free - steps]))
            if not np.isfinite(values).all():
                return np.inf, np.zeros(len(free))
            return values[0], np.subtract(*np.split(values[1:], 2)) / 2e-5

        found = scipy.optimize.minimize(
            objective, np.zeros(len(self.priors)), jac=True, options={"gtol": 1e-2}
        )
        return Start(found.x, "posterior mode")

    def log_prior(self, coordinates: Floats) -> Floats:
        """Per coordinate, along the last axis, and without the constant that the cut-off adds."""
        priors = enumerate(self.priors.values())
        return np.stack([prior.log_density(coordinates[..., i]) for i, prior in priors], axis=-1)

    def log_posterior(self, free: Floats) -> Floats:
        """The density that is sampled, in NumPy, for rows of free numbers."""
        columns, log_jacobian = self.constrain(NUMPY, list(free.T[..., None]), self.constants)
        each = self.log_likelihood(columns, NUMPY, self.constants)
        return (
            each.sum(axis=1) + self.log_prior(np.hstack(columns)).sum(axis=1) + log_jacobian[:, 0]
        )

    def packed(self) -> Floats:
        """All constants in one vector: its length, the edges between them, and their values."""
        parts = [value.ravel() for value in self.constants.values()]
        edges = np.cumsum([len(parts) + 2, *map(len, parts)])
        return np.concatenate([[edges[-1]], edges, *parts])

    def unpacked(self, packed: Value) -> Constants:
        """The inverse of `packed`, for the vector of any data set."""
        edges = packed[1 : len(self.constants) + 2].astype("int64")
        constants = {}
        for i, (name, value) in enumerate(self.constants.items()):
            if value.ndim == 0:
                constants[name] = packed[edges[i]]
            else:
                constants[name] = packed[edges[i] : edges[i + 1]].reshape((-1, *value.shape[1:]))
        return constants

    def coordinates(self, free: Floats) -> Floats:
        """`constrain` in NumPy, for arrays whose last axis is the coordinate."""
        columns = list(np.moveaxis(free, -1, 0)[..., None])
        return np.concatenate(self.constrain(NUMPY, columns, self.constants)[0], axis=-1)

    def free(self, coordinates: Floats) -> Floats:
        """The inverse of `coordinates`, for rows. It is not finite for one on a boundary."""
        with np.errstate(all="ignore"):
            return np.hstack(
                self.unconstrain(NUMPY, list(coordinates.T[..., None]), self.constants)
            )

    def draw_prior(
        self, rng: np.random.Generator, count: int, arguments: Floats | None = None
    ) -> Floats:
        """Draws of shape (count, coordinates), by rejection."""
        rows = self.constants["prior_arguments"] if arguments is None else arguments
        priors = [
            Distribution(prior.family, tuple(row[: len(prior.values)]))
            for prior, row in zip(self.priors.values(), rows, strict=True)
        ]
        batch = max(count, 4000)
        kept = np.empty((0, len(priors)))
        while len(kept) < count:
            draws = np.array([prior.draw(rng, batch) for prior in priors])
            physical = np.broadcast_to(self.physical(NUMPY, list(draws), self.constants), batch)
            if physical.mean() < _LEAST_PHYSICAL_SHARE:
                raise InputError(
                    f"Together the priors put {1 - physical.mean():.1%} of their mass on "
                    "unphysical fields. See the constraints in docs/priors.md, and widen or move "
                    "the priors that you replaced."
                )
            kept = np.concatenate([kept, draws.T[physical]])
        return kept[:count]


class Space(Target):
    """The target of a model of censored lives."""

    def __init__(
        self, data: Specimens, priors: Mapping[str, Distribution], constants: Mapping[str, Any]
    ) -> None:
        self.data = data
        lives, runout, intact = observed(data)
        known = {**data.load, "observed_log_cycles": lives, "runout": runout}
        known |= {} if intact is None else {"log_intact": intact}
        super().__init__(priors, {**known, **constants})

    @property
    def structure(self) -> tuple[Any, ...]:
        return *super().structure, tuple(self.data.load), "log_intact" in self.constants

    @property
    def target_accept(self) -> float:
        """Few failures give a skewed posterior that needs small steps, but each step is cheap."""
        failures = (~self.data.runout).sum()
        return 0.95 if failures < 40 else 0.9 if failures < 150 else 0.85

    @cached_property
    def like(self) -> Field:
        """Some field of this model. It holds what the named parameters leave unsaid."""
        return self.field(NUMPY, list(self.coordinates(np.zeros(len(self.priors)))), self.constants)

    @property
    def fixed(self) -> dict[str, float]:
        """The named parameters that the model holds at a value."""
        return {}

    def sampled(self, ops: Ops, coordinates: Vector, constants: Constants) -> tuple[Field, Load]:
        """The field and the tests' loads for the graph, perhaps in a cheaper equivalent form."""
        load = {name: constants[name] for name in self.data.load}
        return self.field(ops, coordinates, constants), load

    def log_likelihood(self, columns: Vector, ops: Ops, constants: Constants) -> Value:
        field, data = self.field(ops, columns, constants), self.data
        return field.log_likelihood(data.load, *observed(data))
