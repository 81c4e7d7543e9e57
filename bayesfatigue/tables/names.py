"""What a column's heading means, in English and German."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache

_LETTERS = {"σ": "sigma", "ε": "eps", "Δ": "delta", "δ": "delta", "∆": "delta", "ß": "ss"}
_STRESS_UNIT = r"[kmg]?pa|[kn]?n ?/ ?mm\^?[2²]|kgf? ?/ ?mm\^?[2²]|ksi|psi|kn|%|percent|pct"
_BRACKETED = re.compile(r"(.*?)\s*[\[({]\s*(.*?)\s*[\])}]\s*[*:]?")
_TRAILING = re.compile(rf"(.+?)(?:\s+in\s+|\s*[/,_ ]\s*)({_STRESS_UNIT})", re.IGNORECASE)
_UNIT = re.compile(
    rf"{_STRESS_UNIT}|[-–/1]|mm/mm|m/m|m?s|sec|h|hz|mm|n|.?/.?|lw"
    r"|(in )?(k|kilo|mega)?(cycles?|zyklen)"
    r"|reversals|thousands?|millions?|mio\.?|tsd\.?|[x×]? ?10(\^\d|[³⁶]|00)( cycles)?|log10",
    re.IGNORECASE,
)

_NOUN = (
    "(nominal|applied|cyclic|test|total|p|nenn)?"
    "(stress(level)?|load(level)?|sigma|s|spannungs?|last|strain|dehnungs?|eps(ilon)?)"
)


def _term(words: str, symbol: str) -> str:
    return f"({_NOUN})?({words})|({words})({_NOUN})|(sigma|s|eps(ilon)?)({symbol})"


_LIFE = (
    "(numberof|noof|nof)?(load|total|applied)?(cycles?|reversals)(tofailure|tofracture|atfailure|count)?"
    "|(fatigue)?life(time)?(incycles|cycles)?|2?nf?|(bruch)?(schwing|last)spiel(e|zahl)|lastwechsel(zahl)?"
    "|zyklen(zahl)?|lebensdauer"
)
_FACTORS = {
    "thousands": r"thousands?(of)?|kilo|k|tsd|tausend|x?1000|x?103|x?1e0?3",
    "millions": r"millions?(of)?|millionen|mega|mio|x?106|x?1e0?6",
    "log10": "log10(of)?|lg",
    "ln": "ln|loge",
    "?": "log",
}
_SCALED = "|".join(_FACTORS.values())
ROLES = {
    "stress_min": _term("min|minimum|minimal|lower", "u") + "|unterspannung|unterlast",
    "stress_max": _term("max|maximum|maximal|upper|peak", "o") + "|oberspannung|oberlast",
    "stress_mean": _term("mean", "m") + "|mittelspannung|mittellast",
    "stress_amplitude": _term("amplitude|amp|alternating|ausschlag", "a") + "|ausschlagspannung",
    "stress_range": _term("range|schwingbreite", "r") + f"|delta({_NOUN})",
    "ratio": "(stress|load|r)?ratio|r|rvalue|rwert|spannungsverh.{0,2}ltnis",
    "stress": _NOUN,
    "cycles": f"({_SCALED})?({_LIFE})(in)?({_SCALED})?",
    "count": "counts?|anzahl|quantity|(numberof|noof|n)(specimens|tests)|probenzahl|weights?",
    "time": "time|t|zeit",
    "runout": "(is)?(runouts?|(right)?censored|survived|suspended|durchl.{0,3}ufer)(flag)?",
    "failure": "(is)?(failure|failed|fracture|fractured|broken|bruch|gebrochen|ausfall)(flag)?",
    "status": "(test)?(status|event|censor(ing)?|cens|outcome|result|ergebnis|state|flag)"
    "(indicator|flag|code)?",
}
_PATTERNS = {role: re.compile(pattern) for role, pattern in ROLES.items()}


def simplified(text: str) -> str:
    """Lower-case letters and digits alone, without accents."""
    for letter, spelt in _LETTERS.items():
        text = text.replace(letter, spelt)
    return re.sub("[^a-z0-9]", "", unicodedata.normalize("NFKD", text).casefold())


def is_unit(text: str) -> bool:
    """Whether a cell under the header could be a unit."""
    return not text or text[0] in "[({" or bool(_UNIT.fullmatch(text))


def _role(name: str) -> str | None:
    return next(
        (role for role, pattern in _PATTERNS.items() if pattern.fullmatch(simplified(name))), None
    )


@dataclass(frozen=True)
class Heading:
    name: str
    unit: str | None
    role: str | None

    @property
    def is_strain(self) -> bool:
        return bool(re.search("strain|dehnung|^(delta)?eps", simplified(self.name)))

    @property
    def cycles_unit(self) -> str | None:
        """What the heading says of the life's unit: None for nothing, and "?" if it is unclear."""
        key, unit = simplified(self.name), simplified(self.unit or "")
        found = (
            {"reversals"} if re.search("reversals|^2nf?$", key) or unit == "reversals" else set()
        )
        named = re.fullmatch(f"(?P<before>{_SCALED})?({_LIFE})(in)?(?P<after>{_SCALED})?", key)
        words = [named["before"], named["after"]] if named else []
        if not re.fullmatch(f"|1|in|lw|({_LIFE})|in({_LIFE})", unit):
            words.append(
                re.sub(f"^in|({_LIFE})$", "", unit) if "-" not in (self.unit or "") else unit + "?"
            )
        for word in filter(None, words):
            found.add(
                next((k for k, pattern in _FACTORS.items() if re.fullmatch(pattern, word)), "?")
            )
        return None if not found else found.pop() if len(found) == 1 else "?"


@cache
def heading(text: str) -> Heading:
    """Such as "Stress amplitude Sa [MPa]": the words, perhaps a symbol, perhaps a unit."""
    name, unit = text, None
    if split := _BRACKETED.fullmatch(text) or _TRAILING.fullmatch(text):
        name, unit = split[1], split[2]
        inner = _role(unit)
        # Brackets may hold a part of the name instead, as in "log10(N)" or "Stress (max)".
        if inner and (not _role(name) or (inner.startswith("stress_") and _role(name) == "stress")):
            name, unit = text, None
        elif _role(name) == "stress" and simplified(unit) in ("s", "sigma"):
            unit = None
    role = _role(name)
    words, _, symbol = name.replace(",", " ").strip().rpartition(" ")
    if role is None and (said := _role(words)) and (short := _role(symbol)):
        if said == "stress" and short.startswith("stress"):
            role = short
        elif said == short or (said.startswith("stress") and short == "stress"):
            role, name = said, words
    return Heading(name, None if unit in ("", "-", "–", "1") else unit, role)
