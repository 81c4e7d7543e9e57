"""Fit Holmen's concrete tests, apply a block load and write the report."""

import argparse
from pathlib import Path

import pandas as pd

from bayesfatigue import datasets
from bayesfatigue.cli import damage, fit
from bayesfatigue.cli.output import Output
from bayesfatigue.errors import InputError
from bayesfatigue.loads.reading import read_blocks
from bayesfatigue.models.weibull.model import WeibullField
from bayesfatigue.support.files import replacing

_BLOCKS = {"stress": [0.68, 0.70, 0.75, 0.80], "cycles": [50_000, 20_000, 3_000, 500]}


def run(args: argparse.Namespace) -> Output:
    folder = Path(args.out).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        message = f"Cannot create {folder}: {error.strerror}. Give another --out."
        raise InputError(message) from error
    names = ("holmen.csv", "holmen-blocks.csv", "holmen.nc", "holmen.html")
    tests, blocks, saved, report = paths = [folder / name for name in names]

    data = datasets.holmen()
    for path, frame in {tests: data.to_frame(), blocks: pd.DataFrame(_BLOCKS)}.items():
        with replacing(path) as scratch:
            frame.astype(float).to_csv(scratch, index=False, float_format="%.10g")
    fitted = WeibullField().fit(data, seed=1)
    result = fitted.damage(read_blocks(blocks))
    fitted.save(saved)
    fitted.report(report, load=result)

    first, second = fit.described(fitted), damage.described(result)
    ending = f"Wrote {', '.join(names)} to {folder}. Open {report} in a browser."
    values = {**first.values, **second.values, "files": list(map(str, paths))}
    return Output(f"{first.text}\n\n{second.text}\n\n{ending}", values, first.status)
