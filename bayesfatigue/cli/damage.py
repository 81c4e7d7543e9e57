"""Give the failure probability under a service load, from a saved fit."""

import argparse
import secrets
from typing import Any

import xarray as xr

from bayesfatigue.cli import inputs, load_file
from bayesfatigue.cli.inspect import noted
from bayesfatigue.cli.output import Output
from bayesfatigue.cli.summaries import probability_summary, status_of, table, value_summary
from bayesfatigue.errors import InputError
from bayesfatigue.models.saved import load_as
from bayesfatigue.results.damage import Damage, course_of
from bayesfatigue.results.fit import Fit
from bayesfatigue.support.text import damage_table, number


def described(damage: Damage, used: bool = False) -> Output:
    summary = damage.summary()
    final, text = probability_summary(damage.final_probability)
    values = {
        "failure_probability": final,
        "monte_carlo_error": damage.monte_carlo_error,
        "rule": damage.rule,
        "rule_notes": damage.notes,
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
    if share := (shares := damage.variance_shares()).get("model"):
        values["model_share"] = share / (share + shares["data"])
        lines.append(f"Of the doubt about it, {values['model_share']:.0%} is the choice of model.")
    if damage.rule != "recursion":
        values["damage_sum"], text = value_summary(course_of(damage).final_sum)
        lines.append(f"Miner's sum on the median curve: {text}")
    if used:
        last = damage.conditional_probability.isel(block=-1)
        values["conditional_probability"], text = probability_summary(last)
        lines.append(f"For a part known to be intact at the start: {text}")
    return Output("\n".join([*lines, *damage.notes]), values)


def run(args: argparse.Namespace) -> Output:
    inputs.check_outputs(
        [args.fit, args.load, args.earlier_load or args.load], [args.report, args.export]
    )
    fit = load_as(Fit, args.fit)
    if args.size is not None and args.report:
        raise InputError("A report is for the fit's own size. Drop --size, or drop --report.")
    part = inputs.sized(fit, args)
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
