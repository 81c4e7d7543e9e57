"""A posterior of crack growth, and its predictions."""

import json
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bayesfatigue.data.cracks import CrackPaths, fitted_readings
from bayesfatigue.data.validation import Floats, check_lengths
from bayesfatigue.errors import DataWarning, ExtrapolationWarning, InputError, warn
from bayesfatigue.fields.ops import limits_allowed
from bayesfatigue.fields.queries import arguments, labelled, result
from bayesfatigue.fields.scatter import log_hazard_of
from bayesfatigue.models.crack import report
from bayesfatigue.models.crack.field import REACH, CrackField
from bayesfatigue.models.crack.quantiles import bracketed_quantiles, check_simulation
from bayesfatigue.report.style import Axes
from bayesfatigue.results.posterior import Posterior
from bayesfatigue.support.files import PathLike, check_destination

_PARTS = 200_000
_TAIL = 0.001


class CrackFit(Posterior[CrackPaths]):
    """Made by `CrackGrowth.fit` or by `load`. Lengths are in the unit of the readings."""

    _field: CrackField

    def __init__(self, idata: xr.DataTree) -> None:
        super().__init__(idata)
        self._data = CrackPaths(
            specimen=json.loads(idata["constant_data"].attrs["specimen"]),
            cycles=idata["constant_data"].to_dataset()["cycles"],
            crack_length=idata["observed_data"].to_dataset()["crack_length"],
            **self._about("specimens"),
        )

    def __repr__(self) -> str:
        read = (
            f"{len(fitted_readings(self.data))} of {len(self.data)} readings (those after 0 cycles)"
        )
        return f"<CrackFit on {read}; diagnostics {self.diagnostics}>"

    def _marked(self, values: Any, name: str, **asked: xr.DataArray) -> xr.DataArray:
        """The result, flagged where an argument lies outside the readings."""
        used, outside = fitted_readings(self.data), xr.DataArray(False)
        for key, value in asked.items():
            low, high = used[key].min(), used[key].max()
            beyond = (value < low) | (value > high)
            if beyond.any():
                warn(
                    f"The readings cover a {key} of {low:g} to {high:g}. Outside that, a result "
                    "rests on the model's form alone; readings there would confirm it.",
                    ExtrapolationWarning,
                )
            outside = outside | beyond
        return result(values, name).assign_coords(extrapolated=outside)

    def cycles_to(self, crack_length: ArrayLike, probability: ArrayLike = 0.5) -> xr.DataArray:
        """The cycles by which the share `probability` of the curves has that length, per draw."""
        given = arguments(self._field, crack_length=crack_length, probability=probability)
        with limits_allowed():
            cycles = np.exp(self._field.log_life(given, log_hazard_of(given["probability"])))
        return self._marked(cycles, "cycles", crack_length=given["crack_length"])

    def crack_length(self, cycles: ArrayLike, probability: ArrayLike = 0.5) -> xr.DataArray:
        """The length that the share `probability` of the curves is still below, per draw."""
        given = arguments(self._field, cycles=cycles, probability=probability)
        index = self._field.scatter.index(np.log(-np.log(given["probability"])))
        with limits_allowed():
            length = np.exp(self._field.log_length(np.log(given["cycles"]), index))
        return self._marked(length, "crack_length", cycles=given["cycles"])

    def predictive_cycles(
        self, crack_length: ArrayLike, probability: ArrayLike = 0.5
    ) -> xr.DataArray:
        """A quantile of a new part's cycles to a length, with scatter, noise and uncertainty."""
        return self._quantiles(crack_length, probability, *self._new_parts(), 0.0, "cycles")

    def remaining_life(
        self,
        crack_length: ArrayLike,
        probability: ArrayLike = 0.5,
        *,
        measured_cycles: ArrayLike,
        measured_length: ArrayLike,
    ) -> xr.DataArray:
        """A quantile of the cycles from a part's last reading until its crack has `crack_length`.

        `measured_cycles` and `measured_length` are one reading of the part, or lists of several.
        """
        cycles = labelled("cycles", measured_cycles).values.ravel()
        lengths = labelled("crack_length", measured_length).values.ravel()
        check_lengths({"measured_cycles": cycles, "measured_length": lengths})
        if (labelled("crack_length", crack_length) <= lengths.max()).any():
            raise InputError(
                f"The crack already measures {lengths.max():g}, so no life is left to that or a "
                "shorter length. Check crack_length."
            )
        self._check_reading(cycles.max(), lengths[cycles.argmax()])
        if self.warnings:
            warn(
                "This remaining life may be too long: it takes the part to stay on one curve, and "
                "the specimens did not. In such fits up to half of the parts fell short of their "
                "5% bound. Do not set an inspection interval by it; see docs/crack-growth.md.",
                DataWarning,
            )
        field = self._field.flattened()
        y, x = np.log(cycles)[:, None], np.log(lengths)[:, None]
        evidence = field.evidence(y, x, lambda values: values.sum(axis=0), len(cycles))
        scores = np.random.default_rng(1).uniform(-REACH, REACH, self._shape)
        with limits_allowed():
            index, density = field.joint(evidence, scores)
        density = np.where(np.isfinite(field.log_length(y.max(), 0.0)), density, -np.inf)
        weights = np.exp(density - density.max())
        return self._quantiles(
            crack_length, probability, index, weights, cycles.max(), "remaining_life"
        )

    @property
    def _shape(self) -> tuple[int, int]:
        """Of the simulated parts: several for each draw."""
        return -(-_PARTS // self._field.template.size), self._field.template.size

    def _new_parts(self) -> tuple[Floats, Floats]:
        hazards = np.random.default_rng(1).exponential(size=self._shape)
        return self._field.flattened().scatter.index(np.log(hazards)), np.ones(self._shape)

    def _noise(self) -> Floats:
        noise = self._field.flattened().parameters["noise"]
        return noise * np.random.default_rng(2).standard_normal(self._shape)

    def _check_reading(self, cycles: float, length: float) -> None:
        """A crack far ahead of the specimens' would be drawn back to them, on the unsafe side."""
        usual = self._field.flattened().log_length(np.log(cycles), self._new_parts()[0])
        longer = np.mean(usual + self._noise() > np.log(length))
        reading = f"A crack of {length:g} at {cycles:g} cycles is"
        if not _TAIL < longer < 1 - _TAIL:
            raise InputError(
                f"{reading} {'longer' if longer < 0.5 else 'shorter'} than 99.9% of those that the "
                "fit expects, so the fit does not describe this part. Check the units and the load."
            )
        if not 0.01 < longer < 0.99:
            warn(f"{reading} rare among the specimens. Inspect this part again soon.", DataWarning)

    def _quantiles(
        self,
        crack_length: ArrayLike,
        probability: ArrayLike,
        index: Floats,
        weights: Floats,
        used: float,
        name: str,
    ) -> xr.DataArray:
        given = arguments(self._field, crack_length=crack_length, probability=probability)
        if (abs(given["probability"] - 0.5) > 0.5 - _TAIL + 1e-12).any():
            raise InputError("This quantile is simulated. Give a probability of 0.001 to 0.999.")
        field, noise = self._field.flattened(), np.exp(self._noise())
        lengths, levels = xr.broadcast(*given.values())
        values = np.empty((3, *lengths.shape))
        for length in np.unique(lengths):
            with limits_allowed():
                cycles = np.exp(field.log_life_at_index({"crack_length": length * noise}, index))
            own = lengths.values == length
            values[:, own] = bracketed_quantiles(cycles, weights, levels.values[own])
        values = np.maximum(values - used, 0)
        check_simulation(values, weights)
        left = lengths.copy(data=values[1])
        return self._marked(left, name, crack_length=given["crack_length"])

    def plot_paths(self, *, ax: Axes | None = None) -> Axes:
        """The readings, the percentile curves, and the band of a new part."""
        return report.plot_paths(self.data, self.predictive_cycles, self.cycles_to, ax)

    def report(self, path: PathLike) -> None:
        """Write a self-contained HTML report."""
        check_destination(path)
        finding, parts = report.sections(self.data, self.predictive_cycles, self.plot_paths)
        heading = report.heading(self._about("model")["title"], self.data)
        self._write_report(path, heading, [finding], [], report.LIMITS, parts)
