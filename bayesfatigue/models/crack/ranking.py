"""Ranking crack growth models by how well they predict whole paths."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesfatigue.data.cracks import CrackPaths
from bayesfatigue.errors import InputError, check_count, warn
from bayesfatigue.models.crack.checks import leave_paths_out
from bayesfatigue.models.crack.fit import CrackFit
from bayesfatigue.models.crack.model import CrackGrowth
from bayesfatigue.models.crack.wander_field import wandering
from bayesfatigue.results.record import field_of
from bayesfatigue.sampling.importance import LARGEST_K
from bayesfatigue.support.draws import design_level, quantile
from bayesfatigue.support.text import design_label, exact


def _fitted(model: Any, paths: CrackPaths, seed: int | None, progress: bool | None) -> CrackFit:
    if isinstance(model, CrackGrowth) or model == CrackGrowth.name:
        return (CrackGrowth() if isinstance(model, str) else model).fit(
            paths, seed=seed, progress=progress
        )
    if not isinstance(model, CrackFit):
        raise InputError(f"Crack paths take CrackGrowth models or their fits, not {model!r}.")
    if not model.data.to_frame().equals(paths.to_frame()):
        raise InputError("A fit is of other paths. Scores compare only on the same. Fit it again.")
    return model


def rank(
    paths: CrackPaths,
    models: Sequence[Any] | None,
    design: tuple[float, float],
    crack_length: Sequence[float] | None,
    refits: int,
    seed: int | None,
    progress: bool | None,
) -> pd.DataFrame:
    """The table of `compare`. Its design lives are a new part's cycles to a length."""
    chosen = [CrackGrowth(model=number) for number in (2, 1)] if models is None else models
    fits, most = (
        [_fitted(model, paths, seed, progress) for model in chosen],
        check_count("refits", refits, 0),
    )
    loos = [leave_paths_out(fit, wandering(field_of(fit.idata)), most, progress) for fit in fits]
    best, root = max((loo["elpd"] for loo in loos), key=sum), np.sqrt(len(loos[0]))
    lengths = np.ravel(paths.crack_length.max() if crack_length is None else crack_length)
    rows = []
    for fit, loo in zip(fits, loos, strict=True):
        elpd, unsure = loo["elpd"], (loo["pareto_k"] > LARGEST_K) & ~loo["refitted"]
        row = {"model": "Model {model}, {form}".format(**fit.details), "elpd": elpd.sum()}
        row |= {"se": elpd.std(ddof=0) * root, "difference": (elpd - best).sum()}
        row |= {"difference_se": (elpd - best).std(ddof=0) * root, "refits": loo["refitted"].sum()}
        row |= {"unreliable": unsure.sum(), "ok": fit.diagnostics.ok}
        level = design_level(design[1], fit.diagnostics.draws)
        lives = quantile(fit.cycles_to(lengths, 1 - design[0]), level).values
        names = (f"{design_label(*design)} at {exact(length)}" for length in lengths)
        rows.append(row | dict(zip(names, lives, strict=True)))
        if unsure.any():
            warn(
                f"The score of {row['model']} rests on {unsure.sum()} paths that PSIS cannot "
                "predict and that got no sound refit, so it may be too good. Allow more refits, or "
                "try another seed."
            )
    return pd.DataFrame(rows).sort_values("elpd", ascending=False, kind="stable")
