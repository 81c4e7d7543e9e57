"""How a column's values run: time and counters rise, and a load turns."""

from bayesfatigue.tables.rows import Floats


def rises(values: Floats) -> bool:
    """Whether the values never fall, and end above their start."""
    return len(values) > 1 and bool((values[1:] >= values[:-1]).all() and values[-1] > values[0])


def turns(values: Floats) -> int:
    """The number of peaks and valleys between the ends."""
    moved = values[1:] != values[:-1]
    up = (values[1:] > values[:-1])[moved]
    return int((up[1:] != up[:-1]).sum())


def numbers_rows(values: Floats) -> bool:
    """Whether they run like 1, 2, 3, 4, for longer than chance would have it."""
    return len(values) > 3 and bool((values[1:] == values[:-1] + 1).all())
