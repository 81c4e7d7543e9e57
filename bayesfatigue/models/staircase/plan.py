"""The next level of a staircase."""

import numpy as np
import pandas as pd

from bayesfatigue.data.outcomes import Outcomes
from bayesfatigue.data.series import count_levels
from bayesfatigue.fields.base import Field
from bayesfatigue.planning import lives
from bayesfatigue.planning.outlook import Member
from bayesfatigue.planning.search import search
from bayesfatigue.results.plan import Plan, Request, alone
from bayesfatigue.support.text import exact, percent


def _ladder(data: Outcomes) -> np.ndarray:
    """The tested levels, and two more steps to either side."""
    levels = np.unique([float(f"{stress:.6g}") for stress in data.stress])
    count = count_levels(levels)
    step = np.ptp(levels) / (count - 1) if count > 1 else 0.05 * levels[0]
    beyond = step * np.arange(1, 3)
    more = [float(f"{stress:.4g}") for stress in (*(levels[0] - beyond), *(levels[-1] + beyond))]
    return np.unique([*levels[:: -(-len(levels) // 12)], *(s for s in more if s > 0)])


def plan_levels(field: Field, data: Outcomes, asked: Request) -> Plan:
    flat, stresses = field.flattened(), _ladder(data)
    if asked.limits is not None:
        free = lives.candidates(asked.limits, data.stress, np.median(data.stress))
        allowed = stresses[(stresses >= free[0]) & (stresses <= free[-1])]
        stresses = allowed if len(allowed) else free
    chances = np.array([lives.chances(flat, stress, np.zeros(1)) for stress in stresses])
    member = Member(np.log(flat.strength(0.0, asked.log_hazard)), chances)
    found = search([member], alone, int(asked.tests), np.zeros(len(stresses)), int(asked.seed))
    table = {"stress": stresses, "expected_cycles": np.nan}
    table["runout_probability"] = chances[:, -1].mean(axis=-1)
    notes = [
        "Fit again after each outcome, since the best level depends on it. Dixon and Mood's "
        "figures are lost once a test leaves the up-and-down rule."
    ]
    at = np.abs(stresses - data.stress[-1]).argmin() + (1 if data.runout[-1] else -1)
    if asked.limits is None and 0 <= at < len(stresses):
        notes[0] += f" After the table's last row, that rule gives {exact(stresses[at])}."
    name = f"the R{percent(asked.reliability)} strength"
    return Plan(found, pd.DataFrame(table), name, notes, asked.seed)
