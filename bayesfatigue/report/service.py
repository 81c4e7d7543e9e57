"""What a report says of the service load."""

import warnings
from typing import Any

import pandas as pd
import scipy

from bayesfatigue.damage import RULES
from bayesfatigue.damage.course import Course
from bayesfatigue.damage.integration.predictive import warn_of_error
from bayesfatigue.damage.notes import cautions
from bayesfatigue.damage.simulation.effort import TOLERANCE
from bayesfatigue.errors import FatigueWarning
from bayesfatigue.fields.base import IndexField
from bayesfatigue.report import cycle_shares, service_plots
from bayesfatigue.report.page import Picture, Section
from bayesfatigue.support.draws import floats, probability_text, summarise
from bayesfatigue.support.text import (
    bound,
    damage_table,
    exact,
    number,
    with_error,
    zero_notes,
)

_SOURCES = {
    "scatter": "the specimens' scatter",
    "load": "the load's randomness",
    "scale": "its uncertain scale",
    "critical": "the critical sum",
    "bias": "the load's bias",
    "data": "what the tests leave open",
}


def index_text(probability: float, error: float) -> str:
    index, lower = map(float, -scipy.special.ndtri([probability, min(probability + error, 1)]))
    if not (error and 0 <= index - lower < 10):
        return number(index)
    doubt = max(index - lower, 0.01)
    return f"{index:.{1 if doubt > 0.095 else 2}f} ± {number(doubt, 1)}"


def sources_text(course: Course) -> str:
    """The variance shares. The choice of model is stated elsewhere, and in other terms."""
    shares = course.variance_shares()
    shares["data"] += shares.pop("model", 0)
    names = _SOURCES | ({"critical": "the damage rule's error"} if course.case.rule_error else {})
    parts = [f"{text} {shares[k]:.0%}" for k, text in names.items() if shares.get(k, 0) >= 0.005]
    return f"Whether one part fails depends on: {', '.join(parts)}." * bool(parts)


def verdict(course: Course) -> tuple[list[str], list[str]]:
    """The findings, with all that they assume, and the cautions."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FatigueWarning)
        warn_of_error(course.end)
        end = course.judged_end
    text = probability_text(course.final_probability, *end)
    findings = [
        f"By the end of the service load, one part has the {text}. The reliability index is "
        f"{index_text(*end)}."
    ]
    doubts = [*(str(own.message) for own in caught), *zero_notes(course.final_probability)]
    share = course.review.shares
    if share.extrapolated >= 0.005:
        doubts.append(f"{share.words} There the result rests on the models' forms and the priors.")
    if course.review.off_series:
        doubts.append("The service load has other mean stresses than the tests, and no correction.")
    if course.priors and not course.priors[0]:
        doubts.append(course.priors[1])
    said = [*doubts, *zero_notes(0.0)]
    findings[0] += f" That is by the rule “{course.review.rule}”, and as follows."
    return findings + [n for n in course.notes if not any(n in own for own in said)], doubts


def service_load(course: Course) -> Section:
    summary, loading = course.summary(), course.loading
    cycles_so_far = summary["cycles"].iloc[-1]
    repeated = f", in {exact(course.repeat)} repeats" if course.repeat != 1 else ""
    text = (
        f"The load ({type(loading.load).__name__}) has {exact(round(cycles_so_far, 1))}"
        f" cycles{repeated}. The table gives the probability of failure along it, by the rule "
        f"“{course.review.rule}”. The mean is the probability for one part, with scatter and "
        "uncertainty pooled, and ± is its Monte Carlo error. 5% and 95% show how well the tests "
        "determine it."
    )
    if loading.random:
        text += f" The load is random, and was simulated from seed {loading.seed}."
        if course.simulation.share > TOLERANCE:
            text += f" Its error is above the tolerance of {TOLERANCE:.0%}, so allow for it."
    if loading.past.used:
        text += " The part is used: the probabilities include its earlier damage."
    caption = "Which cycles matter: their shares of the damage, for the parts that fail."
    cycles = Picture.of(lambda ax: cycle_shares.plot(course, ax), caption)
    after = " ".join([sources_text(course), *(course.priors[1:] if course.priors else ())])
    parts = [text, damage_table(summary), " ".join(course.notes), after, *_rules(course)]
    return Section("Service load", [*parts, *_small_cycles(course), cycles])


def _final_table(courses: list[Course]) -> dict[str, list[str]]:
    ends = [floats(summarise(own.final_probability)) for own in courses]
    headings = {"median": "median", "lower": "5%", "upper": "95%"}
    table = {"mean": [with_error(*own.end.only) for own in courses]}
    return table | {text: [bound(end[key]) for end in ends] for key, text in headings.items()}


def _small_cycles(course: Course) -> list[Any]:
    if not course.varies:
        return []
    text = (
        "A cycle below the endurance limit does no harm alone, but it does once larger ones have "
        "damaged the part. “none” ignores that, “haibach” continues the curve with the slope "
        "2k - 1, and “elementary” with its own slope k. This report's figures are by "
        f"“{course.case.below_limit}”."
    )
    found = course.by_below_limit
    table = pd.DataFrame({"Small cycles": list(found), **_final_table(list(found.values()))})
    zeros = zero_notes(found["none"].final_probability)
    return [text, table, *(note for note in zeros if note not in course.notes)]


def _rules(course: Course) -> list[Any]:
    """The rules side by side. A start given as a state, not a load, suits only the recursion."""
    past = course.loading.past
    indexed = any(isinstance(own.field, IndexField) for _, own in course.loading.sample)
    if not (indexed and (past.earlier or not past.used)):
        return [_picture({course.review.rule: course})]
    results = {rule: course.by_rule(rule) for rule in RULES}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FatigueWarning)
        cautions.of_taylor(results["taylor"].loading, course.repeat)
    total = {key: number(value) for key, value in floats(summarise(course.final_sum)).items()}
    text = (
        "The rules side by side at the end of the load, under the same assumptions. The recursion "
        "respects the order of the cycles, Miner's rule ignores it, and Taylor's formulas "
        f"approximate Miner's rule. Miner's sum on the median curve is {total['median']} (90% "
        f"interval {total['lower']} to {total['upper']})."
    )
    table = pd.DataFrame({"Rule": RULES, **_final_table(list(results.values()))})
    drawn = {course.case.rule: course} if course.case.parts_differ else results
    return [text, table, *(str(warning.message) for warning in caught), _picture(drawn)]


def _picture(courses: dict[str, Course]) -> Picture:
    return Picture.of(
        lambda ax: [service_plots.damage(own, rule, ax) for rule, own in courses.items()],
        "The failure probability along the load.",
    )
