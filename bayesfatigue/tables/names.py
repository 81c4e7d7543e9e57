"""What a column's heading means."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache

from bayesfatigue.tables.units import STRESS, kind_of

_LETTERS = {"σ": "sigma", "ε": "eps", "Δ": "delta", "δ": "delta", "∆": "delta", "ß": "ss"}
_BRACKETED = [
    re.compile(rf"(.*?)\s*{inside}\s*[*:]?")
    for inside in (r"\[([^\[]*)\]", r"\(((?:[^()]|\([^()]*\))*)\)", r"[\[({](.*?)[\])}]")
]
_TRAILING = re.compile(
    rf"(.+?)(?:\s+in\s+|\s*[/,_ ]\s*)((?:{STRESS})(?:\^?[2²]/hz)?|kn|%|percent|pct)", re.I
)
# These also end names, as in stress_min, so they part only a name that is otherwise unknown.
_LOOSE = re.compile(r"(.+?)(?:\s+in\s+|\s*[/,_ ]\s*)(m?s|sec|k?hz|mm|(?-i:N)m?)", re.I)

SIGNED = r"(?:[-−–+] ?)?(?:\d+(?:[.,]\d+)?|\.\d+)"
RATIO = r"(?<![^\W_])R\s*[=:]"
# It tells of the tests, and is neither a part of the name nor a unit.
_REMARK = rf"(?:\b(?:at|for|bei)\s+|@\s*)?(?:{RATIO}|σm\s*=)\s*{SIGNED}"
_STATED = re.compile(rf"\s*[\[(]\s*{_REMARK}\s*[\])]|[\s,;_]*{_REMARK}")

_NOUN = (
    "(nominal|applied|cyclic|test|total|p|nenn)?"
    "(stress(level)?|load(level)?|sigma|s|spannungs?|last|strain|dehnungs?|eps(ilon)?)"
)


_OTHER_NOUN = (
    "(axial|applied|test|normal|pr[uü]e?f)?(force|f|kraft|moment|torque|drehmoment|contrainte|charge"
    "|effort|tensione?|tensao|esfuerzo|fuerza|forza|forca|carga|carico|sforzo|spanning|kracht"
    "|belasting|belastung|spaenning|spenning|naprezenie|sila)"
)


def _terms(noun: str, symbol: str) -> dict[str, str]:
    """The terms of a cycle, in words or as a symbol with a subscript."""
    terms = {
        "stress_min": ("min|minimum|minimal|lower", "u"),
        "stress_max": ("max|maximum|maximal|upper|peak", "o"),
        "stress_mean": ("mean", "m"),
        "stress_amplitude": ("amplitude|amp|alternating|ausschlag", "a"),
        "stress_range": ("range|schwingbreite", "r"),
    }
    return {
        role: f"({noun})?({words})|({words})({noun})|({symbol}){subscript}"
        for role, (words, subscript) in terms.items()
    }


_TERMS, _OTHER_TERMS = _terms(_NOUN, "sigma|s|eps(ilon)?"), _terms(f"{_OTHER_NOUN}|p", "f|p")
_LIFE = (
    "(numberof|noof|nof)?(load|total|applied)?(cycles?|reversals)(tofailure|tofracture|atfailure|count)?"
    "|(fatigue)?life(time)?(incycles|cycles)?|2?nf?|(bruch)?(schwing|last)spiel(e|zahl)|lastwechsel(zahl)?"
    "|zyklen(zahl)?|lebensdauer"
)
_OTHER_LIFE = (
    "(n|nb|no|nr|num|number|anzahl(der)?|(nombre|numero|nb|n)d[ei]|aantal|antal)?"
    "(cyc|cycles?|zyklen|zyklus|ciclos|cicli|cycli|cykler|lastspiele|schwingspiele)"
    "(n|no|nr|num|number|counter|index|arupture|tofailure)?|n(to)?fail(ure)?|ni"
    "|(cumulative|cum|accumulated|elapsed)cycles"
)
_ANY_LIFE = f"{_LIFE}|{_OTHER_LIFE}"
_FACTORS = {
    "thousands": r"thousands?(of)?|kilo|k|tsd|tausend|x?1000|x?103|x?1e0?3",
    "millions": r"millions?(of)?|millionen|mega|mio|x?106|x?1e0?6",
    "log10": "log10(of)?|lg",
    "ln": "ln|loge",
    "?": "log",
}
_SCALED = "|".join(_FACTORS.values())
ROLES = {
    "stress_min": _TERMS["stress_min"] + "|unterspannung|unterlast",
    "stress_max": _TERMS["stress_max"] + "|oberspannung|oberlast",
    "stress_mean": _TERMS["stress_mean"] + "|mittelspannung|mittellast",
    "stress_amplitude": _TERMS["stress_amplitude"] + "|ausschlagspannung",
    "stress_range": _TERMS["stress_range"] + f"|delta({_NOUN})",
    "ratio": "(stress|load|r)?ratio|r|rvalue|rwert|spannungsverh.{0,2}ltnis",
    "stress": _NOUN,
    "cycles": f"({_SCALED})?({_LIFE})(in)?({_SCALED})?",
    "count": "counts?|anzahl|quantity|(numberof|noof|n)(specimens|tests)|probenzahl|weights?",
    "time": "time|t|zeit",
    "runout": "(is)?(runouts?|(right)?censored|survived|suspended|durchl.{0,3}ufer)(flag)?"
    "|(kein|ohne)bruch|not?(fail(ure|ed)|fracture|broken)|unbroken",
    "failure": "(is)?(failure|failed|fracture|fractured|broken|bruch|gebrochen|ausfall)(flag)?",
    "status": "(test)?(status|event|censor(ing)?|cens|outcome|result|ergebnis|state|flag)"
    "(indicator|flag|code)?",
}
# Headings that are taken only where none of the above gives the column.
_UNSURE = {
    "stress_min": _OTHER_TERMS["stress_min"] + "|unterkraft|valley",
    "stress_max": _OTHER_TERMS["stress_max"] + "|oberkraft",
    "stress_mean": _OTHER_TERMS["stress_mean"] + "|mittelkraft|mittelwert|(contrainte)?moyenne",
    "stress_amplitude": _OTHER_TERMS["stress_amplitude"] + "|amplitudede(contrainte|charge)",
    "stress_range": _OTHER_TERMS["stress_range"] + f"|delta({_OTHER_NOUN})|spanne|etendue",
    "ratio": "(force|strain|cycle|asymmetry)ratio|r(sigma|eps|s|f|factor)|(min|smin)(max|smax)"
    "|(last|kraft|dehnungs|r)verh.{0,2}ltnis|rapport(decharge)?|rapportodicarico|relaciondecarga",
    "stress": _OTHER_NOUN,
    "cycles": f"({_SCALED})?({_OTHER_LIFE})(in)?({_SCALED})?",
    "occurrences": "occurr?ences?|h.{1,2}ufigkeit",
    "time": "(elapsed|running|test|total|date)?time(stamp)?|date|datum|uhrzeit|zeitstempel"
    "|temps|tiempo|tempo|tijd|tid|czas|sec(ond)?s",
    "frequency": "freq(uency|uenz|uence|uenza)?|frecuencia|hz",
    "psd": "(stress|load)?(psd|asd|(power|auto)?spectraldensity)(stress|load)?|[gs](xx|yy)|dsp"
    "|(spektrale)?leistungsdichte",
    "from": "(from|von)(stress|load|level|class)?|(stress|load|level)from",
    "to": "(to|nach|bis)(stress|load|level|class)?|(stress|load|level)to",
}


def simplified(text: str) -> str:
    """Lower-case letters and digits alone, without accents."""
    for letter, spelt in _LETTERS.items():
        text = text.replace(letter, spelt)
    return re.sub("[^a-z0-9]", "", unicodedata.normalize("NFKD", text).casefold())


@cache
def _meaning(name: str) -> tuple[str | None, bool]:
    key = simplified(name)
    found = (
        (role, roles is ROLES)
        for roles in (ROLES, _UNSURE)
        for role, pattern in roles.items()
        if re.fullmatch(pattern, key)
    )
    return next(found, (None, True))


def _role(name: str) -> str | None:
    return _meaning(name)[0]


@dataclass(frozen=True)
class Heading:
    name: str
    unit: str | None
    role: str | None
    sure: bool = True
    """False for a heading that yields to a plainer one, as Force does to Stress."""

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
        named = re.fullmatch(f"(?P<before>{_SCALED})?({_ANY_LIFE})(in)?(?P<after>{_SCALED})?", key)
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


def _parts(text: str) -> tuple[str, str | None]:
    """The name and the unit."""
    patterns = [*_BRACKETED, _TRAILING, *([] if _named(text)[1] else [_LOOSE])]
    split = next(filter(None, (pattern.fullmatch(text) for pattern in patterns)), None)
    if not split:
        return text, None
    name, unit = split[1], split[2].strip()
    outer, (inner, sure) = _role(name), _meaning(unit)
    # Brackets may hold a part of the name instead, as in "log10(N)" or "Stress (max)".
    if inner and sure and inner.startswith("stress_") and outer == "stress":
        return text, None
    if inner and sure and not outer and _named(text)[1]:
        return text, None
    return name, None if outer == "stress" and unit in ("S", "σ", "sigma", "F") else unit


def _named(name: str) -> tuple[str, str | None, bool]:
    """The words of a name that may end in a symbol, their role, and whether that is sure."""
    role, sure = _meaning(name)
    words, _, symbol = name.replace(",", " ").strip().rpartition(" ")
    if (role is None or not sure) and (said := _role(words)) and (short := _role(symbol)):
        both = _meaning(words)[1] and _meaning(symbol)[1]
        if said == "stress" and short.startswith("stress"):
            return name, short, both
        if said == short or (said.startswith("stress") and short == "stress"):
            return words, said, both
    return name, role, sure


@cache
def heading(text: str) -> Heading:
    """Such as "Stress amplitude Sa [MPa]": the words, perhaps a symbol, perhaps a unit."""
    text = _STATED.sub("", text[:200]).strip() or text[:200]
    name, unit = _parts(text)
    unit = None if unit in ("", "-", "–", "1") else unit
    name, role, sure = _named(name)
    if role is None and name != text and (inner := heading(name)).role:
        # A remark before the unit, as in "Stress (nominal) [MPa]", or a second unit.
        stated = inner.unit if kind_of(inner.unit) or inner.role == "cycles" else None
        name, role, sure = inner.name, inner.role, inner.sure
        unit = " ".join(dict.fromkeys(filter(None, (stated, unit)))) or None
    sure = sure and not (text[:1] in "[({" and kind_of(text))  # (s) and (N) are units first
    kind, letter = kind_of(unit), len(simplified(name)) == 1
    if kind == "density":
        role, sure = "psd", False
    elif kind == "frequency" and (role is None or letter):
        role, sure = "frequency", False
    elif _contradicts(kind, role, letter):
        role = None
    elif letter and role == "stress" and kind in ("other", "time"):
        sure = False  # s [mm] is a displacement
    return Heading(name, unit, role, sure)


def _contradicts(kind: str | None, role: str | None, letter: bool) -> bool:
    """Whether the unit rules the role out, as in Weight [g], R [mm] and T [°C]."""
    if role == "time":
        return kind not in (None, "time")
    if role == "cycles":
        return letter and kind in ("stress", "other")
    return role in ("count", "ratio") and kind not in (None, "cycles", "strain")
