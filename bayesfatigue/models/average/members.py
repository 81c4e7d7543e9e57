"""The models that the average draws on, and its field."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from bayesfatigue.data.specimens import Specimens
from bayesfatigue.fields.base import Field
from bayesfatigue.fields.mixture import MixedField, owned
from bayesfatigue.fields.ops import Value
from bayesfatigue.models.base import Problem
from bayesfatigue.models.fan import FanSN, FanSpace
from bayesfatigue.models.knee import KneeSN, KneeSpace
from bayesfatigue.models.mean_stress.field import MeanStressSN
from bayesfatigue.models.shared.one_stress import sn_design
from bayesfatigue.models.walker.space import WalkerSN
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


@dataclass(frozen=True)
class Members:
    """The members as they are made concrete for one data set, and the `priors` by their tables."""

    priors: dict[str, Priors]
    spaces: dict[str, Space] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def add(self, name: str, table: str, problem: Problem) -> None:
        reference = {"reference_stress": problem.priors.numbers["reference_stress"]}
        own = self.priors[table]
        self.priors[table] = replace(own, numbers={**reference, **own.numbers})
        self.spaces[name] = problem.space
        self.notes.extend(note for note in problem.warnings if note not in self.notes)


def on_one_stress(data: Specimens, priors: Priors, model: str) -> Members:
    found = Members({name: priors.members[name] for name in MEMBERS})
    for name, member in MEMBERS.items():
        found.add(name, name, member.problem(data, priors.members[name], model))
    return found


@dataclass(frozen=True, eq=False, kw_only=True)
class AverageSN(MixedField):
    @classmethod
    def restored(cls, parameters: Mapping[str, Value], options: Mapping[str, str]) -> Field:
        members = {}
        for name in options["members"].split():
            own = owned(name, options)
            cycles = WalkerSN if "measure" in own else MeanStressSN
            kind = MEMBERS[name].field if name in MEMBERS else cycles
            members[name] = kind.restored(owned(name, parameters), own)
        return cls.of(members, parameters["member"])
