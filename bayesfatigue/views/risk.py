"""The failure probability under a load, and all that it assumes."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bayesfatigue.damage.assumptions.case import Case
from bayesfatigue.damage.integration.inverse import Estimated
from bayesfatigue.damage.notes.cautions import rule_notes
from bayesfatigue.damage.notes.review import EVIDENCE
from bayesfatigue.errors import ExtrapolationWarning, warn
from bayesfatigue.fields.mixture import MixedField, model_share
from bayesfatigue.report.service import index_text, sources_text
from bayesfatigue.results.damage import Damage, course_of
from bayesfatigue.support.text import damage_table, error_text, rounded, zero_notes
from bayesfatigue.views.output import Output
from bayesfatigue.views.summaries import aligned, probability_summary, table, value_summary

_NOTABLE = 1.5  # the factor between the rules for small cycles


def _critical(case: Case) -> dict[str, float]:
    own, error = case.critical, case.rule_error
    moments = error.moments if error else (own.median, 0.0)
    if own.uncertain and not error:
        moments = round(own.law.mean(), 12), round(own.law.std(), 12)
    return {"critical": moments[0], "critical_sd": moments[1], "critical_learned": bool(error)}


def described(damage: Damage) -> Output:
    course, summary = course_of(damage), damage.summary()
    final, text = probability_summary(damage.final_probability, course.judged_end)
    values: dict[str, Any] = {
        "failure_probability": final,
        "reliability_index": damage.reliability_index,
        "variance_shares": damage.variance_shares(),
        "below_limit": course.case.below_limit,
        **_critical(course.case),
        "monte_carlo_error": damage.monte_carlo_error,
        "rule": damage.rule,
        "rule_notes": damage.notes,
        "extrapolated": damage.extrapolated,
        "extrapolated_share": course.review.shares.extrapolated,
        "blocks": summary.reset_index().to_dict("records"),
    }
    lines = [
        f"Failure probability at the end: {text}",
        f"Reliability index: {index_text(*course.judged_end)}",
    ]
    if not final["mean"]:
        warn(zero_notes(0.0)[0])
    if course.loading.past.used:
        last, found = damage.conditional_probability.isel(block=-1), course.conditional_end
        values["conditional_probability"], text = probability_summary(last, found.only)
        lines.append(f"For a part known to be intact at the start: {text}")
    if damage.rule != "recursion":
        values["damage_sum"], text = value_summary(course.final_sum)
        lines.append(f"Miner's sum on the median curve: {text}")
    if isinstance(course.field, MixedField) and values["variance_shares"]["model"]:
        values["model_share"] = model_share(course.field, damage.final_probability).item()
        lines.append(f"Model doubt: {values['model_share']:.0%}")
    if course.case.parts_differ or course.case.bias.uncertain:
        lines.append(sources_text(course))
    priors = course.priors[1:] if course.priors and not course.priors[0] else ()
    # In brief, only the notes that bear on the figures shown: no 0 is among them without the table.
    zeros = zero_notes(damage.final_probability)
    brief = [*lines, *course.review.notes(every=False)[len(rule_notes(course.loading)) :]]
    brief += [*[EVIDENCE] * (EVIDENCE in damage.notes), *zeros, *priors]
    lines += ["\n  ".join([f"By the rule {damage.rule}:", *damage.notes, *priors]), ""]
    lines += ["Along the load (± is the Monte Carlo error):", table(damage_table(summary))]
    return Output("\n".join(lines), values, brief="\n".join(brief))


def by_small_cycles(damage: Damage) -> Output:
    """The final probability by each rule for the cycles below the endurance limit."""
    found = {
        rule: probability_summary(own.final_probability, own.end.only)
        for rule, own in course_of(damage).by_below_limit.items()
    }
    rows = aligned({f"  {rule}": words for rule, (_, words) in found.items()})
    values = {"by_below_limit": {rule: summary for rule, (summary, _) in found.items()}}
    output = Output(f"By each rule for the cycles below the endurance limit:\n{rows}", values)
    means = [summary["mean"] for summary, _ in found.values()]
    return output if max(means) > _NOTABLE * min(means) else output.detail()


@contextmanager
def without_repeating(damage: Damage) -> Iterator[None]:
    """For further questions about its load, of whose extrapolation one warning is enough."""
    with warnings.catch_warnings():
        if damage.extrapolated:
            warnings.simplefilter("ignore", ExtrapolationWarning)
        yield


def allowable(factor: Estimated, target: float) -> Output:
    error = factor.monte_carlo_error
    times = rounded(factor, error) + error_text(factor, error)
    values = {"allowable_scale": factor, "allowable_scale_error": error}
    return Output(f"The failure probability is {target:g} at {times} times this load.", values)
