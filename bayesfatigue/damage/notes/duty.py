"""What a result says of a duty's mix: each load's damage, and what mixing them leaves out."""

from collections.abc import Callable

import numpy as np

from bayesfatigue.damage.notes.shares import Shares
from bayesfatigue.errors import warn
from bayesfatigue.loads.duty import (
    BETWEEN,
    Duty,
    parts_of,
    shortest_period,
    spanning,
    with_most_changes,
)
from bayesfatigue.loads.schedule import RandomLoad
from bayesfatigue.support.text import exact, number

_NOTABLE, _UNSTEADY = 0.1, 0.1


def by_load(duty: Duty, shares: Shares) -> dict[str, float]:
    parts = parts_of(duty)
    found = np.bincount(shares.sources, shares.damage, len(parts)).tolist()
    return dict.fromkeys(duty.loads, 0.0) | dict(zip(parts, found, strict=True))


def between_loads(duty: Duty, shares_under: Callable[[Duty], Shares]) -> tuple[str, bool] | None:
    """How the largest cycle is treated, and whether that may matter."""
    if len(parts := parts_of(duty)) == 1:
        return None
    ends = spanning({name: own for name, own in parts.items() if name != BETWEEN})
    cycle = "cycle from the highest peak of one load to the lowest valley of another"
    cycle += f" ({ends[0]:.4g} to {ends[1]:.4g})" if ends else ""
    if BETWEEN in parts and duty.period:
        return f"The {cycle} counts once in {exact(duty.period)} {duty.unit}.", False
    if (changing := with_most_changes(duty)) is None:
        if all(own.load.has_means or not own.counts.any() for own in parts.values()):
            return "No cycle between the loads is larger than one load's own largest.", False
        return f"Not all loads have mean stresses, so no {cycle} is counted.", False
    share = by_load(changing, shares_under(changing))[BETWEEN]
    added = "under 1" if share < 0.01 else number(100 * share / max(1 - share, 1e-6), 2)
    return (
        f"The {cycle} is not counted. At most, once in {shortest_period(duty):.3g} {duty.unit}, "
        f"it would add {added}% to the damage. `period` counts it.",
        share > _NOTABLE,
    )


def of_random_loads(duty: Duty) -> list[str]:
    names = [str(k) for k, own in parts_of(duty).items() if isinstance(own.source, RandomLoad)]
    return [f"Random loads count with their mean cycles: {', '.join(names)}."] * bool(names)


def warn_if_unsteady(duty: Duty, shares: Shares, service: float) -> None:
    """A mean hides a rare overload, and the luck of a few blocks."""
    damage, service = by_load(duty, shares), max(service, 1e-300)
    spreads = {
        name: damage[name] * (part.variance / part.passes / service) ** 0.5
        for name, part in parts_of(duty).items()
    }
    name = max(spreads, key=spreads.__getitem__)
    if spreads[name] > _UNSTEADY:
        warn(
            f"A Duty counts the random load {name!r} with its mean cycles, but after "
            f"{service:.3g} {duty.unit} the damage still scatters by {spreads[name]:.0%} "
            "between parts. The risk may be far higher. Give that load to service_life by itself."
        )
