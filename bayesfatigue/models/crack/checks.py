"""Each path as the other paths predict it."""

import warnings
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import scipy

from bayesfatigue.data.cracks import CrackPaths
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import FatigueWarning, InputError
from bayesfatigue.models.crack.forecast import Part
from bayesfatigue.models.crack.steps import growing, thinned
from bayesfatigue.models.crack.wander_field import WanderField
from bayesfatigue.models.crack.wander_space import steps_of
from bayesfatigue.report import check_plots
from bayesfatigue.report.style import Axes
from bayesfatigue.results.families import family
from bayesfatigue.results.posterior import Posterior
from bayesfatigue.results.record import field_of
from bayesfatigue.sampling.importance import LARGEST_K, smoothed
from bayesfatigue.support.progress import progress_bar

_LEVEL, _FALSE_SUSPECTS, _DRAWS = 0.05, 0.1, 1000


def _rest_reached(field: WanderField, cycles: Floats, x: Floats) -> Floats:
    """Per draw, the probability of reaching the last reading sooner, from the middle one."""
    kept = growing(cycles, x)
    if len(kept) < 2:
        return np.full(1, np.nan)
    seen = kept[: len(kept) // 2]
    rest = Part.measured(field, cycles[seen], x[seen]).left(x[-1:], read=True)
    return rest.reached(cycles[-1] - cycles[seen[-1]])[:, 0]


def _without(fit: Posterior[CrackPaths], name: str) -> Any:
    """The fit of the other paths, or None if they cannot carry the model."""
    others = fit.data.to_frame()[np.not_equal(fit.data.specimen, name)]
    model = family(fit.model).rebuilt(fit.priors, fit.details)
    with warnings.catch_warnings(), suppress(InputError):
        warnings.simplefilter("ignore", FatigueWarning)
        return model.fit(CrackPaths(**others), seed=fit.seed, progress=False)
    return None


def leave_paths_out(
    fit: Posterior[CrackPaths], field: WanderField, refits: int, progress: bool | None
) -> pd.DataFrame:
    """By importance sampling, and by exact refits for the paths at which that is least sure."""
    readings, rows = thinned(fit.data), {}
    likelihood = fit.idata["log_likelihood"].to_dataset()["crack_length"]
    few = slice(None, None, max(len(field.parameters["own"]) // _DRAWS, 1))
    for name, path in readings.items():
        own = likelihood.sel(specimen=name).values.ravel()
        logs, k = smoothed(-own)
        pit = scipy.special.softmax(logs[few]) * _rest_reached(field.part(few), *path)
        rows[name] = scipy.special.logsumexp(logs + own), pit.sum(), k, False
    table = pd.DataFrame.from_dict(rows, "index", columns=["elpd", "pit", "pareto_k", "refitted"])
    worst = table["pareto_k"][table["pareto_k"] > LARGEST_K].nlargest(refits).index
    with progress_bar("Refitting", len(worst), progress if len(worst) else False) as advance:
        for name in worst:
            if (refit := _without(fit, name)) is not None:
                # Even one that fails its diagnostics scores better than reweighted draws.
                other: Any = field_of(refit.idata).flattened()
                steps = steps_of({name: readings[name]}, {**other.parameters, **other.options})
                own = other.log_density(steps)
                elpd = scipy.special.logsumexp(own) - np.log(own.size)
                pit = _rest_reached(other, *readings[name]).mean()
                table.loc[name, ["elpd", "pit", "refitted"]] = [elpd, pit, refit.diagnostics.ok]
            advance(1)
    return table.rename_axis("specimen")


class CrackChecks:
    """The paths against the posterior, each left out whole. Made by `CrackFit.check`.

    Attributes
    ----------
    verdicts
        Per check: whether it `passed`, and its `verdict` in a sentence.
    specimens
        Per path: the `elpd` of its steps; the `pit` of the cycles from its middle reading to its
        last, given those before; `pareto_k`; and whether it was `refitted`, and is `suspect`.
    suspects
        The paths that the others call very unlikely. They stay in the fit.

    Examples
    --------
    >>> fit = bf.CrackGrowth().fit("paths.csv", seed=1)
    >>> checks = fit.check(refits=0)
    >>> checks.verdicts, checks.suspects
    """

    def __init__(
        self, fit: Posterior[CrackPaths], field: WanderField, refits: int, progress: bool | None
    ) -> None:
        table = self.specimens = leave_paths_out(fit, field, refits, progress)
        pit = self._pit = table["pit"].dropna()
        table["suspect"] = 2 * np.minimum(table["pit"], 1 - table["pit"]) < _FALSE_SUSPECTS / len(
            pit
        )
        self.suspects = tuple(table.index[table["suspect"]])
        short, long = int((pit < 0.05).sum()), int((pit > 0.95).sum())
        safe = scipy.stats.binom.sf(short - 1, len(pit), 0.05) >= _LEVEL
        even = scipy.stats.kstest(pit, "uniform").pvalue >= _LEVEL
        named = [f"{n} (too {'fast' if pit[n] < 0.5 else 'slow'})" for n in self.suspects]
        held = (
            f"Of {len(pit)} paths left out, {len(pit) - short - long} had their remaining life "
            f"within its 90% interval, and {short} fell short of it"
        )
        found = {
            "remaining life": (safe, held + ("." if safe else ": too many to trust its bound.")),
            "LOO-PIT": (
                even,
                f"Paths left out {'' if even else 'do not '}fall evenly within their predictions.",
            ),
            "suspect paths": (
                not named,
                f"Suspect, given the other paths: {', '.join(named)}; check the records."
                if named
                else "No path stands out from the others.",
            ),
        }
        self.verdicts = pd.DataFrame.from_dict(found, "index", columns=["passed", "verdict"])

    def __repr__(self) -> str:
        lines = (f"{'passed' if ok else 'FAILED'}: {text}" for ok, text in self.verdicts.values)
        return "\n".join(lines)

    def plot_loo_pit(self, *, ax: Axes | None = None) -> Axes:
        """Plot the distribution of the paths' `pit` against the uniform one.

        Parameters
        ----------
        ax
            The axes to draw on. By default those of a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> fit = bf.CrackGrowth().fit("paths.csv", seed=1)
        >>> checks = fit.check(refits=0)
        >>> checks.plot_loo_pit()
        """
        return check_plots.loo_pit(self._pit.to_numpy(), ax)
