"""The result of fitting a model."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesfatigue import design_curve
from bayesfatigue._draws import quantile
from bayesfatigue._files import PathLike
from bayesfatigue.checks.result import Checks
from bayesfatigue.damage.result import Damage
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import (
    check_count,
    check_fraction,
)
from bayesfatigue.inference import record
from bayesfatigue.inference.cross_check import cross_check
from bayesfatigue.inference.posterior import Posterior
from bayesfatigue.loads.schedule import ServiceLoad
from bayesfatigue.prediction import Predictor
from bayesfatigue.report.export import write_tables

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Fit(Predictor, Posterior):
    """A posterior, with its data, priors and diagnostics. Made by a model's `fit` or by `load`."""

    _data: Specimens

    def __init__(self, idata: xr.DataTree) -> None:
        Posterior.__init__(self, idata)
        Predictor.__init__(self, self._field, record.specimens_of(idata))

    def __repr__(self) -> str:
        return f"<Fit: {self.model} on {len(self.data)} tests; diagnostics {self.diagnostics}>"

    @property
    def data(self) -> Specimens:
        return self._data

    def _specification(self) -> Any:
        from bayesfatigue.inference.models import MODELS

        return MODELS[self.model]._rebuilt(self.priors, self.details)

    def _loads(self, given: Mapping[str, Any], most: int) -> dict[str, Any]:
        """The user's loads, or a selection of the tested ones from harsh to mild."""
        names = self._field.load_names
        if any(value is not None for value in given.values()):
            query = self._scope.query(dict(given))
            columns = xr.broadcast(*(query[name] for name in names))
            return {name: np.ravel(column) for name, column in zip(names, columns, strict=True)}
        loads = np.unique(np.column_stack([self.data.load[name] for name in names]), axis=0)[::-1]
        lives = quantile(self.life(**dict(zip(names, loads.T, strict=True))), 0.5).values
        picked = np.unique(np.linspace(0, len(loads) - 1, most).round().astype(int))
        return dict(zip(names, loads[np.argsort(lives, kind="stable")[picked]].T, strict=True))

    def check(
        self,
        *,
        reliability: float = 0.9,
        refits: int = 5,
        progress: bool | None = None,
        **where: Sequence[float],
    ) -> Checks:
        """Run the posterior predictive checks and the prior sensitivity. Each failure also warns.

        Parameters
        ----------
        reliability, **where
            The design lives whose sensitivity is measured. By default, at three tested loads.
        refits
            The most exact refits for tests that PSIS cannot leave out.
        """
        level = check_fraction("reliability", reliability)
        checks = Checks(
            self, self._loads(where, 3), level, check_count("refits", refits, 0), progress
        )
        checks._warn()
        return checks

    def cross_check(
        self,
        methods: Sequence[str] | None = None,
        *,
        load: ServiceLoad | None = None,
        repeat: int = 1,
        **where: Sequence[float],
    ) -> pd.DataFrame:
        """Set classical estimates against the posterior: parameters, lives, and a load's risk.

        One row per quantity and method. `outside` flags a classical value beyond the posterior's
        90% interval; `note` holds the estimate's warnings, or why there is none.

        Parameters
        ----------
        methods
            By default the model's methods other than Benders decomposition.
        load, repeat
            A service load, as for `damage`.
        **where
            The loads at which to compare lives. By default, three tested ones.
        """
        service = {} if load is None else {"load": load, "repeat": repeat, "seed": self.seed}
        return cross_check(self, methods, self._loads(where, 3), service)

    def plot_cross_check(
        self, table: pd.DataFrame | None = None, *, ax: "Axes | None" = None
    ) -> "Axes":
        """Plot a result of `cross_check`; by default, that of its defaults."""
        from bayesfatigue.report import classical_plots

        return classical_plots.cross_check(self.cross_check() if table is None else table, ax)

    def design_curve(
        self, reliability: float = 0.9, confidence: float = 0.9, **where: Sequence[float]
    ) -> pd.DataFrame:
        """Median and design lives, across the tested loads or at those given as for `life`."""
        return design_curve.design_curve(self, where, reliability, confidence)

    def export(
        self,
        path: PathLike,
        reliability: float = 0.9,
        confidence: float = 0.9,
        **where: Sequence[float],
    ) -> None:
        """Write `design_curve` as CSV or xlsx. A workbook also holds the tests and the notes."""
        curve, tests = self.design_curve(reliability, confidence, **where), self.data.to_frame()
        write_tables(
            path, {"design curve": curve, "tests": tests, "notes": design_curve.notes_table(self)}
        )

    def to_pylife(
        self, reliability: float = 0.9, confidence: float = 0.9, **where: Sequence[float]
    ) -> pd.Series:
        """`design_curve` as pyLife's Wöhler series, in amplitudes.

        The straight line nowhere exceeds the curve within the loads' span, and goes on below SD
        with the same slope. `attrs["largest_error"]` is the largest share of the design life that
        it gives away.
        """
        return design_curve.to_pylife(self, where, reliability, confidence)

    def report(
        self,
        path: PathLike,
        *,
        load: ServiceLoad | Damage | None = None,
        reliability: float = 0.9,
        confidence: float = 0.9,
        **where: Sequence[float] | None,
    ) -> None:
        """Write a self-contained HTML report.

        Parameters
        ----------
        load
            A load to assess on a new part, or the result of this fit's `damage`.
        reliability, confidence
            Of the design values.
        **where
            The loads at which to tabulate lives, as for `life`. By default, tested ones.
        """
        from bayesfatigue.report.html import write_report

        write_report(self, path, load, where, reliability, confidence)
