"""The models that the average draws on, and its field."""

from collections.abc import Callable
from dataclasses import dataclass

from bayesfatigue.data.specimens import Specimens
from bayesfatigue.fields.base import Field
from bayesfatigue.fields.mixture import MixedField
from bayesfatigue.models.base import Problem
from bayesfatigue.models.fan import FanSN, FanSpace
from bayesfatigue.models.knee import KneeSN, KneeSpace
from bayesfatigue.models.shared.one_stress import sn_design
from bayesfatigue.models.weibull.field import WeibullSN
from bayesfatigue.models.weibull.space import WeibullSpace
from bayesfatigue.sampling.priors import Priors
from bayesfatigue.sampling.space import Space


@dataclass(frozen=True)
class Member:
    field: type[Field]
    space: Callable[[Specimens, Priors], Space]
    central: bool = False
    """Whether its priors refer to the middle of the tested stresses, and not to the highest."""

    def problem(self, data: Specimens, priors: Priors, model: str) -> Problem:
        data, priors, notes = sn_design(data, model, priors, central=self.central)
        return Problem(self.space(data, priors), priors, notes)


MEMBERS = {
    "weibull": Member(WeibullSN, WeibullSpace),
    "knee": Member(KneeSN, KneeSpace),
    "fan": Member(FanSN, FanSpace, central=True),
}


@dataclass(frozen=True, eq=False)
class AverageSN(MixedField):
    kind = "average"
    kinds = {name: member.field for name, member in MEMBERS.items()}  # noqa: RUF012
