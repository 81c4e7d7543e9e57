"""Choose the next tests from a saved fit."""

import argparse
from typing import Any

import numpy as np
import pandas as pd

from bayesfatigue.cli import options
from bayesfatigue.errors import InputError
from bayesfatigue.models.saved import load_as
from bayesfatigue.models.staircase.fit import StaircaseFit
from bayesfatigue.report.figures import check_picture, write_picture
from bayesfatigue.results.fit import Fit
from bayesfatigue.support.files import check_outputs
from bayesfatigue.support.text import exact, number
from bayesfatigue.views.output import Output
from bayesfatigue.views.summaries import status_of, table

_OF_LIVES = ("stress", "cycles", "runout_at", "budget")


def run(args: argparse.Namespace) -> Output:
    check_outputs([args.fit], [args.plot])
    check_picture(args.plot)
    fit: Any = load_as((Fit, StaircaseFit), args.fit)
    chosen = options.given(args, ("tests", "reliability", "stress_limits", "seed", *_OF_LIVES))
    if isinstance(fit, StaircaseFit):
        for name in (name for name in _OF_LIVES if name in chosen):
            if name in ("stress", "budget"):
                raise InputError(f"A staircase has no lives. Drop --{name}.")
            if fit.data.stopped_at not in (None, chosen.pop(name)):
                flag, count = name.replace("_", "-"), exact(fit.data.stopped_at or 0)
                raise InputError(f"This staircase stops at {count} cycles. Drop --{flag}.")
    plan = fit.plan(**chosen)
    tests, timed = plan.tests, bool(np.isfinite(plan.expected_cycles))
    shown = {"Test": tests.index, fit.data.info.label: tests["stress"].map(exact)}
    shown |= {"expected cycles": tests["expected_cycles"].map(number)} if timed else {}
    shown["runs out"] = tests["runout_probability"].map("{:.0%}".format)
    shown["width after it"] = tests["width_expected"].map(number)
    now, then = (number(np.exp(width)) for width in (plan.width_now, plan.width_expected))
    lines = [
        table(pd.DataFrame(shown)) + "\n",
        f"The 90% interval of {plan.target} spans a factor of {now} now, and about {then} after "
        f"these tests. Its width in ln falls from {number(plan.width_now)} to "
        f"{number(plan.width_expected)}.",
        *[f"Expected machine cycles: {number(plan.expected_cycles)}."] * timed,
        *plan.notes,
    ]
    names = "width_now", "width_expected", "expected_cycles", "target", "notes", "seed"
    values = {"tests": tests.to_dict("records")} | {name: getattr(plan, name) for name in names}
    if args.plot:
        write_picture(args.plot, plan.plot)
    return Output("\n".join(lines), values, status_of(fit)).with_files(args.plot)
