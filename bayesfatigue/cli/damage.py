"""Give the failure probability under a service load, from a saved fit."""

import argparse
import secrets
from typing import Any

import xarray as xr

from bayesfatigue._format import damage_table, number
from bayesfatigue.cli import load_file, options
from bayesfatigue.cli.inspect import noted
from bayesfatigue.cli.output import Output, probability_summary, status_of, table, value_summary
from bayesfatigue.damage.assessment import RULES
from bayesfatigue.damage.result import Damage
from bayesfatigue.errors import InputError
from bayesfatigue.inference.fit import Fit
from bayesfatigue.inference.loading import load_as


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("fit", metavar="F.nc", help="a fit saved by `fit --out`")
    parser.add_argument("load", metavar="LOAD", help="blocks, a rainflow table, a history or a PSD")
    parser.add_argument("--rule", choices=RULES, default="recursion", help="(default: recursion)")
    parser.add_argument("--repeat", metavar="K", type=float, default=1, help="apply it K times")
    parser.add_argument(
        "--critical", metavar="D", type=float, help="the sum at failure (default: 1)"
    )
    parser.add_argument("--exact", action="store_true", help="never condense a long load")
    parser.add_argument("--target", metavar="P", type=float, help="also give the repeats to P")
    options.add_size(parser)
    parser.add_argument("--export", metavar="F", help="write the table as .csv or .xlsx")
    options.add_reading(parser, (*options.BLOCKS, "load_column", *options.PSD, *options.FILE))
    parser.add_argument("--report", metavar="F.html", help="write a report with this load")
    psd = parser.add_argument_group("a PSD")
    psd.add_argument("--duration", metavar="T", type=float, help="of one repeat, in seconds")
    psd.add_argument("--mean", metavar="S", type=float, help="the mean stress (default: 0)")
    psd.add_argument("--seed", metavar="N", type=int, help="makes the result repeatable")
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
        "monte_carlo_error": damage.monte_carlo_error,
        "rule": damage.rule,
        "extrapolated": damage.extrapolated,
        "blocks": summary.reset_index().to_dict("records"),
    }
    lines = [
        f"Failure probability along the load, by the rule {damage.rule}",
        table(damage_table(summary)),
        f"\nFailure probability at the end: {text}",
    ]
    if damage.monte_carlo_error:
        lines.append(f"Its Monte Carlo error: {number(damage.monte_carlo_error, 2)}")
    if damage.rule != "recursion":
        values["damage_sum"], text = value_summary(damage._final_sum)
        lines.append(f"Miner's sum on the median curve: {text}")
    if used:
        last = damage.conditional_probability.isel(block=-1)
        values["conditional_probability"], text = probability_summary(last)
        lines.append(f"For a part known to be intact at the start: {text}")
    return Output("\n".join(lines), values)


def run(args: argparse.Namespace) -> Output:
    options.check_outputs(
        [args.fit, args.load, args.earlier_load or args.load], [args.report, args.export]
    )
    fit = load_as(Fit, args.fit)
    if args.size is not None and args.report:
        raise InputError("A report is for the fit's own size. Drop --size, or drop --report.")
    part = options.sized(fit, args)
    service = load_file.service_load(args)
    notes, heads = list(service.notes), [noted(f"{args.load}:", service.notes)]
    seed = secrets.randbits(31) if args.seed is None else args.seed
    past: dict[str, Any] = {"initial_probability": args.initial_probability}
    if args.earlier_load:
        past["earlier_load"] = earlier = load_file.earlier_load(args)
        notes += [f"Earlier load: {note}" for note in earlier.notes]
        heads.append(noted(f"{args.earlier_load}, the earlier load:", earlier.notes))
    if args.target is not None and args.rule != "recursion":
        raise InputError("--target follows the recursion. Drop it, or drop --rule.")
    chosen = {name: getattr(args, name) for name in ("rule", "repeat", "critical", "exact")}
    damage = part.damage(service, **chosen, **past, seed=seed)
    output = described(damage, used=bool(args.earlier_load or args.initial_probability))
    text, values = "\n".join([*heads, "", output.text]), {**output.values, "notes": notes}
    if args.duration is not None:
        values["seed"] = seed
        text += f"\nSimulated with seed {seed}"
    if args.target is not None:
        repeats = part.repeats_to_failure(service, args.target, **past, seed=seed)
        # The realizations of a random load are pooled with the draws.
        values["repeats"], words = value_summary(xr.DataArray(repeats.values.ravel(), dims="draw"))
        text += f"\nRepeats to a failure probability of {args.target:g}: {words}"
    if args.export:
        damage.export(args.export)
        text += f"\nWrote {args.export}"
    if args.report:
        fit.report(args.report, load=damage)
        text += f"\nWrote {args.report}"
    return Output(text, values, status_of(fit))
