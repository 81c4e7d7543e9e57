"""Is one series stronger than another, and what will the next batch do?"""

from collections.abc import Mapping
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from bayesfatigue.customary import CLASSING_CYCLES
from bayesfatigue.data.grouping import Grouping, Tests, grouped
from bayesfatigue.errors import DataWarning, check_choice, check_positive, warn
from bayesfatigue.models.series import plots
from bayesfatigue.models.series.model import SeriesModel, doubts_of
from bayesfatigue.models.series.space import KINDS
from bayesfatigue.report.style import Axes
from bayesfatigue.results.fit import Fit
from bayesfatigue.results.posterior import announce
from bayesfatigue.results.record import field_of
from bayesfatigue.sampling.nuts import Settings, sample
from bayesfatigue.sampling.priors import PriorChoice
from bayesfatigue.support.draws import floats, summarise

if TYPE_CHECKING:
    import pymc as pm


_CHANCE = 0.05


def _outlasted(unbroken: Fit, other: Fit) -> bool:
    """Whether specimens of the `other` series would hardly have survived all of these tests."""
    data, field = unbroken.data, field_of(other.idata).flattened()
    survived = field.log_likelihood(
        {"stress": data.stress[:, None]}, np.log(data.cycles)[:, None], True
    )
    return not other.data.runout.all() and np.exp(survived.sum(axis=0)).mean() < _CHANCE


class SeriesComparison:
    """Made by `compare_series`.

    Attributes
    ----------
    fits
        Each series' own Fit, by its name, in the table's order.
    data, diagnostics, seed, warnings
        As for a Fit, of all series together.

    Examples
    --------
    >>> found = bf.compare_series("heats.csv", by="heat", seed=1)
    >>> found["A"].design_life(stress=250)  # a series' own Fit
    >>> found.new_series.design_strength(cycles=2e6)
    """

    def __init__(
        self, series: Grouping, model: SeriesModel, settings: Settings, progress: bool | None
    ) -> None:
        self._series, self._model, self._how = series, model, (settings, progress)
        self._doubts, space = doubts_of(series), model.space(series, batches=False)
        run = sample(space, settings, progress)
        self.fits = model.own_fits(space, run, self._doubts)
        self.data, self.diagnostics, self.seed = series.data, run.diagnostics, settings.seed
        known, fits = len(self._doubts), self.fits.items()
        own = (f"Series {name!r}: {text}" for name, fit in fits for text in fit.warnings[known:])
        self.warnings = (*self._doubts, *own)
        self._new: Fit | None = None

    def __repr__(self) -> str:
        return f"<SeriesComparison of {', '.join(self.fits)}; diagnostics {self.diagnostics}>"

    def __getitem__(self, name: object) -> Fit:
        check_choice("series", str(name), self.fits)
        return self.fits[str(name)]

    def strength_ratio(
        self,
        first: object,
        second: object,
        cycles: ArrayLike = CLASSING_CYCLES,
        probability: ArrayLike = 0.5,
    ) -> xr.DataArray:
        """The strength of `first` over that of `second`, per draw. By default of the medians.

        Parameters
        ----------
        first, second
            The names of two series.
        cycles
            The life at which the strengths are compared.
        probability
            The share of the parts that fails at those strengths.

        Returns
        -------
        DataArray
            Over (chain, draw) and the dimensions of `cycles` and `probability`.

        Examples
        --------
        >>> found = bf.compare_series("heats.csv", by="heat", seed=1)
        >>> found.strength_ratio("A", "B", cycles=2e6).quantile([0.05, 0.5, 0.95])
        """
        for name in (name for name in (first, second) if self[name].data.runout.all()):
            warn(f"No specimen of {name!r} failed, so this ratio is the prior's.", DataWarning)
        over, under = (self[name].strength(cycles, probability) for name in (first, second))
        outside = over["extrapolated"].variable | under["extrapolated"].variable
        ratio = over.drop_vars("extrapolated") / under.drop_vars("extrapolated")
        return ratio.rename("strength_ratio").assign_coords(extrapolated=outside)

    def pairs(self, cycles: float = CLASSING_CYCLES, probability: float = 0.5) -> pd.DataFrame:
        """Every pair's strength ratio and its 90% interval, and the probability of over 1.

        A series without a failure has no ratio: it is NaN. So is the probability, unless that
        series survived tests which the other would not have.

        Parameters
        ----------
        cycles
            The life at which the strengths are compared.
        probability
            The share of the parts that fails at those strengths.

        Returns
        -------
        DataFrame
            Per pair: `first` and `second`; the ratio's `median`, `lower` and `upper`;
            `probability_stronger`; and whether either strength is `extrapolated`.

        Examples
        --------
        >>> found = bf.compare_series("heats.csv", by="heat", seed=1)
        >>> found.pairs(cycles=2e6)
        """
        check_positive(cycles=cycles, probability=probability)
        each = {name: fit.strength(cycles, probability) for name, fit in self.fits.items()}
        rows = []
        for (first, over), (second, under) in combinations(each.items(), 2):
            ratio = (over.values / under.values).ravel()
            found = np.quantile(ratio, [0.5, 0.05, 0.95], method="inverted_cdf")
            outside = bool(over["extrapolated"]) or bool(under["extrapolated"])
            stronger = (ratio > 1).mean()
            for one, other in ((first, second), (second, first)):
                if self[one].data.runout.all():
                    found = np.full(3, np.nan)
                    stronger = stronger if _outlasted(self[one], self[other]) else np.nan
            rows.append((first, second, *found, stronger, outside))
        names = "first second median lower upper probability_stronger extrapolated"
        return pd.DataFrame(rows, columns=names.split())

    @property
    def new_series(self) -> Fit:
        """A batch not yet tested, if the series are batches of one product.

        Its design values include the scatter between batches. The model is sampled again for it, on
        first use, since only now are the series' strengths taken to be alike.
        """
        if self._new is None:
            space = self._model.space(self._series, batches=True)
            self._new = self._model.new_fit(space, sample(space, *self._how), self._doubts)
            announce(self._new.warnings[len(self._doubts) :], self._new.diagnostics)
        return self._new

    @property
    def spreads(self) -> pd.DataFrame:
        """The deviations between batches of ln strength, ln slope and ln scatter."""
        draws = self.new_series.idata["posterior"].to_dataset()["coordinates"]
        each = {kind: draws.sel(coordinate=f"{kind}_spread") for kind in KINDS}
        return pd.DataFrame({kind: floats(summarise(own)) for kind, own in each.items()}).T

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Plot each series' tests and median curve, with its 90% credible band.

        Parameters
        ----------
        ax
            The axes to draw on. By default those of a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> found = bf.compare_series("heats.csv", by="heat", seed=1)
        >>> found.plot()
        """
        return plots.together(self.fits, self.data, ax)

    def pymc_model(self, batches: bool = False) -> "pm.Model":
        """The PyMC model of the series' own fits, or with `batches` that of the new series.

        Parameters
        ----------
        batches
            Whether the series' strengths are drawn from one law, as for `new_series`.

        Returns
        -------
        pymc.Model

        Examples
        --------
        >>> found = bf.compare_series("heats.csv", by="heat", seed=1)
        >>> found.pymc_model().free_RVs
        """
        from bayesfatigue.sampling.graph import build_model

        return build_model(self._model.space(self._series, batches))


def compare_series(
    data: Tests | Mapping[str, Tests],
    by: str | None = None,
    *,
    priors: PriorChoice = "default",
    seed: int | None = None,
    draws: int = 1000,
    tune: int = 400,
    chains: int = 4,
    target_accept: float | None = None,
    progress: bool | None = None,
) -> SeriesComparison:
    """Fit several series together: heats, batches, treatments or suppliers.

    They lend each other what they show of the slope, the scatter and the curve's form.

    Parameters
    ----------
    data
        Specimens, a file or a DataFrame with the column `by`; a workbook with a sheet for each
        series; or a dict of tests by the series' names.
    by
        The column that names each test's series. It may be left out if one plainly does.
    priors
        As for `WeibullField`. The tables that count are `fan` and `series`.
    seed
        Makes the result repeatable, as for a model's `fit`.
    draws
        Kept draws per chain, as for a model's `fit`.
    tune
        Tuning draws per chain, as for a model's `fit`.
    chains
        The number of chains, as for a model's `fit`.
    target_accept
        NUTS's target acceptance, as for a model's `fit`.
    progress
        Whether to show progress bars, as for a model's `fit`.

    Returns
    -------
    SeriesComparison

    Examples
    --------
    >>> found = bf.compare_series("heats.csv", by="heat", seed=1)
    >>> found.pairs(cycles=2e6)
    """
    settings = Settings.checked(seed, draws, tune, chains, target_accept)
    found = SeriesComparison(grouped(data, by), SeriesModel(priors), settings, progress)
    announce(found.warnings, found.diagnostics)
    return found
