"""The tests that narrow a target's interval most, one after another, within a budget."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesfatigue.data.validation import Floats
from bayesfatigue.planning.outlook import Campaigns, Member, Prospect, Weigh

# The draws of each model and the simulated campaigns: for the search, and for what is promised.
_SEARCH_DRAWS, _SEARCH_CASES, _CASES = 1300, 400, 600
# One interval's end may jump between models, so the search goes by the mean of several widths.
_TAILS = (0.025, 0.05, 0.1, 0.2)
# What a test must narrow the interval by, per share of the budget that it takes.
_PRICES = (0.0, 0.1, 0.3, 1.0)


@dataclass(frozen=True)
class Outlook:
    """Each array but `chosen` starts with the present state, and has an entry after each test."""

    chosen: list[int]
    widths: Floats
    """As (tests so far, simulated campaign)."""
    effective: Floats
    """The median of the effective number of draws."""


def _greedy(start: Campaigns, tests: int, costs: Floats, price: float) -> tuple[float, list[int]]:
    """The final width and the candidates. The `costs` are shares of the budget."""
    state, chosen, left = start, [], 1.0
    first = start.widths(_TAILS)[0].mean()
    for later in reversed(range(tests)):
        affordable = np.flatnonzero(costs + later * costs.min() <= left + 1e-9)
        widths = np.array([state.after(int(i)).widths(_TAILS)[0].mean() for i in affordable])
        best = np.argmin(widths / first + price * costs[affordable])
        chosen.append(int(affordable[best]))
        state, left = state.after(chosen[-1]), left - costs[chosen[-1]]
    return widths[best], chosen


def search(
    members: Sequence[Member], weigh: Weigh, tests: int, costs: Floats, seed: int
) -> Outlook:
    """The choice is judged on other campaigns than it was made on, which would flatter it."""
    kept = slice(None, None, max(round(len(members[0].target) / _SEARCH_DRAWS), 1))
    few = [replace(m, target=m.target[kept], chances=m.chances[..., kept]) for m in members]
    start = Campaigns.of(Prospect(few, weigh), _SEARCH_CASES, 2 * seed)
    _, chosen = _greedy(start, tests, np.zeros_like(costs), 0.0)
    if costs[chosen].sum() > 1:
        _, chosen = min(_greedy(start, tests, costs, price) for price in _PRICES)
    state = Campaigns.of(Prospect(members, weigh), _CASES, 2 * seed + 1)
    found = [state.widths()]
    for candidate in chosen:
        state = state.after(candidate)
        found.append(state.widths())
    widths, effective = np.swapaxes(found, 0, 1)
    return Outlook(chosen, widths, np.median(effective, axis=1))
