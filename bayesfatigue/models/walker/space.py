"""A curve's own space, moved along with the equivalent stresses of the tests."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy

from bayesfatigue.data.cycle import EXTREMES
from bayesfatigue.data.series import series
from bayesfatigue.data.specimens import Specimens, changed
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError
from bayesfatigue.fields.base import Field
from bayesfatigue.fields.cycle import BOX
from bayesfatigue.fields.equivalent import Equivalent, equivalent
from bayesfatigue.fields.ops import NUMPY, Ops, Value
from bayesfatigue.models.base import Problem
from bayesfatigue.models.fan import FanSN, FanSpace
from bayesfatigue.models.knee import KneeSN, KneeSpace
from bayesfatigue.models.shared.one_stress import sn_design
from bayesfatigue.models.walker.measures import FORMS, Exponent
from bayesfatigue.models.weibull.field import WeibullSN
from bayesfatigue.models.weibull.space import WeibullSpace
from bayesfatigue.sampling.priors import Priors
from bayesfatigue.sampling.space import Constants, Space, Start, Vector

_CURVES: dict[str, tuple[type[Field], Any]] = {
    "weibull": (WeibullSN, WeibullSpace),
    "knee": (KneeSN, KneeSpace),
    "fan": (FanSN, FanSpace),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class WalkerSN(Equivalent):
    @classmethod
    def restored(cls, parameters: Mapping[str, Value], options: Mapping[str, str]) -> Field:
        curve = _CURVES[options["curve"]][0](parameters)
        return equivalent(curve, FORMS[options["measure"]].measure, {}, options)


class EquivalentSpace(Space):
    """The coordinates are the curve's, and then the measure's.

    The curve's map centres on the failures and keeps clear of them. It is given their stresses
    under the measure as it stands, so the whole map stays triangular and without walls.
    """

    def __init__(
        self, data: Specimens, priors: Priors, curve: Any, form: Exponent, rough: Floats
    ) -> None:
        self._curve, self._form, self._count = curve, form, len(curve.priors)
        failures = {name: data.load[name][~data.runout] for name in EXTREMES}
        own = {f"failed_{name}": values for name, values in failures.items()}
        own |= {"failed_log_cycles": np.log(data.cycles[~data.runout]), "rough_measure": rough}
        box = [end(data.load[name]) for name in EXTREMES for end in (np.min, np.max)]
        inner = {name: v for name, v in curve.constants.items() if name != "prior_arguments"}
        constants = inner | own | form.constants(failures) | dict(zip(BOX, box, strict=True))
        laws = curve.priors | {name: priors.distributions[name] for name in form.names}
        super().__init__(data, laws, constants)

    @property
    def structure(self) -> tuple[Any, ...]:
        return *super().structure, type(self._curve)

    @property
    def shaped_by(self) -> tuple[type, ...]:
        return *super().shaped_by, *self._curve.shaped_by

    def field(self, ops: Ops, coordinates: Vector, constants: Constants) -> Field:
        curve = self._curve.field(ops, coordinates[: self._count], constants)
        own = dict(zip(self._form.names, coordinates[self._count :], strict=True))
        own |= {name: constants[name] for name in BOX}
        options = {"curve": curve.kind, "measure": self._form.name}
        return equivalent(curve, self._form.measure, own, options)

    def physical(self, ops: Ops, coordinates: Vector, constants: Constants) -> Value:
        return self._curve.physical(ops, coordinates[: self._count], constants)

    def _moved(self, ops: Ops, values: Vector, c: Constants) -> Constants:
        own = dict(zip(self._form.names, values, strict=True), log_reference=c["log_reference"])
        x = self._form.log_stress(ops, own, {name: c[f"failed_{name}"] for name in EXTREMES})
        centre = ops.mean(x)
        return {**c, **self._curve.recentred(ops, x - centre, c["log_reference"] - centre, c)}

    def constrain(self, ops: Ops, free: Vector, constants: Constants) -> tuple[Vector, Value]:
        units = self._form.units
        steps = enumerate(zip(units, free[self._count :], strict=True))
        own = [constants["rough_measure"][i] + unit * step for i, (unit, step) in steps]
        values, first = self._form.constrain(ops, own, constants)
        moved = self._moved(ops, values, constants)
        curve, second = self._curve.constrain(ops, free[: self._count], moved)
        return (*curve, *values), first + second + np.log(units).sum()

    def unconstrain(self, ops: Ops, coordinates: Vector, constants: Constants) -> Vector:
        values = coordinates[self._count :]
        moved = self._moved(ops, values, constants)
        own = enumerate(
            zip(self._form.units, self._form.unconstrain(ops, values, constants), strict=True)
        )
        steps = [(x - constants["rough_measure"][i]) / unit for i, (unit, x) in own]
        return *self._curve.unconstrain(ops, coordinates[: self._count], moved), *steps

    def start(self) -> Start:
        curve = self._curve.start()
        return replace(curve, free=np.append(curve.free, np.zeros(len(self._form.names))))


def _rough(data: Specimens, priors: Priors, form: Exponent) -> tuple[Floats, Floats]:
    """The measure's free numbers that put the failures nearest a line, and the tests' stresses."""
    failed, y = ~data.runout, np.log(data.cycles[~data.runout])
    constants = form.constants({name: data.load[name][failed] for name in EXTREMES})
    constants["log_reference"] = np.log(priors.numbers["reference_stress"])

    def stresses(free: Floats) -> tuple[Floats, float]:
        values, log_jacobian = form.constrain(NUMPY, list(free), constants)
        own = dict(zip(form.names, values, strict=True))
        prior = sum(priors.distributions[name].log_density(v) for name, v in own.items())
        return form.log_stress(NUMPY, own | constants, data.load), prior + log_jacobian

    def loss(free: Floats) -> float:
        x, prior = stresses(free)
        x, rest = x[failed] - x[failed].mean(), y - y.mean()
        squares = rest @ rest - np.minimum(x @ rest, 0) ** 2 / (x @ x + 1e-9)
        return float(len(y) / 2 * np.log(squares + 0.5) - prior)

    with np.errstate(all="ignore"):
        found = [scipy.optimize.minimize(loss, start, tol=1e-2) for start in form.starts]
    best = min(found, key=lambda result: result.fun).x
    return best, np.exp(stresses(best)[0])


def on_equivalent_stress(
    data: Specimens, priors: Priors, curve: str, measure: str, model: str
) -> Problem[Space]:
    if "stress" in data.load:
        raise InputError(
            f"The model {model} needs each test's σmin and σmax, but the tests have one stress "
            "each. Fit the model average or weibull, and give `damage` a mean_stress correction."
        )
    form, central = FORMS[measure], curve == "fan"
    nominal = form.nominal(NUMPY, data.load)
    reference = float(np.exp(nominal.mean() if central else nominal.max()))
    priors = replace(priors, numbers={"reference_stress": reference, **priors.numbers})
    rough, stress = _rough(data, priors, form)
    one = changed(data, **dict.fromkeys(data.load), stress=stress, measure="amplitude")
    one, _, notes = sn_design(one, model, priors, central=central)
    if len(found := series(data)) == 1:
        notes.append(
            f"All tests have {found[0].label}, so the effect of the mean stress is mostly the "
            "prior's. Test at another ratio."
        )
    space = EquivalentSpace(data, priors, _CURVES[curve][1](one, priors), form, rough)
    return Problem(space, priors, notes)
