"""A posterior of crack growth, and its predictions."""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bayesfatigue.checks.verdicts import failures
from bayesfatigue.data.cracks import CrackPaths, later_readings
from bayesfatigue.data.validation import Floats, as_column, check_lengths, require_not_negative
from bayesfatigue.errors import (
    DataWarning,
    ExtrapolationWarning,
    InputError,
    check_count,
    check_fraction,
    check_positive,
    warn,
)
from bayesfatigue.fields.ops import limits_allowed
from bayesfatigue.fields.queries import arguments, labelled, result
from bayesfatigue.fields.scatter import log_hazard_of
from bayesfatigue.models.crack import forecast, report
from bayesfatigue.models.crack.checks import CrackChecks
from bayesfatigue.models.crack.field import CrackField
from bayesfatigue.models.crack.one_curve import SimulatedParts
from bayesfatigue.models.crack.wander_field import WanderField, wandering
from bayesfatigue.report.style import Axes
from bayesfatigue.results.posterior import Posterior
from bayesfatigue.support.files import PathLike, check_destination

_ONE_CURVE = (
    "This remaining life may be too long: it takes the part to stay on one curve, and the "
    "specimens did not. Do not set an inspection interval by it. Fit the paths again."
)


def _readings(
    cycles: ArrayLike | None, length: ArrayLike, critical: ArrayLike
) -> tuple[Floats | None, Floats]:
    lengths = labelled("crack_length", length).values.ravel()
    if (labelled("crack_length", critical) <= lengths.max()).any():
        raise InputError(
            f"The crack already measures {lengths.max():g}, so no life is left to that or a "
            "shorter length. Check crack_length."
        )
    if cycles is None:
        if len(lengths) > 1:
            raise InputError("Several readings need their measured_cycles. Or give the last alone.")
        return None, lengths
    ages = as_column("measured_cycles", np.ravel(cycles))
    count = check_lengths({"measured_cycles": ages, "measured_length": lengths})
    require_not_negative("measured_cycles", ages, [f"reading {i + 1}" for i in range(count)])
    return ages, lengths


class CrackFit(Posterior[CrackPaths]):
    """Made by `CrackGrowth.fit` or by `load`. Lengths are in the unit of the readings.

    Examples
    --------
    >>> fit = bf.CrackGrowth().fit("paths.csv", seed=1)
    >>> fit.remaining_life(36, probability=0.05, measured_cycles=55e3, measured_length=20)
    """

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
        return f"<CrackFit on {len(self.data)} readings; diagnostics {self.diagnostics}>"

    @property
    def _wanders(self) -> bool:
        """False for a fit saved when every path kept to one of the paper's curves."""
        return isinstance(self._field, WanderField)

    @cached_property
    def _paths(self) -> WanderField:
        return wandering(self._field)

    @cached_property
    def _percentiles(self) -> forecast.Percentiles:
        return forecast.Percentiles(self._paths)

    def _marked(self, values: Any, name: str, **asked: xr.DataArray) -> xr.DataArray:
        return result(values, name).assign_coords(extrapolated=self._outside(**asked))

    def _outside(self, **asked: xr.DataArray) -> xr.DataArray:
        """Where an argument lies outside the readings. That is also a warning."""
        used = self.data.to_frame() if self._wanders else later_readings(self.data)
        outside = xr.DataArray(False)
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
        return outside

    def _per_draw(self, compute: Callable[..., Floats], *given: xr.DataArray) -> xr.DataArray:
        """`compute` gives the flattened draws for one number of each argument."""
        template = self._field.template
        found = xr.apply_ufunc(
            lambda *numbers: compute(*numbers).reshape(template.shape),
            *given,
            output_core_dims=[template.dims],
            vectorize=True,
        )
        return found.assign_coords(template.coords)

    def cycles_to(self, crack_length: ArrayLike, probability: ArrayLike = 0.5) -> xr.DataArray:
        """The cycles by which the share `probability` of new parts has that length, per draw.

        Parameters
        ----------
        crack_length
            The length to reach.
        probability
            The share of the parts that has reached it.

        Returns
        -------
        DataArray
            Over (chain, draw) and the arguments' dimensions.

        Examples
        --------
        >>> fit = bf.CrackGrowth().fit("paths.csv", seed=1)
        >>> fit.cycles_to(30, probability=0.1).median()
        """
        given = arguments(self._field, crack_length=crack_length, probability=probability)
        length, share = given.values()
        if self._wanders:
            cycles = self._per_draw(
                lambda a, p: self._percentiles.cycles(np.log(a), p), length, share
            )
        else:
            with limits_allowed():
                cycles = np.exp(self._field.log_life(given, log_hazard_of(share)))
        return self._marked(cycles, "cycles", crack_length=length)

    def crack_length(self, cycles: ArrayLike, probability: ArrayLike = 0.5) -> xr.DataArray:
        """The length that the share `probability` of new parts is still below, per draw.

        Parameters
        ----------
        cycles
            Counted from a part's first cycle.
        probability
            The share of the parts whose crack is shorter.

        Returns
        -------
        DataArray
            Over (chain, draw) and the arguments' dimensions.

        Examples
        --------
        >>> fit = bf.CrackGrowth().fit("paths.csv", seed=1)
        >>> fit.crack_length(cycles=5e4, probability=0.9).median()
        """
        count, share = arguments(self._field, cycles=cycles, probability=probability).values()
        if self._wanders:
            logs = self._per_draw(self._percentiles.log_length, count, share)
        else:
            logs = self._field.log_length(
                np.log(count), self._field.scatter.index(np.log(-np.log(share)))
            )
        with limits_allowed():
            return self._marked(np.exp(logs), "crack_length", cycles=count)

    def _quantiles(
        self, crack_length: ArrayLike, probability: ArrayLike, parts: Any, name: str
    ) -> xr.DataArray:
        """`parts` are simulated ones, or give the law of the cycles to some ln a."""
        given = arguments(self._field, crack_length=crack_length, probability=probability)
        lengths, levels = xr.broadcast(*given.values())
        if isinstance(parts, SimulatedParts):
            values = parts.quantiles(lengths.values, levels.values)
        else:
            targets, places = np.unique(lengths.values, return_inverse=True)
            law, values = parts(np.log(targets)), np.empty(lengths.shape)
            for level in np.unique(levels):
                values = np.where(levels.values == level, law.quantile(level)[places], values)
            values = np.where(values < 1e-200, 0.0, values)
        return self._marked(lengths.copy(data=values), name, crack_length=given["crack_length"])

    def predictive_cycles(
        self, crack_length: ArrayLike, probability: ArrayLike = 0.5
    ) -> xr.DataArray:
        """A quantile of a new part's cycles to a length, with scatter and uncertainty pooled.

        Parameters
        ----------
        crack_length
            The length to reach.
        probability
            That the part has reached it.

        Returns
        -------
        DataArray
            Over the arguments' dimensions.

        Examples
        --------
        >>> fit = bf.CrackGrowth().fit("paths.csv", seed=1)
        >>> fit.predictive_cycles(30, probability=[0.05, 0.5, 0.95])
        """
        parts = (
            partial(forecast.of_new_parts, self._paths)
            if self._wanders
            else SimulatedParts(self._field)
        )
        return self._quantiles(crack_length, probability, parts, "cycles")

    def _part(
        self, cycles: ArrayLike | None, length: ArrayLike, critical: ArrayLike
    ) -> forecast.Part:
        ages, lengths = _readings(cycles, length, critical)
        if ages is not None:
            forecast.check_likeness(self._paths, ages, np.log(lengths))
        part = forecast.Part.measured(self._paths, ages, np.log(lengths))
        return replace(part, least_noise=self._largest_noise)

    @cached_property
    def _largest_noise(self) -> float:
        return forecast.largest_noise(self._paths, self.data)

    def _from(self, part: forecast.Part, values: xr.DataArray) -> xr.DataArray:
        """The result, also flagged if the part's crack is outside the readings."""
        now = xr.DataArray(float(f"{np.exp(part.x[-1]):.12g}"))
        outside = self._outside(crack_length=now)
        return values.assign_coords(extrapolated=values["extrapolated"].variable | outside.variable)

    def _left(
        self, part: forecast.Part, crack_length: ArrayLike, probability: ArrayLike, name: str
    ) -> xr.DataArray:
        found = self._quantiles(crack_length, probability, part.remaining, name)
        if (found == 0).any():
            nearest = np.min(np.asarray(crack_length, dtype=float))
            warn(
                f"A reading of {np.exp(part.x[-1]):g} is within its own noise of {nearest:g}: the "
                f"crack is there already with a probability of "
                f"{part.remaining(np.log([nearest])).already.item():.2g}. So no cycles are left at "
                "a smaller probability. Take the part out of service, or measure it more closely.",
                DataWarning,
            )
        return self._from(part, found)

    def remaining_life(
        self,
        crack_length: ArrayLike,
        probability: ArrayLike = 0.5,
        *,
        measured_cycles: ArrayLike | None = None,
        measured_length: ArrayLike,
    ) -> xr.DataArray:
        """A quantile of the cycles from a part's last reading until its crack has `crack_length`.

        Parameters
        ----------
        crack_length
            The critical length.
        probability
            That the crack has reached it.
        measured_cycles
            The part's cycles at each reading, counted from its first cycle. For a part of unknown
            age, leave them out and give one length.
        measured_length
            One reading of the part's crack, or a list of several.

        Returns
        -------
        DataArray
            Over the dimensions of `crack_length` and `probability`.

        Examples
        --------
        >>> fit = bf.CrackGrowth().fit("paths.csv", seed=1)
        >>> fit.remaining_life(36, 0.05, measured_cycles=[32e3, 55e3], measured_length=[14, 20])
        >>> fit.remaining_life(36, 0.05, measured_length=20)  # a part of unknown age
        """
        ages, lengths = _readings(measured_cycles, measured_length, crack_length)
        if self._wanders or ages is None:
            part = self._part(ages, lengths, crack_length)
            return self._left(part, crack_length, probability, "remaining_life")
        parts = SimulatedParts(self._field)
        parts.measured(labelled("cycles", ages).values, lengths)
        if self.warnings:
            warn(_ONE_CURVE, DataWarning)
        return self._quantiles(crack_length, probability, parts, "remaining_life")

    def failure_probability(
        self,
        crack_length: ArrayLike,
        cycles: ArrayLike,
        *,
        measured_cycles: ArrayLike | None = None,
        measured_length: ArrayLike,
    ) -> xr.DataArray:
        """That a measured crack reaches `crack_length` within `cycles` more, per draw.

        Its mean over the draws is the probability for that part, all uncertainty included.

        Parameters
        ----------
        crack_length
            The critical length.
        cycles
            Counted from the last reading.
        measured_cycles
            The part's cycles at its readings, as for `remaining_life`.
        measured_length
            Those readings, as for `remaining_life`.

        Returns
        -------
        DataArray
            Over (chain, draw) and the dimensions of `crack_length` and `cycles`.

        Examples
        --------
        >>> fit = bf.CrackGrowth().fit("paths.csv", seed=1)
        >>> fit.failure_probability(36, 2e4, measured_cycles=55e3, measured_length=20).mean()
        """
        length, count = arguments(self._field, crack_length=crack_length, cycles=cycles).values()
        part = self._part(measured_cycles, measured_length, crack_length)
        left = cache(lambda target: part.remaining(np.log([target])))
        found = self._per_draw(lambda a, n: left(a).reached(n), length, count)
        return self._from(part, self._marked(found, "failure_probability", crack_length=length))

    def inspection_interval(
        self,
        crack_length: ArrayLike,
        probability: ArrayLike = 0.001,
        *,
        measured_cycles: ArrayLike | None = None,
        measured_length: ArrayLike,
    ) -> xr.DataArray:
        """The cycles until a measured crack has reached `crack_length` with this probability.

        They are 0, with a warning, if the noise of the reading alone makes it that likely.

        Parameters
        ----------
        crack_length
            The critical length.
        probability
            The risk that is accepted.
        measured_cycles
            The part's cycles at its readings, as for `remaining_life`.
        measured_length
            Those readings, as for `remaining_life`.

        Returns
        -------
        DataArray
            Over the dimensions of `crack_length` and `probability`.

        Examples
        --------
        >>> fit = bf.CrackGrowth().fit("paths.csv", seed=1)
        >>> fit.inspection_interval(36, 0.001, measured_cycles=55e3, measured_length=20)
        """
        part = self._part(measured_cycles, measured_length, crack_length)
        return self._left(part, crack_length, probability, "inspection_interval")

    def check(self, *, refits: int = 3, progress: bool | None = None) -> CrackChecks:
        """Predict each path from the others. Each failure also warns.

        Parameters
        ----------
        refits
            The most exact refits, for paths that importance sampling cannot leave out.
        progress
            Whether the refits show a progress bar.

        Returns
        -------
        CrackChecks

        Examples
        --------
        >>> fit = bf.CrackGrowth().fit("paths.csv", seed=1)
        >>> checks = fit.check(refits=0)
        >>> print(checks)
        """
        found = CrackChecks(self, self._paths, check_count("refits", refits, 0), progress)
        for text in failures(found.verdicts):
            warn(text, DataWarning)
        return found

    def plot_paths(self, *, ax: Axes | None = None) -> Axes:
        """The readings, the percentile curves, and the band of a new part.

        Parameters
        ----------
        ax
            The axes to draw on. By default those of a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> fit = bf.CrackGrowth().fit("paths.csv", seed=1)
        >>> fit.plot_paths()
        """
        return report.plot_paths(self.data, self.predictive_cycles, self.cycles_to, ax)

    def plot_forecast(
        self,
        crack_length: float,
        probability: float = 0.001,
        *,
        measured_cycles: ArrayLike | None = None,
        measured_length: ArrayLike,
        ax: Axes | None = None,
    ) -> Axes:
        """One part's readings, its way to `crack_length`, and its inspection at `probability`.

        Parameters
        ----------
        crack_length
            The critical length.
        probability
            The risk that is accepted until the inspection.
        measured_cycles
            The part's cycles at its readings, as for `remaining_life`.
        measured_length
            Those readings, as for `remaining_life`.
        ax
            The axes to draw on. By default those of a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> fit = bf.CrackGrowth().fit("paths.csv", seed=1)
        >>> fit.plot_forecast(36, measured_cycles=[32e3, 55e3], measured_length=[14, 20])
        """
        check_positive(crack_length=crack_length)
        ages, lengths = _readings(measured_cycles, measured_length, crack_length)
        part, levels = (
            self._part(ages, lengths, crack_length),
            [0.05, 0.5, 0.95, check_fraction("probability", probability)],
        )
        ahead = np.linspace(lengths.max(), crack_length, 17)[1:]
        law = part.remaining(np.log(ahead))
        self._outside(crack_length=xr.DataArray([lengths.max(), crack_length]))
        left = {level: law.quantile(level) for level in levels}
        return report.plot_forecast(self.data, (ages, lengths), ahead, left, probability, ax)

    def report(self, path: PathLike) -> None:
        """Write a self-contained HTML report.

        Parameters
        ----------
        path
            The file to write.

        Examples
        --------
        >>> fit = bf.CrackGrowth().fit("paths.csv", seed=1)
        >>> fit.report("paths.html")
        """
        check_destination(path)
        checks = CrackChecks(self, self._paths, 0, False) if self._wanders else None
        finding, parts = report.sections(self.data, self.predictive_cycles, self.plot_paths, checks)
        heading = report.heading(self._about("model")["title"], self.data)
        cautions = failures(checks.verdicts) if checks else []
        self._write_report(path, heading, [finding], cautions, report.LIMITS, parts)
