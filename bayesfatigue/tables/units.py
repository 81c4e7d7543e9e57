"""What a unit measures, and whether a cell could be one."""

import re

STRESS = r"[kmg]?pa|[kn]?n ?/ ?mm\^?[2²]|kgf? ?/ ?mm\^?[2²]|ksi|psi"
SCALE = (
    r"(in )?(k|kilo|mega)?(cycles?|zyklen)|reversals|thousands?|millions?|mio\.?|tsd\.?"
    r"|[x×]? ?10(\^\d|[³⁶]|00)( cycles)?|log10|lw"
)
_KINDS = {
    "stress": STRESS,
    "force": r"(k|da|(?-i:M))?n([ ·*.-]?m{1,2})?|lbf|kips?|kgf|kp",
    "strain": r"%|percent|pct|‰|[mµμu]?m/m|mm/mm|in/in|[µμu](ε|e|eps|strain)|microstrain",
    "time": r"[mµμu]?s|secs?|seconds?|sek(unden)?|min|minutes?|h|hrs?|hours?|[hms]+(:[hms]+)+",
    "frequency": r"k?hz|1/s|1/min|u/min|rpm|rad/s",
    "density": r".+/ ?hz",
    "cycles": SCALE,
    "other": r"[cmµμu]?m(\^?[23²³]|/s(\^?2|²)?)?|in(ch(es)?)?|[mk]?g|grams?|lbs?|oz|t|°[cf]?"
    r"|deg ?[cf]?|grad|rad|m?v|volts?|bar|km/h",
}
_PATTERNS = {kind: re.compile(pattern, re.IGNORECASE) for kind, pattern in _KINDS.items()}
_BLANK = re.compile(r"[-–—/1]?|.?/.?")


def kind_of(unit: str | None) -> str | None:
    """Such as "stress" or "time"; None for no unit or an unknown one."""
    text = (unit or "").strip("[](){} ")
    return next((kind for kind, pattern in _PATTERNS.items() if pattern.fullmatch(text)), None)


def is_unit(text: str) -> bool:
    """Whether a cell under the header could be a unit, or stand for none."""
    if _BLANK.fullmatch(text) or kind_of(text):
        return True
    return text[0] in "[({" and not re.fullmatch(r".[-\d., ]+[,;] ?[-\d.]+.", text)  # (0, 50]


def is_length(unit: str) -> bool:
    return bool(re.fullmatch(r"[cmµμu]?m|in(ch(es)?)?", unit.strip("[](){} "), re.IGNORECASE))


def is_percent(text: str) -> bool:
    return bool(re.search("%|percent|pct|prozent", text, re.IGNORECASE))
