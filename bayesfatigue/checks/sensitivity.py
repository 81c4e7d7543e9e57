"""How much the design lives depend on the priors, by ArviZ's power-scaling."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesfatigue.support.draws import DRAW_DIMS
from bayesfatigue.support.text import load_text

# Kallioinen, Paananen, Bürkner and Vehtari's threshold, as ArviZ uses it.
NOTICEABLE = 0.05


def _within(logs: xr.DataArray, member: np.ndarray) -> xr.DataArray:
    """Less each member's mean, so that scaling leaves the weights of an average as they are."""
    values = logs.values.copy()
    for own in np.unique(member):
        values[member == own] -= values[member == own].mean(axis=0)
    return logs.copy(data=values)


def prior_sensitivity(
    idata: xr.DataTree, lives: xr.DataArray, loads: Mapping[str, Any]
) -> pd.DataFrame:
    """Per load: the sensitivity of the life quantile behind the design life, and who decides it."""
    from arviz_stats import psense

    # Ranks keep an infinite or a very long life from swamping the distances.
    flat = lives.values.reshape(-1, lives.shape[-1])
    scores = np.array([np.searchsorted(np.sort(column), column) for column in flat.T]).T
    values = xr.Dataset({"life": ((*DRAW_DIMS, "load"), scores.reshape(lives.shape).astype(float))})
    groups = {name: idata[name].to_dataset() for name in ("log_prior", "log_likelihood")}
    if "member" in idata["posterior"]:
        member = idata["posterior"].to_dataset()["member"].values
        groups = {name: group.map(_within, member=member) for name, group in groups.items()}
    tree = xr.DataTree.from_dict({"posterior": values, **groups})
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        parts, dims = ("prior", "likelihood"), list(DRAW_DIMS)
        found = {g: psense(tree, group=g, sample_dims=dims)["life"].values for g in parts}
    names = [load_text(row) for row in pd.DataFrame(loads).to_dict("records")]
    table = pd.DataFrame(found, pd.Index(names, name="load")).fillna(0)
    table["prior_decides"] = (table["prior"] >= NOTICEABLE) & (table["prior"] > table["likelihood"])
    return table


def verdict(table: pd.DataFrame) -> tuple[bool, str]:
    if table["prior_decides"].any():
        return False, (
            f"The priors, more than the tests, decide the design life at "
            f"{'; '.join(table.index[table['prior_decides']])}: test more, or be able to "
            "defend them."
        )
    if (table["prior"] >= NOTICEABLE).any():
        text = "The priors have a noticeable effect on the design lives, but the tests have more."
        return True, text
    return True, "The tests decide the design lives, and the priors hardly matter."
