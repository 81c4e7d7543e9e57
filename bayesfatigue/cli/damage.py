"""Give the failure probability under a service load, from a saved fit."""

import argparse
from typing import Any

import xarray as xr

from bayesfatigue.cli import inputs, load_file, service
from bayesfatigue.cli.inspect import noted
from bayesfatigue.cli.output import Output
from bayesfatigue.cli.summaries import aligned, probability_summary, status_of, table, value_summary
from bayesfatigue.damage.assessment import chosen_seed
from bayesfatigue.errors import InputError, warn
from bayesfatigue.models.saved import load_as
from bayesfatigue.results.damage import Damage, course_of
from bayesfatigue.results.fit import Fit
from bayesfatigue.results.predictor import Predictor
from bayesfatigue.support.text import damage_table, number, shares_text, zero_notes


def described(damage: Damage, used: bool = False) -> Output:
    summary = damage.summary()
    final, text = probability_summary(damage.final_probability)
    values = {
        "failure_probability": final,
        "reliability_index": damage.reliability_index,
        "variance_shares": (shares := damage.variance_shares()),
        "below_limit": course_of(damage).job.setting.below_limit,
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
        f"Reliability index: {number(damage.reliability_index)}",
    ]
    if not final["mean"]:
        warn(zero_notes(0.0)[0])
    if damage.monte_carlo_error:
        lines.append(f"Its Monte Carlo error: {number(damage.monte_carlo_error, 2)}")
    if share := shares.get("model"):
        values["model_share"] = share / (share + shares["data"])
        lines.append(f"Of the doubt about it, {values['model_share']:.0%} is the choice of model.")
    if "scale" in shares:
        lines.append(f"Of the doubt whether one part fails: {shares_text(shares)}.")
    if damage.rule != "recursion":
        values["damage_sum"], text = value_summary(course_of(damage).final_sum)
        lines.append(f"Miner's sum on the median curve: {text}")
    if used:
        last = damage.conditional_probability.isel(block=-1)
        values["conditional_probability"], text = probability_summary(last)
        lines.append(f"For a part known to be intact at the start: {text}")
    return Output("\n".join([*lines, *damage.notes]), values)


def by_small_cycles(damage: Damage) -> Output:
    """The final probability by each rule for the cycles below the endurance limit."""
    found = {k: probability_summary(v) for k, v in course_of(damage).by_below_limit.items()}
    rows = aligned({f"  {rule}": words for rule, (_, words) in found.items()})
    values = {"by_below_limit": {rule: summary for rule, (summary, _) in found.items()}}
    return Output(f"By each rule for the cycles below the endurance limit:\n{rows}", values)


def allowable(part: Predictor, load: Any, target: float, **options: Any) -> Output:
    factor = part.allowable_scale(load, target, **options)
    text = f"The failure probability is {target:g} at {number(factor)} times this load."
    return Output(text, {"allowable_scale": factor})


def run(args: argparse.Namespace) -> Output:
    inputs.check_outputs(
        [args.fit, args.load, args.earlier_load or args.load], [args.report, args.export]
    )
    fit, setting = load_as(Fit, args.fit), service.setting(args)
    if args.size is not None and args.report:
        raise InputError("A report is for the fit's own size. Drop --size, or drop --report.")
    part = inputs.sized(fit, args)
    load = load_file.service_load(args)
    notes, heads = list(load.notes), [noted(f"{args.load}:", load.notes)]
    seed = chosen_seed(args.seed)
    past: dict[str, Any] = {"initial_probability": args.initial_probability}
    if args.earlier_load:
        past["earlier_load"] = earlier = load_file.earlier_load(args)
        notes += [f"Earlier load: {note}" for note in earlier.notes]
        heads.append(noted(f"{args.earlier_load}, the earlier load:", earlier.notes))
    if args.target is not None and args.rule != "recursion":
        raise InputError("--target follows the recursion. Drop it, or drop --rule.")
    if args.target is not None and args.scale_scatter is not None:
        raise InputError("--target takes a fixed scale. Drop it, or use --allowable in its place.")
    if args.allowable is not None and args.initial_probability:
        raise InputError("--allowable scales the past too. Give that as --earlier-load.")
    chosen = {name: getattr(args, name) for name in ("rule", "repeat", "critical", "exact")}
    damage = part.damage(load, **chosen, **setting, **past, seed=seed)
    output = described(damage, used=bool(args.earlier_load or args.initial_probability))
    text, values = "\n".join([*heads, "", output.text]), {**output.values, "notes": notes}
    if args.duration is not None:
        values["seed"] = seed
        text += f"\nSimulated with seed {seed}"
    if args.target is not None:
        repeats = part.repeats_to_failure(load, args.target, **setting, **past, seed=seed)
        # The realizations of a random load are pooled with the draws.
        values["repeats"], words = value_summary(xr.DataArray(repeats.values.ravel(), dims="draw"))
        text += f"\nRepeats to a failure probability of {args.target:g}: {words}"
    if args.allowable is not None:
        del past["initial_probability"]
        more = allowable(part, load, args.allowable, **chosen, **setting, **past, seed=seed)
        text, values = f"{text}\n{more.text}", values | more.values
    if args.export:
        damage.export(args.export)
        text += f"\nWrote {args.export}"
    if args.report:
        fit.report(args.report, load=damage)
        text += f"\nWrote {args.report}"
    return Output(text, values, status_of(fit))
