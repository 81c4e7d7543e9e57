"""What every fit has: draws, diagnostics, a record of how it was made, and a file."""

import warnings
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import Any

import pandas as pd
import xarray as xr

from bayesfatigue.checks.loo import REFIT_DRAWS, Refit, Refitter
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import ConvergenceWarning, DataWarning, FatigueWarning, InputError, warn
from bayesfatigue.report import sections
from bayesfatigue.report.page import Section, judged, write_page
from bayesfatigue.results import record, storage
from bayesfatigue.sampling.diagnostics import Diagnostics
from bayesfatigue.support.draws import INTERVAL, floats, summarise
from bayesfatigue.support.files import PathLike


class Posterior[Data]:
    _data: Data

    def __init__(self, idata: xr.DataTree) -> None:
        self._idata, self._field = idata, record.field_of(idata)
        self._diagnostics = Diagnostics(**self._about("diagnostics"))
        self._family = record.family_of(idata)

    def _about(self, key: str) -> Any:
        return record.described(self._idata, key)

    @property
    def idata(self) -> xr.DataTree:
        """The draws and data, as ArviZ takes them."""
        return self._idata

    @property
    def data(self) -> Data:
        """What was fitted."""
        return self._data

    @property
    def diagnostics(self) -> Diagnostics:
        """R-hat, the effective sample sizes, the divergences, and the verdict `ok`."""
        return self._diagnostics

    @property
    def model(self) -> str:
        """The model's name, as on the command line."""
        return str(self._about("model")["name"])

    @property
    def priors(self) -> dict[str, Any]:
        """The priors that were used, in the form that a model's `priors` argument takes."""
        return dict(self._about("priors")["values"])

    @property
    def details(self) -> dict[str, Any]:
        """What the model chose or was told, such as a submodel, stress scale and domain."""
        return dict(self._about("details"))

    @property
    def seed(self) -> int:
        """The one that repeats the fit."""
        return int(self._about("sampler")["seed"])

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the data left unsettled, as raised when the fit was made."""
        return tuple(self._about("warnings"))

    def summary(self, interval: float = INTERVAL) -> pd.DataFrame:
        """Each parameter's median, equal-tailed interval, R-hat and effective sample sizes.

        There are no means: B, λ and δ have none where the data allow a straight field.

        Parameters
        ----------
        interval
            The probability between `lower` and `upper`.

        Returns
        -------
        DataFrame

        Examples
        --------
        >>> fit = bf.WeibullField().fit(bf.datasets.holmen(), seed=1)
        >>> fit.summary(interval=0.95)
        """
        table = self._about("convergence")
        rows = {}
        for name, values in self._field.reported().items():
            estimate = floats(summarise(self._field.template + values, interval))
            rows[name] = estimate | table.get(name, {})
        found = pd.DataFrame.from_dict(rows, orient="index").rename_axis("parameter")
        return found.reindex(columns=["median", "lower", "upper", "rhat", "ess_bulk", "ess_tail"])

    def save(self, path: PathLike) -> None:
        """Write the fit as one netCDF file. An existing file is replaced whole or not at all.

        Parameters
        ----------
        path
            Such as "fit.nc". `load` opens it.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> fit.save("welds.nc")
        """
        storage.write_tree(self._idata, path)

    def _write_report(
        self,
        path: PathLike,
        heading: tuple[str, str],
        findings: list[str],
        cautions: list[str],
        limits: str,
        parts: list[Section],
    ) -> None:
        verdict = judged(self.diagnostics, findings, [*self.warnings, *cautions])
        write_page(path, *heading, verdict, [*parts, *self._method(limits)])

    def _method(self, limits: str) -> list[Section]:
        statement = [self._about("model")["statement"], *self._family.describe(self.details)]
        priors, versions = self._about("priors"), self._about("versions")
        return [
            sections.method(" ".join(statement), limits, priors, versions),
            sections.sampling(self.summary(), self._about("sampler"), self.diagnostics),
        ]


def announce(messages: Iterable[str], diagnostics: Diagnostics) -> None:
    for message in messages:
        warn(message, DataWarning)
    if not diagnostics.ok:
        warn(diagnostics.warning, ConvergenceWarning)


def announced[T: Posterior](fit: T) -> T:
    """The fit, after raising its warnings."""
    announce(fit.warnings, fit.diagnostics)
    return fit


def refitter(fit: Posterior) -> Refitter:
    """The same model and seed on other tests."""
    own = record.family_of(fit.idata)

    @cache
    def evidence(of: Posterior) -> float:
        coordinates = of.idata["posterior"].to_dataset()["coordinates"].values
        return own.log_evidence(own.rebuilt(fit.priors, fit.details), of.data, coordinates)

    def refit(data: Specimens, draws: int = REFIT_DRAWS) -> Refit | None:
        if record.is_outside(fit.idata):
            return None
        with warnings.catch_warnings(), suppress(InputError):
            model = own.rebuilt(fit.priors, fit.details)
            warnings.simplefilter("ignore", FatigueWarning)
            other = model.fit(data, seed=fit.seed, draws=draws // 4, chains=4, progress=False)
            field, sound = record.field_of(other.idata), other.diagnostics.ok
            return Refit(field, lambda: evidence(fit) - evidence(other), sound)
        return None

    return refit
