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
_PARTS, _FEWEST_DRAWS = ("prior", "likelihood"), 200


def _sensitivities(lives: np.ndarray, logs: Mapping[str, np.ndarray]) -> np.ndarray:
    """To the prior and to the likelihood, for lives given as (draw, load)."""
    from arviz_stats import psense

    # Ranks keep an infinite or a very long life from swamping the distances.
    scores = np.array([np.searchsorted(np.sort(column), column) for column in lives.T], float).T
    groups = {"posterior": xr.Dataset({"life": ((*DRAW_DIMS, "load"), scores[None])})}
    groups |= {name: xr.Dataset({"all": (DRAW_DIMS, own[None])}) for name, own in logs.items()}
    tree, dims = xr.DataTree.from_dict(groups), list(DRAW_DIMS)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        return np.nan_to_num([psense(tree, group=g, sample_dims=dims)["life"] for g in _PARTS])


def prior_sensitivity(
    idata: xr.DataTree, lives: xr.DataArray, loads: Mapping[str, Any]
) -> pd.DataFrame:
    """Per load: the sensitivity of the life quantile behind the design life, and who decides it.

    For an average it is the weighted mean of its members'. Scaling would else move the weights.
    """
    if "log_prior" not in idata:
        return pd.DataFrame(columns=[*_PARTS, "prior_decides"])
    flat = lives.values.reshape(-1, lives.shape[-1])
    groups = {f"log_{part}": idata[f"log_{part}"].to_dataset().to_dataarray() for part in _PARTS}
    logs = {name: group.values.reshape(len(flat), -1).sum(axis=1) for name, group in groups.items()}
    member = np.zeros(len(flat)) + np.ravel(idata["posterior"].to_dataset().get("member", 0))
    labels, counts = np.unique(member, return_counts=True)
    enough = counts >= min(_FEWEST_DRAWS, int(counts.max()))
    each = [
        _sensitivities(flat[member == own], {name: v[member == own] for name, v in logs.items()})
        for own in labels[enough]
    ]
    found = dict(zip(_PARTS, np.average(each, axis=0, weights=counts[enough]), strict=True))
    names = [load_text(row) for row in pd.DataFrame(loads).to_dict("records")]
    table = pd.DataFrame(found, pd.Index(names, name="load"))
    table["prior_decides"] = (table["prior"] >= NOTICEABLE) & (table["prior"] > table["likelihood"])
    return table


def verdict(table: pd.DataFrame) -> tuple[bool, str]:
    if table.empty:
        return True, "The priors are those of your own PyMC model, so their effect is not checked."
    if table["prior_decides"].any():
        return False, (
            f"The priors, more than the tests, decide the design life at "
            f"{'; '.join(table.index[table['prior_decides']])}: test more, or be able to "
            "defend them."
        )
    if (table["prior"] >= NOTICEABLE).any():
        text = "The priors have a noticeable effect on the design lives, but the tests have more."
        return True, text
    return True, "At the tabulated loads, the tests and not the priors decide the design lives."
