"""The course of a part along a load, as labelled arrays."""

import warnings
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import scipy
import xarray as xr

from bayesfatigue.damage import BELOW_LIMIT, cautions, miner
from bayesfatigue.damage.assessment import Assessment, Path
from bayesfatigue.damage.conversion import varies
from bayesfatigue.damage.simulation import Simulation
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import FatigueWarning, check_count
from bayesfatigue.fields.mixture import MixedField, between_members
from bayesfatigue.fields.percentile import PercentileField
from bayesfatigue.fields.queries import result
from bayesfatigue.fields.scatter import probability_of
from bayesfatigue.loads.blocks import blocks_per_repeat
from bayesfatigue.support.draws import INTERVAL, summarise_probability
from bayesfatigue.support.progress import progress_bar
from bayesfatigue.support.text import load_text, zero_notes

_MOST_BLOCKS, _RECORDS = 200, 50
# Under an uncertain scale every record is found many times over.
_SCALED_BLOCKS, _SCALED_RECORDS = 50, 10


class Course:
    """An assessment, carried out for so many repeats. `Damage` says what its members mean."""

    def __init__(
        self, assessment: Assessment, repeat: int, progress: bool | None, only_end: bool = False
    ) -> None:
        self.job, uncertain = assessment, assessment.setting.scale.uncertain
        self.field: Any = assessment.setting.field
        most = (_SCALED_BLOCKS, _SCALED_RECORDS) if uncertain else (_MOST_BLOCKS, _RECORDS)
        self._most_blocks, records = (1, 1) if only_end else most
        self.repeat = check_count("repeat", repeat)
        per_repeat = blocks_per_repeat(assessment.load)
        if per_repeat:
            total = per_repeat * self.repeat
            count = min(total, self._most_blocks)
            self._numbers = np.array([total * i // count for i in range(1, count + 1)], dtype=float)
            self._times = self._numbers / per_repeat
        else:
            self._numbers = np.arange(1.0, records + 1)
            self._times = self._numbers * self.repeat / records
        quick = per_repeat and per_repeat * self.repeat < 10_000 and not uncertain
        assessment.prepare(self.repeat)
        with progress_bar("Damage", 1, False if quick else progress) as advance:
            self.simulation = Simulation(assessment, self.repeat, self._times, advance)
        self._average = average = self.simulation.average
        if assessment.pool:
            self._cycles = assessment.pool.urn.mean_cycles * self._times
        else:
            self._cycles = average.cycles / average.weight
        if assessment.random:
            cautions.of_damage(assessment, self.simulation, self.repeat)

    def _labelled(self, values: Floats) -> xr.DataArray:
        """From (draw, time) or (draw, time, realization)."""
        template, load = self.field.template, self.job.load
        repeats = self._times
        if self._cycles[-1] and not self.job.random:
            repeats = self._cycles / self._cycles[-1] * self.repeat
        along = {"cycles": self._cycles, "repeats": repeats}
        if load.duration is not None:
            along["time"] = repeats * load.duration
        numbers = self._numbers.astype(np.int64) if self._numbers[-1] < 2**62 else self._numbers
        dims = (*template.dims, *("block", "realization")[: values.ndim - 1])
        coords = {
            **template.coords,
            "block": numbers,
            **{k: ("block", v) for k, v in along.items()},
        }
        return xr.DataArray(values.reshape(*template.shape, *values.shape[1:]), coords, dims)

    def _listed(self, realizations: list[Any]) -> xr.DataArray:
        random = self.job.random
        return self._labelled(np.stack(realizations, axis=-1) if random else realizations[0])

    def _averaged(self, total: Floats, name: str) -> xr.DataArray:
        return result(self._labelled(np.minimum(total / self._average.weight, 1)), name)

    def _per_draw(self, values: Floats) -> xr.DataArray:
        template = self.field.template
        return template.copy(data=np.broadcast_to(values, template.size).reshape(template.shape))

    @property
    def failure_probability(self) -> xr.DataArray:
        return self._averaged(self._average.probability, "failure_probability")

    @property
    def final_probability(self) -> xr.DataArray:
        return self.failure_probability.isel(block=-1, drop=True)

    @property
    def conditional_probability(self) -> xr.DataArray:
        return self._averaged(self._average.conditional, "conditional_probability")

    @cached_property
    def _by_miner(self) -> list[str]:
        """The models that follow Miner's rule in place of the one asked for."""
        fitted = self.job.scope.field
        members = fitted.members if isinstance(fitted, MixedField) else {}
        models = {k: v for k, v in members.items() if fitted.weights[k]}  # type: ignore[attr-defined]
        models = models or {fitted.options.get("curve", fitted.kind): fitted}
        kinds = [name for name, own in models.items() if isinstance(own, PercentileField)]
        return kinds if self.job.rule != "miner" else []

    @property
    def rule(self) -> str:
        return "miner" if len(self._by_miner) == len(self.job.field.split()) else self.job.rule

    @property
    def mean(self) -> float:
        """The final probability for one part."""
        return float(self.final_probability.mean())

    @cached_property
    def varies(self) -> bool:
        """Whether the load, with an earlier one, has cycles of several sizes."""
        return varies(self.job.spectrum(self.job.typical(self.repeat), self._times[-1:]).load)

    @property
    def reliability_index(self) -> float:
        return float(-scipy.special.ndtri(self.mean))

    @property
    def notes(self) -> tuple[str, ...]:
        first = np.flatnonzero(self._cycles)[:1]  # The probability only rises from there.
        zeros = zero_notes(self.failure_probability.values[..., first]) if len(first) else ()
        return *self._rule_notes, *self.job.setting.notes, *zeros

    @property
    def _rule_notes(self) -> tuple[str, ...]:
        if not self._by_miner:
            return ()
        *others, last = self._by_miner
        models = f"models {', '.join(others)} and {last}" if others else f"model {last}"
        text = (
            f"The draws of the {models} have no damage index, so they follow Miner's rule on "
            "their own percentile curves."
        )
        if past := self.job.start.past:
            text += " Their past is taken to be cycles at the highest tested stress, "
            text += f"{load_text(past.load)}."
        return (text,)

    @cached_property
    def _followed(self) -> list[Path]:
        job, kept = self.job, self.simulation.path
        return [kept] if kept else [job.path(s, self._times) for s in job.schedules(self.repeat)]

    @property
    def index(self) -> xr.DataArray:
        return self._listed([path.index for path in self._followed])

    def at_end(self, name: str) -> xr.DataArray:
        """The `log_hazard` or the `index` of each listed realization."""
        listed = self._listed([getattr(path, name) for path in self._followed])
        return listed.isel(block=-1, drop=True)

    def log_spent(self, log_hazard: xr.DataArray) -> xr.DataArray:
        """ln of the final damage sum on these percentile curves; NaN in draws with an index."""
        job, lead = self.job, (*self.field.template.dims, *["realization"] * self.job.random)
        ordered = log_hazard.transpose(*lead, ...)
        flat = ordered.values.reshape(job.draws, job.realizations, -1)
        found = np.full(flat.shape, np.nan)
        curves = [pair for pair in job.members() if isinstance(pair[1].field, PercentileField)]
        for number, schedule in enumerate(job.schedules(self.repeat) if curves else ()):
            spectrum = job.spectrum(schedule, self._times[-1:])
            for rows, own in curves:
                found[rows, number] = own.sums(spectrum).log_spent(flat[rows, number])
        return ordered.copy(data=found.reshape(ordered.shape))

    @cached_property
    def damage_sum(self) -> xr.DataArray:
        job = self.job
        spectra = (job.spectrum(schedule, self._times) for schedule in job.schedules(self.repeat))
        sums = [miner.median_sums(job.field, job.draws, spectrum) for spectrum in spectra]
        return result(self._listed(sums), "damage_sum")

    @property
    def final_sum(self) -> xr.DataArray:
        """Per draw, averaged over the realizations."""
        job = self.job
        if job.pool:  # The sum is linear in the counts, so its average is exact.
            spectrum = job.spectrum(job.pool.urn.average(self.repeat), self._times[-1:])
            return self._per_draw(miner.median_sums(job.field, job.draws, spectrum)[:, 0])
        if job.random:
            return self._per_draw(self._average.damage_sum / self._average.weight)
        return self.damage_sum.isel(block=-1, drop=True)

    def summary(self, interval: float = INTERVAL) -> pd.DataFrame:
        table = summarise_probability(self.failure_probability, interval).to_dataframe()
        load: Any = self.job.load
        stresses = {}
        if blocks_per_repeat(load):
            rows = ((self._numbers - 1) % len(load)).astype(int)
            stresses = {name: values[rows] for name, values in load.load.items()}
        along = [name for name in ("cycles", "time") if name in table]
        table = table.assign(**stresses)[[*stresses, *along, "mean", "median", "lower", "upper"]]
        if self.job.random:
            table["monte_carlo_error"] = self.simulation.errors
        return table

    def variance_shares(self) -> dict[str, float]:
        mean = self.final_probability.values.ravel()
        square = self._average.square / self._average.weight
        spread = np.mean(self._average.spread) / self._average.weight
        parts = {
            "scatter": max((mean - square).mean() - spread, 0),
            "load": max((square - mean**2).mean(), 0),
            "data": mean.var(),
        }
        if self.job.setting.scale.uncertain:
            parts["scale"] = spread
        if isinstance(self.field, MixedField):
            parts["model"] = between_members(self.field, mean)
            parts["data"] = max(parts["data"] - parts["model"], 0)
        total = sum(parts.values())
        return {name: float(part / total) if total else 0.0 for name, part in parts.items()}

    def by_rule(self, rule: str) -> "Course":
        """The same load and realizations under another rule."""
        if rule == self.job.rule:
            return self
        job = copy(self.job)
        job.rule = rule
        return Course(job, self.repeat, False)

    @cached_property
    def by_below_limit(self) -> dict[str, xr.DataArray]:
        """The final probability by each rule for the small cycles."""
        setting, found = self.job.setting, dict.fromkeys(BELOW_LIMIT, self.final_probability)
        with warnings.catch_warnings(action="ignore", category=FatigueWarning):  # said already
            for rule in set(BELOW_LIMIT) - {setting.below_limit}:
                job = self.job.under(replace(setting, below_limit=rule))
                found[rule] = Course(job, self.repeat, False, only_end=True).final_probability
        return found

    def curve(self) -> xr.DataArray:
        """The failure probability from the start, at enough points to draw it."""
        job, pieces = self.job, self._most_blocks // len(self._times)
        cycles, path = self._cycles, self.failure_probability.values
        if blocks_per_repeat(job.load) and pieces > 1:  # Points inside the blocks.
            times = np.linspace(0, self.repeat, len(self._times) * pieces + 1)[1:]
            (schedule,) = job.schedules(self.repeat)
            cycles = schedule.elapsed(times)
            path = probability_of(job.path(schedule, times).log_hazard)
        template = self.field.template
        first = self._per_draw(probability_of(job.starting_hazard())).values[..., None]
        values = np.concatenate([first, path.reshape(*template.shape, -1)], axis=-1)
        return xr.DataArray(values, {"cycles": np.append(0, cycles)}, (*template.dims, "cycles"))
