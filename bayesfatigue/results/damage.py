"""The state of a part along a load."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from bayesfatigue.damage.course import Course
from bayesfatigue.damage.integration.inverse import Estimated
from bayesfatigue.damage.simulation.average import log_difference
from bayesfatigue.errors import InputError
from bayesfatigue.fields.base import Field, IndexField
from bayesfatigue.fields.ops import limits_allowed
from bayesfatigue.fields.queries import result
from bayesfatigue.fields.scatter import log_hazard_of
from bayesfatigue.report import cycle_shares, service_plots
from bayesfatigue.report.export import write_tables
from bayesfatigue.report.style import Axes
from bayesfatigue.support.draws import INTERVAL, probability_text
from bayesfatigue.support.files import PathLike
from bayesfatigue.support.text import zero_notes


class Damage:
    """The result of `Fit.damage`: the state of a part along a load.

    Its arrays run over (chain, draw, block). For Blocks, `block` counts the blocks applied so far;
    of more than 200, all are applied and 200 recorded. For other loads it numbers 50 even steps.
    Under an uncertain scale it is 50 blocks or 10 steps.
    The coordinates `cycles`, `repeats` and, if the load has one, `time` say how far each is.

    For a random load, probabilities and `cycles` are averages over the realizations. `index`,
    `damage_sum` and `remaining_life` list equally likely ones: `realizations` of them, or 20.

    Examples
    --------
    >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
    >>> damage = fit.damage(bf.read_blocks("year.csv"), repeat=25)
    >>> damage.predictive_probability, damage.reliability_index
    >>> damage.damage_sum.isel(block=-1).median()
    """

    def __init__(self, course: Course) -> None:
        self._course, self._case = course, course.case

    def __repr__(self) -> str:
        text = probability_text(self.final_probability, *self._course.judged_end)
        error = f", Monte Carlo error {self.monte_carlo_error:.2g}" * self._course.loading.random
        idle = set(zero_notes(0.0)) - set(zero_notes(self.final_probability))
        notes = (note for note in self.notes if note not in idle)
        return "\n  ".join([f"<Damage by {self.rule}: {text}{error}", *notes]) + ">"

    @property
    def rule(self) -> str:
        """The name of the damage rule that was followed."""
        return self._course.review.rule

    @property
    def notes(self) -> tuple[str, ...]:
        """What the result assumes, and how much of the damage is done outside the tests.

        For a point estimate they leave out the defaults.
        """
        return self._course.notes

    @property
    def extrapolated(self) -> bool:
        """Whether a cycle of this or the earlier load lies outside the tested stresses."""
        return self._course.review.extrapolated

    @property
    def failure_probability(self) -> xr.DataArray:
        """The probability of failure by the end of each block, the part's past included."""
        return self._course.failure_probability

    @property
    def final_probability(self) -> xr.DataArray:
        """`failure_probability` at the end. For its mean take `predictive_probability`.

        Far in the tail, the mean over the draws is no good.
        """
        return self._course.final_probability

    @property
    def predictive_probability(self) -> Estimated:
        """That one part has failed by the end, with all doubt integrated, also far in the tail.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> damage = fit.damage(bf.read_blocks("year.csv"), repeat=25)
        >>> damage.predictive_probability, damage.monte_carlo_error
        """
        return Estimated.of(*self._course.judged_end)

    @property
    def reliability_index(self) -> float:
        """β = -Φ⁻¹ of `predictive_probability`."""
        return self._course.reliability_index

    @property
    def monte_carlo_error(self) -> float:
        """The standard error of `predictive_probability`, from the draws and a simulated load."""
        return self._course.judged_end[1]

    @property
    def conditional_probability(self) -> xr.DataArray:
        """As `failure_probability`, for a used part known to be intact when the load starts."""
        return self._course.conditional_probability

    @property
    def index(self) -> xr.DataArray:
        """The recursion's damage index (V in the Weibull field). It compares only within a draw.

        It is NaN in those draws of an average whose model has none.
        """
        self._check_recursion("index")
        if self.rule != "recursion":
            raise InputError("This model has no damage index. See `damage_sum`.")
        index = self._course.index

        def reported(field: Field) -> Any:
            return field.to_reported_index(index) if isinstance(field, IndexField) else index

        return result(self._case.curves.chosen(reported), "index")

    def _check_recursion(self, wanted: str) -> None:
        if (rule := self._case.rule) != "recursion":
            raise InputError(f"The rule {rule} has no {wanted}. Use the rule recursion.")
        case = self._case
        if case.parts_differ or case.bias.uncertain or case.critical.median != 1:
            raise InputError(
                f"The {wanted} is for a known load and a critical sum of 1. Give scale a number, "
                "and bias too, and leave out critical. Or ask `repeats_to_failure`, with this "
                "load as the earlier_load."
            )

    @property
    def damage_sum(self) -> xr.DataArray:
        """Miner's sum on the median S-N curve, whatever the rule, and at the median scale."""
        return self._course.damage_sum

    def summary(self, interval: float = INTERVAL) -> pd.DataFrame:
        """Per block: its load, how far the load has come, and the probability's distribution.

        Parameters
        ----------
        interval
            The probability between `lower` and `upper`.

        Returns
        -------
        DataFrame
            By `block`. `mean` is the predictive probability, and `median`, `lower` and `upper` are
            over the draws. A fit or a random load adds the mean's `monte_carlo_error`.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> damage = fit.damage(bf.read_blocks("year.csv"), repeat=25)
        >>> damage.summary().tail()
        """
        return self._course.summary(interval)

    def export(self, path: PathLike) -> None:
        """Write `summary` as CSV or xlsx.

        Parameters
        ----------
        path
            The file to write. Its ending, .csv or .xlsx, sets the format.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> damage = fit.damage(bf.read_blocks("year.csv"), repeat=25)
        >>> damage.export("damage.csv")
        """
        table = self.summary().reset_index().assign(rule=self.rule, extrapolated=self.extrapolated)
        notes = {"note": " ".join(self.notes)} if self.notes else {}
        write_tables(path, {"damage": table.assign(**notes)})

    def variance_shares(self) -> dict[str, float]:
        """Why it is uncertain whether one part fails by the end, as shares that sum to 1.

        The outcome's variance, p (1 - p), splits into the specimen's `scatter`, the randomness of
        the `load`, and the limited `data`. Only the last shrinks with more tests. For an average,
        `model` is split off from `data`: the share that is the choice between its members. An
        uncertain `scale`, `critical` sum or `bias` has a share of its own.

        Returns
        -------
        dict
            The shares, by those names.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> damage = fit.damage(bf.read_blocks("year.csv"), repeat=25)
        >>> damage.variance_shares()
        """
        return self._course.variance_shares()

    def remaining_life(
        self, stress: ArrayLike | None = None, probability: ArrayLike = 0.5, **cycle: ArrayLike
    ) -> xr.DataArray:
        """Further cycles at `stress` by which the share `probability` of the survivors fails.

        Survival conditions each draw's life. It is not used as evidence about the field, so the
        draws keep equal weights.

        Parameters
        ----------
        stress
            In the measure and the unit of the tests.
        probability
            The share of the survivors that fails.
        **cycle
            For a σmin/σmax field, two terms of the cycle in place of `stress`.

        Returns
        -------
        DataArray
            Over (chain, draw) and the arguments' dimensions.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> damage = fit.damage(bf.read_blocks("year.csv"), repeat=25)
        >>> damage.remaining_life(stress=150, probability=0.1).median()
        """
        self._check_recursion("remaining_life")
        course, field = self._course, self._course.field
        given = self._case.scope.query({"stress": stress, **cycle}, probability=probability)
        given |= {k: given[k] * self._case.median_factor for k in field.load_names}
        target: Any = np.logaddexp(course.at_end("log_hazard"), log_hazard_of(given["probability"]))
        with limits_allowed():
            end, spent = field.log_life(given, target), course.log_spent(target)

            def used(own: Field) -> Any:
                if isinstance(own, IndexField):
                    return own.log_life_at_index(given, course.at_end("index"))
                return end.where(np.isfinite(end), 0) + spent

            left = np.exp(log_difference(end, field.chosen(used)))
            cycles = xr.where(np.isfinite(end), left, np.inf)
        return self._case.scope.flag(result(cycles, "remaining_life"), given)

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Plot the failure probability along the load, with its 90% credible band.

        Plotting the results of several rules on one `ax` sets them side by side.

        Parameters
        ----------
        ax
            The axes to draw on. By default those of a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> damage = fit.damage(bf.read_blocks("year.csv"), repeat=25)
        >>> damage.plot()
        """
        return service_plots.damage(self._course, self.rule, ax)

    def plot_cycles(self, *, ax: Axes | None = None) -> Axes:
        """Plot each cycle's share of the damage by its range and mean, or by its one stress.

        Parameters
        ----------
        ax
            The axes to draw on. By default those of a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> damage = fit.damage(bf.read_blocks("year.csv"), repeat=25)
        >>> damage.plot_cycles()
        """
        return cycle_shares.plot(self._course, ax)


def course_of(damage: Damage) -> Course:
    """For the report and the commands, which say more of a result than its public members do."""
    return damage._course  # noqa: SLF001
