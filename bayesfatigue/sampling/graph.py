"""The PyMC model of a `Target`, as it is sampled."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.distributions.dist_math import check_parameters, normal_lcdf
from pymc.logprob.transforms import Transform
from pymc.logprob.utils import local_check_parameter_to_ninf_switch
from pytensor.compile.builders import OpFromGraph
from pytensor.compile.mode import get_mode
from pytensor.graph import Constant, graph_inputs, graph_replace, rewrite_graph
from pytensor.graph.rewriting.basic import in2out

from bayesfatigue.fields.base import Field, Load
from bayesfatigue.fields.ops import Ops
from bayesfatigue.sampling.distributions import LAWS
from bayesfatigue.sampling.grouped import Grouped, standardised
from bayesfatigue.sampling.normal_op import log_normals
from bayesfatigue.sampling.space import Constants, Space, Target


def _smallest(function: Any, *columns: Any) -> Any:
    row = pt.argmin(function(*columns))
    return function(*(column[row] for column in columns))


TENSOR = Ops(
    exp=pt.exp,
    expm1=pt.expm1,
    log=pt.log,
    log1p=pt.log1p,
    softplus=pt.softplus,
    # PyTensor's gradients of `maximum` and `min` count tied entries twice, and identical tests
    # are ordinary. Selecting one entry gives the true gradient.
    maximum=lambda a, b: pt.where(pt.ge(a, b), a, b),
    where=pt.where,
    ndtr=lambda x: pt.erfc(-x / np.sqrt(2)) / 2,
    weighted_sum=lambda f, nodes, weights: (f(pt.constant(nodes[:, None])) * weights[:, None]).sum(
        0
    ),
    log_ndtr=lambda x: normal_lcdf(0.0, 1.0, x),
    constant=pytensor.gradient.disconnected_grad,
    smallest=_smallest,
    mean=pt.mean,
    log_normals=log_normals,
)


@contextmanager
def in_double_precision() -> Iterator[None]:
    """Whatever the user has set for other PyTensor work: a threshold needs all the digits."""
    with pytensor.config.change_flags(floatX="float64", warn_float64="ignore"):
        yield


def entries(vector: Any, space: Target) -> list[Any]:
    return [vector[..., i] for i in range(len(space.priors))]


class _WithoutWalls(Transform):
    name = "free"
    ndim_supp = 1

    def __init__(self, space: Target, constants: Constants) -> None:
        self.space, self.constants = space, constants

    def forward(self, value: Any, *inputs: Any) -> Any:
        return pt.stack(self.space.unconstrain(TENSOR, entries(value, self.space), self.constants))

    def backward(self, value: Any, *inputs: Any) -> Any:
        return pt.stack(self.space.constrain(TENSOR, entries(value, self.space), self.constants)[0])

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return self.space.constrain(TENSOR, entries(value, self.space), self.constants)[1]


class _Standardised(Transform):
    """For normal effects, whose mean and deviation are the variable's last two inputs."""

    name = "free"

    def __init__(self, constants: Constants) -> None:
        self.constants = constants

    def forward(self, value: Any, *inputs: Any) -> Any:
        centre, unit = standardised(inputs[-2], inputs[-1], self.constants)
        return (value - centre) / unit

    def backward(self, value: Any, *inputs: Any) -> Any:
        centre, unit = standardised(inputs[-2], inputs[-1], self.constants)
        return centre + unit * value

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return pt.log(standardised(inputs[-2], inputs[-1], self.constants)[1])


def _groups(space: Grouped, coordinates: list[Any], constants: Constants) -> None:
    mean, spread = map(pt.stack, space.population(TENSOR, coordinates, constants))
    shape = constants["rough"].shape[0], len(space.kinds)
    how = {"shape": shape, "default_transform": _Standardised(constants)}
    effects = pm.Normal("effects", mean, spread, **how)
    kinds = [effects[:, i] for i in range(len(space.kinds))]
    each = space.likelihood_given(coordinates, kinds, TENSOR, constants)
    pm.Potential(space.potential, each.sum())


@in_double_precision()
def build_model(space: Target, constants: Constants | None = None, name: str = "") -> pm.Model:
    """One vector of coordinates with the joint prior, and censored lives or another likelihood."""
    if constants is None:
        constants = {key: pt.constant(value, key) for key, value in space.constants.items()}
    dim = f"{name}_coordinate".lstrip("_")
    with pm.Model(name, coords={dim: list(space.priors)}) as model:
        coordinates = entries(prior(space, constants, dim), space)
        if isinstance(space, Space):
            model.add_coord("specimen", np.arange(1, len(space.data) + 1))
            _lives(*space.sampled(TENSOR, coordinates, constants), constants)
        elif isinstance(space, Grouped):
            _groups(space, _fenced(coordinates), constants)
        else:
            each = space.log_likelihood(_fenced(coordinates), TENSOR, constants)
            pm.Potential(space.potential, each.sum())
    return model


def prior(space: Target, constants: Constants, dim: str) -> Any:
    def logp(value: Any, arguments: Any) -> Any:
        """Up to a constant: the share of the independent priors that is physical."""
        own, total = entries(value, space), 0.0
        for i, (law, entry) in enumerate(zip(space.priors.values(), own, strict=True)):
            values = (arguments[..., i, j] for j in range(len(law.values)))
            total += pm.logp(LAWS[law.family].build(pm, *values), entry)
        return check_parameters(total, space.physical(TENSOR, own, constants), msg="physical")

    def random(arguments: Any, rng: Any = None, size: Any = None) -> Any:
        shape = tuple(size or ())
        draws = space.draw_prior(rng, int(np.prod(shape)), arguments.reshape(-1, 2))
        return draws.reshape(*shape, -1)

    return pm.CustomDist(
        "coordinates",
        pt.specify_shape(constants["prior_arguments"], space.constants["prior_arguments"].shape),
        logp=logp,
        random=random,
        signature="(p,a)->(p)",
        dims=dim,
        default_transform=_WithoutWalls(space, constants),
        support_point=lambda *_: pt.constant(
            space.coordinates(space.start().free)[: len(space.priors)]
        ),
    )


def _varies(value: Any) -> bool:
    return any(not isinstance(root, Constant) for root in graph_inputs([value]))


def _fenced(values: list[Any]) -> list[Any]:
    """The same scalars, opaque to PyTensor's rewrites.

    Otherwise the transform is fused into the loop over the specimens, which then runs and compiles
    several times more slowly.
    """
    values = [pt.cast(value, "float64") for value in values]
    varying = [i for i, value in enumerate(values) if _varies(value)]
    vector = pt.vector(shape=(len(varying),))
    fence = OpFromGraph([vector], [vector * 1], inline=False, name="fence")
    passed = fence(pt.stack([values[i] for i in varying]))
    return [passed[varying.index(i)] if i in varying else v for i, v in enumerate(values)]


def _lives(field: Field, load: Load, constants: Constants) -> None:
    """All kinds of observation are one observed variable, so all reach LOO and its kin."""
    load = {**load, **{name: constants[name] for name in {"log_intact"} & set(constants)}}

    def logp(value: Any, runout: Any, *values: Any) -> Any:
        own = replace(field, parameters=dict(zip(field.parameters, values, strict=False)))
        given = dict(zip(load, values[len(field.parameters) :], strict=True))
        return own.log_likelihood(given, value, runout > 0, given.get("log_intact"))

    pm.CustomDist(
        "log_cycles",
        constants["runout"],
        *_fenced(list(field.parameters.values())),
        *load.values(),
        logp=logp,
        observed=constants["observed_log_cycles"],
        dims="specimen",
    )


@in_double_precision()
def density_function(space: Target) -> Any:
    """The model's log density and gradient as a numba function of (free, `space.packed()`)."""
    stored = pytensor.shared(space.packed())
    constants = space.unpacked(stored)
    # PyMC takes only a plain variable as an observation, so the lives are put in afterwards.
    lives = {"observed_log_cycles"} & set(constants)
    observed = {name: pytensor.shared(space.constants[name]) for name in lives}
    logp = (model := build_model(space, {**constants, **observed})).logp()
    packed = pt.dvector("packed")
    for name, stand_in in observed.items():
        logp = graph_replace(logp, {stand_in: constants[name]})
    switches = in2out(local_check_parameter_to_ninf_switch)
    logp = rewrite_graph(graph_replace(logp, {stored: packed}), include=(), custom_rewrite=switches)
    free = model.value_vars[0]
    if isinstance(space, Grouped):
        free, size = pt.dvector("free"), len(space.priors)
        parts = pt.specify_shape(free[:size], size), free[size:].reshape((-1, len(space.kinds)))
        logp = graph_replace(logp, dict(zip(model.value_vars, parts, strict=True)))
    outputs = [logp, pytensor.grad(logp, free)]
    # These rewrites multiply the formulas out, which doubles the graph and the time to compile it.
    mode = get_mode("NUMBA").excluding(
        "local_mul_canonizer", "local_add_canonizer", "local_greedy_distributor"
    )
    # Fast maths would round differently in fresh and in cached code, and a seed would not repeat.
    with pytensor.config.change_flags(numba__fastmath=False):
        return pytensor.function([free, packed], outputs, mode=mode).vm.jit_fn
