"""Assess Holmen's concrete tests under a block load, and write the report."""

import argparse

import pandas as pd

from bayesfatigue import datasets
from bayesfatigue.assessment.result import output_of
from bayesfatigue.assessment.run import assess
from bayesfatigue.loads.reading import read_blocks
from bayesfatigue.models.weibull.model import WeibullField
from bayesfatigue.support.files import check_destination, output_folder, replacing
from bayesfatigue.support.progress import progress_bar
from bayesfatigue.views import design, risk
from bayesfatigue.views.output import Output

_BLOCKS = {"stress": [0.75, 0.70, 0.74, 0.68, 0.72], "cycles": [2_000, 9_000, 4_000, 12_000, 7_000]}


def run(args: argparse.Namespace) -> Output:
    folder = output_folder(args.out)
    names: tuple[str, ...] = ("holmen.csv", "holmen-blocks.csv", "holmen.nc", "holmen.html")
    names += ("assessment.nc", "assessment.html")
    tests, blocks, *results = paths = [folder / name for name in names]
    for path in paths:
        check_destination(path)

    data = datasets.holmen()
    for path, frame in {tests: data.to_frame(), blocks: pd.DataFrame(_BLOCKS)}.items():
        with replacing(path) as scratch:
            frame.astype(float).to_csv(scratch, index=False, float_format="%.10g")
    load = read_blocks(blocks)
    found = assess(data, load, seed=1)  # first, since it compiles side by side
    single = WeibullField().fit(data, seed=1)
    damage = single.damage(load, below_limit="none")
    single.save(results[0])
    found.fit.save(results[2])
    with progress_bar("Reports", 2, None) as advance:
        single.report(results[1], load=damage)
        advance(1)
        found.report(results[3])
    shown, alone = output_of(found), design.described(single, [])
    text = (
        f"$ bayesfatigue assess {tests} --load {blocks} --report {results[-1]}\n\n{shown.text}\n\n"
        f"Wrote {', '.join(names)} to {folder}.\nOpen {results[-1]} in a browser. The files "
        "holmen.nc and holmen.html hold the Weibull field alone."
    )
    values = {**alone.values, **risk.described(damage).values, "assessment": shown.values}
    return Output(text, values | {"files": list(map(str, paths))}, max(shown.status, alone.status))
