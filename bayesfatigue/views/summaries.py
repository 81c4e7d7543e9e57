"""Results as JSON values and in words."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd
import xarray as xr

from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import Doubt
from bayesfatigue.results import record
from bayesfatigue.results.families import family
from bayesfatigue.results.posterior import Posterior
from bayesfatigue.support.draws import floats, summarise
from bayesfatigue.support.text import bound, exact, is_open, number, parameter_words, with_error
from bayesfatigue.views.output import DONE, FAILED_DIAGNOSTICS, Output


def status_of(fit: Posterior) -> int:
    return DONE if fit.diagnostics.ok else FAILED_DIAGNOSTICS


def headline(fit: Posterior, source: str, tests: int, runouts: int) -> str:
    title = record.described(fit.idata, "model")["title"]
    tested = f"{source}, {tests} tests, {runouts} run-outs".removeprefix(", ")
    lines = [f"{title}: {tested if tests else 'no tests'}"]
    lines += [] if fit.diagnostics.ok else ["DO NOT USE THIS FIT: it failed its diagnostics."]
    return "\n".join([*lines, *family(fit.model).describe(fit.details)])


def title_of(fit: Posterior[Specimens]) -> str:
    return headline(fit, fit.data.source, len(fit.data), int(fit.data.runout.sum()))


def noted(title: str, notes: Iterable[str]) -> str:
    """How a file was read, under a line that names it. Doubts come as warnings."""
    return "\n  ".join([title, *(note for note in notes if not isinstance(note, Doubt))])


def tests_described(data: Specimens) -> Output:
    runouts = int(data.runout.sum())
    spans = {data.info.label_of(name): values for name, values in data.load.items()}
    spans["Cycles"] = data.cycles
    if not len(data):
        return Output("There are no tests.", {"n": 0, "runouts": 0, "notes": ()})
    lines = [
        noted(f"{data.source}: {len(data)} tests, {runouts} run-outs", data.notes),
        *(f"{name}: {exact(v.min())} to {exact(v.max())}" for name, v in spans.items()),
    ]
    return Output("\n".join(lines), {"n": len(data), "runouts": runouts, "notes": data.notes})


def posterior(fit: Posterior) -> Output:
    """The parameters and the diagnostics. An average's members without weight are not shown."""
    summary = fit.summary()[["median", "lower", "upper"]]
    unused = tuple(
        f"{name}_" for name, share in fit.details.get("weights", {}).items() if not share
    )
    rows = {
        f"  {name}": parameter_words(*row)
        for name, row in summary.iterrows()
        if not name.startswith(unused)
    }
    values = {
        "model": fit.model,
        "seed": fit.seed,
        "parameters": summary.to_dict("index"),
        "open_parameters": [name for name, row in summary.iterrows() if is_open(*row)],
        "diagnostics": {**asdict(fit.diagnostics), "ok": fit.diagnostics.ok},
    }
    lines = ["Parameters, with 90% intervals:", aligned(rows)]
    lines.append(f"Seed {fit.seed}. Diagnostics {fit.diagnostics}")
    return Output("\n".join(lines), values, status_of(fit))


def table(frame: pd.DataFrame) -> str:
    return str(frame.to_string(index=False))


def aligned(rows: Mapping[str, str]) -> str:
    width = max(map(len, rows))
    return "\n".join(f"{name:<{width}}  {value}" for name, value in rows.items())


def probability_summary(
    draws: xr.DataArray, predictive: tuple[float, float] | None = None
) -> tuple[dict[str, float], str]:
    """A failure probability's distribution, as JSON values and in words.

    `predictive` is its mean with the error, if that is known better than from these draws.
    """
    mean, error = predictive or (float(draws.mean()), float(draws.std()) / draws.size**0.5)
    values = {"mean": mean, **floats(summarise(draws)), "error": error}
    low, high = (bound(values[key]) for key in ("lower", "upper"))
    return values, f"{with_error(mean, error)}  (90% interval {low} to {high})"


def value_summary(draws: xr.DataArray) -> tuple[dict[str, float], str]:
    """A posterior's median and interval, as JSON values and in words."""
    return interval_summary(*summarise(draws).values())


def interval_summary(*quantiles: Any) -> tuple[dict[str, float], str]:
    values = dict(zip(("median", "lower", "upper"), map(float, quantiles), strict=True))
    text = {key: number(value) for key, value in values.items()}
    return values, f"{text['median']}  (90% interval {text['lower']} to {text['upper']})"
