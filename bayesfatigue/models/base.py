"""What every model does: check the data, sample, and return a Fit."""

import secrets
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import xarray as xr

from bayesfatigue.checks.replicates import CAMPAIGNS
from bayesfatigue.checks.residuals import contradictions
from bayesfatigue.data.design import check_failures, check_one_size, conditions, describe_conditions
from bayesfatigue.data.observations import require_exact
from bayesfatigue.data.pooling import doubts_of_tests
from bayesfatigue.data.reading import as_specimens
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import DataWarning, InputError, check_choice, check_count, warn
from bayesfatigue.fields.base import Field
from bayesfatigue.fields.mixture import MixedField
from bayesfatigue.fields.ops import NUMPY
from bayesfatigue.fields.scope import Density
from bayesfatigue.models import MODELS, OTHERS
from bayesfatigue.models.shared.outside_draws import defining_values, describes_tests, run_from
from bayesfatigue.results.checks import PriorChecks
from bayesfatigue.results.estimate import Estimate
from bayesfatigue.results.families import Family, define
from bayesfatigue.results.fit import Fit
from bayesfatigue.results.posterior import Posterior, announced
from bayesfatigue.results.record import Observed, build_tree, observed_lives, probes
from bayesfatigue.sampling.density import density_of
from bayesfatigue.sampling.evidence import log_evidence
from bayesfatigue.sampling.nuts import Run, Settings, sample
from bayesfatigue.sampling.priors import NUMBERS, PriorChoice, Priors, resolve
from bayesfatigue.sampling.space import Space, Target
from bayesfatigue.support.classes import is_ours
from bayesfatigue.tables.table import Source

if TYPE_CHECKING:
    import pymc as pm


ONE_STRESS, CYCLES = "one stress", "σmin and σmax"


@dataclass(frozen=True)
class Problem[S: Target]:
    """A model made concrete for one data set."""

    space: S
    priors: Priors
    warnings: list[str]
    details: dict[str, Any] = field(default_factory=dict)
    members: Mapping[str, tuple[S, float]] = field(default_factory=dict)
    """Of an average: every member's space, among them `space`, and its weight before the tests."""
    statement: str | None = None
    """In place of the model's own."""


class Specification[Data, S: Target, Result: Posterior](ABC):
    """A model with its priors. It is immutable: `fit` returns a new result and changes nothing."""

    name: ClassVar[str]
    """The name on the command line and in saved fits."""
    _title: str
    _statement: str
    """The model in a few sentences, for the report."""
    _field: ClassVar[type[Field]]
    _result: type[Result]
    _prior_table: ClassVar[str]
    _prior_numbers: ClassVar[tuple[str, ...]] = NUMBERS
    _methods: ClassVar[tuple[str, ...]] = ()
    _rival_on: ClassVar[str | None] = None
    _token: ClassVar[str] = ""
    _priors: Priors

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        token = "" if is_ours(cls) else secrets.token_hex(8)
        if token and "name" not in vars(cls):  # Its parent would not make the same fits.
            cls.name = cls.__name__
        if token and (cls.name in MODELS | OTHERS or not isinstance(cls.name, str)):
            raise InputError(f"{cls.__name__} cannot have the name {cls.name!r}. Give it its own.")
        if "name" in vars(cls) and hasattr(cls, "_field"):
            kinds = cls, cls._result, cls._field.kind, cls._restored
            traits = getattr(cls, "_title", cls.name), cls._methods, cls._rival_on
            functions: Any = cls._rebuilt_or_refused, cls._describe, cls._log_evidence
            functions += cls._densities, cls._weights, token
            cls._token = token
            define(cls.name, Family(*kinds, *traits, *functions))

    def __init__(self, priors: PriorChoice = "default") -> None:
        vars(self)["_priors"] = resolve(self._prior_table, priors, self._prior_numbers)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A model cannot be changed. Create another with the new arguments.")

    def __repr__(self) -> str:
        return f"<{type(self).__name__}, priors: {self._priors.name}>"

    @property
    def priors(self) -> dict[str, Any]:
        """A copy of the priors, in the form that the `priors` argument takes."""
        return self._priors.as_dict()

    @classmethod
    def _rebuilt(cls, priors: dict[str, Any], details: dict[str, Any]) -> Self:
        """The model that made a fit."""
        return cls(priors)

    @classmethod
    def _rebuilt_or_refused(cls, priors: dict[str, Any], details: dict[str, Any]) -> Self:
        try:
            return cls._rebuilt(priors, details)
        except TypeError as error:
            raise InputError(
                f"{cls.__name__} cannot be made again from a fit's priors ({error}). Let its "
                "__init__ take its parent's arguments."
            ) from error

    @classmethod
    def _restored(cls, parameters: Mapping[str, Any], options: Mapping[str, str]) -> Field:
        return cls._field.restored(parameters, options)

    @staticmethod
    def _describe(details: Mapping[str, Any]) -> list[str]:
        return describe_conditions(details)

    @staticmethod
    def _weights(priors: Mapping[str, Any], details: Mapping[str, Any], gains: Any) -> np.ndarray:
        return np.ones_like(gains)

    @abstractmethod
    def _prepare(self, data: Data | Source) -> Problem[S]: ...

    @abstractmethod
    def _observed(self, problem: Problem[S]) -> Observed: ...

    @abstractmethod
    def _misfit(self, space: S, run: Run) -> list[str]:
        """Warnings, if the data contradict the fitted model."""

    def _sample(
        self, problem: Problem[S], settings: Settings, progress: bool | None
    ) -> tuple[Run, dict[str, Any]]:
        """The draws, and what sampling adds to the details."""
        return sample(problem.space, settings, progress), {}

    def _log_evidence(self, data: Data, coordinates: np.ndarray) -> float:
        """ln of the marginal likelihood, from the draws of a fit to these data."""
        space = self._prepare(data).space
        free = space.free(coordinates.reshape(-1, len(space.priors)))
        return log_evidence(space, free[np.isfinite(free).all(axis=1)], np.random.default_rng(0))

    def _densities(self, data: Data, coordinates: xr.DataArray, saved: Field) -> list[Density]:
        """None, unless this model gives the fit's own likelihood at the fit's draws."""
        problem = self._prepare(data)
        spaces = {f"{name}_": space for name, (space, _) in problem.members.items()}
        fields = (
            {f"{k}_": v for k, v in saved.members.items()}
            if isinstance(saved, MixedField)
            else {"": saved}
        )
        found = [
            density_of(space, coordinates, prefix, own)
            for prefix, own in fields.items()
            if (space := (spaces or {"": problem.space}).get(prefix))
        ]
        return [own for own in found if own] if len(found) == len(fields) and all(found) else []

    def pymc_model(self, data: Data | Source) -> "pm.Model":
        """The model in PyMC, with the posterior that `fit` samples.

        The vector `coordinates` carries the priors. The literature's parameters are named
        variables that follow from it, and the data have the dimension `specimen`. They are
        constants: build a new model for new data.

        Parameters
        ----------
        data
            As for `fit`.

        Returns
        -------
        pymc.Model

        Examples
        --------
        >>> model = bf.WeibullField().pymc_model(bf.datasets.holmen())
        >>> model["B"], model["stress"], model["log_cycles"]
        """
        from bayesfatigue.sampling.named import named_model

        return named_model(self._prepare(data).space)

    def fit(
        self,
        data: Data | Source,
        *,
        seed: int | None = None,
        draws: int = 1000,
        tune: int = 400,
        chains: int = 4,
        target_accept: float | None = None,
        progress: bool | None = None,
        sampler: str = "nutpie",
    ) -> Result:
        """Sample the posterior.

        A run that is not clean is repeated once with more careful tuning. If that fails the
        diagnostics, the Fit is still returned, with a `ConvergenceWarning`.

        Parameters
        ----------
        data
            Specimens (for crack growth, CrackPaths), or a file or DataFrame to read them from.
        seed
            Makes the result repeatable. Without one, a seed is drawn and kept in the Fit.
        draws
            Kept in each chain.
        tune
            Tuning draws in each chain.
        chains
            How many.
        target_accept
            NUTS's target acceptance. The default suits the model and the number of failures.
        progress
            Whether to show progress bars. By default they show in terminals and notebooks.
        sampler
            "nutpie" runs on a density that is compiled once and kept. "pymc" runs `pm.sample`,
            which takes about a minute: a cross-check, and what a changed nutpie falls back to.

        Returns
        -------
        Fit
            Or a StaircaseFit or a CrackFit, from those models.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> fit.summary()
        """
        problem = self._prepare(data)
        settings = Settings.checked(seed, draws, tune, chains, target_accept, sampler)
        run, found = self._sample(problem, settings, progress)
        misfit = self._misfit(problem.space, run) if run.diagnostics.ok else []
        said = {"details": problem.details | found, "warnings": problem.warnings + misfit}
        return self._made(replace(problem, **said), run)  # type: ignore[arg-type]

    def _made(self, problem: Problem[S], run: Run) -> Result:
        statement, observed = problem.statement or self._statement, self._observed(problem)
        model: dict[str, Any] = {"name": self.name, "title": self._title, "statement": statement}
        if self._token:
            model["class"] = f"{type(self).__module__}.{type(self).__qualname__}"
            model |= {"token": self._token, "probes": probes(run.field, observed.constants)}
        priors = replace(problem.priors, critical=self._priors.critical)
        about = {"model": model, "priors": {"name": priors.name, "values": priors.as_dict()}}
        said = {"details": problem.details, "warnings": problem.warnings}
        return announced(self._result(build_tree(run, observed, about | said)))


class Model(Specification[Specimens, Space, Fit]):
    """A model of the lives in constant-amplitude tests."""

    _result = Fit
    _sizes: ClassVar[bool] = False
    """Whether it takes specimens of several sizes."""

    @abstractmethod
    def _problem(self, data: Specimens) -> Problem:
        """Refuse data that the model cannot use, and resolve what depends on the test design."""

    def _prepare(self, data: Specimens | Source) -> Problem:
        specimens = as_specimens(data)
        general = check_failures(specimens)
        if not self._sizes:
            check_one_size(specimens, f"the model {self.name}")
        problem = self._problem(specimens)
        problem.space.draw_prior(np.random.default_rng(0), 1)  # refuses unphysical priors
        general += doubts_of_tests(specimens)
        details = problem.details | conditions(problem.space.data)
        return replace(problem, warnings=general + problem.warnings, details=details)

    def _observed(self, problem: Problem[Space]) -> Observed:
        return observed_lives(problem.space.data)

    def _misfit(self, space: Space, run: Run) -> list[str]:
        return contradictions(run.field, space.data)

    def _one_space(self, data: Specimens | Source) -> Problem:
        """For what needs the parameters of one model."""
        return self._prepare(data)

    def likelihood(
        self, data: Specimens | Source, *, name: str = "log_cycles", **parameters: Any
    ) -> Any:
        """Add this model's censored likelihood to the PyMC model in whose block it is called.

        The priors are then yours. Its predictive draws are of ln N, and are not censored.

        Parameters
        ----------
        data
            The tests, as for `fit`.
        name
            Of the observed variable.
        **parameters
            The model's, as a fit's `summary` names them, but `lambda_` for lambda. Each is a number
            or a PyMC variable: one for all specimens, or one for each.

        Returns
        -------
        TensorVariable
            The observed ln N, with the dimension `specimen`.

        Examples
        --------
        >>> import pymc as pm
        >>> with pm.Model():
        ...     k, sigma = pm.LogNormal("k", 1.1, 0.3), pm.HalfNormal("sigma", 1)
        ...     bf.Basquin().likelihood("welds.csv", A=pm.Normal("A", 28, 10), k=k, sigma=sigma)
        """
        from bayesfatigue.sampling.named import add_likelihood

        space = self._one_space(data).space
        return add_likelihood(name, space.like, space.data, defining_values(space, parameters, {}))

    def from_idata(self, idata: Any, data: Specimens | Source, **parameters: Any) -> Fit:
        """A Fit from draws of this model's parameters that were sampled elsewhere.

        Its diagnostics are computed afresh, over all variables. It predicts, takes loads, saves and
        reports. It cannot be refitted, and its smallest probabilities rest on its draws alone.

        Parameters
        ----------
        idata
            What `pm.sample` returns, or a Dataset over chain and draw.
        data
            The tests that the draws rest on, as given to `likelihood`.
        **parameters
            Draws in place of the posterior's variables of these names, or numbers. Give here one
            that varied by specimen, at the condition of the part.

        Returns
        -------
        Fit

        Examples
        --------
        >>> idata = bf.Basquin().fit("welds.csv", seed=1).idata
        >>> bf.Basquin().from_idata(idata, "welds.csv").design_life(100)
        """
        problem = self._one_space(data)
        run, doubts = run_from(problem.space, idata, parameters)
        if misfit := run.diagnostics.ok and contradictions(run.field, problem.space.data):
            doubts.append(
                "These draws do not describe the tests as they stand. That is to be expected if "
                "they are for another condition. If not, check their units: logs are natural, and "
                "lives in cycles."
            )
        apart = bool(misfit) or not describes_tests(run, idata)
        details = problem.details | ({"untested": True} if apart else {})
        priors = Priors("those of the model that gave the draws", {}, problem.priors.numbers)
        return self._made(replace(problem, priors=priors, warnings=doubts, details=details), run)

    def _estimate(self, data: Specimens, method: str) -> Estimate:
        """Run one of `_methods`."""
        raise NotImplementedError

    def estimate(self, data: Specimens | Source, method: str = "mle") -> Estimate:
        """A classical point estimate. It ignores the priors.

        Raises `EstimationError` where the method has no answer for these tests.

        Parameters
        ----------
        data
            The tests, as for `fit`. Their lives must be exact.
        method
            One of the model's, which the manual's page on classical estimators lists.

        Returns
        -------
        Estimate

        Examples
        --------
        >>> bf.WeibullField().estimate(bf.datasets.holmen(), method="mle").parameters
        """
        specimens = as_specimens(data)
        if not self._methods:
            raise InputError(f"The model {self.name} has no classical estimator. Use `fit`.")
        check_choice(f"method for the model {self.name}", method, self._methods)
        check_failures(specimens)
        check_one_size(specimens, "a classical estimator")
        require_exact(specimens, f"The method {method}")
        result = self._estimate(specimens, method)
        for message in (*doubts_of_tests(specimens), *result.warnings):
            warn(message, DataWarning)
        return result

    def check_priors(self, data: Specimens | Source, *, seed: int = 0) -> PriorChecks:
        """Simulate the campaign from the priors alone, to see if they allow tests like these.

        Parameters
        ----------
        data
            The tests, as for `fit`.
        seed
            Of the simulated campaigns.

        Returns
        -------
        PriorChecks

        Examples
        --------
        >>> bf.WeibullField().check_priors(bf.datasets.holmen()).verdicts
        """
        problem, rng = self._prepare(data), np.random.default_rng(check_count("seed", seed, 0))
        if not len(problem.space.data):
            raise InputError("check_priors sets the priors against tests. Give some.")
        return PriorChecks(self._prior_field(problem, 2 * CAMPAIGNS, rng), problem.space.data, rng)

    def _prior_field(self, problem: Problem[Space], count: int, rng: np.random.Generator) -> Field:
        return prior_field(problem.space, count, rng)


def prior_field(space: Space, count: int, rng: np.random.Generator) -> Field:
    draws = [xr.DataArray(column, dims="draw") for column in space.draw_prior(rng, count).T]
    return space.field(NUMPY, draws, space.constants)
