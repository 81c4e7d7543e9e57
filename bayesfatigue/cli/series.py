"""Compare the strengths of several series, and predict the next batch."""

import argparse
import re
import warnings
from dataclasses import asdict
from math import isnan
from pathlib import Path
from typing import Any

import pandas as pd

from bayesfatigue.cli import inputs, options
from bayesfatigue.data.grouping import read_series
from bayesfatigue.errors import ExtrapolationWarning, check_positive, warn
from bayesfatigue.models.series.comparison import SeriesComparison, compare_series
from bayesfatigue.report.figures import check_picture, write_picture
from bayesfatigue.results.fit import Fit
from bayesfatigue.support.files import check_outputs, output_folder
from bayesfatigue.support.text import design_label, exact, number
from bayesfatigue.views.output import DONE, FAILED_DIAGNOSTICS, Output
from bayesfatigue.views.summaries import interval_summary, table, tests_described, value_summary

type Row = tuple[dict[str, Any], dict[str, Any]]
"""As JSON values, and as words under their headings."""

_MOST_PAIRS = 45


def _strengths(fit: Fit, name: str, cycles: float, design: dict[str, Any]) -> Row:
    label = f"{design_label(**design)}  "
    if fit.data.runout.all():
        none = dict.fromkeys(("median", "lower", "upper"))
        empty = {"design_strength": None, "strength": none, "extrapolated": False, "slope": none}
        row = {"Series": name, "tests": len(fit.data), label: "none  "}
        return empty, row | {"median strength": "unknown: no specimen failed", "slope": ""}
    (median, words), bound = (
        value_summary(fit.strength(cycles)),
        fit.design_strength(cycles, **design),
    )
    values = {"design_strength": bound, "strength": median, "extrapolated": bound["extrapolated"]}
    values["slope"], slope = value_summary(fit.parameters["k"])
    shown = {"Series": name, "tests": 0 if fit.details["untested"] else len(fit.data)}
    shown[label] = number(float(bound)) + (" *" if bound["extrapolated"] else "  ")
    return values, shown | {"median strength": words, "slope": slope.split()[0]}


def _pair(row: Any) -> Row:
    ratio, words = interval_summary(row.median, row.lower, row.upper)
    values = {name: getattr(row, name) for name in ("first", "second", "probability_stronger")}
    chance = row.probability_stronger
    text = "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"
    words, text = "unknown" if isnan(row.median) else words, "unknown" if isnan(chance) else text
    shown = {"First": row.first, "second": row.second, "first / second": words}
    values |= {"strength_ratio": ratio, "extrapolated": row.extrapolated}
    return values, shown | {"first is stronger": text}


def _saved(found: SeriesComparison, folder: Path) -> list[str]:
    """A name may hold anything, so a file has the series' number and what is safe of it."""
    fits = {f"{i}-{name}": fit for i, (name, fit) in enumerate(found.fits.items(), 1)}
    paths = []
    for name, fit in (fits | {"new-series": found.new_series}).items():
        if fit.data.runout.all():
            continue
        paths.append(str(folder / (re.sub(r"[^\w-]+", "_", name)[:60] + ".nc")))
        fit.save(paths[-1])
    return paths


def run(args: argparse.Namespace) -> Output:
    check_outputs([args.file, args.priors or args.file], [args.plot])
    design, cycles = inputs.design(args), args.cycles
    check_positive(cycles=cycles)
    check_picture(args.plot)
    data, column = read_series(args.file, args.by, **options.given(args, options.SPECIMENS))
    folder = output_folder(args.out) if args.out else None
    found = compare_series(data, column, **options.given(args, ("priors", *options.SAMPLING)))
    new, head = found.new_series, tests_described(found.data)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ExtrapolationWarning)  # One sentence says it for all.
        own = [_strengths(fit, name, cycles, design) for name, fit in found.fits.items()]
        batch = _strengths(new, "(the next batch)", cycles, design)
        pairs = [_pair(row) for row in found.pairs(cycles).itertuples()]
    if any(row["extrapolated"] for row, _ in (*own, batch, *pairs)):
        text = "lie outside their series' tested stresses, and rest on the model's form"
        warn(f"Some strengths at {exact(cycles)} cycles {text}.", ExtrapolationWarning)
    spread = found.spreads.loc["strength"]
    strengths = table(pd.DataFrame([words for _, words in (*own, batch)]))
    parts = [
        f"{found.data.info.label} at {exact(cycles)} cycles\n{strengths}"
        + "\n* Outside the tested stresses." * any(row["extrapolated"] for row, _ in (*own, batch)),
        table(pd.DataFrame([words for _, words in pairs[:_MOST_PAIRS]]))
        + f"\n--json gives all {len(pairs)} pairs." * (len(pairs) > _MOST_PAIRS),
        "The next batch holds only if these series are batches of one product. The deviation of ln "
        f"strength between them is then {interval_summary(*spread)[1]}.\n"
        f"Seed {found.seed}. Diagnostics {found.diagnostics}",
        head.text,
    ]
    ok = found.diagnostics.ok and new.diagnostics.ok
    values = head.values | design | {"cycles": cycles, "seed": found.seed, "by": column}
    values |= {
        "series": [{"name": name} | row for name, (row, _) in zip(found.fits, own, strict=True)],
        "pairs": [row for row, _ in pairs],
        "new_series": batch[0] | {"strength_spread": spread.to_dict()},
        "diagnostics": asdict(found.diagnostics) | {"ok": ok},
    }
    files = _saved(found, folder) if folder else []
    if args.plot:
        write_picture(args.plot, found.plot)
    status = DONE if ok else FAILED_DIAGNOSTICS
    return Output("\n\n".join(parts), values, status).with_files(*files, args.plot)
