"""From a table of tests, and perhaps a load, to design values by the model average."""

import argparse

from bayesfatigue.assessment.result import output_of
from bayesfatigue.assessment.run import assess
from bayesfatigue.views.output import Output


def run(args: argparse.Namespace) -> Output:
    options = {k: v for k, v in vars(args).items() if k not in ("command", "json", "file")}
    return output_of(assess(args.file, **options))
