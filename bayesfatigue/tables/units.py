"""What a unit measures, and whether a cell could be one."""

import re

STRESS = r"[kmg]?pa|[kn]?n ?/ ?mm\^?[2²]|kgf? ?/ ?mm\^?[2²]|ksi|psi|мпа"
_LENGTH = r"[cmµμu]?m|in(ch(es)?)?"
SCALE = (
    r"(in )?(k|kilo|mega)?(cycles?|zyklen)|reversals|thousands?|millions?|mio\.?|tsd\.?"
    r"|[x×]? ?10(\^\d|[³⁶]|00)( cycles)?|log10|lw"
)
_KINDS = {
    "stress": STRESS,
    "force": r"(k|da|(?-i:M))?n([ ·*.-]?m{1,2})?|lbf|kips?|kgf|kp|к?н",
    "strain": r"%|percent|pct|‰|[mµμu]?m/m|mm/mm|in/in|[µμu](ε|e|eps|strain)|microstrain",
    "time": r"[mµμu]?s|secs?|seconds?|sek(unden)?|min|minutes?|h|hrs?|hours?|[hms]+(:[hms]+)+",
    "frequency": r"k?hz|к?гц|1/s|1/min|u/min|rpm|rad/s",
    "density": r".+/ ?hz",
    "cycles": SCALE,
    "other": rf"({_LENGTH})(\^?[23²³]|/s(\^?2|²)?)?|[mk]?g|grams?|lbs?|oz|t|°[cf]?|℃"
    r"|deg ?[cf]?|grad|rad|m?v|volts?|bar|km/h",
}
_PATTERNS = {kind: re.compile(pattern, re.IGNORECASE) for kind, pattern in _KINDS.items()}
_POWER = re.compile(r"[x×]? ?(10(\^|\*\*)?[-−]?\d*[⁻⁰¹²³⁴⁵⁶]*|1e[-+]?\d+)", re.IGNORECASE)
_REFERENCE = re.compile(
    r"of|u[tc]s|ult(imate)?|static|tensile|yield|strength|stress|load|max|level|ratio|a|u|tonf?s?"
    r"|[sσfrp](_?(u|ult|uts|b|c|ck|cm|m|t|y|0|max))?'?|[kt]si|ksc|hbar|[kmg]n|кгс|мм[2²]?|mm[^a-z]|兆帕|sq|ft",
    re.IGNORECASE,
)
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
    return bool(re.fullmatch(_LENGTH, unit.strip("[](){} "), re.IGNORECASE))


def is_load_unit(unit: str) -> bool:
    """Whether it is made of units, powers of ten and strengths alone, as % UTS and MN/m² are."""
    parts = re.split(r"[\s/·*,.-]+", _POWER.sub(" ", unit).replace("%", " % "))
    if re.fullmatch(r"[a-z]-[a-z]", unit, re.IGNORECASE) and not kind_of(unit):
        return False  # initials, as those of peak to peak in some language
    return all(kind_of(part) or _REFERENCE.fullmatch(part) for part in parts if part)


def is_percent(text: str) -> bool:
    return bool(re.search("%|percent|pct|prozent", text, re.IGNORECASE))
