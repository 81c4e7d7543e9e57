"""Give the failure probability under a service load, from a saved fit."""

import argparse

from bayesfatigue._format import damage_table
from bayesfatigue.cli import options
from bayesfatigue.cli.output import Output, probability_summary, status_of, table
from bayesfatigue.damage.result import Damage
from bayesfatigue.inference.fit import load
from bayesfatigue.loads.blocks import read_blocks


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("fit", metavar="F.nc", help="a fit saved by `fit --out`")
    parser.add_argument("load", metavar="LOAD", help="a table of blocks: stress, cycles")
    parser.add_argument("--rule", choices=["recursion"], default="recursion")
    parser.add_argument("--repeat", metavar="K", type=float, default=1, help="apply it K times")
    parser.add_argument("--report", metavar="F.html", help="write a report with this load")
    used = parser.add_argument_group("a used part")
    used.add_argument("--earlier-load", metavar="LOAD", help="what it has borne already")
    used.add_argument(
        "--initial-probability", metavar="P", type=float, help="its failure probability so far"
    )


def described(damage: Damage, used: bool = False) -> Output:
    summary = damage.summary()
    final, text = probability_summary(damage.final_probability)
    values = {
        "failure_probability": final,
        "extrapolated": damage.extrapolated,
        "blocks": summary.reset_index().to_dict("records"),
    }
    lines = [
        "Failure probability by the end of a block",
        table(damage_table(summary)),
        f"\nFailure probability at the end: {text}",
    ]
    if used:
        last = damage.conditional_probability.isel(block=-1)
        values["conditional_probability"], text = probability_summary(last)
        lines.append(f"For a part known to be intact at the start: {text}")
    return Output("\n".join(lines), values)


def run(args: argparse.Namespace) -> Output:
    options.check_outputs([args.fit, args.load, args.earlier_load or args.load], [args.report])
    fit = load(args.fit)
    damage = fit.damage(
        read_blocks(args.load),
        repeat=args.repeat,
        earlier_load=read_blocks(args.earlier_load) if args.earlier_load else None,
        initial_probability=args.initial_probability,
    )
    if args.report:
        fit.report(args.report, load=damage)
    output = described(damage, used=bool(args.earlier_load or args.initial_probability))
    written = f"\nWrote {args.report}" if args.report else ""
    return Output(output.text + written, output.values, status_of(fit))
