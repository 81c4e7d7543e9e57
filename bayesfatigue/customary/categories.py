"""The detail categories of welded steel, after Eurocode 3: stress ranges in MPa at 2e6 cycles."""

from bayesfatigue.data.specimens import Specimens, same_unit

CATEGORIES = (160, 140, 125, 112, 100, 90, 80, 71, 63, 56, 50, 45, 40, 36)
SLOPE = 3
RELIABILITY, CONFIDENCE = 0.95, 0.75


def range_factor(data: Specimens) -> float | None:
    """From the tests' stress to a range in MPa. None if they do not say enough."""
    info = data.info
    if "stress" not in data.load or info.quantity != "stress":
        return None
    if not same_unit("MPa", info.unit or "unknown"):
        return None
    return {"range": 1.0, "amplitude": 2.0}.get(str(info.measure))


def highest_category(strength: float) -> int | None:
    return next((category for category in CATEGORIES if category <= strength), None)
