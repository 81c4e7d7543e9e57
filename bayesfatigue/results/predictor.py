"""Lives, strengths and failure probabilities, from a posterior or a point estimate alike."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bayesfatigue.data.cycle import EXTREMES
from bayesfatigue.data.specimens import Specimens, StressInfo
from bayesfatigue.errors import InputError, check_count, check_fraction, check_positive
from bayesfatigue.fields import strengths
from bayesfatigue.fields.base import Field
from bayesfatigue.fields.cycle import CycleField
from bayesfatigue.fields.cyclic import in_stress
from bayesfatigue.fields.ops import limits_allowed
from bayesfatigue.fields.predictive import predictive_log_life
from bayesfatigue.fields.queries import arguments, result
from bayesfatigue.fields.scatter import log_hazard_of, probability_of
from bayesfatigue.fields.scope import Densities, Density, Scope
from bayesfatigue.report import cycle_plots, plots
from bayesfatigue.report.style import Axes
from bayesfatigue.results.under_load import UnderLoad
from bayesfatigue.support.draws import design_level, quantile


class Predictor(UnderLoad):
    """An S-N field to query. A Fit is one; `WeibullField.from_parameters` gives another.

    Each argument may be a number, a list or a DataArray. A list becomes a dimension under the
    argument's name, so two lists give every combination. A posterior's results also run over
    (chain, draw). Lives are in cycles, and infinite below the endurance limit. The coordinate
    `extrapolated` marks results outside the tested stresses.

    A σmin/σmax field takes, in place of `stress`, any two of stress_min, stress_max, stress_mean,
    stress_amplitude, stress_range and ratio. Their lists run together along the dimension `load`.

    Examples
    --------
    >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
    >>> fit.life(stress=[100, 150], probability=[0.1, 0.5]).dims
    ('chain', 'draw', 'stress', 'probability')
    """

    def __init__(
        self,
        field: Field,
        data: Specimens | None = None,
        measure: str | None = None,
        *,
        densities: Densities = list,
    ) -> None:
        self._field = field if data is None else field.of_tests(data.load)
        self._data = data
        self._scope = Scope(self._field, data, StressInfo(measure=measure), densities)

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={float(v):.6g}" for name, v in self.parameters.items())
        return f"<{type(self).__name__}: {values}>"

    @property
    def parameters(self) -> xr.Dataset:
        """The model's parameters under the literature's names."""
        template = self._field.template
        return xr.Dataset({name: template + v for name, v in self._field.reported().items()})

    def life(
        self, stress: ArrayLike | None = None, probability: ArrayLike = 0.5, **cycle: ArrayLike
    ) -> xr.DataArray:
        """The cycles by which the share `probability` of parts has failed, per draw.

        Parameters
        ----------
        stress
            In the measure and the unit of the tests.
        probability
            The share of the parts that has failed.
        **cycle
            For a σmin/σmax field, two terms of the cycle in place of `stress`.

        Returns
        -------
        DataArray
            Over (chain, draw) and the arguments' dimensions.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> fit.life(stress=150, probability=0.1).median()
        """
        given = self._scope.query({"stress": stress, **cycle}, probability=probability)
        return self._life(given, log_hazard_of(given["probability"]), "life")

    def _life(self, given: dict[str, xr.DataArray], log_hazard: Any, name: str) -> xr.DataArray:
        with limits_allowed():
            cycles = np.exp(self._field.log_life(given, log_hazard))
        return self._scope.flag(result(cycles, name), given)

    def failure_probability(
        self, stress: ArrayLike | None = None, cycles: ArrayLike | None = None, **cycle: ArrayLike
    ) -> xr.DataArray:
        """The probability of failure within `cycles`, per draw.

        Its mean over the draws is the probability for one part, all uncertainty included.

        Parameters
        ----------
        stress
            In the measure and the unit of the tests.
        cycles
            The cycles that the part bears.
        **cycle
            For a σmin/σmax field, two terms of the cycle in place of `stress`.

        Returns
        -------
        DataArray
            Over (chain, draw) and the arguments' dimensions.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> fit.failure_probability(stress=150, cycles=2e5).mean()
        """
        given = self._scope.query({"stress": stress, **cycle}, cycles=cycles)
        probability = probability_of(self._field.log_hazard(given, np.log(given["cycles"])))
        return self._scope.flag(result(probability, "failure_probability"), given)

    def strength(
        self, cycles: ArrayLike, probability: ArrayLike = 0.5, **held: ArrayLike
    ) -> xr.DataArray:
        """The stress at which the share `probability` of parts fails within `cycles`, per draw.

        A σmin/σmax field needs one of ratio, stress_mean, stress_min and stress_max to be held,
        and gives the stress *amplitude*.

        Parameters
        ----------
        cycles
            The life.
        probability
            The share of the parts that has failed.
        **held
            For a σmin/σmax field, the one term of the cycle that is held.

        Returns
        -------
        DataArray
            Over (chain, draw) and the arguments' dimensions.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> fit.strength(cycles=2e6).median()
        """
        given = strengths.query(self._scope, held, cycles=cycles, probability=probability)
        stress = strengths.solve(self._field, given, log_hazard_of(given["probability"]))
        return strengths.flag(self._scope, stress, quantile(stress, 0.5), given)

    def design_life(
        self,
        stress: ArrayLike | None = None,
        reliability: ArrayLike = 0.9,
        confidence: float = 0.9,
        **cycle: ArrayLike,
    ) -> xr.DataArray:
        """The life that the share `reliability` of parts reaches, with the given confidence.

        It is the (1 - confidence) posterior quantile of the (1 - reliability) life quantile.

        Parameters
        ----------
        stress
            In the measure and the unit of the tests.
        reliability
            The share of the parts that survives.
        confidence
            The posterior probability that the true value is at least the result.
        **cycle
            For a σmin/σmax field, two terms of the cycle in place of `stress`.

        Returns
        -------
        DataArray
            Over the arguments' dimensions.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> fit.design_life(stress=[120, 150], reliability=0.9, confidence=0.9)
        """
        level = self._design_level(confidence)
        given = self._scope.query({"stress": stress, **cycle}, reliability=reliability)
        lives = self._life(given, log_hazard_of(1 - given["reliability"]), "design_life")
        return quantile(lives, level)

    def design_strength(
        self,
        cycles: ArrayLike,
        reliability: ArrayLike = 0.9,
        confidence: float = 0.9,
        **held: ArrayLike,
    ) -> xr.DataArray:
        """The stress that the share `reliability` of parts bears, with the given confidence.

        Parameters
        ----------
        cycles
            The life.
        reliability
            The share of the parts that survives.
        confidence
            The posterior probability that the true value is at least the result.
        **held
            For a σmin/σmax field, the one term of the cycle that is held, as for `strength`.

        Returns
        -------
        DataArray
            Over the arguments' dimensions.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> fit.design_strength(cycles=2e6, reliability=0.95, confidence=0.75)
        """
        level = self._design_level(confidence)
        given = strengths.query(self._scope, held, cycles=cycles, reliability=reliability)
        each = strengths.solve(self._field, given, log_hazard_of(1 - given["reliability"]))
        stress = quantile(each, level).rename("design_strength")
        return strengths.flag(self._scope, stress, stress, given)

    def _design_level(self, confidence: float) -> float:
        self._scope.check_founded()
        if not self._field.is_posterior:
            raise InputError(
                "A point estimate has no uncertainty, so it gives no confidence. Use `life` or "
                "`strength`, or fit the tests."
            )
        return design_level(confidence, self._field.template.size)

    def predictive_life(
        self, stress: ArrayLike | None = None, probability: ArrayLike = 0.5, **cycle: ArrayLike
    ) -> xr.DataArray:
        """A quantile of the life of one new part, with scatter and uncertainty pooled.

        Parameters
        ----------
        stress
            In the measure and the unit of the tests.
        probability
            That the part has failed by then.
        **cycle
            For a σmin/σmax field, two terms of the cycle in place of `stress`.

        Returns
        -------
        DataArray
            In cycles, over the arguments' dimensions.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> fit.predictive_life(stress=150, probability=[0.05, 0.5, 0.95])
        """
        given = self._scope.query({"stress": stress, **cycle}, probability=probability)
        with limits_allowed():
            cycles = np.exp(predictive_log_life(self._field, given, given["probability"]))
        return self._scope.flag(result(cycles, "predictive_life"), given)

    def simulate_life(
        self, stress: ArrayLike | None = None, *, seed: int | None = None, **cycle: ArrayLike
    ) -> xr.DataArray:
        """One random life per draw and stress: a sample of the posterior predictive life.

        Parameters
        ----------
        stress
            In the measure and the unit of the tests.
        seed
            Makes the result repeatable.
        **cycle
            For a σmin/σmax field, two terms of the cycle in place of `stress`.

        Returns
        -------
        DataArray
            In cycles, over (chain, draw) and the arguments' dimensions.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> fit.simulate_life(stress=150, seed=1)
        """
        given = self._scope.query({"stress": stress, **cycle})
        rng = np.random.default_rng(None if seed is None else check_count("seed", seed, 0))
        shape = xr.broadcast(self._field.template, *given.values())[0]
        return self._life(given, shape.copy(data=-rng.gumbel(size=shape.shape)), "life")

    def _derived(
        self, field: Field, data: Specimens | None, change: Callable[[Field], Field]
    ) -> "Predictor":
        """`change` does to each of the fit's models what has been done to its field."""

        def densities() -> list[Density]:
            return [replace(own, field=partial(changed, own)) for own in self._scope.densities()]

        def changed(own: Density, free: np.ndarray) -> Field:
            return change(own.field(free))

        return self._alike(field, data, densities)

    def _alike(self, field: Field, data: Specimens | None, densities: Densities) -> "Predictor":
        found = Predictor(field, data, self._scope.info.measure, densities=densities)
        found._scope.rule_error = self._scope.rule_error
        return found

    def at_size(self, size: float) -> "Predictor":
        """The field of parts of another size, by the weakest link.

        Parameters
        ----------
        size
            In the unit of the tests' sizes; without those, a multiple of the specimen's.

        Returns
        -------
        Predictor

        Examples
        --------
        >>> fit = bf.WeibullField().fit(bf.datasets.holmen(), seed=1)
        >>> fit.at_size(10).design_life(stress=0.75)
        """
        check_positive(size=size)
        field, ratio = self._field.resized(float(size)), size / self._field.size
        return self._derived(field, self._data, lambda own: own.resized(own.size * ratio))

    def stress_life(
        self, *, modulus: float, cyclic_coefficient: float, cyclic_exponent: float
    ) -> "Predictor":
        """The S-N field, in stress amplitudes, of a strain-life fit and a Ramberg-Osgood curve.

        Parameters
        ----------
        modulus, cyclic_coefficient, cyclic_exponent
            E, K' and n' of that curve. The stresses are in the unit of E and K'.

        Returns
        -------
        Predictor

        Examples
        --------
        >>> fit = bf.StrainLifeField().fit("strains.csv", seed=1)
        >>> field = fit.stress_life(modulus=206e3, cyclic_coefficient=1200, cyclic_exponent=0.2)
        >>> field.design_life(stress=350)
        """
        given = self._data, modulus, cyclic_coefficient, cyclic_exponent
        return self._derived(*in_stress(self._field, *given), lambda own: in_stress(own, *given)[0])

    def asymptotes(self, **held: ArrayLike) -> xr.Dataset:
        """Of a σmin/σmax field's curves at a held stress_min or stress_max, per draw.

        Parameters
        ----------
        **held
            Either stress_min or stress_max.

        Returns
        -------
        Dataset
            `shortest_life` is the life that no load undercuts. `endurance_limit` is the other
            extreme of the cycle at which lives become infinite.

        Examples
        --------
        >>> fit = bf.ExponentialModel().fit(bf.datasets.simulated_exponential(), seed=1)
        >>> fit.asymptotes(stress_min=600).median()
        """
        field = self._cycle_field("asymptotes")
        if len(held) != 1 or not set(held) <= set(EXTREMES):
            raise InputError("Give either stress_min= or stress_max=: the one that is held.")
        ((name, stress),) = arguments(field, **held).items()
        if field.tension_only and (stress <= 0).any():
            raise InputError(f"The field is on the log scale, so {name} must be positive.")
        log_life, limit = field.asymptotes(name, stress)
        with limits_allowed():
            found = {"shortest_life": np.exp(log_life), "endurance_limit": limit}
        return xr.Dataset({key: result(field.template + v, key) for key, v in found.items()})

    def _cycle_field(self, wanted: str) -> CycleField:
        if not isinstance(self._field, CycleField):
            raise InputError(f"Only a σmin/σmax field has {wanted}. Fit one of those models.")
        return self._field

    def plot_field(
        self, *, probabilities: ArrayLike | None = None, ax: Axes | None = None, **held: ArrayLike
    ) -> Axes:
        """Plot percentile curves with their 90% credible bands, the failures and the run-outs.

        Parameters
        ----------
        probabilities
            Of the curves. By default 5%, 50% and 95%, or 50% alone for over three series.
        ax
            The axes to draw on. By default those of a new figure.
        **held
            A σmin/σmax field is drawn against the amplitude, at each held value of ratio,
            stress_min, stress_max or stress_mean. By default these are the series of the tests.

        Returns
        -------
        Axes

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> fit.plot_field(probabilities=[0.1, 0.5, 0.9])
        """
        data = self._plotted_data()
        if held or "stress" not in data.load:
            field = self._cycle_field("curves with a held term")
            return cycle_plots.curves(field, data, probabilities, held, ax)
        return plots.field(self._field, data, probabilities, ax)

    def plot_haigh(
        self, cycles: ArrayLike | None = None, probability: float = 0.5, *, ax: Axes | None = None
    ) -> Axes:
        """Plot a σmin/σmax field's amplitude against the mean stress, for each life in `cycles`.

        Parameters
        ----------
        cycles
            The lives. By default the powers of ten across those of the failures.
        probability
            The share of the parts that has failed.
        ax
            The axes to draw on. By default those of a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> fit = bf.ExponentialModel().fit(bf.datasets.simulated_exponential(), seed=1)
        >>> fit.plot_haigh(cycles=[1e5, 1e6])
        """
        field = self._cycle_field("a Haigh diagram")
        level = check_fraction("probability", probability)
        return cycle_plots.haigh(field, self._plotted_data(), cycles, level, ax)

    def plot_weibull_paper(self, *, ax: Axes | None = None) -> Axes:
        """Plot all tests, pooled through the field, on paper where the model is a straight line.

        Parameters
        ----------
        ax
            The axes to draw on. By default those of a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> fit = bf.WeibullField().fit(bf.datasets.holmen(), seed=1)
        >>> fit.plot_weibull_paper()
        """
        return plots.weibull_paper(self._field, self._plotted_data(), ax)

    def _plotted_data(self) -> Specimens:
        if self._data is None:
            raise InputError("This field has no tests to plot. Plot the results of `life` instead.")
        return self._data
