"""The predictions of a saved fit of the paper's curves alone, on which no path wanders."""

import numpy as np

from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import DataWarning, InputError, warn
from bayesfatigue.fields.ops import limits_allowed
from bayesfatigue.models.crack.field import REACH, CrackField

_LARGEST_ERROR = 0.05
_FEWEST_DRAWS = 50
_PARTS, _TAIL = 200_000, 0.001


def _bracketed_quantiles(cycles: Floats, weights: Floats, levels: Floats) -> Floats:
    """Quantiles of parts given as (part, draw), between those a standard error to either side.

    The parts of one draw are not independent, so the error is judged from whole draws.
    """
    order = np.argsort(cycles, axis=None)
    ranked, shares = cycles.ravel()[order], weights.ravel()[order].cumsum() / weights.sum()

    def quantile(level: Floats) -> Floats:
        return ranked[np.searchsorted(shares, level).clip(max=len(ranked) - 1)]

    pairs = zip(quantile(levels), levels, strict=True)
    misses = [(weights * ((cycles <= value) - level)).sum(axis=0) for value, level in pairs]
    errors = np.linalg.norm(misses, axis=1) / weights.sum()
    return quantile(levels + np.outer([-1, 0, 1], errors))


def _check_simulation(bracketed: Floats, weights: Floats) -> None:
    low, found, high = bracketed
    by_draw = weights.sum(axis=0)
    effective = by_draw.sum() ** 2 / (by_draw @ by_draw)
    with np.errstate(invalid="ignore", divide="ignore"):  # A quantile may be 0 or infinite.
        error = np.nan_to_num((high - low) / 2 / found, posinf=np.inf).max()
    if effective < _FEWEST_DRAWS:
        warn(
            f"In effect this quantile rests on {effective:.0f} of the fit's {len(by_draw):,} "
            "draws, too few to trust it. Fit again with more draws, or with this part's readings "
            "among the paths."
        )
    elif error > _LARGEST_ERROR:
        warn(
            f"A simulated quantile has a Monte Carlo error of {error:.0%}. Allow for it, or ask "
            "for a probability nearer to 0.5."
        )


class SimulatedParts:
    """Several parts for each draw: new ones, or with `measured` those like one that was read."""

    def __init__(self, field: CrackField) -> None:
        draws = field.template.size
        self._field, self._shape = field.flattened(), (-(-_PARTS // draws), draws)
        hazards = np.random.default_rng(1).exponential(size=self._shape)
        self._index, self._weights = (
            self._field.scatter.index(np.log(hazards)),
            np.ones(self._shape),
        )
        scores = np.random.default_rng(2).standard_normal(self._shape)
        self._noise, self._age = self._field.parameters["noise"] * scores, 0.0

    def measured(self, cycles: Floats, lengths: Floats) -> None:
        self._check_reading(cycles.max(), lengths[cycles.argmax()])
        field, y, x = self._field, np.log(cycles)[:, None], np.log(lengths)[:, None]
        evidence = field.evidence(y, x, lambda values: values.sum(axis=0), len(cycles))
        scores = np.random.default_rng(1).uniform(-REACH, REACH, self._shape)
        with limits_allowed():
            self._index, density = field.joint(evidence, scores)
        density = np.where(np.isfinite(field.log_length(y.max(), 0.0)), density, -np.inf)
        self._weights, self._age = np.exp(density - density.max()), cycles.max()

    def _check_reading(self, cycles: float, length: float) -> None:
        usual = self._field.log_length(np.log(cycles), self._index)
        longer = np.mean(usual + self._noise > np.log(length))
        reading = f"A crack of {length:g} at {cycles:g} cycles is"
        if not _TAIL < longer < 1 - _TAIL:
            raise InputError(
                f"{reading} {'longer' if longer < 0.5 else 'shorter'} than 99.9% of those that the "
                "fit expects, so the fit does not describe this part. Check the units and the load."
            )
        if not 0.01 < longer < 0.99:
            warn(f"{reading} rare among the specimens. Inspect this part again soon.", DataWarning)

    def quantiles(self, lengths: Floats, levels: Floats) -> Floats:
        """Of the further cycles to each length."""
        if (abs(levels - 0.5) > 0.5 - _TAIL + 1e-12).any():
            raise InputError("This quantile is simulated. Give a probability of 0.001 to 0.999.")
        values = np.empty((3, *lengths.shape))
        for length in np.unique(lengths):
            load, own = {"crack_length": length * np.exp(self._noise)}, lengths == length
            with limits_allowed():
                cycles = np.exp(self._field.log_life_at_index(load, self._index))
            values[:, own] = _bracketed_quantiles(cycles, self._weights, levels[own])
        values = np.maximum(values - self._age, 0)
        _check_simulation(values, self._weights)
        return values[1]
