"""The DataTree that holds all of a fit. In memory and on disk it is the same tree.

docs/fit-file.md describes the layout. Saved fits must open in every later release, so a change to
it raises FORMAT and adds a migration.
"""

import json
import platform
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from bayesfatigue._version import __version__
from bayesfatigue.data import observations
from bayesfatigue.data.specimens import NoSpecimens, Specimens, outcome_columns, stated
from bayesfatigue.errors import InputError
from bayesfatigue.fields.base import Field
from bayesfatigue.results.families import Family, family, versions
from bayesfatigue.sampling.nuts import Run
from bayesfatigue.sampling.settings import OUTSIDE
from bayesfatigue.support.draws import DRAW_DIMS

FORMAT = 3
FORMAT_KEY = "bayesfatigue_format"
LIVES, PREDICTIVE = "log_cycles", "posterior_predictive"
_PROBED = np.array([0.05, 0.3, 0.6, 1.0, 1.5, 3.0])


@cache
def _versions() -> dict[str, str]:
    libraries = ("pymc", "pytensor", "nutpie", "arviz", "numba", "numpy", "scipy", "xarray")
    own = {"bayesfatigue": __version__, "python": platform.python_version()}
    return own | {name: version(name) for name in libraries}


@dataclass(frozen=True)
class Observed:
    """The data of a fit, as they are saved."""

    values: xr.Dataset
    """One variable, whose name the log-likelihood takes too."""
    constants: xr.Dataset
    specimens: Any
    about: dict[str, Any]


def observed_lives(data: Specimens) -> Observed:
    specimen = {"specimen": np.arange(1, len(data) + 1)}

    def columns(**values: Any) -> xr.Dataset:
        return xr.Dataset({name: ("specimen", v) for name, v in values.items()}, coords=specimen)

    labels = {"rows": json.dumps(data.rows), "extra": json.dumps(dict(data.extra))}
    constant = columns(**data.load, **outcome_columns(data)).assign_attrs(labels)
    source = {**stated(data.info), "source": data.source, "notes": data.notes}
    return Observed(columns(log_cycles=np.log(data.cycles)), constant, specimen["specimen"], source)


def _pointwise(run: Run, observed: Observed) -> xr.Dataset:
    (name,), coords = observed.values, {**run.field.template.coords, "specimen": observed.specimens}
    return xr.Dataset({name: ((*DRAW_DIMS, "specimen"), run.log_likelihood)}, coords=coords)


def format_for(tree: xr.DataTree) -> int:
    """The oldest that holds this fit, so that earlier releases open what they can."""
    return FORMAT if "intact_at" in tree["constant_data"] or "log_prior" not in tree else 2


def probes(field: Field, constants: xr.Dataset) -> list[float]:
    """Some lives of the first draws, far beyond the tests too, which tell formulas apart."""
    if not set(field.load_names) <= set(constants):
        return []
    load = {
        name: np.outer(_PROBED, constants[name][:3]).reshape(-1, 1) for name in field.load_names
    }
    with np.errstate(all="ignore"):
        lives = field.flattened().part(slice(2)).log_life(load, np.array([-6.0, 1.0]))
    return np.nan_to_num(lives, nan=-1e6).clip(-1e6, 1e6).ravel().tolist()


def build_tree(run: Run, observed: Observed, about: dict[str, Any]) -> xr.DataTree:
    described = {
        **about,
        "specimens": observed.about,
        "sampler": {**asdict(run.settings), "start": run.start.method},
        "diagnostics": asdict(run.diagnostics),
        "convergence": run.table,
        "versions": _versions(),
    }
    attrs = {
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        **{key: json.dumps(value) for key, value in described.items()},
    }
    field = run.field
    groups = {
        "/": xr.Dataset(attrs=attrs),
        "posterior": run.posterior,
        "sample_stats": run.stats,
        "log_likelihood": _pointwise(run, observed),
        "observed_data": observed.values,
        "constant_data": observed.constants,
        "field": xr.Dataset(field.parameters, attrs={"kind": field.kind, **field.options}),
    }
    if "coordinates" in run.posterior:
        groups["log_prior"] = run.posterior["coordinates"].copy(data=run.log_prior).to_dataset()
    tree = xr.DataTree.from_dict(groups)
    tree.attrs[FORMAT_KEY] = format_for(tree)
    return tree


def described(tree: xr.DataTree, key: str) -> Any:
    return json.loads(tree.attrs[key])


def is_outside(tree: xr.DataTree) -> bool:
    """Whether the user has brought the draws, so that their priors and their model are unknown."""
    return described(tree, "sampler").get("sampler") == OUTSIDE


def _restored(tree: xr.DataTree, own: Family) -> Field:
    group = tree["field"].to_dataset()
    options = {key: value for key, value in group.attrs.items() if key != "kind"}
    if (saved := group.attrs["kind"]) != own.kind:
        raise InputError(f"This release does not know the field {saved!r}. Upgrade it.")
    return own.restored({str(name): values for name, values in group.items()}, options)


def family_of(tree: xr.DataTree) -> Family:
    """A user's class is never imported: it must be defined, and compute what it did."""
    model = described(tree, "model")
    if "class" not in model:
        return family(model["name"])
    known = versions(model["name"])
    for own in (own for own in known if own.token == model["token"]):
        return own
    for own in known:
        with suppress(KeyError, TypeError, ValueError):
            found = probes(_restored(tree, own), tree["constant_data"].to_dataset())
            if np.allclose(found, model["probes"], rtol=1e-7, atol=1e-7):
                return own
    fault = "The class of that name gives other lives now" if known else "No such class is defined"
    raise InputError(
        f"Its model {model['name']!r} is not the package's, but the class {model['class']}. "
        f"{fault}. In Python, first define or import the class that made the fit."
    )


def field_of(tree: xr.DataTree) -> Field:
    return _restored(tree, family_of(tree))


def specimens_of(tree: xr.DataTree) -> Specimens:
    group = tree["constant_data"].to_dataset().drop_vars(LIVES, errors="ignore")
    columns: dict[str, Any] = {str(name): column.values for name, column in group.items()}
    texts = {key: json.loads(group.attrs[key]) for key in ("rows", "extra")}
    kind = Specimens if len(columns["cycles"]) else NoSpecimens
    return kind(**columns, **texts, **described(tree, "specimens"))


def check_consistency(tree: xr.DataTree) -> None:
    """Without checksums on its scalars, a field must give what was computed from it and saved."""
    first = {"chain": 0, "draw": slice(9)}
    field, saved = field_of(tree).flattened().part(slice(9)), tree["posterior"].to_dataset()
    with np.errstate(all="ignore"):
        pairs = [(value, saved[name].isel(first)) for name, value in field.reported().items()]
        if "log_cycles" in tree["log_likelihood"]:
            data = specimens_of(tree)
            load = {name: values[:, None] for name, values in data.load.items()}
            found = field.log_likelihood(load, *observations.observed(data, as_column=True))
            pairs.append((found.T, tree["log_likelihood"].to_dataset()["log_cycles"].isel(first)))
    if not all(np.allclose(a, b, rtol=1e-6, atol=1e-6, equal_nan=True) for a, b in pairs):
        raise ValueError("its field does not agree with its draws")
