"""The cycles that a wandering crack has left."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import scipy

from bayesfatigue.data.cracks import CrackPaths
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import DataWarning, InputError, warn
from bayesfatigue.models.crack.present import Lognormals, Remaining
from bayesfatigue.models.crack.steps import Steps, chosen, growing, marks
from bayesfatigue.models.crack.wander_field import WanderField

# In deviations of ln of its cycles: when a part is rare, and when the fit does not describe it.
_RARE, _TOO_FAST, _TOO_SLOW = 2.33, -4.0, 6.0
_BLOCK, _SHRUNK, _FEWEST_SCORES = 8, 4.0, 3


@dataclass(frozen=True)
class Part:
    """What is known of one part: its readings of cycles and ln a, as far as they show growth."""

    field: WanderField
    """Flattened."""
    cycles: Floats
    x: Floats
    born: bool
    """Whether its age tells how long it took to the first of them."""
    least_noise: float = 0.0
    """Of its last reading, where that is near the target."""

    @classmethod
    def measured(cls, field: WanderField, cycles: Floats | None, x: Floats) -> Self:
        """A reading shorter than an earlier one is noise, so the longest counts as the present."""
        p = field.parameters
        if cycles is None:
            return cls(field, np.zeros(1), x.max(keepdims=True), False)
        order = np.argsort(cycles, kind="stable")
        cycles, x = cycles[order], np.append(x[order][:-1], x.max())
        kept = chosen(x, p["lowest"], p["highest"], 0.5)
        least = _least_growth(field)
        kept = kept[growing(cycles[kept], x[kept], least)]
        if cycles[kept[0]] > 0 and x[kept[0]] <= p["log_start"] + least and len(kept) > 1:
            kept = kept[1:]  # Its age at the next reading holds the same, with less noise.
        unseen = field.options["start"] == "unseen"
        born = x[kept[0]] > p["log_start"] + (0 if unseen else least)
        return cls(field, cycles[kept], x[kept], bool(born))

    def left(self, targets: Floats, read: bool = False) -> Lognormals:
        """The cycles from the last reading to each ln a that is far beyond the reading's noise."""
        return _last_steps(self.field, *self._paths(targets), read)

    def _paths(self, targets: Floats) -> tuple[list[tuple[Floats, Floats]], float | None]:
        later = np.append(self.cycles, self.cycles[-1] + 1)
        paths = [(later, np.append(self.x, target)) for target in targets]
        return paths, self.field.parameters["log_start"] if self.born else None

    def remaining(self, targets: Floats) -> Remaining:
        """The cycles until the true ln a is each target, however near that is."""
        noise = np.maximum(self.field.parameters["reading_noise"], self.least_noise)
        field = replace(self.field, parameters={**self.field.parameters, "reading_noise": noise})
        # The pace is that over a step in which it can show.
        ends = np.maximum(targets, self.x[-1] + 2 * np.median(noise))
        laws = [field.from_true_length(block) for block in _blocks(*self._paths(ends))]
        mean, sd, lag, power, excess, excess_sd = np.concatenate(laws, axis=-1)
        width = ends - self.x[-1]
        # A crack that is shorter than read has also been slower. That is taken as a power too.
        usual = (width + excess).clip(width / 2)
        steeper = (power + lag * usual).clip(power / 2)
        level = mean + lag * (usual - width) + power * np.log(usual / width)
        level -= steeper * np.log(usual)
        far = self.left(ends)
        distance = targets - self.x[-1] + excess
        return Remaining(far.mean, far.sd, level, steeper, sd, distance, excess_sd)


def largest_noise(field: WanderField, paths: CrackPaths) -> float:
    """An upper 95% bound on the noise of ln a, from how far each reading is from its neighbours.

    The fit's few steps per path can take noise for rough growth, which would be unsafe next to the
    critical length. This takes all readings, and all roughness for noise.
    """
    grid = np.log(np.geomspace(paths.crack_length.min(), paths.crack_length.max(), 200))
    mean, scores = field.mean_cycles(grid), []
    for _, path in paths.to_frame().query("cycles > 0").groupby("specimen"):
        path = path.sort_values("cycles").drop_duplicates("cycles")
        n, x = path["cycles"].to_numpy(), np.log(path["crack_length"].to_numpy())
        clock, rate = np.interp(x, grid, mean), np.interp(x, grid, np.gradient(mean, grid))
        share = (n[1:-1] - n[:-2]) / (n[2:] - n[:-2])
        miss = clock[1:-1] - (1 - share) * clock[:-2] - share * clock[2:]
        spread = rate[1:-1] ** 2 + ((1 - share) * rate[:-2]) ** 2 + (share * rate[2:]) ** 2
        scores += list(miss**2 / spread)
    freedom = len(scores) / 2  # Neighbouring scores share readings.
    if freedom < _FEWEST_SCORES:
        return 0.0
    return float(np.sqrt(np.mean(scores) * freedom / scipy.special.chdtri(freedom, 0.95)))


def _least_growth(field: WanderField) -> float:
    """In ln a. A shorter step is mostly noise."""
    p = field.parameters
    return float(3 * np.hypot(np.median(p["reading_noise"]), p["start_spread"]))


def _last_steps(
    field: WanderField, paths: list[tuple[Floats, Floats]], start: float | None, read: bool
) -> Lognormals:
    laws = [field.last_step(block, read) for block in _blocks(paths, start)]
    return Lognormals(*np.concatenate(laws, axis=-1))


def _blocks(paths: list[tuple[Floats, Floats]], start: float | None) -> Iterator[Steps]:
    slots = len(paths[0][0]) - 1 + (start is not None and paths[0][0][0] > 0)
    return (Steps.of(paths[i : i + _BLOCK], start, slots) for i in range(0, len(paths), _BLOCK))


def of_new_parts(field: WanderField, targets: Floats, read: bool = False) -> Lognormals:
    """The cycles from birth to each ln a. Lengths before the field's start take none."""
    start = field.parameters["log_start"]
    paths = [(np.ones(1), np.array([x])) for x in targets]
    found = _last_steps(field, paths, start, read)
    early = targets < start + (1e-9 if field.options["start"] == "read" else -1e-9)
    return Lognormals(np.where(early, -700.0, found.mean), np.where(early, 1e-3, found.sd))


def _refuse_shrinking(field: WanderField, cycles: Floats, x: Floats) -> None:
    """A field reading may be rougher than the laboratory's, so 2% is always allowed."""
    order = np.argsort(cycles, kind="stable")
    cycles, x = cycles[order], x[order]
    noise = np.quantile(field.parameters["reading_noise"], 0.9)
    lost = np.maximum.accumulate(x) - x
    if lost.max() > max(_SHRUNK * 2**0.5 * noise, 0.02):
        late = lost.argmax()
        early = x[:late].argmax()
        raise InputError(
            f"The crack shrinks from {np.exp(x[early]):g} at {cycles[early]:g} cycles to "
            f"{np.exp(x[late]):g} at {cycles[late]:g}, far beyond the noise of the specimens' "
            "readings. Check both, and their order. If unsure, give only the longer one, at its "
            "own cycles, and count the result from there."
        )


def check_likeness(field: WanderField, cycles: Floats, x: Floats) -> None:
    """A crack far ahead of the specimens' would be drawn back to them, on the unsafe side."""
    _refuse_shrinking(field, cycles, x)
    part, p = Part.measured(field, cycles, x), field.parameters
    age, now, cases = part.cycles[-1], part.x[-1], []
    if age > 0 and cycles.min() > 0:
        floor = p["log_start"] + max(_least_growth(field), (p["highest"] - p["lowest"]) / 20)
        cases.append((of_new_parts(field, np.array([max(now, floor)]), True), age, now < floor))
    for i in {0, len(part.x) - 2} if len(part.x) > 1 else ():
        since = Part(field, np.zeros(1), part.x[i : i + 1], False).left(part.x[-1:], True)
        cases.append((since, age - part.cycles[i], False))
    scores = [
        max(np.median((np.log(taken) - law.mean) / law.sd), 0 if clipped else -np.inf)
        for law, taken, clipped in cases
    ]
    fastest, slowest = min(scores, default=0), max(scores, default=0)
    reading = f"A crack of {np.exp(now):g} at {age:g} cycles is"
    unheard_of = now < p["lowest"] - _least_growth(field)  # shorter than any specimen's ever was
    if fastest < _TOO_FAST or slowest > (_RARE if unheard_of else _TOO_SLOW):
        raise InputError(
            f"{reading} {'longer' if fastest < _TOO_FAST else 'shorter'} than the fit can explain, "
            "so it does not describe this part. Check the units and the load."
        )
    if max(-fastest, slowest) > _RARE:
        warn(f"{reading} rare among the specimens. Inspect this part again soon.", DataWarning)


@dataclass(frozen=True)
class Percentiles:
    """The percentile curves of new parts, as polygons in ln a and N, which invert exactly."""

    field: WanderField

    @cached_property
    def _nodes(self) -> tuple[Floats, Lognormals]:
        p = self.field.parameters
        beyond = p["highest"] + np.geomspace(0.02, 2, 12)
        x = np.append(marks(p["log_start"], p["highest"], 80), beyond)
        return x, of_new_parts(self.field, x)

    def curve(self, probability: float) -> tuple[Floats, Floats]:
        """ln a, and the cycles by which this share has reached it, as (draw, node)."""
        x, law = self._nodes
        cycles = np.exp(law.mean + law.sd * scipy.special.ndtri(probability))
        return x, np.maximum.accumulate(cycles, axis=1)

    def cycles(self, log_length: float, probability: float) -> Floats:
        x, cycles = self.curve(probability)
        return np.array([np.interp(log_length, x, row, left=0) for row in cycles])

    def log_length(self, cycles: float, probability: float) -> Floats:
        x, curves = self.curve(1 - probability)
        return np.array([np.interp(cycles, row, x, right=np.inf) for row in curves])
