"""A user's own draws of a model's parameters, as a run."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayesfatigue.data.observations import observed
from bayesfatigue.errors import InputError, check_choice, is_number
from bayesfatigue.fields.base import Field
from bayesfatigue.results.record import LIVES
from bayesfatigue.sampling.diagnostics import Diagnostics, convergence_table
from bayesfatigue.sampling.mixing import mixing
from bayesfatigue.sampling.nuts import Run
from bayesfatigue.sampling.settings import OUTSIDE, VARYING, Settings
from bayesfatigue.sampling.space import Space, Start
from bayesfatigue.support.draws import DRAW_DIMS

_FEWEST, _MOST_JUDGED = 10, 300


def defining_values(
    space: Space, given: Mapping[str, Any], held: Mapping[Any, Any]
) -> dict[str, Any]:
    """Each parameter that defines the field: as `given`, or else as `held` or fixed by the model.

    One that is a word of Python's, as lambda is, may end in an underscore.
    """
    like, given = space.like, {name.removesuffix("_"): value for name, value in given.items()}
    for name in given:
        check_choice("parameter", name, [own for own in like.defining if own not in space.fixed])
    values = {**{str(k).removesuffix("_"): v for k, v in held.items()}, **given, **space.fixed}
    if missing := [name for name in like.defining if name not in values]:
        raise InputError(
            f"The model needs {', '.join(like.defining)}, and lacks {', '.join(missing)}. Give "
            f"each by its name{', or hold it in the posterior under that name' * bool(held)}."
        )
    return {name: values[name] for name in like.defining}


def _groups(idata: Any) -> tuple[xr.Dataset, xr.Dataset]:
    """The posterior, and the sampler's statistics."""
    stats = xr.Dataset()
    if isinstance(idata, xr.DataTree) and "posterior" in idata:
        stats = idata["sample_stats"].to_dataset() if "sample_stats" in idata else stats
        idata = idata["posterior"]
    posterior = idata.to_dataset() if isinstance(idata, xr.DataTree) else idata
    if not (isinstance(posterior, xr.Dataset) and set(DRAW_DIMS) <= set(posterior.dims)):
        raise InputError(
            "from_idata takes what pm.sample returns, or a Dataset with the dimensions chain and "
            "draw."
        )
    if posterior.sizes["draw"] < _FEWEST:
        raise InputError(f"Each chain needs at least {_FEWEST} draws. Sample more.")
    return posterior, stats


def _per_draw(name: str, value: Any, template: xr.DataArray) -> xr.DataArray:
    value = xr.DataArray(value) if is_number(value) else value
    dims = getattr(value, "sizes", None)
    if dims is None or (dims and dict(dims) != dict(template.sizes)):
        what = f"over {dict(dims)}" if dims else f"a {type(value).__name__}"
        raise InputError(
            f"{name} must be one number in each draw, not {what}. A fit describes one kind of "
            f"part: give that part's value, as {name}=idata.posterior[...]."
        )
    found = np.broadcast_to(value.transpose(*DRAW_DIMS, missing_dims="ignore"), template.shape)
    if not np.isfinite(found).all():
        raise InputError(f"Some draws of {name} are not finite. Bound it by its prior.")
    return template.copy(data=found.astype(float))


def _field(like: Field, values: Mapping[str, xr.DataArray]) -> Field:
    with np.errstate(all="ignore"):
        for words, holds in like.conditions(values).items():
            if (share := 1 - float(np.mean(holds))) > 0:
                raise InputError(
                    f"The model needs {words}, which fails in {share:.2%} of the draws. Sample "
                    "again with priors that hold it."
                )
        return like.with_reported(values)


def _others(posterior: xr.Dataset) -> dict[str, dict[str, float]]:
    """The mixing of all else that was sampled, which answers for the draws too."""
    found = {}
    for name, values in posterior.items():
        if set(DRAW_DIMS) <= set(values.dims) and values.dtype.kind in "fi":
            columns = values.transpose(..., *DRAW_DIMS).values.reshape(
                -1, *(posterior.sizes[d] for d in DRAW_DIMS)
            )
            for i in range(0, len(columns), len(columns) // _MOST_JUDGED + 1):
                if columns[i].min() < columns[i].max():
                    found[f"{name}[{i}]"] = mixing(columns[i].astype(float))
    return found


def run_from(space: Space, idata: Any, given: Mapping[str, Any]) -> tuple[Run, list[str]]:
    """With its diagnostics computed afresh; and a warning if they cannot be whole."""
    posterior, stats = _groups(idata)
    shape, data = [posterior.sizes[name] for name in DRAW_DIMS], space.data
    template = xr.DataArray(
        np.zeros(shape), dict(zip(DRAW_DIMS, map(np.arange, shape), strict=True))
    )
    named = defining_values(space, given, posterior)
    field = _field(space.like, {name: _per_draw(name, v, template) for name, v in named.items()})
    doubts = ["The draws are of one chain, so R-hat can miss a second mode. Sample several."]
    doubts *= shape[0] == 1
    diverging = np.zeros(shape, dtype=bool)
    if "diverging" in stats and dict(stats["diverging"].sizes) == dict(template.sizes):
        diverging = stats["diverging"].transpose(*DRAW_DIMS).values.astype(bool)
    elif "diverging" in stats and stats["diverging"].any():
        doubts.append("The sampler diverged, in draws that cannot be matched with these.")
    stats = xr.Dataset({"diverging": template.copy(data=diverging)})
    with np.errstate(all="ignore"):
        reported = xr.Dataset({name: template + value for name, value in field.reported().items()})
        load = {name: values[:, None] for name, values in data.load.items()}
        each = field.flattened().log_likelihood(load, *observed(data, as_column=True))
    if not (table := convergence_table(reported)):
        raise InputError("No parameter varies over the draws. For one curve, use from_parameters.")
    diagnostics = Diagnostics.of(table | _others(posterior), stats, 1)
    settings, none = (
        Settings(0, shape[1], 0, shape[0], None, sampler=OUTSIDE),
        np.empty((*shape, 0)),
    )
    arrays = none, each.T.reshape(*shape, -1), none
    return Run(
        field, reported, stats, *arrays, table, diagnostics, settings, Start(none[0, 0], "")
    ), doubts


def describes_tests(run: Run, idata: Any) -> bool:
    """Whether the run's likelihood is the one that was sampled, as far as `idata` tells."""
    if isinstance(idata, xr.DataTree) and f"log_likelihood/{LIVES}" in _paths(idata):
        theirs = idata["log_likelihood"][LIVES].transpose(*DRAW_DIMS, ...).values
        same = theirs.shape == run.log_likelihood.shape
        return same and np.allclose(theirs, run.log_likelihood, atol=1e-4)
    varied = isinstance(idata, xr.DataTree) and f"constant_data/{LIVES}{VARYING}" in _paths(idata)
    return not varied


def _paths(tree: xr.DataTree) -> set[str]:
    return {f"{group}/{name}" for group, own in tree.children.items() for name in own.data_vars}
