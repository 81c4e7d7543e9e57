"""The sections of a fit's report."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesfatigue._draws import quantile, summarise, summarise_probability
from bayesfatigue._format import (
    damage_table,
    design_label,
    exact,
    model_details,
    number,
    parameter_table,
    percent,
    probability,
)
from bayesfatigue.checks.result import Checks
from bayesfatigue.damage.assessment import RULES
from bayesfatigue.damage.effort import NEGLIGIBLE, TOLERANCE
from bayesfatigue.damage.result import Damage
from bayesfatigue.data.series import default_series, series_label
from bayesfatigue.errors import FatigueWarning
from bayesfatigue.fields import IndexField
from bayesfatigue.inference.diagnostics import DIVERGENT_SHARE_MAX, ESS_MIN, RHAT_MAX
from bayesfatigue.inference.fit import Fit
from bayesfatigue.inference.posterior import Posterior
from bayesfatigue.report.page import Picture, Section


@dataclass(frozen=True)
class Design:
    """The design values that a report was asked for."""

    fit: Fit
    loads: Mapping[str, Any]
    reliability: float
    confidence: float

    def lives(self) -> xr.DataArray:
        wanted = {"reliability": self.reliability, "confidence": self.confidence}
        return self.fit.design_life(**self.loads, **wanted)


def _marked(values: xr.DataArray) -> list[str]:
    pairs = zip(values.values, values["extrapolated"].values, strict=True)
    return [number(value) + " *" * bool(outside) for value, outside in pairs]


def design_values(design: Design) -> Section:
    fit, label = design.fit, design_label(design.reliability, design.confidence)
    median = summarise(fit.life(**design.loads, probability=0.5))
    bounds = zip(median["lower"].values, median["upper"].values, strict=True)
    lives = {
        **{fit.data.info.label_of(name): list(map(exact, v)) for name, v in design.loads.items()},
        "Median life": _marked(median["median"]),
        "90% interval": [f"{number(lower)} to {number(upper)}" for lower, upper in bounds],
        f"{label} life": _marked(design.lives()),
    }
    meaning = (
        f"{label} is the value that {percent(design.reliability)}% of parts reach, with "
        f"{percent(design.confidence)}% confidence. Lives are in cycles; “inf” is below the "
        "endurance limit. A * marks a value outside the tested stresses, which rests on the "
        "model's form and the priors."
    )
    lead = (
        "Strength at a given life:" if "stress" in fit.data.load else f"{label} stress amplitude:"
    )
    return Section("Design values", [meaning, pd.DataFrame(lives), lead, _strengths(design, label)])


def _strengths(design: Design, label: str) -> pd.DataFrame:
    fit = design.fit
    decades = np.log10([fit.data.cycles.min(), fit.data.cycles.max()])
    cycles = 10.0 ** np.arange(np.floor(decades[0]) + 1, np.floor(decades[1]) + 1.5)
    wanted = {"reliability": design.reliability, "confidence": design.confidence}
    table = {"Cycles": [exact(count) for count in cycles]}
    if "stress" in fit.data.load:
        table["Median strength"] = _marked(quantile(fit.strength(cycles, 0.5), 0.5))
        table[f"{label} strength"] = _marked(fit.design_strength(cycles, **wanted))
    else:
        for name, values in default_series(fit.data).items():
            for value in values:
                amplitudes = fit.design_strength(cycles, **wanted, **{name: value})
                table[series_label(name, value)] = _marked(amplitudes)
    return pd.DataFrame(table)


def service_load(damage: Damage) -> Section:
    summary, job = damage.summary(), damage._assessment
    repeated = f", in {exact(damage._repeat)} repeats" if damage._repeat > 1 else ""
    text = (
        f"The load ({type(job.load).__name__}) has {exact(round(summary['cycles'].iloc[-1], 1))} "
        f"cycles{repeated}. The table gives the probability of failure along it, by the rule "
        f"“{damage.rule}”. The mean is the probability for one part, with scatter and uncertainty "
        "pooled; 5% and 95% show how well the tests determine it."
    )
    if job.random:
        error = damage.monte_carlo_error
        text += (
            f" The load is random, and was simulated from seed {job.seed}. The final mean has a "
            f"Monte Carlo standard error of {number(error, 2)}."
        )
        if error > max(TOLERANCE * summary["mean"].iloc[-1], NEGLIGIBLE):
            text += f" That is above the tolerance of {TOLERANCE:.0%}, so allow for it."
    if job.start.used:
        text += " The part is used: the probabilities include its earlier damage."
    if "stress" in job.field.load_names:
        text += " The fit knows one stress per test, so the load's mean stress has no effect."
    shares = damage.variance_shares()
    if any(shares.values()):
        text += (
            f" Of the doubt whether one part fails, {shares['scatter']:.1%} is the specimens' "
            f"scatter, {shares['load']:.1%} the load's randomness and {shares['data']:.1%} the "
            "limited number of tests."
        )
    return Section("Service load", [text, damage_table(summary), *_rules(damage)])


def _rules(damage: Damage) -> list[Any]:
    """The rules side by side. A start given as a state, not a load, suits only the recursion."""
    start = damage._assessment.start
    comparable = (start.earlier or not start.used) and isinstance(damage._field, IndexField)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FatigueWarning)
        results = [damage._by_rule(rule) for rule in (RULES if comparable else [damage.rule])]
        picture = Picture.of(
            lambda ax: [result.plot(ax=ax) for result in results],
            "The failure probability along the load.",
        )
    if not comparable:
        return [picture]
    headings = {"mean": "mean", "median": "median", "lower": "5%", "upper": "95%"}
    ends = [summarise_probability(result.final_probability) for result in results]
    table = {text: [probability(float(end[key])) for end in ends] for key, text in headings.items()}
    if any(errors := [result.monte_carlo_error for result in results]):
        table["Monte Carlo error"] = [number(error, 2) for error in errors]
    total = {key: number(float(v)) for key, v in summarise(damage._final_sum).items()}
    text = (
        "The rules side by side, at the end of the load. The recursion respects the order of the "
        "cycles, Miner's rule ignores it, and Taylor's formulas approximate Miner's rule. Miner's "
        f"sum on the median curve is {total['median']} (90% interval {total['lower']} to "
        f"{total['upper']})."
    )
    return [
        text,
        pd.DataFrame({"Rule": RULES, **table}),
        *(str(w.message) for w in caught),
        picture,
    ]


def fitted_field(fit: Fit) -> Section:
    field = Picture.of(
        lambda ax: fit.plot_field(ax=ax),
        "The S-N field. The distance between the curves is the specimens' scatter; the width of "
        "each band is the uncertainty that the tests leave.",
    )
    paper = Picture.of(
        lambda ax: fit.plot_weibull_paper(ax=ax),
        "Weibull paper. All loads are pooled through the field, and run-outs enter through "
        "the ranks. Where the model suits the tests, they follow the line.",
    )
    if "stress" in fit.data.load:
        return Section("The fitted field", [field, paper])
    haigh = Picture.of(
        lambda ax: fit.plot_haigh(ax=ax),
        "Haigh diagram: the amplitude that gives each median life, within the domain.",
    )
    return Section("The fitted field", [field, haigh, paper])


def checks(found: Checks) -> Section:
    verdicts = found.verdicts
    lines = [
        f"{'Passed' if row.passed else 'FAILED'}, {row.Index}: {row.verdict}"
        for row in verdicts.itertuples()
    ]
    plots = {
        found.plot_survival: "The tests against campaigns simulated from the fit.",
        found.plot_residuals: "Residuals should scatter evenly about zero at every stress.",
        found.plot_loo_pit: "Each test predicted from the others, against a 95% band.",
    }
    if found.levels["runouts"].any():
        plots[found.plot_runouts] = "The number of run-outs at each level."
    pictures = [Picture.of(partial(_on, plot), caption) for plot, caption in plots.items()]
    return Section("Checks", [*lines, *pictures])


def _on(plot: Any, ax: Any) -> None:
    plot(ax=ax)


def classical(fit: Fit, damage: Damage | None) -> list[Section]:
    if not fit._specification()._methods:
        return []
    service: dict[str, Any] = {}
    if damage is not None and not damage._assessment.start.used:
        service = {"load": damage._assessment.load, "repeat": damage._repeat}
    found = fit.cross_check(**service)
    rows = found.dropna(subset="median")
    notes = [
        f"{m}: {note}"
        for m, note in found.groupby("method", sort=False)["note"].first().items()
        if note
    ]
    if rows.empty:
        return [Section("Classical cross-check", ["No classical method has an estimate.", *notes])]
    first = rows.drop_duplicates("quantity")
    table = {
        "Quantity": list(first["quantity"]),
        "Posterior": [number(value) for value in first["median"]],
        "90% interval": [f"{number(r.lower)} to {number(r.upper)}" for r in first.itertuples()],
    }
    for name, own in rows.groupby("method", sort=False):
        table[name] = [number(r.classical) + " †" * r.outside for r in own.itertuples()]
    text = (
        f"{rows['outside'].sum()} of {len(rows)} classical values, marked †, lie outside the "
        "posterior's 90% interval. The parameters trade off against each other, so judge by the "
        "lives. A point estimate sets its threshold just under the shortest tests, which is why "
        "its low quantiles tend to be the more optimistic."
    )
    picture = Picture.of(
        lambda ax: fit.plot_cross_check(found, ax=ax),
        "Where each classical value lies in the posterior.",
    )
    return [Section("Classical cross-check", [text, pd.DataFrame(table), *notes, picture])]


def sampling(fit: Posterior) -> Section:
    sampler = fit._about("sampler")
    text = (
        f"{sampler['chains']} NUTS chains of {sampler['draws']:,} draws, seed {sampler['seed']}, "
        f"started near the {sampler['start']} estimate. Diagnostics {fit.diagnostics}. "
        f"A fit passes with R-hat at most {RHAT_MAX}, effective sample sizes (ESS) of at least "
        f"{ESS_MIN}, and at most {DIVERGENT_SHARE_MAX:.2%} divergent draws."
    )
    if fit.diagnostics.attempts > 1:
        text += " The first run was not clean, so this is a second with more careful tuning."
    return Section("Parameters and sampling", [parameter_table(fit.summary()), text])


def method(fit: Fit) -> Section:
    ratio = ", at the tested stress ratio" if "stress" in fit.data.load else ""
    limits = (
        f"The results hold for parts like the specimens in size, surface and environment{ratio}. "
        "They allow for scatter and for the number of tests, not for an unsuitable model. The "
        "damage rule knows no interaction between loads, such as retardation after an overload, "
        "and cycles below the endurance limit do no damage."
    )
    statement = " ".join([fit._about("model")["statement"], *model_details(fit.details)])
    return stated_method(fit, statement, limits)


def stated_method(fit: Posterior, statement: str, limits: str) -> Section:
    def stated(prior: Any) -> str:
        if not isinstance(prior, dict):
            return exact(prior)
        values = [f"{key} {value:g}" for key, value in prior.items() if key != "distribution"]
        return f"{prior['distribution']}: {', '.join(values)}"

    priors = pd.DataFrame({"Key": fit.priors.keys(), "Prior": map(stated, fit.priors.values())})
    versions = ", ".join(f"{name} {version}" for name, version in fit._about("versions").items())
    named = f"Prior set: {fit._about('priors')['name']}."
    return Section(
        "Method and limits", [statement, limits, named, priors, f"Software: {versions}."]
    )


def tests(fit: Fit) -> Section:
    data = fit.data
    columns = [
        ("Row", data.rows),
        *((data.info.label_of(name), map(exact, values)) for name, values in data.load.items()),
        ("Cycles", map(exact, data.cycles)),
        ("Outcome", np.where(data.runout, "run-out", "failure")),
        *data.extra.items(),
    ]
    names, cells = zip(*columns, strict=True)
    return Section("Tests", [*data.notes, pd.DataFrame(zip(*cells, strict=True), columns=names)])
