"""Predictive checks, each with a verdict."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesfatigue.checks import sensitivity
from bayesfatigue.checks.loo import leave_one_out
from bayesfatigue.checks.replicates import Replicates
from bayesfatigue.checks.residuals import contradictions, groups, normal_scores
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import DataWarning, warn
from bayesfatigue.fields import Field

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from bayesfatigue.inference.fit import Fit

_LEVEL = 0.05
# The expected number of sound tests per campaign that are named as suspect, at most.
_FALSE_SUSPECTS = 0.1


class PriorChecks:
    """The tests against campaigns simulated from the priors. Made by a model's `check_priors`.

    Attributes
    ----------
    verdicts
        Per check: whether it `passed`, and its `verdict` in a sentence.
    levels
        Per level or series: the run-outs and the median count, with the replicates' 90% intervals.
    """

    def __init__(self, field: Field, data: Specimens, rng: np.random.Generator) -> None:
        self._field, self._data, self._groups = field, data, groups(data)
        self._replicates = Replicates.of(field, data, rng)
        self._verdicts: dict[str, tuple[bool, str]] = {}
        rows: dict[str, dict[str, Any]] = {
            name: {"tests": m.sum()} for name, m in self._groups.items()
        }
        statistics = {
            "runouts": ("run-out counts", lambda x, m: x.runout[m].sum(axis=0)),
            "median": (
                "median lives",
                lambda x, m: np.quantile(x.cycles[m], 0.5, axis=0, method="inverted_cdf"),
            ),
        }
        for key, (words, statistic) in statistics.items():
            odd = []
            for name, members in self._groups.items():
                observed, simulated = statistic(data, members), statistic(self._replicates, members)
                lower, upper = np.quantile(simulated, [0.05, 0.95], method="inverted_cdf")
                rows[name] |= {key: observed, f"{key}_lower": lower, f"{key}_upper": upper}
                if 2 * min(
                    (simulated <= observed).mean(), (simulated >= observed).mean()
                ) < _LEVEL / len(rows):
                    odd.append(name)
            text = (
                f"do not reproduce the {words} at {'; '.join(odd)}"
                if odd
                else f"reproduce the {words} at every level"
            )
            self._verdicts[words] = not odd, f"Simulated campaigns {text}."
        self.levels = pd.DataFrame.from_dict(rows, orient="index")

    @property
    def verdicts(self) -> pd.DataFrame:
        return pd.DataFrame.from_dict(self._verdicts, orient="index", columns=["passed", "verdict"])

    def __repr__(self) -> str:
        lines = (
            f"{'passed' if passed else 'FAILED'}: {text}"
            for passed, text in self._verdicts.values()
        )
        return "\n".join(lines)

    def plot_survival(self, *, ax: "Axes | None" = None) -> "Axes":
        """Plot each level's Kaplan-Meier curve over the 90% band of the replicates' curves."""
        from bayesfatigue.report import check_plots

        return check_plots.survival(self._data, self._replicates, self._groups, ax)

    def plot_runouts(self, *, ax: "Axes | None" = None) -> "Axes":
        """Plot each level's number of run-outs against the replicates' 90% interval."""
        from bayesfatigue.report import check_plots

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
    """

    def __init__(
        self,
        fit: "Fit",
        loads: Mapping[str, Any],
        reliability: float,
        refits: int,
        progress: bool | None,
    ) -> None:
        from scipy.stats import kstest

        data, rng = fit.data, np.random.default_rng(fit.seed)
        super().__init__(fit._field, data, rng)
        misfit = contradictions(fit._field, data)
        self._verdicts["residuals"] = (
            not misfit,
            misfit[0] if misfit else "The residuals show no pattern with the load.",
        )

        loo = leave_one_out(fit, refits, progress, score=False)
        reached = loo.reached.clip(0, 1)
        # A run-out's life lies anywhere beyond its count.
        pit = np.where(data.runout, rng.uniform(reached, 1), reached)
        uniform = kstest(pit, "uniform").pvalue >= _LEVEL
        text = "fall" if uniform else "do not fall"
        self._verdicts["LOO-PIT"] = (
            uniform,
            f"Tests left out of the fit {text} evenly within their predictions.",
        )

        tail = np.where(data.runout, 1 - reached, np.minimum(reached, 1 - reached))
        suspect = 2 * tail < _FALSE_SUSPECTS / len(data)
        columns = {"residual": normal_scores(fit._field, data)[0].mean(axis=1), "pit": pit}
        self.specimens = pd.DataFrame(
            {**columns, "pareto_k": loo.pareto_k, "suspect": suspect}, data.rows
        )
        self.suspects = tuple(self.specimens.index[suspect])
        named = [
            f"{data.rows[i]} (too {'short' if reached[i] < 0.5 else 'long'})"
            for i in np.flatnonzero(suspect)
        ]
        text = f"Suspect, given the other tests: {', '.join(named)}; check the records."
        self._verdicts["suspect tests"] = (
            not named,
            text if named else "No test stands out from the others.",
        )

        self.sensitivity = sensitivity.prior_sensitivity(fit, loads, reliability)
        self._verdicts["prior sensitivity"] = sensitivity.verdict(self.sensitivity)

    def _failures(self) -> list[str]:
        return [text for passed, text in self._verdicts.values() if not passed]

    def _warn(self) -> None:
        for text in self._failures():
            warn(text, DataWarning)

    def plot_residuals(self, *, ax: "Axes | None" = None) -> "Axes":
        """Plot the residuals against the stress, naming the suspects."""
        from bayesfatigue.report import check_plots

        return check_plots.residuals(self._data, self.specimens, ax)

    def plot_loo_pit(self, *, ax: "Axes | None" = None) -> "Axes":
        """Plot the distribution of the leave-one-out PIT values against the uniform one."""
        from bayesfatigue.report import check_plots

        return check_plots.loo_pit(self.specimens["pit"].to_numpy(), ax)
