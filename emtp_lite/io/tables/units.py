"""One spelling for each unit that turns up in headers, unit rows and cells.

A heading that seems to state a unit that is not known here keeps that text as its unit. Whoever
uses the column then refuses it, and never takes it for a column with no unit.
"""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from emtp_lite.io.spelling import name_key

_SPELLINGS = {
    "c": "celsius celcius oc centigrade с цельсия цельсий 摄氏度 攝氏度"
    " 摄氏 攝氏 摂氏 섭씨 سانتیگراد سلسیوس",
    "f": "fahrenheit фаренгейт фаренгейта 华氏度 華氏度 华氏 華氏 화씨 فارنهایت",
    "k": "kelvin kelvins кельвин کلوین",
    "pct": "percent percentage prozent درصد",
    "pu": "perunit ое 标幺值 پریونیت",
    "m": "metre metres meter meters м 米 متر",
    "cm": "centimetre centimetres centimeter centimeters см 厘米",
    "mm": "millimetre millimetres millimeter millimeters мм",
    "km": "kilometre kilometres kilometer kilometers км 公里 千米 کیلومتر",
    "ft": "foot feet",
    "mi": "mile miles",
    "s": "sec secs second seconds 秒 ثانیه",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours ч 小时",
    "d": "day days",
    "years": "year yr",
    "ms": "mps ms1 мс",
    "kmh": "kph kmph",
    "deg": "degree degrees 度 درجه градусы",
    "knots": "knot kn kt kts",
    **dict.fromkeys(("mph", "ma", "ppm", "pa", "hpa", "hp", "bft"), ""),
}
_DEGREES = "deg degree degrees grad graden degres degrés grados град градусы градусов درجه"
_ELECTRICAL = {
    "a": "amp amps ampere amperes ampère а ампер 安 安培 آمپر",
    "v": "volt volts в 伏 ولت",
    "w": "watt watts вт ватт 瓦 وات",
    "va": "voltamp voltamps voltampere voltamperes ва 伏安 ولتآمپر",
    "var": "vars вар 乏 وار",
    "wh": "watthour watthours втч 瓦时 واتساعت",
    "vah": "",
    "varh": "варч",
}
_PREFIXES = {"": "", "k": "kilo к кило 千 کیلو", "m": "mega м мега 兆 مگا", "g": "giga"}


def _all_spellings() -> dict[str, str]:
    words = {unit: [unit, *others.split()] for unit, others in _SPELLINGS.items()}
    pairs = [(word, unit) for unit in words for word in words[unit]]
    pairs += [
        (deg + word, unit) for deg in _DEGREES.split() for unit in "cfk" for word in words[unit]
    ]
    speeds = {"ms": "m s", "cms": "cm s", "mms": "mm s", "fts": "ft s", "kmh": "km h"}
    for speed, parts in (speeds | {"mph": "mi h"}).items():
        lengths, times = (words[part] for part in parts.split())
        pairs += [(a + per + b, speed) for a in lengths for per in ("", "per", "بر") for b in times]
    for unit, others in _ELECTRICAL.items():
        for prefix, spelt in _PREFIXES.items():
            if unit not in "av" or prefix in ("", "k"):
                starts = (prefix, *spelt.split())
                pairs += [(a + b, prefix + unit) for a in starts for b in (unit, *others.split())]
    pairs += [(f"{prefix}wh/h", f"{prefix}w") for prefix in _PREFIXES]
    return {name_key(word): unit for word, unit in pairs}


_UNITS = _all_spellings()
# These are common words or symbols too, so they count as units only at the end of a heading.
_ALSO_WORDS = {"ma", "min", "h", "d", "years", "s", "m", "mi", "deg", "pa", "hp", "var", "mm"}
_BRACKETS = re.compile(r"[(\[{【〔]([^()\[\]{}【】〔〕]*)[)\]}】〕]")
# What often stands beside a unit, or in its place, and says nothing of the numbers' size.
_REMARKS = re.compile(
    r"(?<![^\W_])(?:(?<![.,\d])\d+(?:\.\d+)?[ -]?(?:m|min|h|kv)|no\.? ?\d+"
    r"|in|at|of|rated|rating|avg|average|mean"
    r"|max|maximum|minimum|smp|inst|rms|total|net|hourly|daily|timestep|measured|actual|outside"
    r"|outdoor|external|shade|site|station|sensor|transformer|load|ambient|temperature|top|oil"
    r"|air|dry.?bulb|(?:phase|l) ?[123abc]|[hml]v|north|south|east|west|side|roof|yard|indoor"
    r"|inside|room|hub|height|surface|ground|level|above|from|the|local|observed|forecast|simulated"
    r"|modell?ed|estimated|calculated|corrected|validated|interpolated|filtered|instantaneous"
    r"|median|probe|met|office|primary|secondary|main|backup|import|export|weather|data|value|scada|reanalysis"
    r"|dry|shaded|nearby|assumed|typical|synthetic|agl|\d+ sensors"
    r"|(?:19|20)\d\d(?! ?\w))(?![^\W_])",
    re.IGNORECASE,
)
# The name of a place or a device: a word such as "station" with its name, or a mark such as TR2.
_PLACES = "(?i:(?:sub)?station|site|sensor|probe|transformer|trafo|feeder|bay|mast|airport|zone)"
_NAME = r"(?:[A-Z][a-z][\w'-]+|[ABDE]|(?:(?i:no)\.? ?|#)?[A-Z]*\d+[A-Z]?)"
_MARK = r"(?!X1|E\d|M[23]\b)[A-Z]{1,4}-?\d{1,4}"
_LABEL = re.compile(rf"\b(?:{_PLACES}:? ?{_NAME}|{_NAME} {_PLACES}|{_MARK})(?![\w/])")
# How the words for scales of temperature and for factors begin, in several languages.
_OF_A_SCALE = re.compile(
    r"fa[hr]|kelv|cel[sc]|ran?kin|r[eéø]a?[uo]?m|delisle|newton|deg|gra[du]|d[eé]c[ií]|centi|mill"
    r"|tenth|tens|hund|t[ah]o?us|zehn|dixi|tiend|raw|count|scal|code|bit|unit|imperial|anomal|rise"
    r"|diff|delta|град|фар|кельв|цельс|р[ае]нк|реом|десят|сот|тысяч|код|ед|βαθμ|φαρ|κ[εέ]λ|δ[εέ]κ",
    re.IGNORECASE,
)
# The same, and numerals, anywhere in a text of a script that has no capitals.
_OF_A_SCALE_CASELESS = re.compile(
    r"(?<![温溫])度|[氏씨开開分十百千万萬倍]|ケルビン|켈빈|ファ|[单單単]位|[绝絕絶][对對対]|热力|[原生]始?[值値]|[温溫][升差]"
    r"|ف[اه]ر|[کك]ل[وف]|درج|ران[کك]|دهم|صدم|هزار|برابر|عشر|خام|واحد"
)
_CASELESS = re.compile(r"[\u0620-\u06d3\u200c\u3041-\u30ff\u4e00-\u9fff\uac00-\ud7a3 ]{2,}")
# How the words for other units begin, in several languages.
_OF_A_UNIT = re.compile(
    r"kilo|mega|giga|[hd]e[ck]|[wv]at|volt|amp|pe?r[co]|pour|joul|met[er]|kno|nœ|noe|nud|nodi|mil|beau"
    r"|кило|мега|ватт|вольт|ампер|проц|метр|узл",
    re.IGNORECASE,
)
# The word for a transformer, in scripts that have no capitals to mark a name.
_TRANSFORMER = re.compile(r"[变變変]|변압|ترانس|محول")
# The energy of an interval is often written with that interval.
_PER_INTERVAL = re.compile(
    r"(?<=wh) ?(?:/|per )(?:\d+[ -]?min\w*|hh|half.?hour|quarter.?hour|interval|period)\b",
    re.IGNORECASE,
)
_FAHRENHEIT = re.compile(r"fahrenheit|фаренгейт|[华華]氏|화씨|فارنهایت")
_FRACTION = re.compile(
    r"(?:[x×*] ?)?(?<![\d.,])(?:0[.,](0{0,2})1|1/1(0{1,3})|tenths?|(hundredths?))(?![\d.,])"
    r"(?: of)?(?: a\b)?",
    re.IGNORECASE,
)
# "x10" may say that the numbers were multiplied, or that they must be.
_FACTOR = re.compile(r"(?<![a-z])(?:[x×*/] ?10+(?![\d.a-z])|10+ ?[x×]\b|10\^)|万|萬", re.IGNORECASE)
_JOINED = re.compile(r"(load|loading|power|current|temperature|temp|tmp|ambient|oil|speed)(.+)")


def known_unit(text: str) -> str:
    """Our spelling of a unit (`°C` and `deg C` are `c`), or nothing if it is not one."""
    if re.search(r"[^\w\s°˚℃℉%％٪./／()\[\]（）·⋅*^⁻\u200c\u3380-\u33df-]|^\W*-", text):
        return ""
    return _UNITS.get(name_key(text), "")


def stated_unit(text: str) -> str:
    """The unit in a text that stands where a unit would; the text itself if it is not known."""
    if unit := known_unit(text := _plain(text)):
        return unit
    rest = _LABEL.sub(lambda found: _units_in(found[0]), _FRACTION.sub("", text))
    rest = _REMARKS.sub("", rest).strip(" ,;:_-")
    parts = [part for part in re.split("[,;]", rest) if not is_proper_name(part)]
    if len(parts) == 1 and (unit := known_unit(parts[0])):
        return unit
    is_remark = not re.search(r"[^\W\d_]|[%°×*]|0", rest)
    return "" if is_remark else known_unit(rest) or text.strip()


def _units_in(label: str) -> str:
    """In `sensor Fahrenheit`, the word that seems to be a name is the unit."""
    return " ".join(word for word in label.split() if len(word) > 1 and known_unit(word))


def is_proper_name(text: str) -> bool:
    """Whether it is in capitalised words, as `Belgrade` is, and like no scale of temperature.

    Temperature has few units. Beside a speed, such a word may still be one, as `Knoten` is.
    """
    text = _REMARKS.sub("", text).strip(" ,;:_-")
    if _CASELESS.fullmatch(text):
        return not _OF_A_SCALE_CASELESS.search(text)
    return len(text) > 2 and all(
        re.fullmatch(r"[A-ZÀ-ÞΆ-ΩЁ-Я][A-Za-zÀ-žΆ-ώЁ-џ]+", word)
        and not (_OF_A_SCALE.match(word) or known_unit(word))
        for word in re.split(r"[ ,.-]+", text)
    )


def is_name(text: str) -> bool:
    """Whether a text beside any quantity is a name, such as `TR 2` or `Alpha`, and not a unit."""
    words = re.findall(r"[^\W\d_]+", text := _plain(text))
    if _TRANSFORMER.search(text):
        return True
    if re.search(r"[^\w\s#.-]|^\d+\W*[^\W\d]{2}|^0\.|(?i:\bx ?10)", text) or any(
        _OF_A_UNIT.match(word) or (len(word) > 1 and known_unit(word)) for word in words
    ):
        return False
    is_capitalised = text[:1].isupper() and not text.isupper() and is_proper_name(text)
    return len(text) == 1 or bool(re.search(r"[\d_]", text)) or (is_capitalised and len(text) > 3)


def unit_in_notes(subject: str, notes: Iterable[str]) -> str:
    """The text of a known unit in a sentence such as `All values are in MVA`, or nothing."""
    pattern = re.compile(rf"(?i)\b(?:{subject})(?: (?:is|are))?(?: given)? in ([^,;()]+)")
    texts = (found[1].strip(" .") for found in map(pattern.search, notes) if found)
    return next((text for text in texts if is_known(stated_unit(text))), "")


def stated_scale(header: str) -> float:
    """0.1 for a heading such as `T (0.1 °C)`, and otherwise 1."""
    header = _plain(header)
    texts = _BRACKETS.findall(header)
    # Outside brackets, 1/10 may be a feeder's name.
    texts += re.findall(r"(?i)(?<![^\W_])(?:tenths?|hundredths?|0[.,]0*1(?![\d.,]))", header) * (
        not texts
    )
    if not (found := next(filter(None, map(_FRACTION.search, texts)), None)):
        return 1.0
    return 10.0 ** -(len(found[2]) if found[2] else 2 if found[3] else len(found[1] or "") + 1)


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", re.sub(r"[º˚]|\bo(?=[CF]\b)", "°", text)).replace("−", "-")


def unit_symbol(unit: str) -> str:
    """A unit as engineers write it."""
    symbols = "C F K A kA V kV W kW MW GW VA kVA MVA Mvar Wh kWh MWh GWh kVAh MVAh Mvarh m/s cm/s"
    symbols += " mm/s ft/s km/h %"
    return next((symbol for symbol in symbols.split() if name_key(symbol) == unit), unit)


def is_known(unit: str) -> bool:
    return _UNITS.get(unit) == unit


@lru_cache(maxsize=4096)
def split_unit(header: str) -> tuple[str, str]:
    """`Load (MW)`, `Load / MW` and `load_mw` as a name and a unit, which may be empty."""
    header, intervals = _PER_INTERVAL.subn("", _plain(header))
    if intervals and (unit := known_unit(header)):
        return header, unit
    brackets = list(_BRACKETS.finditer(header))
    outside = _BRACKETS.sub(" ", header).strip()
    stem, unit = _suffix(_FRACTION.sub("", outside).strip(" _") or outside)
    if brackets:
        stated = [stated_unit(found[1]) for found in brackets]
        if len(outside) > 1 and known_unit(outside) not in _ALSO_WORDS:  # as in `MW (mean)`
            unit = unit or known_unit(outside)
        known = [each for each in (*stated, unit) if is_known(each)]
        unit = next(filter(None, (*known, *stated)), "")
        stem = (
            header[: brackets[-1].start()].strip() if brackets[-1].end() == len(header) else header
        )
    if factor := _FACTOR.search(_FRACTION.sub("", header)):
        return stem, f"{unit} {factor[0]}".strip() if is_known(unit) or not unit else unit
    return stem, unit


def _suffix(header: str) -> tuple[str, str]:
    """The same for a heading without brackets."""
    if known_unit(header):
        return header, ""
    gaps = r"[\s_/,]+(?:in )?|(?=[°%])|\.(?=\w{2})|(?<=[a-z\d])(?=[A-Z]{2}|k[WV])"
    for gap in re.finditer(
        rf"{gaps}|(?<=[\u2e80-\ud7ff])(?=[\x21-\x7e]|[\u2e80-\ud7ff]{{2}})", header
    ):
        stem, unit = header[: gap.start()], known_unit(header[gap.end() :])
        is_height = unit == "m" and stem[-1:].isdigit()
        is_minimum = unit == "min" and name_key(stem) not in ("time", "t")
        if stem and unit and not (is_height or is_minimum):
            return stem, unit
    words = re.split(r"[\s_.,:-]+", header)
    for word in words if len(words) > 1 else ():
        if (len(word) > 1 or word == "%") and (unit := known_unit(word)) not in {"", *_ALSO_WORDS}:
            return header, unit
    bare = name_key(_REMARKS.sub("", header))
    joined = _JOINED.search(bare)
    if joined and (unit := known_unit(joined[2])) not in {"", *_ALSO_WORDS}:
        return header, unit
    if _FAHRENHEIT.search(bare):
        return header, "f"
    set_apart = re.fullmatch(r".+(?:, | / | in )(\S+)", header)
    return header, stated_unit(set_apart[1]) if set_apart else ""
