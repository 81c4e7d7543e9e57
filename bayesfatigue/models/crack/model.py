"""Crack growth as a model to fit."""

import json
from dataclasses import replace

import numpy as np
import scipy
import xarray as xr

from bayesfatigue.data.crack_reading import read_crack_paths
from bayesfatigue.data.cracks import CrackPaths, doubts_of_unit, fitted_readings
from bayesfatigue.errors import InputError, check_choice
from bayesfatigue.fields.ops import NUMPY
from bayesfatigue.models.base import Problem, Specification
from bayesfatigue.models.crack import FORMS
from bayesfatigue.models.crack.field import CrackField
from bayesfatigue.models.crack.fit import CrackFit
from bayesfatigue.models.crack.space import CrackSpace
from bayesfatigue.results.record import Observed
from bayesfatigue.sampling.nuts import Run
from bayesfatigue.sampling.priors import PriorChoice
from bayesfatigue.tables.table import Source

_CURVES = {1: "ln a - gamma ln N", 2: "(M - ln N)(ln a - log_threshold)"}


class CrackGrowth(Specification[CrackPaths, CrackSpace, CrackFit]):
    """Crack length against cycles at one load. Each specimen follows its own percentile curve.

    Parameters
    ----------
    priors
        As for `WeibullField`.
    model
        1 for straight lines in ln a and ln N, 2 for hyperbolas.
    form
        "weibull" or "gumbel": the law of the specimens. In the first, no crack is faster than a
        limiting curve.
    """

    name = _prior_table = "crack-growth"
    _field, _result, _prior_numbers, _title = CrackField, CrackFit, (), "Crack growth"
    _model: int
    _form: str

    def __init__(
        self, priors: PriorChoice = "default", *, model: int = 2, form: str = "gumbel"
    ) -> None:
        super().__init__(priors)
        check_choice("crack growth model", model, _CURVES)
        check_choice("form", form, FORMS)
        model = int(model)
        unused = {"curvature"} if model == 1 else set()
        unused |= {"inverse_shape"} if form == "gumbel" else set()
        kept = {k: v for k, v in self._priors.distributions.items() if k not in unused}
        statement = (
            f"Along a specimen's path, {_CURVES[model]} is constant. Between specimens it "
            f"has a {form.capitalize()} law for maxima. A reading of ln a has normal noise."
        )
        title = f"Crack growth Model {model}, {form.capitalize()} form"
        vars(self).update(_model=model, _form=form, _title=title, _statement=statement)
        vars(self)["_priors"] = replace(self._priors, distributions=kept)

    def _prepare(self, data: CrackPaths | Source) -> Problem[CrackSpace]:
        paths = data if isinstance(data, CrackPaths) else read_crack_paths(data)
        long = (fitted_readings(paths).groupby("specimen")["cycles"].nunique() >= 3).sum()
        if long < 3:
            raise InputError(
                f"Only {long} specimens were read at three or more cycle counts above 0. The "
                "scatter and the noise can be told apart from three on. Add paths."
            )
        space = CrackSpace(paths, self._priors, self._model, self._form)
        details = {"model": self._model, "form": self._form}
        return Problem(space, self._priors, doubts_of_unit(paths), details)

    def _observed(self, space: CrackSpace) -> Observed:
        data = space.data
        lengths = xr.Dataset({"crack_length": ("reading", data.crack_length)})
        names = {"specimen": json.dumps(data.specimen)}
        cycles = xr.Dataset({"cycles": ("reading", data.cycles)}, attrs=names)
        about = {"unit": data.unit, "source": data.source, "notes": data.notes}
        return Observed(lengths, cycles, space.names.astype(object), about)

    def _misfit(self, space: CrackSpace, run: Run) -> list[str]:
        """Noise leaves neighbouring residuals of a path unrelated; a wrong curve does not."""
        middle = run.posterior["coordinates"].median(["chain", "draw"]).values
        c = space.constants
        field = space.field(NUMPY, list(middle), c)
        index = np.repeat(space.evidence(field, c).best, c["count"].astype(int))
        residuals = c["log_lengths"] - field.log_length(c["log_cycles"], index)
        later = np.setdiff1d(np.arange(len(residuals)), c["first"].astype(int))
        link = np.corrcoef(residuals[later], residuals[later - 1])[0, 1]
        if not scipy.special.ndtr(-link * np.sqrt(len(later))) < 0.01:
            return []
        return [
            "The paths stray from the model's curves: neighbouring residuals have a correlation "
            f"of {link:.2f}. The noise then holds this misfit, and intervals may be too narrow at "
            "some lengths. Look at the plot, try the other model, and check on specimens held out."
        ]
