"""One spelling for each unit that turns up in headers, unit rows and cells."""

import re

from emtp_lite.io.spelling import name_key

_SPELLINGS = {
    "c": "degc degreec degreesc celsius celcius degreescelsius oc centigrade",
    "f": "degf degreesf fahrenheit",
    "k": "degk kelvin",
    "pct": "percent",
    "pu": "perunit",
    "a": "amp amps ampere amperes",
    "v": "volt volts",
    "ms": "metressecond meterssecond mps msec",
    "m": "metre metres meter meters",
    "s": "sec secs second seconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "d": "day days",
    "years": "year yr",
}
_OTHERS = "ka kv w kw mw va kva mva var kvar mvar kwh mwh ppm cm mm km ft kmh mph knots deg pa hpa"
_UNITS = {
    **{unit: unit for unit in _OTHERS.split()},
    **{word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())},
}
_BRACKETS = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")


def known_unit(text: str) -> str:
    """Our spelling of a unit (`°C` and `deg C` are `c`), or nothing if it is not one."""
    if re.search(r"[^\w\s°℃%٪./()\[\]]", text):
        return ""
    return _UNITS.get(name_key(text), "")


def split_unit(header: str) -> tuple[str, str]:
    """`Load (MW)`, `Load / MW` and `load_mw` as a name and a unit, which may be empty."""
    if bracketed := _BRACKETS.fullmatch(header):
        return bracketed[1], known_unit(bracketed[2]) or name_key(bracketed[2])
    for gap in re.finditer(r"[\s_/,]+(in )?|(?=[°%])", header):
        if gap.start() and (unit := known_unit(header[gap.end() :])):
            stem = header[: gap.start()]
            if unit != "min" or name_key(stem) in ("time", "t"):  # `ambient_min` is a minimum
                return stem, unit
    return header, ""
