"""Crack growth as a model to fit."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import xarray as xr

from bayesfatigue import errors
from bayesfatigue.data.crack_reading import read_crack_paths
from bayesfatigue.data.cracks import CrackPaths, doubts_of_unit, later_readings
from bayesfatigue.errors import InputError, check_choice
from bayesfatigue.fields.ops import NUMPY
from bayesfatigue.models.base import Problem, Specification
from bayesfatigue.models.crack import FORMS
from bayesfatigue.models.crack.fit import CrackFit
from bayesfatigue.models.crack.space import CrackSpace
from bayesfatigue.models.crack.steps import thinned
from bayesfatigue.models.crack.wander_field import WanderField
from bayesfatigue.models.crack.wander_space import KEYS, WanderSpace
from bayesfatigue.results.record import Observed
from bayesfatigue.sampling.diagnostics import Diagnostics
from bayesfatigue.sampling.nuts import Run, Settings, sample_each
from bayesfatigue.sampling.priors import PriorChoice
from bayesfatigue.tables.table import Source

if TYPE_CHECKING:
    import pymc as pm

_CURVES = {1: "ln a - gamma ln N", 2: "(M - ln N)(ln a - log_threshold)"}


@dataclass(frozen=True, kw_only=True)
class _Paths(Problem[WanderSpace]):
    data: CrackPaths
    curves: CrackSpace


def _joined(curves: Run, paths: Run, settings: Settings) -> Run:
    """The two parts share no parameter, so their draws go side by side."""
    parameters = {**curves.field.parameters, **paths.field.parameters}
    field = WanderField(parameters, options={**curves.field.options, **paths.field.options})
    runs = curves, paths
    coordinates = xr.concat([run.posterior["coordinates"] for run in runs], "coordinate")
    values = xr.merge([run.posterior.drop_dims("coordinate") for run in runs], compat="equals")
    return replace(
        paths,
        field=field,
        posterior=values.assign(coordinates=coordinates),
        log_prior=np.concatenate([run.log_prior for run in runs], axis=-1),
        table=curves.table | paths.table,
        diagnostics=Diagnostics.worst([run.diagnostics for run in runs]),
        settings=replace(paths.settings, seed=settings.seed),
    )


def _refuse_copies(paths: CrackPaths) -> None:
    """Equal paths leave no scatter, and the posterior then has no end on that side."""
    frame = paths.to_frame().sort_values(["cycles", "crack_length"])
    seen: dict[bytes, list[str]] = {}
    for name, path in frame.groupby("specimen"):
        seen.setdefault(path[["cycles", "crack_length"]].to_numpy().tobytes(), []).append(str(name))
    if len(seen) < 3:
        names = ", ".join(map(repr, max(seen.values(), key=len)[:5]))
        raise InputError(
            f"The paths of {names} are equal in every reading, so they are copies and show no "
            "scatter. A fit needs three different paths. Check the table."
        )


class CrackGrowth(Specification[CrackPaths, WanderSpace, CrackFit]):
    """Crack length against cycles at one load. Each specimen wanders about the mean curve.

    The paper's curves give that curve's shape, and the paths may make it depart from them. Along
    one of them, with the length a after N cycles, V is constant:

        Model 1:  V = ln a - gamma ln N
        Model 2:  V = (M - ln N)(ln a - log_threshold)

    Between specimens V has a law for maxima.

    Parameters
    ----------
    priors
        As for `WeibullField`.
    model
        Of the paper's curves: 1 for straight lines in ln a and ln N, 2 for hyperbolas.
    form
        "weibull" or "gumbel": the law of the specimens in the paper's parameters.

    References
    ----------
    A. Fernández-Canteli, E. Castillo, M. López-Aenlle and S. Seitl, Using statistical compatibility
    to derive advanced probabilistic fatigue models, Procedia Engineering 2, 1131-1140, 2010.
    Equations (14) and (15), here in ln a and ln N.

    Examples
    --------
    >>> fit = bf.CrackGrowth().fit("paths.csv", seed=1)
    >>> fit.inspection_interval(36, probability=0.001, measured_length=20)
    """

    name = _prior_table = "crack-growth"
    _field, _result, _title = WanderField, CrackFit, "Crack growth"
    _prior_numbers = ("departure",)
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
            f"Along one of the paper's curves {_CURVES[model]} is constant, with a "
            f"{form.capitalize()} law for maxima between specimens. The mean path departs smoothly "
            "from their median as far as the readings ask. A specimen's pace differs from it by a "
            "part that is its own, one that wanders along the path, and a roughness. A reading of "
            "ln a has normal noise."
        )
        title = f"Crack growth Model {model}, {form.capitalize()} form"
        vars(self).update(_model=model, _form=form, _title=title, _statement=statement)
        vars(self)["_priors"] = replace(self._priors, distributions=kept)

    @classmethod
    def _rebuilt(cls, priors: dict[str, Any], details: dict[str, Any]) -> Self:
        return cls(priors, model=details["model"], form=details["form"])

    def _prepare(self, data: CrackPaths | Source) -> _Paths:
        paths = data if isinstance(data, CrackPaths) else read_crack_paths(data)
        long = (later_readings(paths).groupby("specimen")["cycles"].nunique() >= 3).sum()
        if long < 3:
            raise InputError(
                f"Only {long} specimens were read at three or more cycle counts above 0. The "
                "scatter and the noise can be told apart from three on. Add paths."
            )
        _refuse_copies(paths)
        readings, laws = thinned(paths), self._priors.distributions
        own = replace(self._priors, distributions={k: v for k, v in laws.items() if k not in KEYS})
        curves = CrackSpace(readings.values(), own, self._model, self._form)
        rough = curves.coordinates(np.zeros(len(curves.priors)))
        space = WanderSpace(
            readings, self._priors, curves.field(NUMPY, list(rough), curves.constants)
        )
        doubts = [*errors.doubts(paths.notes), *doubts_of_unit(paths)]
        grown = (space.steps.used > space.steps.aged).any(axis=0)
        if not grown.all():
            names = ", ".join(repr(name) for name in np.array(list(readings))[~grown][:5].tolist())
            doubts.append(
                f"{(~grown).sum()} specimens show no growth, so they say nothing of its pace: "
                f"{names}. If those cracks did stand still, the results are on the safe side."
            )
        details = {"model": self._model, "form": self._form, "steps": int(space.steps.used.sum())}
        return _Paths(space, self._priors, doubts, details, data=paths, curves=curves)

    @staticmethod
    def _describe(details: Mapping[str, Any]) -> list[str]:
        text = "The paths enter as {steps} steps, each of which sums the readings within it."
        return [text.format(**details)] if "steps" in details else []

    def _sample(
        self, problem: Any, settings: Settings, progress: bool | None
    ) -> tuple[Run, dict[str, Any]]:
        spaces = {"curves": problem.curves, "paths": problem.space}
        runs = sample_each(spaces, settings, progress, lambda _: set())
        return _joined(runs["curves"], runs["paths"], settings), {}

    def _observed(self, problem: Any) -> Observed:
        data = problem.data
        lengths = xr.Dataset({"crack_length": ("reading", data.crack_length)})
        names = {"specimen": json.dumps(data.specimen)}
        cycles = xr.Dataset({"cycles": ("reading", data.cycles)}, attrs=names)
        about = {"unit": data.unit, "source": data.source, "notes": data.notes}
        return Observed(lengths, cycles, np.array(sorted(set(data.specimen)), object), about)

    def _misfit(self, space: WanderSpace, run: Run) -> list[str]:
        return []  # The mean curve and the wander follow the paths. `check` leaves them out.

    def pymc_model(self, data: CrackPaths | Source) -> "pm.Model":
        """The paper's curves, with the wandering paths as the submodel "wander".

        Parameters
        ----------
        data
            CrackPaths, or a file or DataFrame to read them from.

        Returns
        -------
        pymc.Model

        Examples
        --------
        >>> model = bf.CrackGrowth().pymc_model("paths.csv")
        >>> model.free_RVs
        """
        from bayesfatigue.sampling.graph import build_model

        problem = self._prepare(data)
        with build_model(problem.curves) as model:
            build_model(problem.space, name="wander")
        return model
