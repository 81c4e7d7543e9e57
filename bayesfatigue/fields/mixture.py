"""A field whose draws come from several models."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.base import Field, Load
from bayesfatigue.fields.cycle import CycleField
from bayesfatigue.fields.ops import Value
from bayesfatigue.support.draws import DRAW_DIMS, draw_dims


def owned[T](member: str, values: Mapping[str, T]) -> dict[str, T]:
    """A member's parameters or options, without their prefix."""
    pairs = ((key.partition("_"), value) for key, value in values.items())
    return {key: value for (owner, _, key), value in pairs if owner == member}


@dataclass(frozen=True, eq=False, kw_only=True)
class MixedField(Field):
    """Every draw holds a draw of each member, and the parameter `member` says which one counts.

    So each member's whole posterior is kept. Its parameters carry its name as a prefix, as do its
    options. The option `members` lists the names.
    """

    kind = "average"

    forms: Mapping[str, Field]
    """The members, of which all but the parameters counts."""

    @staticmethod
    def of(members: Mapping[str, Field], member: Value, **more: Value) -> "MixedField":
        own = {f"{name}_{k}": v for name, f in members.items() for k, v in f.parameters.items()}
        options = {f"{name}_{k}": v for name, f in members.items() for k, v in f.options.items()}
        options["members"] = " ".join(members)
        cycles = all(field.load_names == CycleField.load_names for field in members.values())
        kind = _MixedCycles if cycles else MixedField
        return kind({**own, **more, "member": member}, options=options, forms=members)

    @cached_property
    def members(self) -> dict[str, Field]:
        forms = self.forms.items()
        return {k: replace(form, parameters=owned(k, self.parameters)) for k, form in forms}

    def mapped(self, change: Callable[[Field], Field], **more: Value) -> "MixedField":
        """The same draws, of members that are each changed."""
        members = {name: change(field) for name, field in self.members.items()}
        return self.of(members, self.parameters["member"], **{"size": self.size, **more})

    @cached_property
    def weights(self) -> dict[str, float]:
        chosen = np.asarray(self.parameters["member"])
        return {name: float(np.mean(chosen == i)) for i, name in enumerate(self.members)}

    def split(self) -> list[tuple[Any, Field]]:
        rows = (np.flatnonzero(self.parameters["member"] == i) for i in range(len(self.members)))
        pairs = zip(rows, self.members.values(), strict=True)
        return [(own, field.part(own)) for own, field in pairs if len(own)]

    def chosen(self, compute: Callable[[Field], Value]) -> Value:
        found = None
        for i, field in enumerate(self.members.values()):
            if np.any(own := self.parameters["member"] == i):
                found = self.ops.where(own, compute(field), np.nan if found is None else found)
        return found

    def log_hazard(self, load: Load, log_cycles: Value) -> Value:
        return self.chosen(lambda field: field.log_hazard(load, log_cycles))

    def log_law(self, load: Load, log_cycles: Value) -> tuple[Value, Value]:
        density = self.chosen(lambda field: field.log_law(load, log_cycles)[0])
        return density, self.chosen(lambda field: field.log_law(load, log_cycles)[1])

    def log_likelihood(
        self, load: Load, log_cycles: Value, runout: Value, log_intact: Value = None
    ) -> Value:
        return self.chosen(lambda field: field.log_likelihood(load, log_cycles, runout, log_intact))

    def log_life(self, load: Load, log_hazard: Value) -> Value:
        return self.chosen(lambda field: field.log_life(load, log_hazard))

    def nominal_life(self, load: Load) -> Value:
        return self.chosen(lambda field: field.nominal_life(load))

    def strength(self, log_cycles: Value, log_hazard: Value) -> Value:
        return self.chosen(lambda field: field.strength(log_cycles, log_hazard))

    def reported(self) -> dict[str, Value]:
        members = self.members.items()
        return {
            f"{name}_{key}": v for name, field in members for key, v in field.reported().items()
        }

    def resized(self, size: float) -> Any:
        return self.mapped(lambda field: field.resized(field.size * size / self.size), size=size)


class _MixedCycles(MixedField, CycleField):
    @property
    def domain(self) -> Floats:
        first: Any = next(iter(self.members.values()))
        return first.domain

    def improper_shares(self, points: Floats) -> Floats:
        members: Any = self.thinned(1000).members
        weights = ((name, weight) for name, weight in self.weights.items() if weight)
        return np.sum([w * members[name].improper_shares(points) for name, w in weights], axis=0)


def between_members(field: Field, values: np.ndarray) -> np.ndarray:
    """The variance of the members' means, for values whose first axis is the flattened draws."""
    parts = (values[rows] for rows, _ in field.flattened().split())
    total = sum(len(part) * (part.mean(axis=0) - values.mean(axis=0)) ** 2 for part in parts)
    return np.asarray(total / len(values))


def model_share(field: Field, values: xr.DataArray) -> xr.DataArray:
    """The share of a result's variance over the draws that lies between the members.

    It is taken on the ranks, so it is the same for a life and its log, and survives infinities.
    """
    ordered = values.transpose(*DRAW_DIMS, ...)
    flat = ordered.values.reshape(field.template.size, -1)
    pairs = zip(np.sort(flat, axis=0).T, flat.T, strict=True)
    ranks = np.array([s.searchsorted(v) + s.searchsorted(v, "right") for s, v in pairs], float).T
    shares = between_members(field, ranks) / np.maximum(ranks.var(axis=0), 1e-300)
    first = ordered.isel(dict.fromkeys(draw_dims(values), 0), drop=True)
    return first.copy(data=shares.reshape(first.shape)).rename("model_share")


def member_of(field: Field, number: int) -> Field:
    """A single model is its own first member."""
    return list(field.members.values())[number] if isinstance(field, MixedField) else field
