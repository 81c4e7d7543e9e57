"""The warnings that say how far off a figure for a load may be."""

import math
from dataclasses import replace

import numpy as np

from bayesfatigue.damage.assessment import Assessment
from bayesfatigue.damage.conversion import varies
from bayesfatigue.damage.effort import TOLERANCE
from bayesfatigue.damage.miner import Spectrum
from bayesfatigue.damage.simulation import Simulation
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import warn
from bayesfatigue.fields.scatter import log_hazard_of
from bayesfatigue.loads.random import RandomBlocks
from bayesfatigue.support.text import number

_NOTABLE_RISK = 0.01
_LARGEST_BIAS = 0.1
_LARGEST_EXCESS = 1.25
_QUICK_DRAWS, _SMALLEST_RISK = 300, 1e-9
_LONGER = "Give the GaussianLoad a longer duration, and repeat it less often."


def _too_few(job: Assessment, figure: str, error: float, share: float, count: int) -> None:
    if share <= TOLERANCE:
        return
    times = (share / TOLERANCE) ** 2
    remedy = "Leave out realizations=, or raise it."
    if job.adaptive:
        remedy = "Allow for that error, or average the results of several seeds."
        if share < 1:
            remedy += f" About {math.ceil(times):,} would do."
    elif share < 1:
        remedy += f" About {number(count * times, 2)} would do."
    warn(
        f"{figure} has a Monte Carlo error of {number(error, 2)} after {count:,} realizations, "
        f"which is above the tolerance of {TOLERANCE:.0%}. {remedy}"
    )


def _with_small_cycles(job: Assessment, spectrum: Spectrum) -> list[float]:
    """The probability without them and by Haibach's rule, quickly: by Miner's, on some draws."""
    setting, found = job.setting.thinned(_QUICK_DRAWS), []
    for rule in ("none", "haibach"):
        field = replace(setting, below_limit=rule).field
        own = job.with_field(field.flattened(), np.full(field.template.size, -np.inf))
        quick = own.by_miner(spectrum)
        found.append(float(job.nodes.weights @ [quick(f).mean() for f in job.nodes.factors]))
    return found


def _small_cycles_matter(consequence: str) -> None:
    warn(
        "Here a cycle below the endurance limit does no harm, even to a damaged part. In real "
        f"spectra it does. By Haibach's rule {consequence}. Choose with "
        'below_limit="haibach" or "none" (--below-limit).'
    )


def of_small_cycles(job: Assessment, repeats: float, probability: float) -> None:
    """Warn if Haibach's rule would double the risk."""
    if probability > 0.5:
        return
    spectrum = job.spectrum(job.typical(repeats), np.array([float(repeats)]))
    if varies(spectrum.load):
        without, haibach = _with_small_cycles(job, spectrum)
        if haibach - without > max(probability, _SMALLEST_RISK):
            more = number(min(probability + haibach - without, 1), 2)
            now = number(probability, 2)
            _small_cycles_matter(f"the failure probability would be about {more}, not {now}")


def of_small_cycles_in_repeats(job: Assessment, found: Floats) -> None:
    """The same, at the repeats of the median draw."""
    repeats = float(np.clip(np.quantile(found, 0.5, method="lower"), 1, 1e12))
    spectrum = job.spectrum(job.typical(repeats), np.array([repeats]))
    if varies(spectrum.load):
        without, haibach = log_hazard_of(np.clip(_with_small_cycles(job, spectrum), 1e-9, 1 - 1e-9))
        if haibach > without + np.log(2):
            _small_cycles_matter("far more parts would have failed after these repeats")


def of_damage(job: Assessment, found: Simulation, repeat: int) -> None:
    job.announce(repeat, found.risk_by_row > _NOTABLE_RISK * found.added * found.average.weight)
    what = "rise in the failure probability" if job.start.used else "failure probability"
    figure = f"The {what}, {number(found.added)},"
    _too_few(job, figure, found.error, found.share, found.count)
    if job.pool or repeat == 1:
        return
    # Histories that all differ average their sums, where repeats of one average the probabilities.
    added, sums = np.array(found.rises)[:, -1], np.array(found.sums)
    nearest = np.argsort(abs(sums - sums.mean()))[: max(math.isqrt(len(sums)) // 2, 1)]
    fresh = added[nearest].mean() + (found.added - added[nearest].mean()) / repeat
    if abs(fresh - found.added) > max(_LARGEST_BIAS * found.added, found.error):
        warn(
            f"{figure} is for one history applied {repeat:,} times. A load that does not repeat "
            f"itself would give roughly {number(fresh, 2)}. {_LONGER}"
        )


def of_repeats(job: Assessment, probability: float, draw: int, found: Floats, error: float) -> None:
    """`found` holds the realizations of the median draw."""
    mean = float(found.mean())
    job.announce(min(mean, 1e15) or 1)
    figure = f"The mean of the repeats, {number(mean)},"
    if 0 < mean < np.inf:
        _too_few(job, figure, error, error / mean, len(found))
    if not job.pool:
        # Histories that all differ average their damage per repeat.
        fresh = 1 / np.mean(1 / found) if found.all() and np.isfinite(found).any() else mean
        if mean > max((1 + _LARGEST_BIAS) * fresh, 1):
            warn(
                f"{figure} is for one history applied again and again. A load that does not "
                f"repeat itself would give roughly {number(fresh, 2)}. {_LONGER}"
            )
    elif 0 < mean < 1e15:
        by = math.floor(mean) if mean > 1 and isinstance(job.load, RandomBlocks) else mean
        one = job.of_draws(slice(draw, draw + 1))
        one.adaptive = True
        pooled = Simulation(one, by, np.array([float(by)]), lambda _: None)
        failed = (pooled.average.conditional / pooled.average.weight).item()
        if failed - 2 * pooled.error > _LARGEST_EXCESS * probability:
            warn(
                f"{figure} is too long for parts that each meet a load of their own: the share "
                f"{number(failed, 2)} of them fails by then, not {probability:g}. Find their "
                "repeats with damage(load, repeat=...), which pools the realizations."
            )
