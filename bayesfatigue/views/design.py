"""A fit's design lives and strengths, which `fit` and `assess` print first."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesfatigue.customary.categories import range_factor
from bayesfatigue.data.series import default_series
from bayesfatigue.errors import ExtrapolationWarning
from bayesfatigue.report.categories import Classing
from bayesfatigue.report.design import round_counts
from bayesfatigue.results.design_curve import chosen_loads
from bayesfatigue.results.fit import Fit, scope_of
from bayesfatigue.support.draws import summarise
from bayesfatigue.support.text import design_label, exact, number, percent
from bayesfatigue.views import summaries
from bayesfatigue.views.output import Output, joined

_LEVELS = 6


def _rows(
    fit: Fit, at: dict[str, Any], median: xr.DataArray, each: xr.DataArray, design: xr.DataArray
) -> pd.DataFrame:
    """`each` holds the draws of the quantile behind the design value."""
    columns = {**summarise(median), design.name: design}
    columns |= {"model_share": fit.model_share(each), "extrapolated": design["extrapolated"]}
    columns["median_extrapolated"] = median["extrapolated"]
    return pd.DataFrame(at | {name: values.values for name, values in columns.items()})


def _shown(fit: Fit, rows: pd.DataFrame, what: str, label: str) -> str:
    marks = rows.filter(like="extrapolated").map(lambda outside: " *" if outside else "  ")
    text = {
        **{
            fit.data.info.label_of(name): rows[name].map(lambda v: exact(float(f"{v:.6g}")))
            for name in rows.columns[: rows.columns.get_loc("median")]
        },
        f"{label} {what}  ": rows[f"design_{what}"].map(number) + marks["extrapolated"],
        f"median {what}  ": rows["median"].map(number) + marks["median_extrapolated"],
        "90% interval": rows["lower"].map(number) + " to " + rows["upper"].map(number),
    }
    if len(fit.weights) > 1:
        text["model doubt"] = rows["model_share"].map("{:.0%}".format)
    return summaries.table(pd.DataFrame(text))


def held_terms(fit: Fit) -> list[dict[str, Any]]:
    """What a strength needs beside its cycles: for several stress ratios, each tested series."""
    if "stress" in fit.data.load:
        return [{}]
    return [{name: v} for name, values in default_series(fit.data).items() for v in values]


def design_values(fit: Fit, loads: dict[str, Any], cycles: Any, design: dict[str, Any]) -> Output:
    """The user's own stresses and counts warn if they are outside the tests. All are marked."""
    failed, label, info = 1 - design["reliability"], design_label(**design), fit.data.info
    with warnings.catch_warnings():
        loads, series = loads or chosen_loads(scope_of(fit), {}, _LEVELS), held_terms(fit)
        design_life = fit.design_life(**loads, **design)
        if cycles is None:
            warnings.simplefilter("ignore", ExtrapolationWarning)
            cycles = round_counts(fit.data)
        designs = [fit.design_strength(cycles, **design, **held) for held in series]
        warnings.simplefilter("ignore", ExtrapolationWarning)
        each = fit.life(**loads), fit.life(**loads, probability=failed)
        lives, parts = _rows(fit, loads, *each, design_life), []
        for held, own in zip(series, designs, strict=True):
            each = fit.strength(cycles, **held), fit.strength(cycles, failed, **held)
            parts.append(_rows(fit, held | {"cycles": np.array(cycles, float)}, *each, own))
        strengths = pd.concat(parts)
    outside = any(rows.filter(like="extrapolated").any(axis=None) for rows in (lives, strengths))
    measure = info.label_of("stress" if "stress" in loads else "stress_amplitude")
    doubt = "Model doubt: the share of the doubt about a value which is the choice of model."
    lines = [
        _shown(fit, lives, "life", label) + "\n",
        _shown(fit, strengths, "strength", label) + "\n",
        f"{label}: {percent(design['reliability'])}% of parts reach it, with "
        f"{percent(design['confidence'])}% confidence. Lives: cycles. Strengths: "
        f"{measure[0].lower()}{measure[1:]}.",
        *[doubt] * (len(fit.weights) > 1),
        *["* Outside the tested stresses."] * int(outside),
    ]
    values = {"lives": lives.to_dict("records"), "strengths": strengths.to_dict("records")}
    return Output("\n".join(lines), values | design)


def category(fit: Fit, named: float | None) -> list[Output]:
    """The detail category, if one is named or the tests are stress ranges in MPa."""
    if named is None and (range_factor(fit.data) != 1 or scope_of(fit).field.prescribed):
        return []
    found = Classing(fit, named)
    values: dict[str, Any] = {"detail_category": found.highest}
    values |= {} if named is None else {"category_probability": found.probability(named)}
    return [Output("\n".join([*found.findings, *found.cautions]), values)]


def described(fit: Fit, results: list[Output], first: Sequence[Output] = ()) -> Output:
    """The results; then, as details, the parameters and how the table was read."""
    title, tests = Output(summaries.title_of(fit), fit.details), summaries.tests_described(fit.data)
    sampled = f"Seed {fit.seed}. Diagnostics {'passed' if fit.diagnostics.ok else 'FAILED'}."
    more = "--details adds the assumptions, the parameters and how the files were read."
    posterior = replace(summaries.posterior(fit), brief=f"{sampled} {more}")
    if first and fit.diagnostics.ok:
        title = replace(title, brief=title.text.partition("\n")[0])
    # A failed fit must be the first thing that is read.
    start = [*first, title] if fit.diagnostics.ok else [title, *first]
    return joined(*start, *results, posterior, tests.detail())
