"""What a field says of a service load. These are methods of `Predictor`."""

from typing import Any

import numpy as np
import xarray as xr

from bayesfatigue.damage.allowable import allowable_scale
from bayesfatigue.damage.assumptions.case import Case
from bayesfatigue.damage.assumptions.conversion import check_load, usual_below_limit
from bayesfatigue.damage.assumptions.rule_error import LEARNED
from bayesfatigue.damage.course import Course
from bayesfatigue.damage.integration.inverse import Estimated
from bayesfatigue.damage.integration.lifetime import Lifetime
from bayesfatigue.damage.load.loading import Loading
from bayesfatigue.damage.notes import cautions
from bayesfatigue.damage.notes.review import Review
from bayesfatigue.damage.parts.solving import Question
from bayesfatigue.damage.repeats import repeats_to
from bayesfatigue.errors import check_fraction
from bayesfatigue.fields.queries import result
from bayesfatigue.fields.scope import Scope
from bayesfatigue.loads.schedule import ServiceLoad
from bayesfatigue.results.component import Component, component, solved_of
from bayesfatigue.results.damage import Damage
from bayesfatigue.results.service import ServiceLife
from bayesfatigue.support.progress import progress_bar


class UnderLoad:
    _scope: Scope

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
        return ServiceLife(Lifetime(Loading(case, load, (), realizations, seed)), progress)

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

    def component(
        self,
        elements: Any,
        load: Any,
        *,
        repeat: float = 1,
        specimen_size: float | None = None,
        stress: str | None = None,
        over: str | None = None,
        rule: str = "recursion",
        critical: Any = None,
        scale: Any = 1.0,
        bias: Any = 1.0,
        below_limit: str | None = None,
        mean_stress: str | tuple[str, Any] | None = None,
        tested_ratio: float | None = None,
        draws: int | None = None,
        cluster: Any = None,
        progress: bool | None = None,
    ) -> Component:
        """The failure probability of a whole part, from its finite elements, by the weakest link.

        A mesh's load cases are added up by their channels. At each node or cell an equivalent
        stress is counted by rainflow, and is then a load like any other. All elements of a part
        share one scale and one critical sum.

        Parameters
        ----------
        elements
            A `Mesh`. Or a DataFrame or Dataset with `size`, and `stress` per unit load: if that is
            backed by Dask, it is read on Dask, chunk by chunk.
        load
            The factors on the elements' stresses. For a mesh, a DataFrame with a column for each
            case that it drives. For a table or a mesh of one case, also Blocks, a Histogram or a
            History. Or a `Duty` of these.
        repeat
            How many times the load is applied, as for `damage`.
        specimen_size
            The specimen's stressed size in the elements' unit, if the tests gave none.
        stress
            A mesh's equivalent stress: signed "mises", the default; the largest "principal"; or the
            normal stress on the critical "plane".
        over
            Whether a mesh's flaws lie in its "volume", the default, or on its "surface".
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
        >>> fit, mesh = bf.ModelAverage().fit("welds.csv", seed=1), bf.read_mesh("plate.vtu")
        >>> channels = bf.read_channels("rig.csv", {"pull": 2, "shear": 3})
        >>> part = fit.component(mesh, channels, repeat=1000, specimen_size=500)
        >>> part.hot_spots
        """
        case = Case.of(
            self._scope, rule, critical, scale, bias, below_limit, mean_stress, tested_ratio
        )
        asked = Question(repeat, specimen_size, stress, over, cluster, progress)
        part = component(case, elements, load, asked, draws)
        if below_limit is None:
            cautions.of_small_cycles_in_repeats(solved_of(part).risk.loading.loadings[0], repeat)
        return part
