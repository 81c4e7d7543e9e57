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
    kind: str
    """Of its field."""
    restored: Callable[..., Field]
    """That field, from the saved parameters and options."""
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
    token: str
    """Tells a user's class from an earlier one of the same name. The package's own have none."""


DEFINED: dict[str, Family] = {}
"""The latest of each name."""
_EVERY: list[tuple[str, Family]] = []


def define(name: str, own: Family) -> None:
    DEFINED[name] = own
    _EVERY.append((name, own))


def versions(name: str) -> list[Family]:
    """A user's class may have been defined again, as in a notebook. The latest comes first."""
    return [own for key, own in reversed(_EVERY) if key == name]


def family(name: str) -> Family:
    if name not in DEFINED:
        raise InputError(f"This release does not know the fit's model, {name!r}. Upgrade it.")
    return DEFINED[name]
