"""The state of a part along a load."""

from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from bayesfatigue import _progress
from bayesfatigue._draws import INTERVAL, summarise_probability
from bayesfatigue._files import PathLike
from bayesfatigue.damage import cautions, miner
from bayesfatigue.damage.assessment import Assessment
from bayesfatigue.damage.average import log_difference
from bayesfatigue.damage.simulation import Simulation
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError, check_count
from bayesfatigue.fields.ops import limits_allowed
from bayesfatigue.fields.scatter import log_hazard_of, probability_of
from bayesfatigue.queries import result
from bayesfatigue.report.export import write_tables

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BLOCKS, _RECORDS = 200, 50


class Damage:
    """The result of `Fit.damage`.

    Its arrays run over (chain, draw, block). For Blocks, `block` counts the blocks applied so far;
    of more than 200, all are applied and 200 recorded. For other loads it numbers 50 even steps.
    The coordinates `cycles`, `repeats` and, if the load has one, `time` say how far each is.

    For a random load, probabilities and `cycles` are averages over the realizations. `index`,
    `damage_sum` and `remaining_life` list equally likely ones: `realizations` of them, or 20.
    """

    def __init__(self, assessment: Assessment, repeat: int, progress: bool | None) -> None:
        self._assessment, self._scope = assessment, assessment.scope
        self._field: Any = assessment.scope.field
        self._repeat = check_count("repeat", repeat)
        per_repeat = getattr(assessment.load, "_blocks_per_repeat", None)
        if per_repeat:
            total = per_repeat * self._repeat
            count = min(total, _MOST_BLOCKS)
            self._numbers = np.array([total * i // count for i in range(1, count + 1)], dtype=float)
            self._times = self._numbers / per_repeat
        else:
            self._numbers = np.arange(1.0, _RECORDS + 1)
            self._times = self._numbers * self._repeat / _RECORDS
        quick = per_repeat and per_repeat * self._repeat < 10_000
        with _progress.bar("Damage", 1, False if quick else progress) as advance:
            self._simulation = Simulation(assessment, self._repeat, self._times, advance)
        self._average = average = self._simulation.average
        if assessment.pool:
            self._cycles = assessment.pool.urn.mean_cycles * self._times
        else:
            self._cycles = average.cycles / average.weight
        if assessment.random:
            cautions.of_damage(assessment, self._simulation, self._repeat)

    def _labelled(self, values: Floats) -> xr.DataArray:
        """From (draw, time) or (draw, time, realization)."""
        template, load = self._field.template, self._assessment.load
        repeats = self._times
        if self._cycles[-1] and not self._assessment.random:
            repeats = self._cycles / self._cycles[-1] * self._repeat
        along = {"cycles": self._cycles, "repeats": repeats}
        if load._duration is not None:
            along["time"] = repeats * load._duration
        numbers = self._numbers.astype(np.int64) if self._numbers[-1] < 2**62 else self._numbers
        return xr.DataArray(
            values.reshape(*template.shape, *values.shape[1:]),
            dims=(*template.dims, *("block", "realization")[: values.ndim - 1]),
            coords={
                **template.coords,
                "block": numbers,
                **{k: ("block", v) for k, v in along.items()},
            },
        )

    def _listed(self, realizations: list[Any]) -> xr.DataArray:
        random = self._assessment.random
        return self._labelled(np.stack(realizations, axis=-1) if random else realizations[0])

    def _averaged(self, total: Floats, name: str) -> xr.DataArray:
        return result(self._labelled(np.minimum(total / self._average.weight, 1)), name)

    def _per_draw(self, values: Floats) -> xr.DataArray:
        template = self._field.template
        return template.copy(data=np.broadcast_to(values, template.size).reshape(template.shape))

    def __repr__(self) -> str:
        end = summarise_probability(self.final_probability)
        error = f", Monte Carlo error {self.monte_carlo_error:.2g}" * self._assessment.random
        return (
            f"<Damage by {self.rule}: failure probability {float(end['mean']):.3g} "
            f"({INTERVAL:.0%} interval {float(end['lower']):.3g} to {float(end['upper']):.3g})"
            f"{error}>"
        )

    @property
    def rule(self) -> str:
        return self._assessment.rule

    @property
    def extrapolated(self) -> bool:
        """Whether a cycle of this or the earlier load lies outside the tested stresses."""
        return self._assessment.extrapolated

    @property
    def failure_probability(self) -> xr.DataArray:
        """The probability of failure by the end of each block, the part's past included."""
        return self._averaged(self._average.probability, "failure_probability")

    @property
    def final_probability(self) -> xr.DataArray:
        """`failure_probability` at the end of the load."""
        return self.failure_probability.isel(block=-1, drop=True)

    @property
    def monte_carlo_error(self) -> float:
        """The standard error of `final_probability`'s mean from simulating the load; 0 if fixed."""
        return self._simulation.error

    @property
    def conditional_probability(self) -> xr.DataArray:
        """As `failure_probability`, for a used part known to be intact when the load starts."""
        return self._averaged(self._average.conditional, "conditional_probability")

    @property
    def index(self) -> xr.DataArray:
        """The recursion's damage index (V in the Weibull field). It compares only within a draw."""
        return result(self._field.to_reported_index(self._state("index")), "index")

    def _state(self, wanted: str) -> xr.DataArray:
        if self.rule != "recursion":
            raise InputError(f"The rule {self.rule} has no {wanted}. Use the rule recursion.")
        return self._index

    @cached_property
    def _index(self) -> xr.DataArray:
        job, kept = self._assessment, self._simulation.path
        paths = [kept] if kept else (job.path(s, self._times) for s in job.schedules(self._repeat))
        return self._listed([path.index for path in paths])

    @cached_property
    def damage_sum(self) -> xr.DataArray:
        """Miner's sum on the median S-N curve, whatever the rule."""
        job = self._assessment
        spectra = (job.spectrum(schedule, self._times) for schedule in job.schedules(self._repeat))
        sums = [miner.median_sums(job.field, job.draws, spectrum) for spectrum in spectra]
        return result(self._listed(sums), "damage_sum")

    @property
    def _final_sum(self) -> xr.DataArray:
        """Per draw, averaged over the realizations."""
        job = self._assessment
        if job.pool:  # The sum is linear in the counts, so its average is exact.
            spectrum = job.spectrum(job.pool.urn.average(self._repeat), self._times[-1:])
            return self._per_draw(miner.median_sums(job.field, job.draws, spectrum)[:, 0])
        if job.random:
            return self._per_draw(self._average.damage_sum / self._average.weight)
        return self.damage_sum.isel(block=-1, drop=True)

    def summary(self, interval: float = INTERVAL) -> pd.DataFrame:
        """Per block: its load, how far the load has come, and the probability's distribution.

        A random load adds the `monte_carlo_error` of each mean.
        """
        table = summarise_probability(self.failure_probability, interval).to_dataframe()
        load: Any = self._assessment.load
        stresses = {}
        if load._blocks_per_repeat:
            rows = ((self._numbers - 1) % len(load)).astype(int)
            stresses = {name: values[rows] for name, values in load.load.items()}
        along = [name for name in ("cycles", "time") if name in table]
        table = table.assign(**stresses)[[*stresses, *along, "mean", "median", "lower", "upper"]]
        if self._assessment.random:
            table["monte_carlo_error"] = self._simulation.errors
        return table

    def export(self, path: PathLike) -> None:
        """Write `summary` as CSV or xlsx."""
        table = self.summary().reset_index().assign(rule=self.rule, extrapolated=self.extrapolated)
        write_tables(path, {"damage": table})

    def variance_shares(self) -> dict[str, float]:
        """Why it is uncertain whether one part fails by the end, as shares that sum to 1.

        The outcome's variance, p (1 - p), splits into the specimen's `scatter`, the randomness of
        the `load`, and the limited `data`. Only the last shrinks with more tests.
        """
        mean = self.final_probability.values.ravel()
        square = self._average.square / self._average.weight
        parts = {
            "scatter": max((mean - square).mean(), 0),
            "load": max((square - mean**2).mean(), 0),
            "data": mean.var(),
        }
        total = sum(parts.values())
        return {name: float(part / total) if total else 0.0 for name, part in parts.items()}

    def remaining_life(
        self, stress: ArrayLike | None = None, probability: ArrayLike = 0.5, **cycle: ArrayLike
    ) -> xr.DataArray:
        """Further cycles at `stress` by which the share `probability` of the survivors fails.

        Survival conditions each draw's life. It is not used as evidence about the field, so the
        draws keep equal weights.
        """
        field, now = self._field, self._state("remaining_life").isel(block=-1, drop=True)
        given = self._scope.query({"stress": stress, **cycle}, probability=probability)
        target = np.logaddexp(field.scatter.log_hazard(now), log_hazard_of(given["probability"]))
        with limits_allowed():
            end, used = field.log_life(given, target), field.log_life_at_index(given, now)
            cycles = xr.where(np.isfinite(end), np.exp(log_difference(end, used)), np.inf)
        return self._scope.flag(result(cycles, "remaining_life"), given)

    def _by_rule(self, rule: str) -> "Damage":
        """The same load and realizations under another rule."""
        if rule == self.rule:
            return self
        job = copy(self._assessment)
        job.rule = rule
        return Damage(job, self._repeat, False)

    def _curve(self) -> xr.DataArray:
        """The failure probability from the start, at enough points to draw it."""
        job, pieces = self._assessment, _MOST_BLOCKS // len(self._times)
        cycles, path = self._cycles, self.failure_probability.values
        if job.load._blocks_per_repeat and pieces > 1:  # Points inside the blocks.
            times = np.linspace(0, self._repeat, len(self._times) * pieces + 1)[1:]
            (schedule,) = job.schedules(self._repeat)
            cycles, path = (
                schedule.elapsed(times),
                probability_of(job.path(schedule, times).log_hazard),
            )
        template = self._field.template
        first = self._per_draw(probability_of(job.starting_hazard())).values[..., None]
        return xr.DataArray(
            np.concatenate([first, path.reshape(*template.shape, -1)], axis=-1),
            dims=(*template.dims, "cycles"),
            coords={"cycles": np.append(0, cycles)},
        )

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Plot the failure probability along the load, with its 90% credible band.

        Plotting the results of several rules on one `ax` sets them side by side.
        """
        from bayesfatigue.report import plots

        return plots.damage(self, ax)
