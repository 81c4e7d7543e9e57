"""Give the strength at the stopping count from a staircase, or from its saved fit."""

import argparse
from typing import Any

from bayesfatigue.cli import inputs, options
from bayesfatigue.data.outcome_reading import read_staircase
from bayesfatigue.models.staircase import report
from bayesfatigue.models.staircase.fit import StaircaseFit
from bayesfatigue.models.staircase.model import Staircase
from bayesfatigue.support.files import check_outputs
from bayesfatigue.views import summaries
from bayesfatigue.views.output import Output
from bayesfatigue.views.summaries import noted


def run(args: argparse.Namespace) -> Output:
    check_outputs([args.file, args.priors or args.file], [args.out, args.report])
    design = inputs.design(args)
    fit = inputs.fitted(
        args, StaircaseFit, Staircase, ("priors",), read_staircase, options.OUTCOMES
    )
    data, rule, about = fit.data, fit.dixon_mood, summaries.posterior(fit)
    values: dict[str, Any] = {"n": len(data), "runouts": data.runout.sum(), "notes": data.notes}
    values |= about.values | fit.details | design
    values |= {
        "strength": values["parameters"]["median"],
        "design_strength": fit.design_strength(**design),
        "prior_share": fit.prior_share,
        "rule_notes": fit.notes,
        "dixon_mood": rule
        and {"mean": rule.mean, "sd": rule.sd, "design_strength": rule.design_strength(**design)},
    }
    parts = [
        summaries.headline(fit, data.source, len(data), int(data.runout.sum())),
        summaries.table(report.values(fit, **design)),
        "\n".join([report.finding(fit, **design), *fit.notes]),
        noted("How the table was read:", data.notes) + f"\nDiagnostics {fit.diagnostics}",
    ]
    if args.out:
        fit.save(args.out)
    if args.report:
        fit.report(args.report, **design)
    return Output("\n\n".join(parts), values, about.status).with_files(args.out, args.report)
