"""The damage that a part starts with."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesfatigue.damage.conversion import realize
from bayesfatigue.damage.percentiles import Past
from bayesfatigue.damage.recursion import accumulate
from bayesfatigue.damage.setting import Setting
from bayesfatigue.data.cycle import term
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError, check_fraction, is_number
from bayesfatigue.fields.base import Field, IndexField
from bayesfatigue.fields.percentile import PercentileField
from bayesfatigue.fields.scatter import log_hazard_of
from bayesfatigue.loads.schedule import RandomLoad, Schedule, ServiceLoad


@dataclass(frozen=True)
class Start:
    index: Floats
    """One for every draw, flattened. It is -∞ in a draw whose model has none."""
    earlier: tuple[Schedule, ...] = ()
    extrapolated: bool = False
    past: Past | None = None
    """A start from a probability, for the draws without an index."""

    @property
    def used(self) -> bool:
        return bool(self.earlier or self.past) or bool(np.isfinite(self.index).any())


def takes_recursion(field: Field) -> bool:
    """Whether every draw has an index, or percentile curves to follow in its place."""
    return all(
        isinstance(own, IndexField | PercentileField) for _, own in field.flattened().split()
    )


def index_after(flat: Field, draws: int, schedule: Schedule) -> Floats:
    """Of new parts, in the draws that have an index."""
    found = np.full(draws, -np.inf)
    for rows, own in flat.split():
        if isinstance(own, IndexField):
            found[rows] = accumulate(own, found[rows], schedule, np.ones(1))[:, 0]
    return found


def _past(setting: Setting, log_hazard: float) -> Past | None:
    """At the largest tested cycle."""
    if (data := setting.scope.data) is None:
        return None
    one = "stress" in data.load
    row = (data.stress if one else term(data.load, "stress_range")).argmax()
    load = {name: float(data.load[name][row]) for name in setting.scope.field.load_names}
    if setting.correction and setting.keeps_cycles:
        return Past(log_hazard, setting.correction.tested_cycle(load["stress"]))
    return Past(log_hazard, load)


def starting_state(
    setting: Setting,
    rule: str,
    earlier_load: ServiceLoad | None,
    probability: float | None = None,
    reported_index: float | None = None,
) -> Start:
    if sum(given is not None for given in (earlier_load, probability, reported_index)) > 1:
        raise InputError("Give only one of earlier_load, initial_probability and initial_index.")
    field: Any = setting.field
    flat, new = field.flattened(), np.full(field.template.size, -np.inf)
    models = flat.split()
    indexed = [(rows, own) for rows, own in models if isinstance(own, IndexField)]
    curves = any(isinstance(own, PercentileField) for _, own in models)
    if not takes_recursion(field) and rule != "miner":
        raise InputError(
            f"The rule {rule} does not apply to this model: each specimen has its own fatigue "
            "limit, so no one index holds its damage. Use the rule miner."
        )
    if earlier_load is not None:
        if isinstance(earlier_load, RandomLoad):
            raise InputError("earlier_load must be what the part has borne, not a random load.")
        schedule, outside = realize(earlier_load, 1, np.random.default_rng(0), setting)
        return Start(index_after(flat, len(new), schedule), (schedule,), outside)
    if not probability and reported_index is None:
        return Start(new)
    if rule != "recursion":
        raise InputError(f"The rule {rule} sums cycles, so a used part needs its earlier_load.")
    if reported_index is None:
        hazard = log_hazard_of(check_fraction("initial_probability", probability))
        for rows, own in indexed:
            new[rows] = own.scatter.index(hazard)
        return Start(new, past=_past(setting, hazard) if curves else None)
    if setting.scope.field.is_posterior:
        raise InputError(
            "The damage index means something different in every posterior draw, so a fit "
            "cannot start from one. Give initial_probability or earlier_load instead."
        )
    if not (is_number(reported_index) and math.isfinite(reported_index)):
        raise InputError(f"initial_index must be one finite number, not {reported_index!r}.")
    return Start(flat.from_reported_index(np.full(len(new), float(reported_index))))
