"""Ranking models by leave-one-out prediction, with the design lives that each would give."""

import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayesfatigue.checks.loo import Loo, leave_one_out
from bayesfatigue.data.crack_reading import tests_or_paths
from bayesfatigue.data.cracks import CrackPaths
from bayesfatigue.data.cycle import term
from bayesfatigue.data.series import series
from bayesfatigue.data.specimens import Specimens, outcome_columns
from bayesfatigue.errors import (
    FatigueWarning,
    InputError,
    check_choice,
    check_count,
    check_fraction,
    warn,
)
from bayesfatigue.fields.scope import Scope
from bayesfatigue.models import MODELS
from bayesfatigue.models.base import CYCLES, ONE_STRESS, Model
from bayesfatigue.models.crack.ranking import rank
from bayesfatigue.models.saved import defined
from bayesfatigue.results.design_curve import chosen_loads
from bayesfatigue.results.families import DEFINED
from bayesfatigue.results.fit import Fit, check_tested
from bayesfatigue.results.posterior import refitter
from bayesfatigue.results.record import family_of, field_of, is_outside
from bayesfatigue.support.text import design_label, load_text
from bayesfatigue.tables.table import Source


def compare(
    data: Specimens | CrackPaths | Source,
    models: Sequence[Any] | None = None,
    *,
    reliability: float = 0.9,
    confidence: float = 0.9,
    refits: int = 20,
    seed: int | None = None,
    progress: bool | None = None,
    **where: Sequence[float],
) -> pd.DataFrame:
    """Rank models by how well they predict left-out tests, on the scale of ln N with run-outs.

    Crack paths are left out whole. Their models are by default CrackGrowth's 2 and 1, and their
    design lives are to each `crack_length`, by default the longest read.

    Parameters
    ----------
    data
        Tests or crack paths: a file, a DataFrame, or already read.
    models
        Names, models, or fits of these same tests. By default, the models that suit the tests.
    reliability, confidence
        Of the design lives.
    refits
        The most exact refits per model, for tests that importance sampling cannot leave out.
    seed
        Of the fits.
    progress
        Whether to show progress bars.
    **where
        The loads for the design lives, as for `life`. By default, three tested ones.

    Returns
    -------
    DataFrame
        One row per model, best first: `elpd` and its `se`; the `difference` from the best and its
        `difference_se`; the exact `refits` made and the tests still `unreliable`; whether the fit
        is `ok`; and the design life at each load.

    Examples
    --------
    >>> bf.compare("welds.csv", ["knee", "basquin"], refits=2, seed=1)
    """
    tests = data if isinstance(data, Specimens | CrackPaths) else tests_or_paths(data)
    if isinstance(models, str) or (models is not None and not len(models)):
        raise InputError("models must be a list of at least one name, model or fit.")
    if isinstance(tests, CrackPaths):
        for name in (name for name, values in where.items() if values is not None):
            check_choice("argument for crack paths", name, ["crack_length"])
        design = (
            check_fraction("reliability", reliability),
            check_fraction("confidence", confidence),
        )
        return rank(tests, models, design, where.get("crack_length"), refits, seed, progress)
    if models is None:
        kind = ONE_STRESS if "stress" in tests.load or len(series(tests)) == 1 else CYCLES
        models = [name for name in MODELS if defined(name).rival_on == kind]
    fits = [_fitted(model, tests, seed, progress) for model in models]
    for fit in fits[1:]:  # which may have taken other measures of the same cycles
        _check_same(fit, fits[0].data)
    first = Scope(field_of(fits[0].idata), fits[0].data, fits[0].data.info)
    loads, label = chosen_loads(first, where, 3), design_label(reliability, confidence)
    names = [f"{label} at {load_text(row)}" for row in pd.DataFrame(loads).to_dict("records")]
    most = check_count("refits", refits, 0)
    loos = [_scored(fit, most, progress) for fit in fits]
    best, root = max(loos, key=lambda loo: loo.elpd.sum()), np.sqrt(len(tests))
    rows = []
    for fit, loo in zip(fits, loos, strict=True):
        with np.errstate(invalid="ignore"):  # A model may call a left-out test impossible.
            difference = loo.elpd - best.elpd
            row: dict[str, Any] = {"model": fit.model, "elpd": loo.elpd.sum()}
            row["se"] = loo.elpd.std() * root
            row |= {"difference": difference.sum(), "difference_se": difference.std() * root}
        row |= {"refits": int(loo.refitted.sum()), "unreliable": loo.unreliable}
        row["ok"] = fit.diagnostics.ok
        lives = fit.design_life(reliability=reliability, confidence=confidence, **loads).values
        rows.append(row | dict(zip(names, lives, strict=True)))
        if loo.unreliable:
            warn(
                f"The score of {fit.model} rests on {loo.unreliable} tests that PSIS cannot "
                "predict and that got no sound refit, so it may be too good. Allow more refits, or "
                "try another seed."
            )
    return pd.DataFrame(rows).sort_values("elpd", ascending=False, kind="stable")


def _scored(fit: Fit, refits: int, progress: bool | None) -> Loo:
    if is_outside(fit.idata) and refits:
        raise InputError(
            f"The {fit.model} fit came from from_idata, and cannot be refitted without its PyMC "
            "model. Give refits=0, or compare your models with az.compare."
        )
    check_tested(fit)
    field, weigh = (
        field_of(fit.idata),
        partial(family_of(fit.idata).weights, fit.priors, fit.details),
    )
    return leave_one_out(field, fit.data, refitter(fit), refits, progress, weigh=weigh)


def _check_same(fit: Fit, tests: Specimens) -> None:
    own, load = fit.data, dict(tests.load)
    if "stress" in own.load and "stress" not in load and own.info.measure:
        load = {"stress": term(load, own.info.term)}
    first, second = (
        {**columns, **outcome_columns(data)} for columns, data in ((own.load, own), (load, tests))
    )
    for name in first | second:
        a, b = first.get(name, ()), second.get(name, ())
        if len(a) != len(b) or not np.allclose(a, b, rtol=1e-9, atol=0):
            raise InputError(
                f"The {fit.model} fit is of other tests: they differ in {name}. Scores compare "
                "only on the same. Fit it again to these."
            )


def _fitted(
    model: str | Model | Fit, tests: Specimens, seed: int | None, progress: bool | None
) -> Fit:
    if isinstance(model, Fit):
        _check_same(model, tests)
        return model
    if not isinstance(model, Model):
        check_choice("model", model, [*MODELS, *(k for k, own in DEFINED.items() if own.token)])
        model = defined(model).model()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FatigueWarning)
        fit = model.fit(tests, seed=seed, progress=progress)
    for warning in caught:
        warnings.warn(f"{model.name}: {warning.message}", warning.category, stacklevel=4)
    return fit
