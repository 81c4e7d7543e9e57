"""Fit a model to a table of tests."""

import argparse
from functools import partial

from bayesfatigue.assessment.result import output_of
from bayesfatigue.assessment.steps import Wanted, assessed
from bayesfatigue.cli import inputs, options
from bayesfatigue.views.output import Output


def run(args: argparse.Namespace) -> Output:
    wanted = Wanted(**options.given(args, options.RESULTS))
    wanted.check(args.file, args.priors)
    data, model = inputs.specimens(args), inputs.model(args, args.priors)
    fitting = partial(model.fit, **options.given(args, options.SAMPLING))
    return output_of(assessed(fitting, data, wanted))
