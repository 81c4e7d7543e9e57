"""The sections of a fit's report."""

from collections.abc import Mapping
from functools import partial
from typing import Any, Protocol

import numpy as np
import pandas as pd

from bayesfatigue.data.observations import inspected
from bayesfatigue.data.outcomes import Outcomes
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.report import check_plots
from bayesfatigue.report.page import Picture, Plot, Section
from bayesfatigue.report.style import Axes
from bayesfatigue.sampling.diagnostics import DIVERGENT_SHARE_MAX, ESS_MIN, RHAT_MAX, Diagnostics
from bayesfatigue.sampling.exact import EXACT
from bayesfatigue.sampling.settings import OUTSIDE
from bayesfatigue.support.text import exact, number, parameter_table


class Checked(Protocol):
    """The result of the predictive checks."""

    levels: pd.DataFrame

    @property
    def verdicts(self) -> pd.DataFrame: ...
    def plot_survival(self, *, ax: Axes) -> Axes: ...
    def plot_residuals(self, *, ax: Axes) -> Axes: ...
    def plot_loo_pit(self, *, ax: Axes) -> Axes: ...
    def plot_runouts(self, *, ax: Axes) -> Axes: ...


def heading(model: str, data: Specimens, created: str) -> tuple[str, str]:
    if not len(data):
        return f"Fatigue report: {model.lower()}", f"No tests. Made {created[:10]}."
    return f"Fatigue report: {data.source or 'tests'}", (
        f"{model} fitted to {len(data)} tests, of which {data.runout.sum()} ran out. Fitted "
        f"{created[:10]}."
    )


def fitted_field(plot_field: Plot, members: bool) -> Section:
    caption = (
        "The distance between the curves is the specimens' scatter; the width of each band is the "
        "uncertainty that the tests leave."
    )
    caption += " The thin lines are each model's own median: see where they part." * members
    return Section("The S-N field", [Picture.of(plot_field, caption)])


def mean_stress(plot_haigh: Plot) -> Section:
    caption = "Haigh diagram: the amplitude that gives each median life, within the domain."
    return Section("Mean stress", [Picture.of(plot_haigh, caption)])


def checks(found: Checked, plot_paper: Plot | None) -> Section:
    """Without the plot, only the verdicts."""
    verdicts = found.verdicts
    marks = verdicts["passed"].map({True: "Passed", False: "FAILED"})
    lines = [f"{marks[name]}, {name}: {text}" for name, text in verdicts["verdict"].items()]
    if plot_paper is None:
        return Section("Checks", [*lines])
    plots: dict[Plot, str] = {
        plot_paper: "Weibull paper. All loads are pooled through the field, and run-outs enter "
        "through the ranks. Where the model suits the tests, they follow the line.",
        found.plot_survival: "The tests against campaigns simulated from the fit.",
        found.plot_residuals: "Residuals should scatter evenly about zero at every stress.",
        found.plot_loo_pit: "Each test predicted from the others, against a 95% band.",
    }
    if found.levels["runouts"].any():
        plots[found.plot_runouts] = "The number of run-outs at each level."
    pictures = [Picture.of(plot, caption) for plot, caption in plots.items()]
    return Section("Checks", [*lines, *pictures])


def classical(found: pd.DataFrame) -> Section:
    """From the table of `cross_check`."""
    rows = found.dropna(subset="median")
    by_method = found.groupby("method", sort=False)["note"].first()
    notes = [f"{method}: {note}" for method, note in by_method.items() if note]
    if rows.empty:
        return Section("Classical cross-check", ["No classical method has an estimate.", *notes])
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
    caption = "Where each classical value lies in the posterior."
    picture = Picture.of(partial(check_plots.cross_check, found), caption)
    return Section("Classical cross-check", [text, pd.DataFrame(table), *notes, picture])


def sampling(
    summary: pd.DataFrame, sampler: Mapping[str, Any], diagnostics: Diagnostics
) -> Section:
    rule = (
        f"A fit passes with R-hat at most {RHAT_MAX}, effective sample sizes (ESS) of at least "
        f"{ESS_MIN}, and at most {DIVERGENT_SHARE_MAX:.2%} divergent draws."
    )
    text = (
        f"{sampler['chains']} NUTS chains of {sampler['draws']:,} draws, seed {sampler['seed']}, "
        f"started near the {sampler['start']} estimate. Diagnostics {diagnostics}. {rule}"
    )
    if sampler["start"] == EXACT:
        text = f"{diagnostics.draws:,} exact draws, in an order from seed {sampler['seed']}."
    if sampler.get("sampler") == OUTSIDE:
        text = f"{diagnostics.draws:,} draws of another model. Diagnostics {diagnostics}. {rule}"
    if diagnostics.attempts > 1:
        text += " The first run was not clean, so this is another with more careful tuning."
    return Section("Parameters and sampling", [parameter_table(summary), text])


def limits(data: Specimens, average: bool) -> str:
    ratio = ", at the tested stress ratio" if "stress" in data.load else ""
    doubt = " and the choice among these models" if average else ", not for an unsuitable model"
    return (
        f"The results hold for parts like the specimens in size, surface and environment{ratio}. "
        f"They allow for the scatter, the number of tests{doubt}. The "
        "damage rule knows no interaction between loads, such as retardation after an overload."
    )


def method(
    statement: str, limits: str, priors: Mapping[str, Any], versions: Mapping[str, str]
) -> Section:
    def stated(prior: Any) -> str:
        if not isinstance(prior, dict):
            return exact(prior)
        values = [f"{key} {value:g}" for key, value in prior.items() if key != "distribution"]
        return f"{prior['distribution']}: {', '.join(values)}"

    rows: dict[str, Any] = {}
    for name, entry in priors["values"].items():
        member = isinstance(entry, dict) and "distribution" not in entry
        rows |= {f"{name}: {key}": own for key, own in entry.items()} if member else {name: entry}
    table = pd.DataFrame({"Key": rows.keys(), "Prior": map(stated, rows.values())})
    software = ", ".join(f"{name} {version}" for name, version in versions.items())
    named = f"Prior set: {priors['name']}."
    return Section(
        "Method and limits",
        [statement, limits, named, *[table] * bool(rows), f"Software: {software}."],
    )


def tests(data: Specimens) -> Section:
    load = {data.info.label_of(name): values for name, values in data.load.items()}
    intact = {"Intact at": data.intact_at} if inspected(data).any() else {}
    return table_of_tests(data, load | intact | {"Cycles": data.cycles})


def table_of_tests(data: Specimens | Outcomes, numbers: Mapping[str, np.ndarray]) -> Section:
    columns = [
        ("Row", data.rows),
        *((name, map(exact, values)) for name, values in numbers.items()),
        ("Outcome", np.where(data.runout, "run-out", "failure")),
        *data.extra.items(),
    ]
    names, cells = zip(*columns, strict=True)
    return Section("Tests", [*data.notes, pd.DataFrame(zip(*cells, strict=True), columns=names)])
