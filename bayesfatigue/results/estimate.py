"""The result of a classical estimator."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from bayesfatigue.data.design import conditions
from bayesfatigue.data.runouts import doubt_of_sense
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.validation import Floats, list_rows
from bayesfatigue.errors import InputError, check_choice, check_count, check_fraction, warn
from bayesfatigue.fields.base import Field
from bayesfatigue.results import INTERVALS, intervals
from bayesfatigue.results.predictor import Predictor
from bayesfatigue.support.progress import progress_bar
from bayesfatigue.support.text import load_text, percent


class Estimate(Predictor):
    """A point estimate, made by a model's `estimate`. It predicts and plots as a Fit does.

    Attributes
    ----------
    method
        The estimator's name.
    objective
        What the estimator optimised: a log-likelihood of ln N, or a sum of squares.
    details
        What the model chose or was told, such as a stress scale.
    warnings
        The limits that the estimate ran to, and the conditions or tests that it contradicts.

    Examples
    --------
    >>> estimate = bf.WeibullField().estimate(bf.datasets.holmen(), "mle")
    >>> estimate.parameters, estimate.objective
    >>> estimate.life(stress=0.8, probability=0.1)
    """

    _data: Specimens

    def __init__(
        self,
        field: Field,
        data: Specimens,
        method: str,
        objective: float,
        notes: Sequence[str],
        details: Mapping[str, Any] | None = None,
        *,
        refit: intervals.Refit,
        likelihood: Callable[[str, intervals.Lives, Floats], Floats] | None = None,
    ) -> None:
        super().__init__(field, data)
        self.method, self.objective = method, float(objective)
        self._refit, self._likelihood = refit, likelihood
        self.details = {**(details or {}), **conditions(data)}
        doubts = filter(None, [doubt_of_sense(data.cycles, data.runout)])
        self.warnings = (*doubts, *notes, *_impossible_failures(self._field, data))

    @property
    def data(self) -> Specimens:
        """The tests that it was made from."""
        return self._data

    def intervals(
        self,
        method: str = "bootstrap",
        *,
        interval: float = 0.9,
        probability: ArrayLike = 0.1,
        resamples: int = 1000,
        seed: int | None = None,
        progress: bool | None = None,
        **load: ArrayLike,
    ) -> pd.DataFrame:
        """Two-sided confidence intervals for the parameters, and for lives at any loads given.

        Parameters
        ----------
        method
            "bootstrap" or "jackknife"; for the Weibull field's `mle` also "wald" or "profile".
        interval
            The confidence of each interval.
        probability
            Of the life quantiles, as for `life`.
        resamples
            How many the bootstrap draws.
        seed
            Of the bootstrap.
        progress
            Whether the bootstrap shows a progress bar.
        **load
            Where lives are wanted: `stress`, or two terms of a cycle, as for `life`.

        Returns
        -------
        DataFrame
            The `estimate`, `lower` and `upper` of each parameter, and then of each life.

        Examples
        --------
        >>> estimate = bf.WeibullField().estimate(bf.datasets.holmen(), "mle")
        >>> estimate.intervals("wald", stress=0.8, probability=0.1)
        """
        check_choice("interval method", method, INTERVALS)
        tails = 0.5 + check_fraction("interval", interval) * np.array([-0.5, 0.5])
        names = (*self._field.load_names, "probability")
        lives = dict.fromkeys(names, np.empty(0))
        if load:
            given = self._scope.query(dict(load), probability=probability)
            self._scope.warn(given, self._scope.outside(given))
            columns = xr.broadcast(*(given[name] for name in names))
            lives = {name: np.ravel(column) for name, column in zip(names, columns, strict=True)}
        centre = intervals.quantities(self._field, lives)
        if method == "bootstrap":
            count = check_count("resamples", resamples, 20)
            rng = np.random.default_rng(None if seed is None else check_count("seed", seed, 0))
            with progress_bar("Bootstrap", count, progress) as advance:
                bounds = intervals.bootstrap(
                    self.data, self._refit, lives, tails, count, rng, advance
                )
        elif method == "jackknife":
            bounds = intervals.jackknife(self.data, self._refit, lives, tails, centre)
        elif self._likelihood is None:
            raise InputError(f"The method {method} is for the Weibull field's mle. Use bootstrap.")
        else:
            bounds = self._likelihood(method, lives, tails)

        labels = list(self._field.reported())
        values = np.vstack([centre, bounds]).T
        with np.errstate(over="ignore"):
            values[len(labels) :] = np.exp(values[len(labels) :])
        for row in pd.DataFrame(lives).to_dict("records"):
            labels.append(f"{percent(row['probability'])}% life at {load_text(row)}")
        table = pd.DataFrame(values, labels, ["estimate", "lower", "upper"])
        if missing := list(table.index[table.isna().any(axis=1)]):
            warn(
                f"The method {method} gives no interval for {', '.join(missing)}: the value is at "
                "a limit, or the search failed. Try another method."
            )
        return table


def _impossible_failures(field: Field, data: Specimens) -> list[str]:
    # A likelihood may peak with its threshold exactly on a failure, which is no contradiction.
    impossible = ~data.runout & (field.log_hazard(data.load, np.log(data.cycles) + 1e-6) == -np.inf)
    if not impossible.any():
        return []
    return [
        "The estimate's threshold lies above observed failures, which it calls impossible: "
        f"{list_rows(data.rows, data.cycles, impossible)}. Its lower tail is unsafe."
    ]
