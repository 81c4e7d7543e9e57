"""The damage rules. Each gives the law of a part's life, for the draws of one model."""

from functools import partial

import numpy as np

from bayesfatigue.damage.draws import Draws, Sample
from bayesfatigue.damage.rules.base import Exposure, Rule
from bayesfatigue.damage.rules.miner import IndexMiner
from bayesfatigue.damage.rules.own_limit import OwnLimitMiner
from bayesfatigue.damage.rules.percentiles import PercentileMiner
from bayesfatigue.damage.rules.recursion import Recursion
from bayesfatigue.damage.rules.taylor import Taylor
from bayesfatigue.damage.rules.weakest_link import WeakestLink
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.base import Field, IndexField, OwnLimitField
from bayesfatigue.fields.ops import limits_allowed
from bayesfatigue.loads.cycles import Cycles
from bayesfatigue.support.progress import Advance, idle

_ON_AN_INDEX = {rule.name: rule for rule in (Recursion, IndexMiner, Taylor)}


def rule_for(name: str, field: Field) -> type[Rule]:
    """A model without a damage index follows Miner's rule, whichever is asked for."""
    if isinstance(field, IndexField):
        return _ON_AN_INDEX[name]
    return OwnLimitMiner if isinstance(field, OwnLimitField) else PercentileMiner


def applied(name: str, draws: Draws, exposure: Exposure, advance: Advance = idle) -> Rule:
    """The rule for a specimen, or for a whole part if the exposure has links."""
    rule = rule_for(name, draws.field)
    return (partial(WeakestLink, rule) if exposure.links else rule)(draws, exposure, advance)


def cycle_damage(sample: Sample, cycles: Cycles, log_hazard: Floats) -> Floats:
    """1 / N as (draw, cycle), each draw on the percentile curve of its own hazard."""
    if not cycles.count:
        return np.empty((sample.count, 0))
    with limits_allowed():
        lives = [
            rule_for("miner", own.field).cycle_lives(own, cycles, log_hazard[rows]).T
            for rows, own in sample
        ]
    return np.exp(-sample.gathered(lives).clip(-300))
