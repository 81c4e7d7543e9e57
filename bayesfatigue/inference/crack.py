"""Crack growth as a model to fit."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from bayesfatigue.data.crack_reading import read_crack_paths
from bayesfatigue.data.cracks import CrackPaths, doubts_of_unit
from bayesfatigue.errors import InputError, check_choice
from bayesfatigue.fields.ops import NUMPY
from bayesfatigue.inference.crack_fit import CrackFit
from bayesfatigue.inference.model import Specification
from bayesfatigue.inference.priors import PriorChoice
from bayesfatigue.inference.record import build_crack_tree
from bayesfatigue.inference.sampling import Run, Settings, sample
from bayesfatigue.inference.spaces.crack import CrackSpace
from bayesfatigue.tables.table import Source

if TYPE_CHECKING:
    import pymc as pm

FORMS = ("weibull", "gumbel")
_CURVES = {1: "ln a - gamma ln N", 2: "(M - ln N)(ln a - log_threshold)"}


class CrackGrowth(Specification):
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
    _model: int
    _form: str

    def __init__(
        self, priors: PriorChoice = "default", *, model: int = 2, form: str = "gumbel"
    ) -> None:
        super().__init__(priors)
        check_choice("crack growth model", model, _CURVES)
        check_choice("form", form, FORMS)
        unused = {"curvature"} if model == 1 else set()
        unused |= {"inverse_shape"} if form == "gumbel" else set()
        kept = {k: v for k, v in self._priors.distributions.items() if k not in unused}
        vars(self).update(_model=int(model), _form=form)
        vars(self)["_priors"] = replace(self._priors, distributions=kept)

    def _space(self, data: CrackPaths | Source) -> CrackSpace:
        paths = data if isinstance(data, CrackPaths) else read_crack_paths(data)
        long = (paths._used().groupby("specimen")["cycles"].nunique() >= 3).sum()
        if long < 3:
            raise InputError(
                f"Only {long} specimens were read at three or more cycle counts above 0. The "
                "scatter and the noise can be told apart from three on. Add paths."
            )
        return CrackSpace(paths, self._priors, self._model, self._form)

    def pymc_model(self, data: CrackPaths | Source) -> "pm.Model":
        """The PyMC model that `fit` samples."""
        from bayesfatigue.inference.graph import build_model

        return build_model(self._space(data))

    def fit(
        self,
        data: CrackPaths | Source,
        *,
        seed: int | None = None,
        draws: int = 1000,
        tune: int = 400,
        chains: int = 4,
        target_accept: float = 0.9,
        progress: bool | None = None,
    ) -> CrackFit:
        """Sample the posterior. The options are those of `WeibullField.fit`."""
        space = self._space(data)
        run = sample(space, Settings.checked(seed, draws, tune, chains, target_accept), progress)
        statement = (
            f"Along a specimen's path, {_CURVES[self._model]} is constant. Between specimens it "
            f"has a {self._form.capitalize()} law for maxima. A reading of ln a has normal noise."
        )
        title = f"Crack growth Model {self._model}, {self._form.capitalize()} form"
        misfit = _misfit(space, run) if run.diagnostics.ok else []
        about = {
            "model": {"name": self.name, "title": title, "statement": statement},
            "priors": {"name": self._priors.name, "values": self.priors},
            "details": {"model": self._model, "form": self._form},
            "warnings": doubts_of_unit(space.data) + misfit,
        }
        fit = CrackFit(build_crack_tree(space, run, about))
        fit._warn()
        return fit


def _misfit(space: CrackSpace, run: Run) -> list[str]:
    """Noise leaves neighbouring residuals of a path unrelated; a wrong curve does not."""
    middle = run.posterior["coordinates"].median(["chain", "draw"]).values
    c = space.constants
    field = space.field(NUMPY, list(middle), c)
    index = np.repeat(space.evidence(field, c).best, c["count"].astype(int))
    residuals = c["log_lengths"] - field.log_length(c["log_cycles"], index)
    later = np.setdiff1d(np.arange(len(residuals)), c["first"].astype(int))
    link = np.corrcoef(residuals[later], residuals[later - 1])[0, 1]
    if not special.ndtr(-link * np.sqrt(len(later))) < 0.01:
        return []
    return [
        f"The paths stray from the model's curves: neighbouring residuals have a correlation of "
        f"{link:.2f}. The noise then holds this misfit, and intervals may be too narrow at some "
        "lengths. Look at the plot, try the other model, and check on specimens held out."
    ]
