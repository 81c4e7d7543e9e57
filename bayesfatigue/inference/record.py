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
from bayesfatigue.data.cracks import CrackPaths
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import InputError
from bayesfatigue.fields import FIELDS, Field
from bayesfatigue.fields.ops import limits_allowed
from bayesfatigue.inference.sampling import Run
from bayesfatigue.inference.spaces.base import Space, Target
from bayesfatigue.inference.spaces.crack import CrackSpace

FORMAT = 2
FORMAT_KEY = "bayesfatigue_format"


@cache
def _versions() -> dict[str, str]:
    libraries = ("pymc", "pytensor", "nutpie", "arviz", "numba", "numpy", "scipy", "xarray")
    own = {"bayesfatigue": __version__, "python": platform.python_version()}
    return own | {name: version(name) for name in libraries}


def build_tree(space: Space, run: Run, about: dict[str, Any]) -> xr.DataTree:
    data = space.data
    specimen = {"specimen": np.arange(1, len(data) + 1)}

    def columns(**values: Any) -> xr.Dataset:
        return xr.Dataset({name: ("specimen", v) for name, v in values.items()}, coords=specimen)

    labels = {"rows": json.dumps(data.rows), "extra": json.dumps(dict(data.extra))}
    constant = columns(**data.load, cycles=data.cycles, runout=data.runout).assign_attrs(labels)
    source = {**data.info._arguments, "source": data.source, "notes": data.notes}
    groups = {
        "log_likelihood": _pointwise(space, run, "log_cycles", specimen["specimen"]),
        "observed_data": columns(log_cycles=np.log(data.cycles)),
        "constant_data": constant,
    }
    return _tree(space, run, {**about, "specimens": source}, groups)


def build_crack_tree(space: CrackSpace, run: Run, about: dict[str, Any]) -> xr.DataTree:
    data = space.data
    names = {"specimen": json.dumps(data.specimen)}
    source = {"unit": data.unit, "source": data.source, "notes": data.notes}
    groups = {
        "log_likelihood": _pointwise(space, run, "crack_length", space.names.astype(object)),
        "observed_data": xr.Dataset({"crack_length": ("reading", data.crack_length)}),
        "constant_data": xr.Dataset({"cycles": ("reading", data.cycles)}, attrs=names),
    }
    return _tree(space, run, {**about, "specimens": source}, groups)


def _pointwise(space: Target, run: Run, name: str, specimens: Any) -> xr.Dataset:
    with limits_allowed():
        chains = run.posterior["coordinates"].values
        values = [space.log_likelihood(list(chain.T[..., None])) for chain in chains]
    coords = {**run.field.template.coords, "specimen": specimens}
    return xr.Dataset({name: ((*DRAW_DIMS, "specimen"), np.array(values))}, coords=coords)


def _tree(
    space: Target, run: Run, about: dict[str, Any], observations: dict[str, xr.Dataset]
) -> xr.DataTree:
    described = {
        **about,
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
    coordinates = run.posterior["coordinates"]
    groups = {
        "/": xr.Dataset(attrs=attrs),
        "posterior": run.posterior,
        "sample_stats": run.stats,
        "log_prior": coordinates.copy(data=space.log_prior(coordinates.values)).to_dataset(),
        **observations,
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


def paths_of(tree: xr.DataTree) -> CrackPaths:
    return CrackPaths(
        specimen=json.loads(tree["constant_data"].attrs["specimen"]),
        cycles=tree["constant_data"].to_dataset()["cycles"],
        crack_length=tree["observed_data"].to_dataset()["crack_length"],
        **described(tree, "specimens"),
    )


def check_consistency(tree: xr.DataTree) -> None:
    """Without checksums on its scalars, a field must give what was computed from it and saved."""
    first = {"chain": 0, "draw": slice(9)}
    field, saved = field_of(tree).flattened().part(slice(9)), tree["posterior"].to_dataset()
    with np.errstate(all="ignore"):
        pairs = [(value, saved[name].isel(first)) for name, value in field.reported().items()]
        if "log_cycles" in tree["log_likelihood"]:
            data = specimens_of(tree)
            load = {name: values[:, None] for name, values in data.load.items()}
            found = field.log_likelihood(load, np.log(data.cycles)[:, None], data.runout[:, None])
            pairs.append((found.T, tree["log_likelihood"].to_dataset()["log_cycles"].isel(first)))
    if not all(np.allclose(a, b, rtol=1e-6, atol=1e-6, equal_nan=True) for a, b in pairs):
        raise ValueError("its field does not agree with its draws")
