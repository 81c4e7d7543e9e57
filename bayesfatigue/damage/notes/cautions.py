"""The warnings and notes that say how far off a figure for a load may be."""

import math
from dataclasses import replace

import numpy as np

from bayesfatigue.damage.integration.risk import Risk, Steps
from bayesfatigue.damage.load.loading import Loading
from bayesfatigue.damage.notes.shares import Shares
from bayesfatigue.damage.rules import Taylor, rule_for
from bayesfatigue.damage.simulation.effort import TOLERANCE
from bayesfatigue.damage.simulation.realizations import Simulation
from bayesfatigue.damage.spectrum import Spectrum
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import warn
from bayesfatigue.fields.mixture import MixedField
from bayesfatigue.fields.percentile import PercentileField
from bayesfatigue.fields.scatter import log_hazard_of
from bayesfatigue.loads.random import RandomBlocks
from bayesfatigue.support.text import load_text, number

_LARGEST_BIAS = 0.1
_LARGEST_EXCESS = 1.25
# The first-order coefficient of variation of D above which its expansion is not to be trusted. For
# lognormal lives it is then 6% too small, and the error grows quickly.
_LARGEST_VARIATION = 0.5
_QUICK_DRAWS, _SMALLEST_RISK = 300, 1e-9
_LONGER = "Give the GaussianLoad a longer duration, and repeat it less often."


def by_miner(loading: Loading) -> list[str]:
    """The models that follow Miner's rule in place of the one asked for."""
    fitted = loading.case.scope.field
    models = {fitted.options.get("curve", fitted.kind): fitted}
    if isinstance(fitted, MixedField):
        models = {name: own for name, own in fitted.members.items() if fitted.weights[name]}
    names = [name for name, own in models.items() if isinstance(own, PercentileField)]
    return names if loading.case.rule != "miner" else []


def rule_notes(loading: Loading) -> list[str]:
    if not (names := by_miner(loading)):
        return []
    *others, last = names
    models = f"models {', '.join(others)} and {last}" if others else f"model {last}"
    text = (
        f"The draws of the {models} have no damage index, so they follow Miner's rule on "
        "their own percentile curves."
    )
    if past := loading.past.load:
        text += (
            f" Their past is taken to be cycles at the highest tested stress, {load_text(past)}."
        )
    return [text]


def load_notes(loading: Loading, shares: Shares) -> list[str]:
    """What is assumed in matching the load to the tests."""
    case, found = loading.case, []
    if case.scope.field.prescribed:
        bare = not (shares.given.has_means or loading.load.info.measure)
        found += ["The load's stresses are taken as ranges."] * bare
        return found + ["The code's curve holds for any mean stress."] * (not case.correction)
    if not (shares.given.has_means or loading.load.info.measure):
        measure = f", as {case.tests.measure}s".replace("maximums", "maxima")
        found.append(
            f"The load's stresses are taken as the tests'{measure * bool(case.tests.measure)}."
        )
    if not (shares.converted.has_means or case.correction):
        found.append("The fit knows one stress per test, so the load's mean stress has no effect.")
    return found


def of_extrapolation(loading: Loading, shares: Shares, factor: float) -> None:
    cycles = shares.counts @ shares.outside / shares.counts.sum()
    weight = f" Such cycles are {100 * cycles:.3g}% of the load, and do "
    weight += f"{shares.extrapolated:.0%} of its damage."
    weight += f" That is at {factor:.3g} times the median scale, as in the parts that fail." * (
        factor != 1
    )
    loading.case.scope.warn(shares.converted, shares.outside, weight)


def of_taylor(loading: Loading, repeats: float) -> None:
    variations = [
        Taylor(own, loading.exposure(loading.typical(repeats), np.array([repeats]))).moments[1]
        for _, own in loading.sample.thinned(_QUICK_DRAWS)
        if rule_for(loading.case.rule, own.field) is Taylor
    ]
    if variations and (typical := np.median(np.vstack(variations))) > _LARGEST_VARIATION:
        warn(
            f"The damage sum's coefficient of variation is {typical:.2f}, and the Taylor "
            f"formulas hold only up to about {_LARGEST_VARIATION}. Use the rule miner, which "
            "needs no expansion."
        )


def _too_few(loading: Loading, figure: str, error: float, share: float, count: int) -> None:
    if share <= TOLERANCE:
        return
    times = (share / TOLERANCE) ** 2
    remedy = "Leave out realizations=, or raise it."
    if loading.adaptive:
        remedy = "Allow for that error, or average the results of several seeds."
        if share < 1:
            remedy += f" About {math.ceil(times):,} would do."
    elif share < 1:
        remedy += f" About {number(count * times, 2)} would do."
    warn(
        f"{figure} has a Monte Carlo error of {number(error, 2)} after {count:,} realizations, "
        f"which is above the tolerance of {TOLERANCE:.0%}. {remedy}"
    )


def with_small_cycles(loading: Loading, repeats: float) -> list[float] | None:
    """The probability without them and by Haibach's rule, quickly: by Miner's, on some draws."""
    spectrum = Spectrum.of(loading.typical(repeats), np.array([repeats]), loading.past.earlier)
    if not spectrum.load.varies:
        return None
    case, found = loading.case.thinned(_QUICK_DRAWS), list[float]()
    rule = "miner" if case.rule == "recursion" else case.rule
    for small in ("none", "haibach"):
        own = Loading(replace(case, rule=rule, below_limit=small), loading.load, seed=loading.seed)
        exposure = replace(own.mixed(spectrum), past=loading.past)
        found.append(Risk(own.case, own.sample, exposure, Steps(0.5, 0.5)).at().probability.mean())
    return found


def small_cycles_matter(consequence: str) -> None:
    warn(
        "Here a cycle below the endurance limit does no harm, even to a damaged part. In real "
        f"spectra it does. By Haibach's rule {consequence}. Choose with "
        'below_limit="haibach" or "none" (--below-limit).'
    )


def haibach_doubles(loading: Loading, repeats: float, probability: float) -> bool:
    found = None if probability > 0.5 else with_small_cycles(loading, repeats)
    return found is not None and found[1] - found[0] > max(probability, _SMALLEST_RISK)


def of_small_cycles_in_repeats(loading: Loading, repeats: float) -> None:
    if both := with_small_cycles(loading, repeats):
        without, haibach = log_hazard_of(np.clip(both, 1e-9, 1 - 1e-9))
        if haibach > without + np.log(2):
            small_cycles_matter("far more parts would have failed after these repeats")


def of_simulation(loading: Loading, found: Simulation, repeat: float) -> None:
    what = "rise in the failure probability" if loading.past.used else "failure probability"
    figure = f"The {what}, {number(found.added, 2)},"
    _too_few(loading, figure, found.error, found.share, found.count)
    if loading.pool or repeat <= 1:
        return
    # Histories that all differ average their sums, where repeats of one average the probabilities.
    added, sums = np.array(found.rises)[:, -1], np.array(found.sums)
    nearest = np.argsort(abs(sums - sums.mean()))[: max(math.isqrt(len(sums)) // 2, 1)]
    fresh = added[nearest].mean() + (found.added - added[nearest].mean()) / repeat
    if abs(fresh - found.added) > max(_LARGEST_BIAS * found.added, found.error):
        warn(
            f"{figure} is for one history applied {repeat:,.10g} times. A load that does not "
            f"repeat itself would give roughly {number(fresh, 2)}. {_LONGER}"
        )


def of_repeats(loading: Loading, share: float, draw: int, found: Floats, error: float) -> None:
    """`found` holds the realizations of the median draw."""
    mean = float(found.mean())
    figure = f"The mean of the repeats, {number(mean)},"
    if 0 < mean < np.inf:
        _too_few(loading, figure, error, error / mean, len(found))
    if not loading.pool:
        # Histories that all differ average their damage per repeat.
        fresh = 1 / np.mean(1 / found) if found.all() and np.isfinite(found).any() else mean
        if mean > max((1 + _LARGEST_BIAS) * fresh, 1):
            warn(
                f"{figure} is for one history applied again and again. A load that does not "
                f"repeat itself would give roughly {number(fresh, 2)}. {_LONGER}"
            )
    elif 0 < mean < 1e15:
        by = math.floor(mean) if mean > 1 and isinstance(loading.load, RandomBlocks) else mean
        one = loading.sample.part(np.array([draw]))
        pooled = Simulation(loading.adapting(), one, Steps(), by, np.array([float(by)])).run()
        failed = (pooled.average.conditional / pooled.average.weight).item()
        if failed - 2 * pooled.error > _LARGEST_EXCESS * share:
            warn(
                f"{figure} is too long for parts that each meet a load of their own: the share "
                f"{number(failed, 2)} of them fails by then, not {share:g}. Their repeats are the "
                "`life` of service_life(load), which pools the realizations."
            )
