"""A target whose groups of specimens each have effects of their own."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.ops import NUMPY, Ops, Value
from bayesfatigue.sampling.distributions import Distribution
from bayesfatigue.sampling.space import Constants, Start, Target, Vector


def standardised(mean: Value, spread: Value, constants: Constants) -> tuple[Value, Value]:
    """The centre and the deviation of the effects, if the rough estimates were the likelihood.

    The sampler moves each effect in these units. So it meets no funnel, whether the groups are
    nearly equal or far apart.
    """
    own, shared = constants["errors"] ** -2, spread**-2
    return (own * constants["rough"] + shared * mean) / (own + shared), (own + shared) ** -0.5


class Grouped(Target):
    """Each kind of effect is normal over the groups, and the coordinates describe those laws.

    The effects follow the coordinates in the sampler's vector, group by group. One compiled graph
    serves any number of groups. The constants `rough` and `errors` are (group, kind).
    """

    # The effects are standardised already, and a low-rank fit grows slow with many.
    adaptation: ClassVar[Mapping[str, Any]] = {"adaptation": "diag"}
    kinds: tuple[str, ...]

    def __init__(self, priors: Mapping[str, Distribution], constants: Mapping[str, Any]) -> None:
        super().__init__(priors, constants)
        self.groups = len(self.constants["rough"])

    @property
    def labels(self) -> list[str]:
        own = (f"{kind} {group + 1}" for group in range(self.groups) for kind in self.kinds)
        return [*self.priors, *own]

    @abstractmethod
    def population(self, ops: Ops, coordinates: Vector, constants: Constants) -> tuple[Vector, ...]:
        """The mean of each kind of effect, and its deviation."""

    @abstractmethod
    def likelihood_given(
        self, coordinates: Vector, effects: Vector, ops: Ops, constants: Constants
    ) -> Value:
        """Per specimen. Each kind's effects have the group as their last axis."""

    def _laws(self, coordinates: Floats) -> list[Floats]:
        """`population` as arrays of shape (..., 1, kind)."""
        shared = list(np.moveaxis(coordinates[..., : len(self.priors)], -1, 0)[..., None])
        laws = self.population(NUMPY, shared, self.constants)
        return [np.stack(np.broadcast_arrays(*values), axis=-1) for values in laws]

    def effects(self, values: Floats) -> Floats:
        """As (..., group, kind), from whole vectors of coordinates or of free numbers."""
        return values[..., len(self.priors) :].reshape(*values.shape[:-1], self.groups, -1)

    def coordinates(self, free: Floats) -> Floats:
        shared = super().coordinates(free[..., : len(self.priors)])
        mean, spread = self._laws(shared)
        centre, unit = standardised(mean, spread, self.constants)
        own = (centre + unit * self.effects(free)).reshape(*free.shape[:-1], -1)
        return np.concatenate([shared, own], axis=-1)

    def log_prior(self, coordinates: Floats) -> Floats:
        mean, spread = self._laws(coordinates)
        own = -(((self.effects(coordinates) - mean) / spread) ** 2) / 2
        own = (own - np.log(spread * np.sqrt(2 * np.pi))).reshape(*coordinates.shape[:-1], -1)
        return np.concatenate([super().log_prior(coordinates), own], axis=-1)

    def log_likelihood(self, columns: Vector, ops: Ops, constants: Constants) -> Value:
        effects = np.moveaxis(self.effects(np.hstack(columns)), -1, 0)
        return self.likelihood_given(columns[: len(self.priors)], list(effects), ops, constants)

    def start(self) -> Start:
        return Start(np.zeros(len(self.labels)), "groups' rough")
