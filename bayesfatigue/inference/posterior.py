"""What every fit has: draws, diagnostics, a record of how it was made, and a file."""

from typing import Any

import pandas as pd
import xarray as xr

from bayesfatigue._draws import INTERVAL, summarise
from bayesfatigue._files import PathLike
from bayesfatigue.errors import ConvergenceWarning, DataWarning, warn
from bayesfatigue.inference import record, storage
from bayesfatigue.inference.diagnostics import Diagnostics


class Posterior:
    def __init__(self, idata: xr.DataTree) -> None:
        self._idata, self._field = idata, record.field_of(idata)
        self._diagnostics = Diagnostics(**self._about("diagnostics"))

    def _about(self, key: str) -> Any:
        return record.described(self._idata, key)

    @property
    def idata(self) -> xr.DataTree:
        """The draws and data, as ArviZ takes them."""
        return self._idata

    @property
    def diagnostics(self) -> Diagnostics:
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
        return int(self._about("sampler")["seed"])

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the data left unsettled, as raised when the fit was made."""
        return tuple(self._about("warnings"))

    def _warn(self) -> None:
        for message in self.warnings:
            warn(message, DataWarning)
        if not self.diagnostics.ok:
            warn(self.diagnostics.warning, ConvergenceWarning)

    def summary(self, interval: float = INTERVAL) -> pd.DataFrame:
        """Each parameter's median, equal-tailed interval, R-hat and effective sample sizes.

        There are no means: B, λ and δ have none where the data allow a straight field.
        """
        table = self._about("convergence")
        rows = {}
        for name, values in self._field.reported().items():
            estimate = {
                key: float(v)
                for key, v in summarise(self._field.template + values, interval).items()
            }
            rows[name] = estimate | table.get(name, {})
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("parameter")

    def save(self, path: PathLike) -> None:
        """Write the fit as one netCDF file. An existing file is replaced whole or not at all."""
        storage.write_tree(self._idata, path)
