"""The words of headings, in several languages.

`ROLES` and `UNSURE` match a whole `simplified` name. No list of words is complete, so nothing safe
may rest on one: a heading that they do not cover is a question.
"""

import re
import unicodedata

_LETTERS = {"σ": "sigma", "τ": "sigma", "ε": "eps", "γ": "eps", "ß": "ss", "ł": "l", "ø": "o"}
_LETTERS |= dict.fromkeys("Δδ∆", "delta") | {"æ": "ae"}


def simplified(text: str) -> str:
    """Lower-case letters of any script and digits alone, without accents."""
    for letter, spelt in _LETTERS.items():
        text = text.replace(letter, spelt)
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text).casefold())
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFC", plain))


_NOUN = (
    "(nominal|applied|cyclic|test|total|p|nenn)?"
    "(stress(level)?|load(level)?|sigma|s|spannungs?|last|strain|dehnungs?|eps(ilon)?)"
)
_OTHER_NOUN = (
    "(axial|applied|test|normal|pr[uü]e?f)?(force|f|kraft|moment|torque|drehmoment|contraintes?"
    "|charge|effort|tension(es?|i)?|tens(ao|oes)|esfuerzos?|fuerza|forza|forca|carga|carico|sforzo"
    "|spannings?|kracht|belasting|belastung|spaenning|spennings?|naprez(enie|enia|en)|sila"
    "|напряжени[еияи]|нагрузк[аи]|сила|усилие|(应力|應力|応力|응력|载荷|荷载|荷重|하중)(幅值?)?)"
)
STRAIN = "strain|dehnung|^(2|half)?(delta)?eps"
_WORDS = {
    "stress_min": ("min|minimum|minimal|lower", "u"),
    "stress_max": ("max|maximum|maximal|upper|peak", "o"),
    "stress_mean": ("mean", "m"),
    "stress_amplitude": ("amplitude|amp|alternating|ausschlag", "[aа]"),
    "stress_range": ("range|schwingbreite", "r"),
}
_OTHER_WORDS = {
    "stress_min": "minim(al[ea]|aln[ae]|[ao])|минимальн..|最小|최소",
    "stress_max": "ma(x|ks|ss)[iy]m(al[ea]|aln[ae]|[ao])|максимальн..|最大|최대",
    "stress_mean": "moyenne|medi[ao]|mittlere|gemiddelde|srednie|средн(ее|яя)|平均|평균",
    "stress_amplitude": "amplitud[ae]?|ampiezza|амплитуда|振幅|진폭",
    "stress_range": "etendue|plage|rango|faixa|zakres|s?vidd|размах|范围|範圍|範囲|변동폭|범위",
}
_OF = "(de|di|da|del|dela|della|dello|des|du|of|der)?"


def _term(role: str, noun: str, symbol: str) -> str:
    """A term of a cycle, in words or as a symbol with a subscript."""
    words, subscript = _WORDS[role]
    return f"({noun})?({words})|({words})({noun})|({symbol}){subscript}"


_TERMS = {role: _term(role, _NOUN, "sigma|s|eps(ilon)?") for role in _WORDS}
_OTHER_TERMS = {
    role: _term(role, f"{_OTHER_NOUN}|p", "f|p")
    + f"|({_OTHER_NOUN}|{_NOUN})({words})|({words}|{_WORDS[role][0]}){_OF}({_OTHER_NOUN}|{_NOUN})"
    for role, words in _OTHER_WORDS.items()
}
LIFE = (
    "(numberof|noof|nof)?(load|total|applied)?(cycles?|reversals)(tofailure|tofracture|atfailure|count)?"
    "|(fatigue)?life(time)?(incycles|cycles)?|2?nf?|(bruch)?(schwing|last)spiel(e|zahl)|lastwechsel(zahl)?"
    "|zyklen(zahl)?|lebensdauer"
)
CYCLES = "цикл(ы|ов)?|次|周次?|回|회"
OTHER_LIFE = (
    "(full|whole|voll|ganze|n|nb|no|nr|num|number|anzahl(der)?|(nombre|numero|nb|n)d[ei]|aantal|antal|liczba)?"
    "(cyc|cycles?|zyklen|zyklus|ciclos|cicli|cycli|cykler|cykli|lastspiele|schwingspiele)"
    "(n|no|nr|num|number|counter|index|arupture|tofailure)?|n(to)?fail(ure)?|ni|elapsedcycles"
    "|(число|количество)?цикл(ы|ов)(доразрушения)?|долговечность|(疲劳|疲労)?寿命|循环(次数|周次|数)?"
    "|(破断)?繰り?返し?回?数|(파단)?반복(횟수|수)|(피로)?수명"
)
TO_FAILURE = "failure|fail$|fracture|rupture|bruch|life|lebensdauer|^2?nf$|разруш|долгов|寿命|破断"
"""Among the headings of cycles, those of a life."""
FACTORS = {
    "thousands": r"thousands?(of)?|kilo|k|tsd|tausend|тыс|千|x?1000|x?103|x?1e0?3",
    "millions": r"millions?(of)?|millionen|mega|mio|млн|百万|x?106|x?1e0?6",
    "log10": "log10(of)?|lg",
    "ln": "ln|loge",
    "?": "log",
}
SCALED = "|".join(FACTORS.values())
_RATIO = "(stress|load|r)?ratio|rvalue|rwert|spannungsverh.{0,2}ltnis"
ROLES = {
    "stress_min": _TERMS["stress_min"] + f"|({_NOUN})?valley|valley({_NOUN})|unter(spannung|last)",
    "stress_max": _TERMS["stress_max"] + "|oberspannung|oberlast",
    "stress_mean": _TERMS["stress_mean"] + "|mittelspannung|mittellast",
    "stress_amplitude": _TERMS["stress_amplitude"] + "|ausschlagspannung",
    "stress_range": _TERMS["stress_range"] + f"|delta({_NOUN})",
    "magnitude": f"absolutepeak({_NOUN})?",
    "ratio": rf"r|({_RATIO})\d?",
    "stress": _NOUN,
    "cycles": f"({SCALED})?({LIFE})(in)?({SCALED})?",
    "count": "counts?|anzahl|quantity|(numberof|noof|n)(specimens|tests)|probenzahl|weights?",
    "time": "time|t|zeit",
    "runout": "(is|numberof|noof)?(runouts?|(right)?censored|surviv(ed|ors|als)|suspended"
    "|durchl.{0,3}ufer)(flag)?|(kein|ohne)bruch|not?(fail(ure|ed)|fracture|broken)|unbroken"
    "|ue?berlebt|nonrompue?s?|genomlopare|未(破断|断裂)(本?数)?",
    "failure": "(is)?(failure|failed|fracture|fractured|broken|bruch|gebrochen|ausfall)(flag)?"
    "|(number(of)?|noof)(failures|failed)|failures|fractures|(anzahl)?brue?che|ausfae?lle"
    "|rompue?s|разрушено|(破断|断裂)本?数",
    "status": "(test)?(status|event|censor(ing)?|cens|outcome|result|ergebnis|state|flag)"
    "(indicator|flag|code)?",
}
UNSURE = {
    "stress_min": _OTHER_TERMS["stress_min"] + "|unterkraft|trough",
    "stress_max": _OTHER_TERMS["stress_max"] + "|oberkraft",
    "stress_mean": _OTHER_TERMS["stress_mean"] + "|mittelkraft|mittelwert|moyenne",
    "stress_amplitude": _OTHER_TERMS["stress_amplitude"] + f"|{_OTHER_WORDS['stress_amplitude']}",
    "stress_range": _OTHER_TERMS["stress_range"] + f"|delta({_OTHER_NOUN})|spanne|etendue|размах",
    "ratio": "(force|strain|cycle|asymmetry)ratio|r(sigma|eps|s|f|factor)|(min|smin)(max|smax)"
    "|(last|kraft|dehnungs|r)verh.{0,2}ltnis|rapport(decharge)?|rapportodicarico|relaciondecarga"
    "|(коэффициент)?асимметри[ия](цикла)?|(应力|應力|応力)比|응력비",
    "stress": _OTHER_NOUN,
    "cycles": f"({SCALED})?({OTHER_LIFE})(in)?({SCALED})?",
    "occurrences": "(numberof|noof|frequencyof)?occurr?ences?|h.{1,2}ufigkeit",
    "time": "(elapsed|running|test|total|date)?time(stamp)?|date|datum|uhrzeit|zeitstempel"
    "|temps|tiempo|tempo|tijd|tid|czas|sec(ond)?s|время|时间|時間|시간",
    "frequency": "freq(uency|uenz|uence|uenza)?|frecuencia|hz",
    "psd": "(onesided)?(stress|load)?(psd|asd|(power|auto)?spectraldensity)(stress|load)?"
    "|[gs](xx|yy)|dsp|(spektrale)?leistungsdichte",
    "from": "(from|von)(stress|load|level|class)?|(stress|load|level)from",
    "to": "(to|nach|bis)(stress|load|level|class)?|(stress|load|level)to",
}
"""Headings that are taken only where none of `ROLES` gives the column."""

_START, _END, _GAP = r"(?<![^\W_])", r"(?![^\W_])", r"[-–_ .]*"
_CREST = r"(?:p(?:ea)?k?|spitze|cr[eê]te|pico|picco|piek|topp?)"
_ACROSS = rf"{_GAP}(?:(?:to?|2|zu|[aà]|till?){_GAP})?"
CREST_TO_CREST = (
    rf"{_START}(?!pp\b){_CREST}{_ACROSS}{_CREST}{_END}|double amplitude|doppelampl|峰-?峰"
)
_QUALIFIERS = {
    "double": rf"{_START}(?:{_CREST}{_ACROSS}{_CREST}{_END}"
    rf"|p(?:eak)?{_GAP}(?:to{_GAP}|-)(?:v(?:alley)?{_END}|trough)|(?:max ?[-−–] ?min|s-s){_END}"
    r"|double|doppel(?:te)?|doble|doppi[ao]|dupl[ao]|dubbel"
    r"|двойн\w+|удвоенн\w+|2 ?[x×*·](?! ?\d))|[x×*] ?2(?![\d.,])"
    r"|峰-?峰值?|[両全双](?=振?幅)",
    "single": rf"±|\+/?-|{_START}(?:(?:0|zero){_GAP}(?:to{_GAP})?{_CREST}|single){_END}"
    r"|[片单](?=振?幅)",
    "half": rf"{_START}(?:half|halb(?:e[rs]?{_END})?|demi|semi|mezz[aoi]|medios(?= ciclos)|meios?"
    r"|halv[ae]?|pół|полу|1/2|0[.,]5 ?[x×*·])|½|半|반(?=사이클|주기)",
    "halved": r"/ ?2(?![\d.,])",
    "cumulative": rf"{_START}(?:(?:ac?|s|s?ac)?[ck]umul[^\W_]*|[ck]um(?:{_END}|(?=(?-i:[A-Z])))"
    rf"|summen|aufsummierte?|(?:running )?sum(?: of)?{_END}|running total|so far|to date"
    r"|exceed[^\W_]*|[üu]e?berschreitung(?:en|s)?|накопл\w+|кумулятив\w+)"
    r"|(?-i:Σ)|[∑≥]|累[计計积積]|누적",
    "share": rf"(?:[%‰]|比例|百分比|割合|{_START}(?:p(?:er|o?u?r|or)cent(?:age|aje|uale)?|pct"
    r"|pro[cz]ent|share|fraction|anteil|andel|udział|доля|процент|relative?r?)"
    rf"{_END})(?:{_GAP}(?:of|de[rs]?|di){_END})?",
    "other": rf"{_START}(?:rms|eff|effe[ck]tiv(?:e|wert)?|efficace|eficaz|sqrt|скз){_END}"
    r"|[√∛]|有效值|実効値|\?(?=\w)",
}
QUALIFIERS = {name: re.compile(words, re.IGNORECASE) for name, words in _QUALIFIERS.items()}
"""What changes a heading's number, in its text as typed."""

SCALED_SIGNAL = re.compile(
    rf"{_START}(?:log(?:10)?|lg|ln|db){_END}|(?:{_START}x|[×*/]) ?1(?:0+|e-?\d)(?![\d.,])", re.I
)
PROCESSED = re.compile(
    rf"{_START}(?:abs(?:olute)?|betrag|envelope|h[üu]e?llkurve|enveloppe|огибающая|avg|averaged?"
    rf"|rate|smoothed|gemittelt|moyenn[ée]e?){_END}|包[络絡]|{SCALED_SIGNAL.pattern}",
    re.IGNORECASE,
)
"""What makes a channel something other than the signal itself."""
TWO_SIDED = re.compile(
    rf"(?:two|2|double|dual){_GAP}side|(?:zwei|beid)seitig|bilat[eé]r|dubbelsidig|tvåsidig"
    r"|dwustronn|tweezijdig|двух?сторонн|[双雙][边邊侧]|両側|양측",
    re.IGNORECASE,
)
ANGULAR = re.compile(
    rf"[ωΩ]|omega|angul|angol|kreis|pulsa|vinkel|kątow|угл|кругов|角|{_START}rad{_END}", re.I
)
"""A frequency in radians."""
SIZES = re.compile(
    rf"{_START}(?:ranges?|ampl(?:itud\w*)?|ampiezza|[ée]tendue|zakres|rango|размах|амплитуда){_END}"
    rf"|schwingbreite|vidd|幅|范围|範囲|{CREST_TO_CREST}",
    re.IGNORECASE,
)
"""Words for the size of a cycle."""
PERIODS = (
    "(per|pro|par|por|je)?(hour|day|week|month|year|flight|km|stunde|tag|woche|monat|jahr|heure"
    "|jour|semaine|mois|an|hora|dia|semana|mes|ano|giorno|anno|dag|ar|dzien|rok|час|сутки|день|год)"
    "|hourly|daily|weekly|monthly|yearly|annual(ly)?|每?[日天周週月年]"
)
SIGNS = (
    "tensi(on|le)|compressi(on|ve|one)|zug|druck|traction|traccion|compresion|trazione|drag|tryck"
    "|растяжение|сжатие|拉伸?|压缩?|引張り?|圧縮"
)

HARMLESS = re.compile(
    rf"{_START}(?:nom(?:inal)?|nenn\w*|net(?:to)?|gross|brutto|applied|measured|actual|true|target"
    r"|engineering|eng|local|hot.?spot|structural|notch|axial|bending|shear|torsion(?:al)?|total"
    r"|(?:von )?mises|equivalent|eqv?|plastic|elastic|class|bin|middle|cent(?:re|er)|section|in|at"
    rf"|one.sided|single.sided|[-+]?[\d.,]+ ?(?:°[CF]|Hz|mm)|Kt ?= ?[\d.,]+){_END}",
    re.IGNORECASE,
)
"""Remarks that leave a stress's number as it is."""

_HINTS = {
    "measure": "range|ampl|ampiezza|schwingbr|spanne|etendue|delta|max|min(?!al)|peak|valley|mean"
    "|vidd|zakres|rango|mittel|размах|амплит|幅|范围|範囲|最[大小]|平均|진폭|범위",
    "mean": "mean|mittel|moy|medi[ao]|medel|sredn|средн|平均|평균|offset|stati[cqs]|vor(last|sp)"
    "|pre(load|stress|carg|contr)",
    "stress": "stress|strain|load|sigma|spann|contrainte|tens[ia]|напряж|[应應応]力|응력",
    "cycles": "c[yi][ck]l|zykl|spiel|life|цикл|循环|寿命|繰|사이클",
    "turns": "revers|umkehr|alternan|turning|valleys|inversion|折り?返|[千万萬]",
    "factor": "repe[at]|wiederhol|ripeti|powtorz|upprep|повтор|重复|factor|faktor|facteur|fattore"
    "|multipl|gain|verstark|coeff|koeff|коэфф|[系係]数|^frf|transfer|ubertrag",
    "place": "location|node|element|gau?ge|channel|sensor|hotspot|stelle|knoten|kanal|canal|voie"
    "|capteur|noeud|nodo|канал|датчик|узел|测点|通道|节点|測点|節点|チャンネル",
    "validity": "valid|quality|gultig|qualit|calidad|overrange|overload|clipp|достовер|有效|有効",
    "chance": "probab|wahrsch|prawdopod|sannolik|вероятн|概率|確率",
    "ratio": "ratio(?!n)|verh.{0,2}ltnis|rapport|relac|raz(ao|on)"
    "|verhouding|forh[ao]l|as[yi]mm?etr|асимметр|比|응력비",
    "temperature": "temp(?!o|s)|teplota|lampotila|sicaklik|температур|温度|溫度|온도",
    "notch": "^(k[tf]|scf|alphak|αk)$|formzahl|kerbfaktor|concentra|концентрац|集中",
    "property": "strength|modul|hardness|uts|yield|festigkeit|streckgrenze|proof|residual",
    "result": "damage|schad|dommage|dano|danno|поврежд|损伤|損傷|probab|wahrsch|^rank|^rang$"
    "|allow|zul(ae?ss|$)|ertragbar|endurance",
    "label": "^(?=.)(test|run|row|index|order|step|block|class|bin|level|case|event|lastfall|stufe"
    "|klasse|versuch|lfd|pos|item)?(id|no|nr|num|number|numero|name|code|label)?$|specimen|sample"
    "|coupon|prob(e|eta)(n?(nr|nummer))?$|eprouvette|provino|serial|образ|编号|序号|番号|번호"
    "|date|datum|fecha|дата|日[期付]|operator|pruee?fer|remark|comment|^notes?$|bemerk|kommentar"
    "|remarque|observa|opmerk|примеч|备注|備考|비고|uwagi|anmark|loadcase|casdecharge|工况"
    "|^(i|t|idx|index|time)?(start|end|begin|anfang|ende|debut|fin)(i|t|idx|index|time|zeit)?$"
    "|^(idx|index)(from|to)$|^period$|clause|provstav|probka|^(data|year|jahr|annee|ano|anno|rok|год|年|month|day|week|seq(uence)?)$",
}
_NUMBERED = re.compile(rf"^(?:n[°º]|№|#)|{_START}(?:no|nr|id|n[°º])\.?$|[#№]$", re.IGNORECASE)


def hints(name: str) -> set[str]:
    """What the fragments of a name suggest, whether or not the whole is understood."""
    key = simplified(name)
    found = {kind for kind, pattern in _HINTS.items() if re.search(pattern, key)}
    found |= {"label"} if _NUMBERED.search(name) and not found else set()
    return found | ({"ratio"} if re.search(rf"{_START}R{_END}", name) else set())
