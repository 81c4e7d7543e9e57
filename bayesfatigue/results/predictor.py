"""Lives, strengths and failure probabilities, from a posterior or a point estimate alike."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bayesfatigue.damage.allowable import allowable_scale
from bayesfatigue.damage.assumptions.case import Case
from bayesfatigue.damage.assumptions.conversion import check_load, usual_below_limit
from bayesfatigue.damage.assumptions.rule_error import LEARNED
from bayesfatigue.damage.component import Component, assess_component
from bayesfatigue.damage.course import Course
from bayesfatigue.damage.elements import Elements
from bayesfatigue.damage.integration.inverse import Estimated
from bayesfatigue.damage.load.loading import Loading
from bayesfatigue.damage.notes import cautions
from bayesfatigue.damage.notes.review import Review
from bayesfatigue.damage.repeats import repeats_to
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
from bayesfatigue.loads.schedule import ServiceLoad
from bayesfatigue.report import cycle_plots, plots
from bayesfatigue.report.style import Axes
from bayesfatigue.results.damage import Damage
from bayesfatigue.results.service import ServiceLife
from bayesfatigue.support.draws import design_level, quantile
from bayesfatigue.support.progress import progress_bar


class Predictor:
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

    def service_life(
        self,
        load: ServiceLoad,
        *,
        rule: str | None = None,
        critical: Any = LEARNED,
        scale: Any = 1.0,
        bias: Any = 1.0,
        below_limit: str | None = None,
        mean_stress: str | tuple[str, Any] | None = None,
        tested_ratio: float | None = None,
        realizations: int | None = None,
        seed: int | None = None,
        progress: bool | None = None,
    ) -> ServiceLife:
        """The life of new parts under a load that repeats, in passes of that load.

        Parameters
        ----------
        load
            Blocks, a Histogram, a History or a random load.
        rule
            "recursion", "miner" or "taylor". By default the recursion, if the model can take it. A
            knee or fan curve has no damage index, so its draws always follow Miner's rule.
        critical
            The damage sum at failure: a part lasts that many times as long as the rule says.
            "learned" is its law in real spectrum tests. All parts share most of that doubt, and it
            vanishes at a constant amplitude. Or a number, where 1 takes the rule as exact; or a
            frozen SciPy distribution over the parts.
        scale
            A factor on all of a part's stresses. A number, or a distribution over the parts.
        bias
            A factor on the stresses that all parts share, such as the load model's error. As a
            distribution it takes another value in each draw, and widens the intervals.
        below_limit
            How cycles below the endurance limit count: "none", "haibach" (slope 2k - 1) or
            "elementary" (slope k). By default "haibach" if the amplitude varies, else "none".
        mean_stress
            For a fit at one stress ratio, a correction of the load's other means: "swt",
            ("walker", γ), ("goodman", tensile strength) or ("fkm", M). The parameter may be a
            frozen SciPy distribution.
        tested_ratio
            The tests' stress ratio, for that correction, if the fit does not record it.
        realizations
            The number of a GaussianLoad's histories.
        seed
            Of a random load.
        progress
            Whether a long calculation shows a progress bar.

        Returns
        -------
        ServiceLife

        Examples
        --------
        >>> from scipy import stats
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> service = fit.service_life(bf.read_blocks("year.csv"), scale=stats.lognorm(0.1))
        >>> service.design_life(reliability=0.9, confidence=0.9)
        """
        check_load(load, self._scope.info)
        below_limit = usual_below_limit(load) if below_limit is None else below_limit
        critical = LEARNED if critical is None else critical
        case = Case.of(
            self._scope, rule, critical, scale, bias, below_limit, mean_stress, tested_ratio
        )
        return ServiceLife(Loading(case, load, (), realizations, seed), progress)

    def damage(
        self,
        load: ServiceLoad,
        *,
        rule: str = "recursion",
        repeat: float = 1,
        critical: Any = None,
        scale: Any = 1.0,
        bias: Any = 1.0,
        below_limit: str | None = None,
        mean_stress: str | tuple[str, Any] | None = None,
        tested_ratio: float | None = None,
        earlier_load: ServiceLoad | None = None,
        initial_probability: float | None = None,
        initial_index: float | None = None,
        realizations: int | None = None,
        seed: int | None = None,
        exact: bool = False,
        progress: bool | None = None,
    ) -> Damage:
        """Carry every draw through a service load, in its order.

        Parameters
        ----------
        load
            Blocks, a Histogram, a History or a random load.
        rule
            "recursion", "miner" or "taylor".
        repeat
            How many times the load is applied. Half a pass holds half of every block.
        critical
            As for `service_life`, but by default 1.
        scale
            A factor on a part's stresses, as for `service_life`.
        bias
            A factor on the stresses that all parts share, as for `service_life`.
        below_limit
            As for `service_life`, but by default "none", with a warning if that matters.
        mean_stress
            A correction of the load's means, as for `service_life`.
        tested_ratio
            The tests' stress ratio, as for `service_life`.
        earlier_load
            For a used part: what it has borne already. The scale applies to that too.
        initial_probability
            For a used part: the failure probability that its past amounts to.
        initial_index
            For a used part and a point estimate: the damage index V.
        realizations
            How many times a random load is simulated. By default, until the standard error is at
            most 2% of the probability. A warning tells if it stays larger.
        seed
            Of a random load.
        exact
            Apply every cycle of a long load, instead of condensing it with controlled error.
        progress
            Whether a long calculation shows a progress bar.

        Returns
        -------
        Damage

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> damage = fit.damage(bf.read_blocks("year.csv"), repeat=25)
        >>> damage.predictive_probability
        """
        case = Case.of(
            self._scope, rule, critical, scale, bias, below_limit, mean_stress, tested_ratio
        )
        past = earlier_load, initial_probability, initial_index
        course = Course(Loading(case, load, past, realizations, seed, exact), repeat, progress)
        return Damage(course.reviewed(small_cycles=below_limit is None))

    def allowable_scale(
        self,
        load: ServiceLoad,
        probability: float = 1e-3,
        *,
        rule: str = "recursion",
        repeat: float = 1,
        critical: Any = None,
        scale: Any = 1.0,
        bias: Any = 1.0,
        below_limit: str | None = None,
        mean_stress: str | tuple[str, Any] | None = None,
        tested_ratio: float | None = None,
        earlier_load: ServiceLoad | None = None,
        realizations: int | None = None,
        seed: int | None = None,
        exact: bool = False,
        progress: bool | None = None,
    ) -> Estimated:
        """The factor on all stresses at which one part fails by the end with this `probability`.

        The factor comes on top of `scale`, so an uncertain one keeps its scatter.

        Parameters
        ----------
        load
            Blocks, a Histogram, a History or a random load.
        probability
            The target for the predictive failure probability.
        rule
            The damage rule, as for `damage`.
        repeat
            How many times the load is applied, as for `damage`.
        critical
            The damage sum at failure, as for `damage`.
        scale
            A factor on a part's stresses, as for `damage`.
        bias
            A factor on the stresses that all parts share, as for `damage`.
        below_limit
            How cycles below the endurance limit count, as for `damage`.
        mean_stress
            A correction of the load's means, as for `damage`.
        tested_ratio
            The tests' stress ratio, as for `damage`.
        earlier_load
            What a used part has borne already, as for `damage`.
        realizations
            How many times a random load is simulated, as for `damage`.
        seed
            Makes the result repeatable, as for `damage`.
        exact
            Apply every cycle of a long load, as for `damage`.
        progress
            Whether a long calculation shows a progress bar.

        Returns
        -------
        float
            It has the attribute `monte_carlo_error`.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> fit.allowable_scale(bf.read_blocks("year.csv"), probability=1e-3, repeat=25)
        """
        target = check_fraction("probability", probability)
        case = Case.of(
            self._scope, rule, critical, scale, bias, below_limit, mean_stress, tested_ratio
        )
        loading = Loading(case, load, (earlier_load,), realizations, seed, exact)
        with progress_bar("Allowable scale", None, progress):
            return allowable_scale(loading, repeat, target, small_cycles=below_limit is None)

    def repeats_to_failure(
        self,
        load: ServiceLoad,
        probability: float = 0.5,
        *,
        rule: str = "recursion",
        critical: Any = None,
        scale: Any = 1.0,
        bias: Any = 1.0,
        below_limit: str | None = None,
        mean_stress: str | tuple[str, Any] | None = None,
        tested_ratio: float | None = None,
        earlier_load: ServiceLoad | None = None,
        initial_probability: float | None = None,
        realizations: int | None = None,
        seed: int | None = None,
        progress: bool | None = None,
    ) -> xr.DataArray:
        """The repeats of a load by which the share `probability` of parts fails, per draw.

        A used part is taken to be intact, so this is its remaining life.

        By the recursion, with a fixed scale and a critical sum of 1, the last pass is followed in
        its order. A random load then adds the dimension `realization`: equally likely loads, each
        shared by all parts. The coordinate `monte_carlo_error` is the standard error of their mean
        in the median draw, and by default there are enough to keep it within 2%. With other options
        the result is the `life` of `service_life`.

        Parameters
        ----------
        load
            Blocks, a Histogram, a History or a random load.
        probability
            The share of the parts that has failed.
        rule
            The damage rule, as for `damage`.
        critical
            The damage sum at failure, as for `damage`.
        scale
            A factor on a part's stresses, as for `damage`.
        bias
            A factor on the stresses that all parts share, as for `damage`.
        below_limit
            How cycles below the endurance limit count, as for `damage`.
        mean_stress
            A correction of the load's means, as for `damage`.
        tested_ratio
            The tests' stress ratio, as for `damage`.
        earlier_load
            What a used part has borne already, as for `damage`.
        initial_probability
            The failure probability that a used part's past amounts to, as for `damage`.
        realizations
            How many times a random load is simulated, as for `damage`.
        seed
            Makes the result repeatable, as for `damage`.
        progress
            Whether a long calculation shows a progress bar.

        Returns
        -------
        DataArray
            Over (chain, draw), and perhaps `realization`.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> fit.repeats_to_failure(bf.read_blocks("year.csv"), probability=0.01).median()
        """
        level = check_fraction("probability", probability)
        case = Case.of(
            self._scope, rule, critical, scale, bias, below_limit, mean_stress, tested_ratio
        )
        loading = Loading(case, load, (earlier_load, initial_probability), realizations, seed)
        with progress_bar("Repeats", 1, progress) as advance:
            repeats, error = repeats_to(loading, level, advance)
        typical = float(np.clip(np.quantile(repeats, 0.5, method="lower"), 1, 1e12))
        outside = Review(loading, typical if loading.pool else 2).extrapolated
        if below_limit is None:
            cautions.of_small_cycles_in_repeats(loading, typical)
        template = loading.case.curves.template
        coords = {**template.coords, "extrapolated": outside, "monte_carlo_error": error}
        dims = (*template.dims, "realization")[: template.ndim + repeats.ndim - 1]
        values = repeats.reshape((*template.shape, *repeats.shape[1:]))
        return result(xr.DataArray(values, coords, dims), "repeats")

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

    def component(
        self,
        elements: Any,
        load: ServiceLoad,
        *,
        repeat: float = 1,
        specimen_size: float | None = None,
        rule: str = "recursion",
        critical: Any = None,
        scale: Any = 1.0,
        bias: Any = 1.0,
        below_limit: str = "none",
        mean_stress: str | tuple[str, Any] | None = None,
        tested_ratio: float | None = None,
        draws: int | None = None,
        cluster: Any = None,
        progress: bool | None = None,
    ) -> Component:
        """The failure probability of a whole part, from its finite elements, by the weakest link.

        All elements of a part share one scale and one critical sum.

        Parameters
        ----------
        elements
            A DataFrame or Dataset with `size`, and `stress` per unit load. If it is backed by
            Dask, it is read on Dask, chunk by chunk.
        load
            Blocks whose stresses are the factors on the elements' stresses.
        repeat
            How many times the load is applied, as for `damage`.
        specimen_size
            The specimen's stressed size in the elements' unit, if the tests gave none.
        rule
            The damage rule, as for `damage`.
        critical
            The damage sum at failure, as for `damage`.
        scale
            A factor on a part's stresses, as for `damage`.
        bias
            A factor on the stresses that all parts share, as for `damage`.
        below_limit
            How cycles below the endurance limit count: "none", "haibach" or "elementary".
        mean_stress
            A correction of the load's means, as for `damage`.
        tested_ratio
            The tests' stress ratio, as for `damage`.
        draws
            Use about this many draws instead of all. A warning tells if that costs over 10%.
        cluster
            A Dask client, a scheduler's address, or "local" for this machine's processors.
        progress
            Whether a long calculation shows a progress bar.

        Returns
        -------
        Component

        Examples
        --------
        >>> import pandas as pd
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> elements = pd.DataFrame({"size": [400, 150, 20], "stress": [0.8, 0.9, 1.0]})
        >>> fit.component(elements, bf.read_blocks("year.csv"), repeat=25, specimen_size=500)
        """
        case = Case.of(
            self._scope, rule, critical, scale, bias, below_limit, mean_stress, tested_ratio
        )
        mesh = Elements(elements, cluster)
        return assess_component(case, mesh, load, repeat, specimen_size, draws, progress)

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
