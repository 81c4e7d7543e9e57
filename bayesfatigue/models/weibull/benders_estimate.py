"""An estimate by Benders decomposition, with the plots of its course."""

from typing import Any

import numpy as np

from bayesfatigue.report import style
from bayesfatigue.report.style import Axes
from bayesfatigue.results.estimate import Estimate


class BendersEstimate(Estimate):
    """An estimate by Benders decomposition.

    Attributes
    ----------
    history
        Per iteration: the `box` factor k, `B`, `C`, the subproblem's `objective`, the master
        problem's `bound`, and whether the cut stayed `valid`.

    References
    ----------
    E. Castillo, R. Mínguez, A. J. Conejo, B. Pérez and O. Fontenla, Estimating the Parameters of a
    Fatigue Model Using Benders Decomposition.

    Examples
    --------
    >>> estimate = bf.WeibullField().estimate(bf.datasets.holmen(), "benders-mle")
    >>> estimate.history.tail()
    """

    def __init__(self, *values: Any, search: Any, **options: Any) -> None:
        """`search` holds the Decomposition, its subproblem, and the cost's sign."""
        super().__init__(*values, **options)
        self._result, self._solve, sign = search
        self._label = "Log-likelihood" if sign < 0 else "Sum of squares"
        table = self._result.history
        table = table.assign(objective=sign * table["cost"], bound=sign * table["bound"])
        self.history = table[["box", "B", "C", "objective", "bound", "valid"]]

    def plot_bounds(self, *, ax: Axes | None = None) -> Axes:
        """Plot the objective and its bound, iteration by iteration.

        Parameters
        ----------
        ax
            The axes to draw on. By default those of a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> estimate = bf.WeibullField().estimate(bf.datasets.holmen(), "benders-mle")
        >>> estimate.plot_bounds()
        """
        history, best = self.history, self.objective
        ax, steps = style.axes(ax), np.arange(1, len(history) + 1)
        ax.plot(steps, history["objective"], "o-", ms=3, color=style.BLUE, label="subproblem")
        bound = "master problem's bound"
        ax.plot(steps, history["bound"], "s-", ms=3, color=style.VERMILION, label=bound)
        if not history["valid"].all():
            invalid = ~history["valid"]
            values = history["objective"][invalid]
            ax.plot(steps[invalid], values, "x", ms=8, color=style.INK, label="invalid cut")
        # The first bounds are far out, and would flatten the rest.
        reach = 3 * np.median(np.abs(history["objective"][4:12] - best)) + 10 + 1e-6
        ax.set(xlabel="Iteration", ylabel=self._label, ylim=(best - reach, best + reach))
        ax.legend(fontsize="small")
        return ax

    def plot_surface(self, *, ax: Axes | None = None) -> Axes:
        """Plot the objective over (B, C) in the last box, with the iterations.

        Parameters
        ----------
        ax
            The axes to draw on. By default those of a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> estimate = bf.WeibullField().estimate(bf.datasets.holmen(), "benders-mle")
        >>> estimate.plot_surface()
        """
        history, box, best = self.history, self._result.box, self._result.best
        ax = style.axes(ax)
        B, C = (np.linspace(low, high, 45) for low, high in box)
        excess = np.array([[self._solve(b, c).cost for b in B] for c in C]) - best.cost
        levels = np.geomspace(0.1, max(excess.max(), 1), 9)
        shown = excess.clip(levels[0] / 2)
        filled = ax.contourf(B, C, shown, [0, *levels], norm="symlog", cmap="Blues_r")
        ax.figure.colorbar(filled, ax=ax, label="Objective's distance from the best", format="%.2g")
        ax.plot(history["B"], history["C"], ".", ms=4, color=style.VERMILION, label="iterations")
        ax.plot(*best.parameters[:2], "*", ms=13, color="white", mec=style.INK, label="estimate")
        ax.set(xlabel="B", ylabel="C")
        ax.legend(fontsize="small")
        return ax
