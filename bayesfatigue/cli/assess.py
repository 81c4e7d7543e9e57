"""From a table of tests, and perhaps a load, to design values by the model average."""

import argparse
import re
import warnings
from dataclasses import asdict
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesfatigue.cli import damage, inputs, inspect, load_file, options, service
from bayesfatigue.cli.output import Output
from bayesfatigue.cli.summaries import status_of, table
from bayesfatigue.damage.conversion import amplitude_varies
from bayesfatigue.data.cycle import EXTREMES
from bayesfatigue.data.series import default_series
from bayesfatigue.errors import (
    ExtrapolationWarning,
    InputError,
    check_count,
    check_fraction,
    check_positive,
)
from bayesfatigue.models.average.model import ModelAverage
from bayesfatigue.report.design import decades
from bayesfatigue.report.export import check_format
from bayesfatigue.results.damage import Damage, course_of
from bayesfatigue.results.design_curve import tested_loads
from bayesfatigue.results.families import family
from bayesfatigue.results.fit import Fit
from bayesfatigue.support.draws import summarise
from bayesfatigue.support.text import design_label, exact, number, percent

_LEVELS = 6


def _rows(
    fit: Fit, at: dict[str, Any], median: xr.DataArray, each: xr.DataArray, design: xr.DataArray
) -> pd.DataFrame:
    """`each` holds the draws of the quantile behind the design value."""
    columns = {**summarise(median), design.name: design}
    columns |= {"model_share": fit.model_share(each), "extrapolated": design["extrapolated"]}
    columns["median_extrapolated"] = median["extrapolated"]
    return pd.DataFrame(at | {name: values.values for name, values in columns.items()})


def _shown(rows: pd.DataFrame, at: dict[str, str], what: str, label: str) -> str:
    marks = rows.filter(like="extrapolated").map(lambda outside: " *" if outside else "  ")
    text = {
        **{
            heading: rows[name].map(lambda v: exact(float(f"{v:.6g}")))
            for name, heading in at.items()
        },
        f"{label} {what}  ": rows[f"design_{what}"].map(number) + marks["extrapolated"],
        f"median {what}  ": rows["median"].map(number) + marks["median_extrapolated"],
        "90% interval": rows["lower"].map(number) + " to " + rows["upper"].map(number),
        "model doubt": rows["model_share"].map("{:.0%}".format),
    }
    return table(pd.DataFrame(text))


def _series(fit: Fit) -> list[dict[str, Any]]:
    return [{name: v} for name, values in default_series(fit.data).items() for v in values]


def design_values(fit: Fit, loads: dict[str, Any], cycles: Any, design: dict[str, Any]) -> Output:
    """The user's own stresses and counts warn if they are outside the tests. All are marked."""
    failed, label = 1 - design["reliability"], design_label(**design)
    with warnings.catch_warnings():
        loads = loads or tested_loads(fit, _LEVELS)
        design_life = fit.design_life(**loads, **design)
        if cycles is None:
            warnings.simplefilter("ignore", ExtrapolationWarning)
            cycles = np.union1d(decades(fit.data), [2e6] if fit.data.cycles.max() > 2e5 else [])
        series = [{}] if "stress" in loads else _series(fit)
        designs = [fit.design_strength(cycles, **design, **held) for held in series]
        warnings.simplefilter("ignore", ExtrapolationWarning)
        each = fit.life(**loads), fit.life(**loads, probability=failed)
        lives, parts = _rows(fit, loads, *each, design_life), []
        for held, own in zip(series, designs, strict=True):
            each = fit.strength(cycles, **held), fit.strength(cycles, failed, **held)
            parts.append(_rows(fit, held | {"cycles": np.array(cycles, float)}, *each, own))
        strengths, info = pd.concat(parts), fit.data.info
    outside = any(rows.filter(like="extrapolated").any(axis=None) for rows in (lives, strengths))
    lines = [
        _shown(lives, {name: info.label_of(name) for name in loads}, "life", label),
        "",
        _shown(strengths, {k: info.label_of(k) for k in (*series[0], "cycles")}, "strength", label),
        "",
        f"{label}: {percent(design['reliability'])}% of parts reach it, with "
        f"{percent(design['confidence'])}% confidence. Lives are in cycles."
        + " Strengths are amplitudes."
        * ("stress" not in loads),
        "Model doubt: the share of the doubt about that value which is the choice of model.",
        *["* Outside the tested stresses."] * int(outside),
    ]
    values = {"lives": lives.to_dict("records"), "strengths": strengths.to_dict("records")}
    return Output("\n".join(lines), values | design)


def described(fit: Fit, values: Output, risk: Damage | None, notes: tuple[str, ...] = ()) -> Output:
    head = inspect.described(fit.data)
    about = [f"Model average, seed {fit.seed}", *family(fit.model).describe(fit.details)]
    parts = [head.text, "\n".join([*about, f"Diagnostics {fit.diagnostics}"]), values.text]
    found = head.values | fit.details | values.values | {"model": fit.model, "seed": fit.seed}
    found["diagnostics"] = {**asdict(fit.diagnostics), "ok": fit.diagnostics.ok}
    if risk is not None:
        own = [damage.described(risk)]
        own += [damage.by_small_cycles(risk)] if course_of(risk).varies else []
        parts += [*([inspect.noted("The load:", notes)] if notes else []), *(o.text for o in own)]
        found |= {key: value for output in own for key, value in output.values.items()}
        found["notes"] = [*fit.data.notes, *(f"Load: {n}" for n in notes)]
    return Output("\n\n".join(parts), found, status_of(fit))


def _load(args: argparse.Namespace) -> Any:
    """The load's file is read as by `damage`, whose flags have the prefix `load-` here."""
    own = {name: getattr(args, f"load_{name}") for name in options.PREFIXED}
    own |= options.values(args, ("load_column", *options.PSD, "duration", "mean"))
    if args.load is None:
        given = own | options.values(args, service.FLAGS)
        if args.repeat != 1 or any(value is not None for value in given.values()):
            raise InputError("Some options are for a load, but there is none. Give it with --load.")
        return None
    try:
        return load_file.service_load(argparse.Namespace(load=args.load, **own))
    except InputError as error:
        flags = "|".join(name.replace("_", "-") for name in options.PREFIXED)
        raise InputError(re.sub(rf"--({flags})\b", r"--load-\1", str(error))) from error


def run(args: argparse.Namespace) -> Output:
    files = [args.file, args.priors, args.load or args.file]
    inputs.check_outputs(files, outputs := [args.out, args.report, args.export])
    design = {name: check_fraction(name, getattr(args, name)) for name in options.DESIGN}
    repeat = check_count("repeat", args.repeat)
    for name in ("stress", "cycles"):
        for value in getattr(args, name) or ():
            check_positive(**{name: value})
    if args.export:
        check_format(args.export)
    if args.report:  # Its import walks through every loaded module, so it is quickest early.
        import_module("arviz_base")
    data, load, setting = inputs.specimens(args), _load(args), service.setting(args)
    loads = options.given(args, ("stress", *EXTREMES))
    fit = ModelAverage(args.priors).fit(data, **options.given(args, options.SAMPLING))
    values = design_values(fit, loads, args.cycles, design)
    where: dict[str, Any] = loads | design
    risk, more = None, []
    if load is not None:
        setting["below_limit"] = args.below_limit or (
            "haibach" if amplitude_varies(load) else "none"
        )
        setting |= {"repeat": repeat, "seed": fit.seed}
        risk = fit.damage(load, **setting)
        if args.allowable is not None:
            more.append(damage.allowable(fit, load, args.allowable, **setting))
    if args.out:
        fit.save(args.out)
    if args.report:
        fit.report(args.report, load=risk, **where)
    if args.export:
        fit.export(args.export, **where)
    output = described(fit, values, risk, () if load is None else tuple(load.notes))
    for own in more:
        output = Output(f"{output.text}\n\n{own.text}", output.values | own.values, output.status)
    written = "".join(f"\nWrote {name}" for name in outputs if name)
    return Output(output.text + "\n" * bool(written) + written, output.values, output.status)
