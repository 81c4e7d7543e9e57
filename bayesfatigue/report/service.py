"""The section of a report on the service load."""

import warnings
from typing import Any

import pandas as pd
import xarray as xr

from bayesfatigue.damage import RULES
from bayesfatigue.damage.course import Course
from bayesfatigue.damage.effort import NEGLIGIBLE, TOLERANCE
from bayesfatigue.errors import FatigueWarning
from bayesfatigue.fields.base import IndexField
from bayesfatigue.report import cycle_shares, plots
from bayesfatigue.report.page import Picture, Section
from bayesfatigue.support.draws import summarise, summarise_probability
from bayesfatigue.support.text import damage_table, exact, number, probability, zero_notes


def service_load(course: Course) -> Section:
    summary, job = course.summary(), course.job
    repeated = f", in {exact(course.repeat)} repeats" if course.repeat > 1 else ""
    text = (
        f"The load ({type(job.load).__name__}) has {exact(round(summary['cycles'].iloc[-1], 1))} "
        f"cycles{repeated}. The table gives the probability of failure along it, by the rule "
        f"“{course.rule}”. The mean is the probability for one part, with scatter and uncertainty "
        "pooled; 5% and 95% show how well the tests determine it."
    )
    if job.random:
        error = course.simulation.error
        text += (
            f" The load is random, and was simulated from seed {job.seed}. The final mean has a "
            f"Monte Carlo standard error of {number(error, 2)}."
        )
        if error > max(TOLERANCE * summary["mean"].iloc[-1], NEGLIGIBLE):
            text += f" That is above the tolerance of {TOLERANCE:.0%}, so allow for it."
    if job.start.used:
        text += " The part is used: the probabilities include its earlier damage."
    if "stress" in job.scope.field.load_names and not job.setting.correction:
        text += " The fit knows one stress per test, so the load's mean stress has no effect."
    shares = course.variance_shares()
    if any(shares.values()):
        text += (
            f" Of the doubt whether one part fails, {shares['scatter']:.1%} is the specimens' "
            f"scatter, {shares['load']:.1%} the load's randomness and {shares['data']:.1%} the "
            "limited number of tests."
        )
        others = {"scale": "the load's uncertain scale", "model": "the choice of model"}
        text += "".join(f" Another {shares[k]:.1%} is {others[k]}." for k in others if k in shares)
    caption = "Which cycles matter: their shares of the damage, for the parts that fail."
    cycles = Picture.of(lambda ax: cycle_shares.plot(course, ax), caption)
    parts = [text, *course.notes, damage_table(summary), *_rules(course)]
    return Section("Service load", [*parts, *_small_cycles(course), cycles])


def _final_table(draws: list[xr.DataArray]) -> dict[str, list[str]]:
    headings = {"mean": "mean", "median": "median", "lower": "5%", "upper": "95%"}
    ends = list(map(summarise_probability, draws))
    return {text: [probability(float(end[key])) for end in ends] for key, text in headings.items()}


def _small_cycles(course: Course) -> list[Any]:
    if not course.varies:
        return []
    text = (
        "A cycle below the endurance limit does no harm alone, but it does once larger ones have "
        "damaged the part. “none” ignores that, “haibach” continues the curve with the slope "
        "2k - 1, and “elementary” with its own slope k. This report's figures are by "
        f"“{course.job.setting.below_limit}”."
    )
    found = course.by_below_limit
    table = pd.DataFrame({"Small cycles": list(found), **_final_table(list(found.values()))})
    return [text, table, *zero_notes(found["none"]) * (not zero_notes(course.final_probability))]


def _rules(course: Course) -> list[Any]:
    """The rules side by side. A start given as a state, not a load, suits only the recursion."""
    start = course.job.start
    indexed = any(isinstance(own, IndexField) for _, own in course.job.field.split())
    comparable = indexed and (start.earlier or not start.used)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FatigueWarning)
        results = [course.by_rule(rule) for rule in (RULES if comparable else [course.job.rule])]
        caption = "The failure probability along the load."
        picture = Picture.of(lambda ax: [plots.damage(result, ax) for result in results], caption)
    if not comparable:
        return [picture]
    table = _final_table([result.final_probability for result in results])
    if any(errors := [result.simulation.error for result in results]):
        table["Monte Carlo error"] = [number(error, 2) for error in errors]
    total = {key: number(float(v)) for key, v in summarise(course.final_sum).items()}
    text = (
        "The rules side by side, at the end of the load. The recursion respects the order of the "
        "cycles, Miner's rule ignores it, and Taylor's formulas approximate Miner's rule. Miner's "
        f"sum on the median curve is {total['median']} (90% interval {total['lower']} to "
        f"{total['upper']})."
    )
    cautions = [str(warning.message) for warning in caught]
    return [text, pd.DataFrame({"Rule": RULES, **table}), *cautions, picture]
