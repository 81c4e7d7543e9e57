"""An S-N model of the user's own, from one class."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar

import numpy as np
import scipy

from bayesfatigue.data.design import check_levels, single_stress
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import InputError, check_choice
from bayesfatigue.fields.base import Field, IndexField, Load
from bayesfatigue.fields.ops import NUMPY, Ops, Value
from bayesfatigue.fields.scatter import NormalScatter, Scatter, WeibullScatter, log_hazard_of
from bayesfatigue.models.base import Model, Problem
from bayesfatigue.sampling.distributions import LAWS, POSITIVE, REAL
from bayesfatigue.sampling.nuts import Run
from bayesfatigue.sampling.priors import PriorChoice, Priors, resolve_own
from bayesfatigue.sampling.space import Constants, Space, Start, Vector

_LAWS = ("lognormal", "weibull")
_TAKEN: tuple[str, ...] = (
    "chain",
    "draw",
    "draws",
    "size",
    "member",
    "name",
    "data",
    "idata",
    "stress",
    "runout",
)
_TAKEN += ("coordinate", "coordinates", "specimen", "log_cycles", "intact_at", "critical", "base")
_ENDLESS, _TRIED, _POLISHED = 1e6, 2000, 4


@dataclass(frozen=True, eq=False, kw_only=True)
class OwnSN(IndexField):
    """ln N = location + scale z, by the `curve` of the class `form`."""

    kind = "own"

    form: "type[CurveModel]"

    @property
    def scatter(self) -> Scatter:
        normal = self.form.law == "lognormal"
        return NormalScatter(self.ops) if normal else WeibullScatter(0.0, self.ops)

    def line(self, load: Load) -> tuple[Value, Value]:
        stress, where, harms = load["stress"], self.ops.where, load["stress"] > 0
        if self.form.limit:  # The formula never sees a stress that it has no life for.
            harms = stress > (limit := self.parameters[self.form.limit])
            stress = where(harms, stress, 2 * limit)
        with np.errstate(all="ignore"):
            location, scale = object.__new__(self.form).curve(stress, self.ops, **self.reported())
            endless = location > _ENDLESS
            rate = where(harms, where(endless, 0.0, 1 / scale), 0.0) + 0 * stress
            return -where(endless, 0.0, location) * rate, rate

    def reported(self) -> dict[str, Value]:
        return {name: self.parameters[name] for name in self.form.parameters}

    def conditions(self, values: Mapping[str, Value]) -> dict[str, Value]:
        signed = {k for k, v in self.form.parameters.items() if v["distribution"] == "normal"}
        return {f"{name} > 0": values[name] > 0 for name in values if name not in signed}


@cache
def _checked_once(form: "type[CurveModel]") -> None:
    """Faults of the class, before any of them can surface deep inside a fit."""
    if "__init__" in {
        key for own in form.__mro__[: form.__mro__.index(CurveModel)] for key in vars(own)
    }:
        raise InputError(
            f"{form.__name__} has an __init__, whose arguments a saved fit could not keep. State "
            "its options as attributes of the class, with a subclass for each choice."
        )
    laws = getattr(form, "parameters", None)
    if not (isinstance(laws, Mapping) and laws and form.curve is not CurveModel.curve):
        raise InputError(f"{form.__name__} needs the dict `parameters` and the method `curve`.")
    for name in laws:
        if name in _TAKEN or not str(name).isidentifier():
            raise InputError(f"A parameter cannot be called {name!r}. Choose another name.")
    check_choice("law", form.law, _LAWS)
    check_choice("limit", form.limit, (None, *laws))
    try:
        inspect.signature(form.curve).bind(None, None, None, **dict.fromkeys(laws))
    except TypeError as error:
        raise InputError(
            f"{form.__name__}.curve must take (self, stress, math, {', '.join(laws)}): {error}."
        ) from None


class OwnSpace(Space):
    """Each parameter is mapped onto its prior's range, and a limit below the lowest failure.

    The free numbers are those of a normal law that is fitted at the posterior's mode.
    """

    demanding = True

    def __init__(self, data: Specimens, priors: Priors, form: "type[CurveModel]") -> None:
        from bayesfatigue.sampling.named import fingerprint

        self._form, size = form, len(priors.distributions)
        frame = {"centre": np.zeros(size), "root": np.eye(size), "inverse": np.eye(size)}
        lowest = {"lowest": data.stress[~data.runout].min(), "log_volume": 0.0}
        super().__init__(data, priors.distributions, frame | lowest)

        def line(ops: Ops, stress: Value, values: Vector) -> tuple[Value, Value]:
            return self.field(ops, values, {}).line({"stress": stress})

        try:
            self._formula = fingerprint(line, size)
        except Exception as error:
            raise InputError(
                f"{form.__name__}.curve fails on PyTensor's variables ({error}). It must return "
                "two values, and use the functions of `math`, with math.where in place of if."
            ) from error
        self._standardise()

    @property
    def structure(self) -> tuple[Any, ...]:
        limit = self._form.limit, self._form.law
        return *super().structure, *limit, self._formula

    @property
    def target_accept(self) -> float:
        return 0.95

    def _standardise(self) -> None:
        def cost(rows: Any) -> Any:
            return np.nan_to_num(-self.log_posterior(np.atleast_2d(rows)), nan=1e300, posinf=1e300)

        with np.errstate(all="ignore"):
            tried = self.draw_prior(np.random.default_rng(0), _TRIED)
            if self._form.limit:
                place = list(self.priors).index(self._form.limit)
                tried[:, place] = tried[:, place].clip(max=0.9 * self.constants["lowest"])
            free = self.free(tried)
            best = free[np.argsort(cost(free))[:_POLISHED]]
            runs = [scipy.optimize.minimize(lambda x: cost(x).item(), x, tol=1e-3) for x in best]
            mode, steps = min(runs, key=lambda run: run.fun), 1e-3 * np.eye(len(self.priors))
            if mode.fun >= 1e300:
                raise InputError(
                    f"No draw of the priors of {self._form.__name__} allows these tests. Check "
                    "that the curve gives ln N and a positive scale, and the priors' units."
                )
            corners = [(a, b) for a in (1, -1) for b in (1, -1)]
            rows = (
                (mode.x + a * steps[:, None] + b * steps).reshape(-1, len(steps))
                for a, b in corners
            )
            bends = sum(a * b * cost(own) for (a, b), own in zip(corners, rows, strict=True)) / 4e-6
        values, axes = np.linalg.eigh(np.nan_to_num(bends).reshape(steps.shape).clip(-1e12, 1e12))
        root = axes / np.sqrt(abs(values).clip(1 / free.var(axis=0).max()))
        frame = {"centre": mode.x, "root": root, "inverse": np.linalg.inv(root)}
        self._add_constants(frame | {"log_volume": np.linalg.slogdet(root)[1]})

    def start(self) -> Start:
        return Start(np.zeros(len(self.priors)), "posterior mode")

    def field(self, ops: Ops, coordinates: Vector, constants: Constants) -> OwnSN:
        return OwnSN(dict(zip(self.priors, coordinates, strict=True)), ops, form=self._form)

    def physical(self, ops: Ops, coordinates: Vector, constants: Constants) -> Value:
        return coordinates[0] > -np.inf

    def _ranges(self, c: Constants) -> list[tuple[str, Value]]:
        """Each parameter's, with its upper end if it has one."""
        supports = {name: LAWS[law.family].support for name, law in self.priors.items()}
        return [
            ("", c["lowest"]) if k == self._form.limit else (v, 1.0) for k, v in supports.items()
        ]

    def constrain(self, ops: Ops, free: Vector, constants: Constants) -> tuple[Vector, Value]:
        values, log_jacobian = [], constants["log_volume"] + 0 * free[0]
        for i, (support, top) in enumerate(self._ranges(constants)):
            x = constants["centre"][i] + sum(
                constants["root"][i, j] * z for j, z in enumerate(free)
            )
            if support == POSITIVE:
                x, log_jacobian = ops.exp(x), log_jacobian + x
            elif support != REAL:
                log_jacobian = log_jacobian + ops.log(top) - ops.softplus(x) - ops.softplus(-x)
                x = top * ops.sigmoid(x)
            values.append(x)
        return values, log_jacobian

    def unconstrain(self, ops: Ops, coordinates: Vector, constants: Constants) -> Vector:
        gaps = [
            (x if support == REAL else ops.log(x) if support == POSITIVE else ops.logit(x / top))
            - constants["centre"][i]
            for i, (x, (support, top)) in enumerate(
                zip(coordinates, self._ranges(constants), strict=True)
            )
        ]
        inverse = constants["inverse"]
        return [sum(inverse[i, j] * x for j, x in enumerate(gaps)) for i in range(len(gaps))]


def _doubts_of_shape(field: Field, data: Specimens) -> list[str]:
    """The damage sums and the strengths suppose that life falls as the stress rises."""
    stress = np.geomspace(data.stress.min() / 20, data.stress.max() * 2, 200)
    flat: Any = field.thinned(200).flattened()
    with np.errstate(all="ignore"):
        rate = flat.line({"stress": stress[:, None]})[1]
        hazards = log_hazard_of(np.array([1e-3, 0.5]))[:, None, None]
        lives = flat.log_life({"stress": stress[:, None]}, hazards).clip(max=_ENDLESS)
    bad = (~(np.diff(lives, axis=1) <= 1e-9).all(axis=0) | (rate[1:] < 0)).mean(axis=1) > 0.05
    if not bad.any():
        return []
    return [
        f"Between the stresses {stress[:-1][bad].min():.3g} and {stress[1:][bad].max():.3g} this "
        "curve's median or 0.1% life does not always fall with the stress. Strengths, and the "
        "damage of loads that reach there, are then wrong. Bound the curve or its priors."
    ]


class CurveModel(Model):
    """The base of an S-N model of your own.

        ln N = location(S) + scale(S) z

    A subclass states `parameters` and `curve`. It then has all that a built-in model has: fits with
    run-outs and inspections, checks, the service life, files, reports and `compare`. A saved fit
    holds no code, so the class must be defined before that is opened.

    Parameters
    ----------
    priors
        A dict of the priors to replace, or a TOML file with a table of the model's `name`.

    Attributes
    ----------
    name
        In saved fits and rankings. By default that of the class.
    parameters
        Each one's default prior, written as in a prior file. Its law sets the parameter's range.
    law
        "lognormal" for a standard normal z, or "weibull" for a z that is ln of a unit exponential.
    limit
        The name of a parameter that is an endurance limit, if any. At and below it nothing fails.

    References
    ----------
    The manual's page on PyMC and models of one's own.

    Examples
    --------
    >>> class Line(bf.CurveModel):
    ...     parameters = {
    ...         "m": {"distribution": "normal", "mean": 13, "sigma": 5},
    ...         "k": {"distribution": "lognormal", "median": 5, "sigma": 1},
    ...         "sigma": {"distribution": "lognormal", "median": 0.5, "sigma": 1},
    ...     }
    ...
    ...     def curve(self, stress, math, m, k, sigma):
    ...         return m - k * math.log(stress / 100), sigma
    >>> Line().fit("welds.csv", seed=1).design_life(100)
    """

    parameters: ClassVar[Mapping[str, Mapping[str, Any]]]
    law: ClassVar[str] = "lognormal"
    limit: ClassVar[str | None] = None
    _field = OwnSN

    def __init_subclass__(cls) -> None:
        cls.name = vars(cls).get("name", cls.__name__)
        text = inspect.cleandoc(
            vars(cls).get("__doc__") or f"The curve of the class {cls.__name__}."
        )
        cls._title, cls._statement = f"The model {cls.name}", " ".join(text.split())
        super().__init_subclass__()

    def __init__(self, priors: PriorChoice = "default") -> None:
        _checked_once(type(self))
        found = resolve_own(self.name, self.parameters, priors)
        if self.limit and LAWS[found.distributions[self.limit].family].support != POSITIVE:
            raise InputError(f"The limit {self.limit} is a stress. Give it a positive prior.")
        vars(self)["_priors"] = found

    def curve(self, stress: Any, math: Any, **parameters: Any) -> tuple[Any, Any]:
        """The formula, which a subclass writes. It runs on arrays and on PyTensor's variables.

        Parameters
        ----------
        stress
            In the tests' unit and measure.
        math
            The functions to use: `exp`, `expm1`, `log`, `log1p`, `softplus`, `sigmoid`, `maximum`,
            `ndtr` and `where`, which stands in for `if`.
        **parameters
            Each of the class's, by its name.

        Returns
        -------
        location, scale
            Of ln N. With lognormal lives they are its median and its standard deviation.

        Examples
        --------
        >>> def curve(self, stress, math, A, k, limit, sigma):
        ...     return A - k * math.log(stress - limit), sigma
        """
        raise NotImplementedError

    @classmethod
    def _restored(cls, parameters: Mapping[str, Value], options: Mapping[str, str]) -> Field:
        _checked_once(cls)
        return OwnSN(parameters, NUMPY, form=cls)

    def _problem(self, data: Specimens) -> Problem:
        data = single_stress(data, self.name)
        notes = check_levels(data, curved=len(self.parameters) > 3)
        return Problem(OwnSpace(data, self._priors, type(self)), self._priors, notes)

    def _misfit(self, space: Space, run: Run) -> list[str]:
        return _doubts_of_shape(run.field, space.data) + super()._misfit(space, run)
