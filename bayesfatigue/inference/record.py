"""The DataTree that holds all of a fit. In memory and on disk it is the same tree.

docs/fit-file.md describes the layout. Saved fits must open in every later release, so a change to
it raises FORMAT and adds a migration.
"""

import json
import platform
from dataclasses import asdict
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from bayesfatigue._draws import DRAW_DIMS
from bayesfatigue._version import __version__
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import InputError
from bayesfatigue.fields import FIELDS, Field
from bayesfatigue.fields.ops import limits_allowed
from bayesfatigue.inference.sampling import Run
from bayesfatigue.inference.spaces.base import Space

FORMAT = 1
FORMAT_KEY = "bayesfatigue_format"


@cache
def _versions() -> dict[str, str]:
    libraries = ("pymc", "pytensor", "nutpie", "arviz", "numba", "numpy", "scipy", "xarray")
    own = {"bayesfatigue": __version__, "python": platform.python_version()}
    return own | {name: version(name) for name in libraries}


def build_tree(space: Space, run: Run, about: dict[str, Any]) -> xr.DataTree:
    data, coordinates = space.data, run.posterior["coordinates"]
    specimen = {"specimen": np.arange(1, len(data) + 1)}

    def columns(**values: Any) -> xr.Dataset:
        return xr.Dataset({name: ("specimen", v) for name, v in values.items()}, coords=specimen)

    constant = columns(**data.load, cycles=data.cycles, runout=data.runout)
    observed = columns(log_cycles=np.log(data.cycles))
    load = {name: values[:, None] for name, values in data.load.items()}
    with limits_allowed():
        pointwise = run.field.flattened().log_likelihood(
            load, np.log(data.cycles)[:, None], data.runout[:, None]
        )
    template = run.field.template
    log_likelihood = xr.Dataset(
        {"log_cycles": ((*DRAW_DIMS, "specimen"), pointwise.T.reshape(*template.shape, -1))},
        coords={**template.coords, **specimen},
    )
    described = {
        **about,
        "specimens": {**asdict(data.info), "source": data.source, "notes": data.notes},
        "sampler": {**asdict(run.settings), "start": run.start.method},
        "diagnostics": asdict(run.diagnostics),
        "convergence": run.table,
        "versions": _versions(),
    }
    attrs = {
        FORMAT_KEY: FORMAT,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        **{key: json.dumps(value) for key, value in described.items()},
    }
    labels = {"rows": json.dumps(data.rows), "extra": json.dumps(dict(data.extra))}
    groups = {
        "/": xr.Dataset(attrs=attrs),
        "posterior": run.posterior,
        "sample_stats": run.stats,
        "log_likelihood": log_likelihood,
        "log_prior": coordinates.copy(data=space.log_prior(coordinates.values)).to_dataset(),
        "observed_data": observed,
        "constant_data": constant.assign_attrs(labels),
        "field": xr.Dataset(
            run.field.parameters, attrs={"kind": run.field.kind, **run.field.options}
        ),
    }
    return xr.DataTree.from_dict(groups)


def described(tree: xr.DataTree, key: str) -> Any:
    return json.loads(tree.attrs[key])


def field_of(tree: xr.DataTree) -> Field:
    group = tree["field"].to_dataset()
    options = dict(group.attrs)
    kind = options.pop("kind")
    if kind not in FIELDS:
        raise InputError(f"This release does not know the fit's model, {kind!r}. Upgrade it.")
    return FIELDS[kind]({str(name): values for name, values in group.items()}, options=options)


def specimens_of(tree: xr.DataTree) -> Specimens:
    group = tree["constant_data"].to_dataset()
    columns: dict[str, Any] = {str(name): column.values for name, column in group.items()}
    return Specimens(
        **columns,
        **{key: json.loads(group.attrs[key]) for key in ("rows", "extra")},
        **described(tree, "specimens"),
    )
