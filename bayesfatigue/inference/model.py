"""What every model does: check the data, sample, and return a Fit."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import xarray as xr

from bayesfatigue.checks.replicates import CAMPAIGNS
from bayesfatigue.checks.residuals import contradictions
from bayesfatigue.checks.result import PriorChecks
from bayesfatigue.classical.estimate import Estimate
from bayesfatigue.data.reading import as_specimens
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import InputError, check_choice, check_count
from bayesfatigue.fields.ops import NUMPY
from bayesfatigue.inference import priors as prior_sets
from bayesfatigue.inference.design import check_failures, check_one_size
from bayesfatigue.inference.fit import Fit
from bayesfatigue.inference.priors import PriorChoice, Priors
from bayesfatigue.inference.record import build_tree
from bayesfatigue.inference.sampling import Settings, sample
from bayesfatigue.inference.spaces.base import Space
from bayesfatigue.tables.table import Source

if TYPE_CHECKING:
    import pymc as pm


@dataclass(frozen=True)
class Problem:
    """A model made concrete for one data set."""

    space: Space
    priors: Priors
    warnings: list[str]
    details: dict[str, Any] = field(default_factory=dict)


class Specification:
    """A model with its priors. It is immutable: `fit` returns a new result and changes nothing."""

    name: ClassVar[str]
    """The name on the command line and in saved fits."""
    _prior_table: ClassVar[str]
    _priors: Priors

    def __init__(self, priors: PriorChoice = "default") -> None:
        vars(self)["_priors"] = prior_sets.resolve(self._prior_table, priors)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A model cannot be changed. Create another with the new arguments.")

    def __repr__(self) -> str:
        return f"<{type(self).__name__}, priors: {self._priors.name}>"

    @property
    def priors(self) -> dict[str, Any]:
        """A copy of the priors, in the form that the `priors` argument takes."""
        return self._priors.as_dict()


class Model(Specification, ABC):
    """A model of the lives in constant-amplitude tests."""

    _title: ClassVar[str]
    _statement: ClassVar[str]
    """The model in a few sentences, for the report."""
    _sizes: ClassVar[bool] = False
    """Whether it takes specimens of several sizes."""
    _methods: ClassVar[tuple[str, ...]] = ()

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
        return replace(problem, warnings=general + problem.warnings)

    def _estimate(self, data: Specimens, method: str) -> Estimate:
        """Run one of `_methods`."""
        raise NotImplementedError

    def estimate(self, data: Specimens | Source, method: str = "mle") -> Estimate:
        """A classical point estimate. It ignores the priors.

        Raises `EstimationError` where the method has no answer for these tests.
        """
        specimens = as_specimens(data)
        if not self._methods:
            raise InputError(f"The model {self.name} has no classical estimator. Use `fit`.")
        check_choice(f"method for the model {self.name}", method, self._methods)
        check_failures(specimens)
        check_one_size(specimens, "a classical estimator")
        result = self._estimate(specimens, method)
        result._warn()
        return result

    @classmethod
    def _rebuilt(cls, priors: dict[str, Any], details: dict[str, Any]) -> Self:
        """The model that made a fit."""
        return cls(priors)

    def check_priors(self, data: Specimens | Source, *, seed: int = 0) -> PriorChecks:
        """Simulate the campaign from the priors alone, to see if they allow tests like these."""
        space, rng = self._prepare(data).space, np.random.default_rng(check_count("seed", seed, 0))
        draws = [
            xr.DataArray(column, dims="draw") for column in space.draw_prior(rng, 2 * CAMPAIGNS).T
        ]
        return PriorChecks(space.field(NUMPY, draws, space.constants), space.data, rng)

    def pymc_model(self, data: Specimens | Source) -> "pm.Model":
        """The PyMC model that `fit` samples, for use with PyMC's own functions."""
        from bayesfatigue.inference.graph import build_model

        return build_model(self._prepare(data).space)

    def fit(
        self,
        data: Specimens | Source,
        *,
        seed: int | None = None,
        draws: int = 1000,
        tune: int = 400,
        chains: int = 4,
        target_accept: float | None = None,
        progress: bool | None = None,
    ) -> Fit:
        """Sample the posterior.

        A run that is not clean is repeated once with more careful tuning. If that fails the
        diagnostics, the Fit is still returned, with a `ConvergenceWarning`.

        Parameters
        ----------
        data
            Specimens, or a file or DataFrame for `read_specimens`.
        seed
            Makes the result repeatable. Without one, a seed is drawn and kept in the Fit.
        draws, tune, chains
            Kept and tuning draws per chain, and the number of chains.
        target_accept
            NUTS's target acceptance. The default suits the model and the number of failures.
        progress
            Whether to show progress bars. By default they show in terminals and notebooks.
        """
        problem = self._prepare(data)
        if target_accept is None:
            target_accept = problem.space.target_accept
        settings = Settings.checked(seed, draws, tune, chains, target_accept)
        run = sample(problem.space, settings, progress)
        misfit = contradictions(run.field, problem.space.data) if run.diagnostics.ok else []
        about = {
            "model": {"name": self.name, "title": self._title, "statement": self._statement},
            "priors": {"name": problem.priors.name, "values": problem.priors.as_dict()},
            "details": problem.details | problem.space.data._conditions,
            "warnings": problem.warnings + misfit,
        }
        fit = Fit(build_tree(problem.space, run, about))
        fit._warn()
        return fit
