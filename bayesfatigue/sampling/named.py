"""Graphs for people who work in PyMC: with the literature's parameters, by their names."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.dist_math import check_parameters
from pytensor.graph import Constant, ancestors

from bayesfatigue.data.observations import inspected
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import InputError
from bayesfatigue.fields.base import Field
from bayesfatigue.fields.ops import NUMPY, Ops, limits_allowed
from bayesfatigue.sampling.graph import TENSOR, build_model, entries, in_double_precision, prior
from bayesfatigue.sampling.settings import VARYING
from bayesfatigue.sampling.space import Space, Target


def _lives(
    name: str,
    like: Field,
    named: Mapping[str, Any],
    given: Mapping[str, Any],
    data: Specimens,
    dim: str,
) -> Any:
    """`given` holds the load's terms, `runout` and perhaps `intact_at`."""
    outcomes = {"runout", "intact_at"}

    def unpack(ops: Ops, values: tuple[Any, ...]) -> tuple[Any, dict[str, Any], dict[str, Any]]:
        own = dict(zip(named, values, strict=False))
        rest = dict(zip(given, values[len(named) :], strict=True))
        field = replace(like, ops=ops).with_reported(own)
        return (field, like.conditions(own)), {k: rest[k] for k in set(rest) - outcomes}, rest

    def logp(value: Any, *values: Any) -> Any:
        (field, conditions), load, rest = unpack(TENSOR, values)
        intact = pt.where(between, pt.log(rest["intact_at"]), value) if between.any() else None
        found = field.log_likelihood(load, value, rest["runout"] > 0, intact)
        return check_parameters(found, *conditions.values(), msg=", ".join(conditions))

    def random(*values: Any, rng: Any = None, size: Any = None) -> Any:
        """Uncensored ln N, which is infinite below the endurance limit."""
        (field, _), load, rest = unpack(NUMPY, values)
        with limits_allowed():
            hazard = rng.exponential(size=np.shape(rest["runout"]) if size is None else size)
            return field.log_life(load, np.log(hazard))

    lives, between = np.log(data.cycles), inspected(data)
    arguments = *named.values(), *given.values()
    return pm.CustomDist(name, *arguments, logp=logp, random=random, observed=lives, dims=dim)


def _columns(data: Specimens) -> dict[str, Any]:
    between = {"intact_at": data.intact_at} if inspected(data).any() else {}
    columns = {**data.load, "runout": data.runout, **between}
    return {name: pt.constant(np.array(own, dtype=float), name) for name, own in columns.items()}


def _reported(space: Target, coordinates: Any, constants: Mapping[str, Any]) -> dict[str, Any]:
    """Each as a named variable of the model, unless it is a fixed number."""
    found = space.field(TENSOR, entries(coordinates, space), constants).reported()
    return {
        name: pm.Deterministic(name, value)
        for name, value in found.items()
        if isinstance(value, pt.TensorVariable) and coordinates in set(ancestors([value]))
    }


@in_double_precision()
def named_model(space: Target) -> pm.Model:
    """The coordinates carry the priors, the named parameters follow, and the lives from those.

    The data are constants. As `pm.Data` they would invite `set_data`, which cannot update the
    transform that was derived from them.
    """
    constants = {key: pt.constant(value, key) for key, value in space.constants.items()}
    if not isinstance(space, Space):
        with build_model(space, constants) as model:
            _reported(space, model["coordinates"], constants)
        return model
    coords = {"coordinate": list(space.priors), "specimen": np.arange(1, len(space.data) + 1)}
    with pm.Model(coords=coords) as model:
        named, like = _reported(space, prior(space, constants, "coordinate"), constants), space.like
        for column in (given := _columns(space.data)).values():
            model.register_data_var(column, dims="specimen")
        own = {name: named.get(name, like.reported()[name]) for name in like.defining}
        _lives("log_cycles", like, own, given, space.data, "specimen")
    return model


@in_double_precision()
def add_likelihood(name: str, like: Field, data: Specimens, values: Mapping[str, Any]) -> Any:
    """To the model in whose block this is called."""
    if (model := pm.Model.get_context(error_if_none=False)) is None:
        raise InputError("likelihood adds to a PyMC model. Call it inside `with pm.Model():`.")
    named = {
        key: pt.as_tensor(getattr(v, "values", v)).astype("float64") for key, v in values.items()
    }
    for key, value in named.items():
        if value.ndim > 1 or set(value.type.shape) - {None, 1, len(data)}:
            raise InputError(
                f"{key} must be one value, or one for each of the {len(data)} specimens, not of "
                f"shape {value.type.shape}. A row that counts several is that many specimens."
            )
    dim, taken = "specimen", model.dim_lengths.get("specimen")
    if taken is not None and int(taken.eval()) != len(data):
        dim = f"{name}_specimen"
    if dim not in model.dim_lengths:
        model.add_coord(dim, np.arange(1, len(data) + 1))
    if varying := sum(value.type.shape not in ((), (1,)) for value in named.values()):
        model.register_data_var(pt.constant(varying, model.name_for(name + VARYING)))
    return _lives(name, like, named, _columns(data), data, dim)


@in_double_precision()
def fingerprint(formula: Callable[[Ops, Any, list[Any]], Any], count: int) -> str:
    """Of what a user's formula computes from a vector and so many scalars, however it is named."""
    inputs = [pt.dvector(), *(pt.dscalar() for _ in range(count))]
    places: dict[Any, Any] = {own: i for i, own in enumerate(inputs)}

    def described(value: Any) -> Any:
        if value not in places:
            own: Any = value.data.tolist() if isinstance(value, Constant) else value.name
            if value.owner:
                own = str(value.owner.op), value.index, list(map(described, value.owner.inputs))
            places[value] = hashlib.sha256(repr((own, str(value.type))).encode()).hexdigest()
        return places[value]

    return repr([described(pt.as_tensor(own)) for own in formula(TENSOR, inputs[0], inputs[1:])])
