"""Predictive checks, each with a verdict."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesfatigue.checks import sensitivity
from bayesfatigue.checks.loo import leave_one_out
from bayesfatigue.checks.replicates import Replicates
from bayesfatigue.checks.residuals import groups
from bayesfatigue.checks.verdicts import judge_levels, judge_specimens
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.fields.base import Field
from bayesfatigue.report import check_plots
from bayesfatigue.report.style import Axes
from bayesfatigue.results.posterior import Posterior, refitter
from bayesfatigue.results.predictor import Predictor
from bayesfatigue.results.record import field_of


class PriorChecks:
    """The tests against campaigns simulated from the priors. Made by a model's `check_priors`.

    Attributes
    ----------
    verdicts
        Per check: whether it `passed`, and its `verdict` in a sentence.
    levels
        Per level or series: the run-outs and the median count, with the replicates' 90% intervals.

    Examples
    --------
    >>> checks = bf.WeibullField().check_priors("welds.csv")
    >>> checks.verdicts
    """

    def __init__(self, field: Field, data: Specimens, rng: np.random.Generator) -> None:
        self._field, self._data, self._groups = field, data, groups(data)
        self._replicates = Replicates.of(field, data, rng)
        self.levels, self._verdicts = judge_levels(data, self._replicates, self._groups)

    @property
    def verdicts(self) -> pd.DataFrame:
        """Per check: whether it `passed`, and its `verdict` in a sentence."""
        return pd.DataFrame.from_dict(self._verdicts, orient="index", columns=["passed", "verdict"])

    def __repr__(self) -> str:
        lines = (f"{'passed' if ok else 'FAILED'}: {text}" for ok, text in self._verdicts.values())
        return "\n".join(lines)

    def plot_survival(self, *, ax: Axes | None = None) -> Axes:
        """Plot each level's Kaplan-Meier curve over the 90% band of the replicates' curves.

        Parameters
        ----------
        ax
            The axes to draw on. By default those of a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> checks = bf.WeibullField().check_priors("welds.csv")
        >>> checks.plot_survival()
        """
        return check_plots.survival(self._data, self._replicates, self._groups, ax)

    def plot_runouts(self, *, ax: Axes | None = None) -> Axes:
        """Plot each level's number of run-outs against the replicates' 90% interval.

        Parameters
        ----------
        ax
            The axes to draw on. By default those of a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> checks = bf.WeibullField().check_priors("welds.csv")
        >>> checks.plot_runouts()
        """
        return check_plots.runouts(self.levels, ax)


class Checks(PriorChecks):
    """The tests against the posterior. Made by `Fit.check`.

    Attributes
    ----------
    verdicts, levels
        As for `PriorChecks`.
    specimens
        Per test: its `residual` as a normal score, its leave-one-out `pit`, `pareto_k`, and
        whether it is `suspect`.
    suspects
        The rows that the other tests call very unlikely. They stay in the fit.
    sensitivity
        Per load: the design life's sensitivity to the `prior` and to the `likelihood`.

    Examples
    --------
    >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
    >>> checks = fit.check()
    >>> checks.verdicts, checks.suspects
    """

    def __init__(
        self,
        fit: Posterior,
        loads: Mapping[str, Any],
        reliability: float,
        refits: int,
        progress: bool | None,
    ) -> None:
        field, data, rng = field_of(fit.idata), fit.data, np.random.default_rng(fit.seed)
        super().__init__(field, data, rng)
        loo = leave_one_out(field, data, refitter(fit), refits, progress, score=False)
        self.specimens, verdicts = judge_specimens(field, data, loo, rng)
        self.suspects = tuple(self.specimens.index[self.specimens["suspect"]])
        lives = Predictor(field, None if field.prescribed else data).life(
            probability=1 - reliability, **loads
        )
        self.sensitivity = sensitivity.prior_sensitivity(fit.idata, lives, loads)
        self._verdicts |= verdicts | {"prior sensitivity": sensitivity.verdict(self.sensitivity)}

    def plot_residuals(self, *, ax: Axes | None = None) -> Axes:
        """Plot the residuals against the stress, naming the suspects.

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
        >>> checks = fit.check()
        >>> checks.plot_residuals()
        """
        return check_plots.residuals(self._data, self.specimens, ax)

    def plot_loo_pit(self, *, ax: Axes | None = None) -> Axes:
        """Plot the distribution of the leave-one-out PIT values against the uniform one.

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
        >>> checks = fit.check()
        >>> checks.plot_loo_pit()
        """
        return check_plots.loo_pit(self.specimens["pit"].to_numpy(), ax)
