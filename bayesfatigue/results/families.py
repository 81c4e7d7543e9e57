"""What a fit needs from the model that made it. Each model hands that down when it is defined."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from bayesfatigue.errors import InputError
from bayesfatigue.fields.base import Field


@dataclass(frozen=True)
class Family:
    model: Any
    """The class that users call."""
    result: type
    field: type[Field]
    title: str
    methods: tuple[str, ...]
    """Of its classical estimators."""
    rival_on: str | None
    """The kind of tests on which `compare` tries it by default."""
    rebuilt: Callable[[dict[str, Any], dict[str, Any]], Any]
    """The model, from a fit's priors and details."""
    describe: Callable[[Mapping[str, Any]], list[str]]
    """A result's details, in sentences."""
    log_evidence: Callable[..., float]
    """From the model, a fit's data and its coordinates. It is NaN if the model has none."""
    densities: Callable[..., Any]
    """Its members' posteriors, from the model, a fit's data, its coordinates and its field."""
    weights: Callable[..., Any]
    """Its members' weights, from a fit's priors, its details and what tests add to the evidence."""


DEFINED: dict[str, Family] = {}


def family(name: str) -> Family:
    if name not in DEFINED:
        raise InputError(f"This release does not know the fit's model, {name!r}. Upgrade it.")
    return DEFINED[name]
