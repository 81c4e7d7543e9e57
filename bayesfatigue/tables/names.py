"""What a column's heading means."""

import re
from dataclasses import dataclass, replace
from functools import cache

from bayesfatigue.tables import vocabulary
from bayesfatigue.tables.units import STRESS, is_load_unit, kind_of
from bayesfatigue.tables.vocabulary import CYCLES, FACTORS, LIFE, OTHER_LIFE, SCALED
from bayesfatigue.tables.vocabulary import simplified as simplified

_BRACKETED = [
    re.compile(rf"(.*?)\s*{inside}\s*[*:]?")
    for inside in (r"\[([^\[]*)\]", r"\(((?:[^()]|\([^()]*\))*)\)", r"[\[({](.*?)[\])}]")
]
_BEFORE_UNIT = r"(.+?)(?:\s+in\s+|\s*[/,_ ]\s*)"
_TRAILING = re.compile(
    rf"{_BEFORE_UNIT}((?:{STRESS}|g|k?n)\^?[2²](?:/|[_ ](?:per[_ ])?)hz|{STRESS}|kn|%|percent|pct)",
    re.IGNORECASE,
)
# These also end names, as in stress_min, so they part only a name that is otherwise unknown.
_LOOSE = re.compile(
    rf"{_BEFORE_UNIT}(m?s|sec|k?hz|к?гц|mm|(?-i:N)m?|(?:{SCALED})?\W*(?:{CYCLES}))", re.I
)

SIGNED = r"(?:[-−–+] ?)?(?:\d+(?:[.,]\d+)?|\.\d+)"
RATIO = r"(?<![^\W_])R\s*[=:]"
# It tells of the tests, and is neither a part of the name nor a unit.
_REMARK = rf"(?:\b(?:at|for|bei)\s+|@\s*)?(?:{RATIO}|σm\s*=)\s*{SIGNED}"
_STATED = re.compile(rf"\s*[\[(]\s*{_REMARK}\s*[\])]|[\s,;_]*{_REMARK}")

_WIDE = str.maketrans("（）［］【】／，", "()[][]/,")
# A symbol that holds its own factor is another symbol. East Asian words run into theirs.
_RESPELT = {
    re.compile(r"[Δ∆]\s*([σετSFP])\s*/\s*2(?![\d.,])"): r"\1a",
    re.compile(r"(?<![^\W_])2\s*[x×*·]?\s*([σετSFP])_?a(?![^\W_])"): r"Δ\1",
    re.compile(r"(?<=[\u3040-\ud7af])(?=[A-Za-zΑ-ω∆])"): " ",
}
_MINER = re.compile(r"n_?i? ?/ ?N_?[ifR]?")
_COUNTING = ("cycles", "count", "occurrences", "frequency")
_QUALIFIED: dict[tuple[str, ...], str] = {
    ("stress_range", "half"): "stress_amplitude",
    ("stress_range", "halved"): "stress_amplitude",
    **{(role, "single"): "stress_amplitude" for role in ("stress", "stress_amplitude")},
    **{(role, "double"): "stress_range" for role in ("stress_amplitude", "stress_range")},
}


@cache
def _meaning(name: str) -> tuple[str | None, bool]:
    key = simplified(name)
    found = (
        (role, roles is vocabulary.ROLES)
        for roles in (vocabulary.ROLES, vocabulary.UNSURE)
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
    unclear: str | None = None
    """A part that is not understood, and may change the number. The role is then only a guess."""
    qualifiers: frozenset[str] = frozenset()
    """Those of `vocabulary.QUALIFIERS` that it holds, and that its role has not taken up."""

    @property
    def is_strain(self) -> bool:
        return bool(re.search(vocabulary.STRAIN, simplified(self.name)))

    @property
    def is_load(self) -> bool:
        return (self.role or "").startswith("stress")

    @property
    def cycles_unit(self) -> str | None:
        """What the heading says of the life's unit: None for nothing, and "?" if it is unclear."""
        key, unit = simplified(self.name), simplified(self.unit or "")
        found = (
            {"reversals"} if re.search("reversals|^2nf?$", key) or unit == "reversals" else set()
        )
        if odd := self.qualifiers - {"share", "cumulative"}:
            found.add("reversals" if odd == {"half"} and self.role and not found else "?")
        life, cycles = f"({LIFE}|{OTHER_LIFE})", f"({LIFE}|{OTHER_LIFE}|{CYCLES})"
        named = re.fullmatch(f"(?P<before>{SCALED})?{life}(in)?(?P<after>{SCALED})?", key)
        words = [named["before"], named["after"]] if named else []
        if not re.fullmatch(f"|1|in|lw|(in)?{cycles}", unit):
            words.append(
                re.sub(f"^in|{cycles}$", "", unit) if "-" not in (self.unit or "") else unit + "?"
            )
        for word in filter(None, words):
            found.add(
                next((k for k, pattern in FACTORS.items() if re.fullmatch(pattern, word)), "?")
            )
        return None if not found else found.pop() if len(found) == 1 else "?"


def _parts(text: str) -> tuple[str, str | None]:
    """The name and the unit."""
    patterns = [*_BRACKETED, _TRAILING, *([] if _named(text)[1] else [_LOOSE])]
    split = next(filter(None, (pattern.fullmatch(text) for pattern in patterns)), None)
    if not split:
        return text, None
    name, unit = split[1], re.sub("(?i)(?<=[2²])[_ ](per[_ ])?(?=hz$)", "/", split[2].strip())
    outer, (inner, sure) = _named(name)[1], _meaning(unit)
    # Brackets may hold a part of the name instead, as in "log10(N)" or "Stress (max)".
    if inner and sure and inner.startswith("stress_") and outer == "stress":
        return text, None
    if inner and sure and not outer and _named(text)[1]:
        return text, None
    symbol = inner in (outer, "stress") and (outer or "").startswith("stress")
    return name, None if symbol and kind_of(unit) not in ("stress", "force") else unit


def _named(name: str) -> tuple[str, str | None, bool]:
    """The words of a name that may end in a symbol, their role, and whether that is sure."""
    role, sure = _meaning(name)
    for gaps in (",", ",_")[: 1 if role else 2]:
        words, _, symbol = re.sub(f"[{gaps}]", " ", name).strip().rpartition(" ")
        if (role is None or not sure) and (said := _role(words)) and (short := _role(symbol)):
            both = _meaning(words)[1] and _meaning(symbol)[1]
            if said == "stress" and short.startswith("stress"):
                return name, short, both
            if said == short or (said.startswith("stress") and short == "stress"):
                return words, said, both
    return name, role, sure


def _without_remarks(text: str | None) -> str | None:
    return vocabulary.HARMLESS.sub("", text or "").strip(" ,;") or None


def _unqualified(text: str) -> Heading:
    """The words, perhaps a symbol, perhaps a unit."""
    name, unit = _parts(text)
    unit, unclear = None if unit in ("", "-", "–", "1") else unit, None
    name, role, sure = _named(name)
    if role is None and name != text and (inner := _unqualified(name)).role:
        # A remark before the unit, as in "Stress (nominal) [MPa]", or a second unit.
        name, role, sure, remark = inner.name, inner.role, inner.sure, _without_remarks(inner.unit)
        if role != "cycles" and remark and not (kind_of(remark) or is_load_unit(remark)):
            remark, unclear = None, remark
        unit = " ".join(dict.fromkeys(filter(None, (remark, unit)))) or None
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
    elif unit and (role or "").startswith("stress") and not kind:
        unit = _without_remarks(unit)
        unclear = unclear or (unit if unit and not is_load_unit(unit) else None)
    if role == "stress" and "幅" in name:  # an amplitude in machines, and a range in structures
        unclear = name
    return Heading(name, unit, role, sure, unclear)


def _without(text: str, names: list[str]) -> Heading:
    """The heading that is left without these qualifiers."""
    for name in names:
        text = vocabulary.QUALIFIERS[name].sub(" ", text)
    text = re.sub(r"[\[(][\s,;.-]*[\])]|(?<=[\[(])[\s,;]+|[\s,;]+(?=[\])])", "", text)
    return _unqualified(" ".join(text.split()).strip(" -_,."))


@cache
def heading(text: str) -> Heading:
    """Such as "Stress amplitude Sa [MPa]" or "Cycles (cumulative)". Every part must count."""
    text = (_STATED.sub("", text[:200]).strip() or text[:200]).translate(_WIDE)
    for pattern, spelt in _RESPELT.items():
        text = pattern.sub(spelt, text)
    if _MINER.fullmatch(text):
        return Heading(text, None, None, qualifiers=frozenset({"share"}))
    plain = _unqualified(text)
    found = {k: at[0] for k, words in vocabulary.QUALIFIERS.items() if (at := words.search(text))}
    if not found:
        return plain
    bare, marks = _without(text, list(found)), frozenset(found)
    if bare.role in _COUNTING:
        return replace(bare, qualifiers=marks)
    exceeded = re.match("(?i)exceed|[üu]e?berschr", found.get("cumulative", ""))
    if exceeded and simplified(bare.name) in ("", "numberof", "noof"):
        return replace(bare, name=plain.name, role="occurrences", sure=False, qualifiers=marks)
    names = [name for name in found if name != "share"]  # A load may well be in percent.
    if not names or not (bare := _without(text, names)).is_load:
        if names == ["double"] and not bare.name and len(found["double"]) > 4:
            return replace(bare, name=plain.name, role="stress_range", sure=False)
        return replace(plain, qualifiers=marks)
    role = _QUALIFIED.get((str(bare.role), *names))
    if (bare.role, *names) == ("stress", "double") and not re.search("2|do|du", found["double"]):
        role = "stress_range"  # Peak to peak, where a doubled stress could be anything.
    unclear = bare.unclear if role else ", ".join(found[name].strip() for name in names)
    return replace(bare, role=role or bare.role, unclear=unclear)


def _contradicts(kind: str | None, role: str | None, letter: bool) -> bool:
    """Whether the unit rules the role out, as in Weight [g], R [mm] and T [°C]."""
    if role == "time":
        return kind not in (None, "time")
    if role == "cycles":
        return letter and kind in ("stress", "other")
    return role in ("count", "ratio") and kind not in (None, "cycles", "strain")
