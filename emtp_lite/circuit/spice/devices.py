"""One device's card as circuit elements."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import combinations

from emtp_lite.circuit.circuit import Element
from emtp_lite.circuit.elements import (
    Capacitor,
    ControlledSwitch,
    Coupling,
    CurrentSource,
    Inductor,
    Resistor,
    VoltageSource,
)
from emtp_lite.circuit.findings import Mistake, quoted, suggest
from emtp_lite.circuit.lines import Line
from emtp_lite.circuit.spice.behavioural import SensedResistor, read_behavioural
from emtp_lite.circuit.spice.cards import Card
from emtp_lite.circuit.spice.commands import unsupported
from emtp_lite.circuit.spice.fields import Context, Fields
from emtp_lite.circuit.spice.sources import read_source
from emtp_lite.circuit.spice.timing import Timing

Parts = list[Element | SensedResistor]

# Stands for an IC that the card does not give, until .ic has had its say.
NO_INITIAL_VALUE = math.nan
METER = "#meter"

_ZERO_RESISTOR_OHM = 1e-3
_LTSPICE_INDUCTOR_OHM = 1e-3
_MOST_COUPLED = 100
# Each section of a lossy line has at most this resistance, as a share of the surge impedance.
_SECTION_LOSS = 0.01
_MOST_SECTIONS = 1000
_SHAPES = "[DC] VALUE, or PWL(...), EXP(...), SIN(...) or PULSE(...)"
_MODELS = {
    "sw": ".model NAME SW(VT=VOLTS VH=VOLTS RON=OHMS ROFF=OHMS)",
    "ltra": ".model NAME LTRA(R=OHMS L=HENRIES G=SIEMENS C=FARADS LEN=LENGTH)",
}
# These only steer ngspice's own method.
_LTRA_SETTINGS = ("rel", "abs", "compactrel", "compactabs")
_LTRA_FLAGS = (
    "nosteplimit steplimit nocontrol lininterp quadinterp mixedinterp truncnr truncdontcut"
)
_UNSUPPORTED = {
    "d": "a diode",
    **dict.fromkeys("qmjz", "a transistor"),
    **dict.fromkeys("fh", "a controlled source"),
    "w": "a switch that a current controls",
    "a": "a code model",
    "u": "a uniform RC line or a digital device",
    **dict.fromkeys("py", "a TXL or CPL line"),
}


def read_device(card: Card, context: Context, timing: Timing) -> Parts:
    letter, name = card.keyword[:1], quoted(card.text.split()[0])
    if letter == ".":
        raise unsupported(card)
    if letter in ("v", "i"):
        return _source(card, context, timing)
    if letter in _DEVICES:
        read, usage = _DEVICES[letter]
        return read(Fields(card, context, usage), timing)
    what = f", since it is {_UNSUPPORTED[letter]}" if letter in _UNSUPPORTED else ""
    raise Mistake(
        f"the card {name} is not supported{what}",
        "Use R, L, C, K, T, O, V, I, S, B and X cards, and start a comment with *",
        card.place,
    )


def _with_parasitics(
    element: Resistor | Capacitor | Inductor | VoltageSource | CurrentSource,
    found: dict[str, float],
) -> Parts:
    """LTspice's Rser and Lser in series with the element, and Rpar and Cpar across all of that."""
    name, a, b = element.name, element.a, element.b
    parts: Parts = []
    if found.get("rpar") or found.get("cpar"):
        # The element's current, as LTspice gives it, includes theirs.
        a = f"{name}{METER}".lower()
        parts.append(Resistor(f"{name}{METER}", element.a, a, 1e-12))
    node = a
    for key, kind in (("rpar", Resistor), ("cpar", Capacitor)):
        if found.get(key):
            parts.append(kind(f"{name}#{key}", a, b, found[key]))
    for key, series in (("rser", Resistor), ("lser", Inductor)):
        if found.get(key):
            parts.append(
                series(f"{name}#{key}", node, inner := f"{name}#{key}".lower(), found[key])
            )
            node = inner
    return [replace(element, a=node), *parts]


def _resistor(fields: Fields, _: Timing) -> Parts:
    a, b = fields.nodes(2)
    resistance_ohm = _plain_value(fields, "the resistance", "ohm", "r")
    if any(fields.options(("tc",), tc="", tc1="", tc2="").values()):
        raise Mistake("temperature coefficients are not supported", "Give the value when warm")
    if resistance_ohm == 0:
        fields.warn("as in ngspice, 0 ohm is read as 1 milliohm. For a true short use a 0 V source")
    return [Resistor(fields.name, a, b, resistance_ohm or _ZERO_RESISTOR_OHM)]


def _plain_value(fields: Fields, what: str, unit: str, key: str) -> float:
    word = fields.peek()
    if word in fields.context.models and word not in fields.context.scope:
        raise fields.mistake(f"it takes its value from the model {word}, which is not supported")
    if word in ("q", "flux") and fields.is_at_option():
        raise fields.mistake("a nonlinear capacitor or inductor is not supported")
    return fields.value(what, unit, key=key)


def _capacitor(fields: Fields, timing: Timing) -> Parts:
    a, b = fields.nodes(2)
    capacitance_f = _plain_value(fields, "the capacitance", "F", "c")
    # LTspice writes the ratings V and Irms, and does not use them.
    found = fields.options(ic="V", rser="", lser="H", rpar="ohm", cpar="F", v="", irms="")
    capacitor = Capacitor(fields.name, a, b, capacitance_f, _initial(fields, found, timing))
    return _with_parasitics(capacitor, found)


def _inductor(fields: Fields, timing: Timing) -> Parts:
    a, b = fields.nodes(2)
    inductance_h = _plain_value(fields, "the inductance", "H", "l")
    found = fields.options(ic="A", rser="", rpar="ohm", cpar="F", ipk="")
    if timing.is_ltspice and "rser" not in found:
        found["rser"] = _LTSPICE_INDUCTOR_OHM
        fields.context.findings.warn(
            fields.card.place._replace(line=0),
            "as in LTspice, an inductor with no Rser has 1 milliohm. Write Rser=0 for none",
        )
    inductor = Inductor(fields.name, a, b, inductance_h, _initial(fields, found, timing))
    return _with_parasitics(inductor, found)


def _initial(fields: Fields, found: dict[str, float], timing: Timing) -> float:
    if found.get("ic") and not (timing.from_initial_conditions or timing.is_ltspice):
        fields.warn("as in ngspice, IC= has no effect unless .tran ends with UIC")
    return found.get("ic", NO_INITIAL_VALUE)


def _source(card: Card, context: Context, timing: Timing) -> Parts:
    letter = card.keyword[0].upper()
    usage, unit = f"{letter}name NODE NODE {_SHAPES}", "V" if letter == "V" else "A"
    fields, (a, b), waveform = read_source(card, context, usage, unit, timing)
    if letter == "V":
        found = fields.options(rser="", cpar="F")
        return _with_parasitics(VoltageSource(fields.name, a, b, waveform), found)
    found = fields.options(rpar="ohm", cpar="F")
    return _with_parasitics(CurrentSource(fields.name, a, b, waveform), found)


def _coupling(fields: Fields, _: Timing) -> Parts:
    if fields.remaining() > _MOST_COUPLED + 1:
        raise Mistake(f"it couples over {_MOST_COUPLED} inductors", "Couple fewer")
    count = max(fields.remaining() - 1, 2)
    names = [fields.context.prefix + fields.word("an inductor's name") for _ in range(count)]
    coefficient = fields.value("the coefficient")
    return [
        Coupling(f"{fields.name}#{number}" if number else fields.name, *pair, coefficient)
        for number, pair in enumerate(combinations(names, 2))
    ]


def _line(fields: Fields, timing: Timing) -> Parts:
    a, a_return, b, b_return = fields.nodes(4)
    # REL and ABS only steer ngspice's choice of step.
    found = fields.options(
        ("ic",), z0="ohm", zo="ohm", td="s", f="Hz", nl="", rel="", abs="", ic=""
    )
    _check_no_waves(found, timing)
    if ("z0" in found) == ("zo" in found):
        raise fields.mistake("the line needs one surge impedance, Z0")
    if ("td" in found) == ("f" in found) or found.get("f", 1.0) <= 0:
        raise fields.mistake("the line needs either a delay TD, or a positive frequency F")
    delay_s = found["td"] if "td" in found else found.get("nl", 0.25) / found["f"]
    impedance_ohm = found["z0"] if "z0" in found else found["zo"]
    return [Line(fields.name, a, b, impedance_ohm, delay_s, a_return=a_return, b_return=b_return)]


def _check_no_waves(found: dict[str, float], timing: Timing) -> None:
    if found.get("ic") and timing.from_initial_conditions:
        cause = "an IC other than zero on a line is not supported"
        raise Mistake(cause, "Remove IC and UIC, and charge the line with .ic")


def _lossy_line(fields: Fields, timing: Timing) -> Parts:
    """Sections of Bergeron line with lumped losses, short enough to act as distributed ones."""
    a, a_return, b, b_return = fields.nodes(4)
    model = _model(fields, "ltra")
    _check_no_waves(fields.options(("ic",), ic=""), timing)
    per_length = [model.get(key, 0.0) for key in ("r", "l", "g", "c")]
    if min(per_length) < 0 or model.get("len", 0) <= 0:
        raise Mistake("its model has a negative value, or no length", f"Write {_MODELS['ltra']}")
    ohms, henries, siemens, farads = (value * model["len"] for value in per_length)
    if not (0 < henries * farads < math.inf and 0 < henries / farads < math.inf):
        cause = "its model lacks L or C, and a line that carries no waves is not supported"
        raise Mistake(cause, "Give both, or write the line as a ladder of R and C")
    impedance_ohm, delay_s = math.sqrt(henries / farads), math.sqrt(henries * farads)
    loss = max(ohms / impedance_ohm, siemens * impedance_ohm)
    if loss > _SECTION_LOSS * _MOST_SECTIONS:
        cause = f"its losses are over {_SECTION_LOSS * _MOST_SECTIONS:g} times its surge impedance"
        raise Mistake(cause, "Write the line as a ladder of R, L and C")
    count = max(math.ceil(loss / _SECTION_LOSS), 1)
    names = [fields.name, *(f"{fields.name}#{k}" for k in range(1, count))]
    ports = [(a, a_return), *((name.lower(), a_return) for name in names[1:]), (b, b_return)]
    parts: Parts = []
    for name, near, far in zip(names, ports, ports[1:], strict=False):
        figures = impedance_ohm, delay_s / count, ohms / count
        parts.append(Line(name, near[0], far[0], *figures, near[1], far[1]))
        for end, port in enumerate((near, far) if siemens else ()):
            parts.append(Resistor(f"{name}#g{end}", *port, 2 * count / siemens))
    return parts


def _switch(fields: Fields, timing: Timing) -> Parts:
    a, b, control_a, control_b = fields.nodes(4)
    model = _model(fields, "sw")
    closed = fields.skip("on")
    if not closed:
        fields.skip("off")
    fields.finish()
    switch = ControlledSwitch(
        fields.name,
        a,
        b,
        control_a,
        control_b,
        threshold_v=model.get("vt", 0.0),
        hysteresis_v=model.get("vh", 0.0),
        closed=closed,
        on_ohm=model.get("ron", 1.0),
        off_ohm=model.get("roff", 1e12),
    )
    beyond_band_v = (1 if closed else -1) * switch.threshold_v - switch.hysteresis_v
    if timing.from_initial_conditions and switch.hysteresis_v and beyond_band_v > 0:
        fields.warn(
            f"with UIC, it starts {'ON' if closed else 'OFF'} if its control is within the "
            "hysteresis. ngspice first takes the control as 0 V, and so changes that state"
        )
    return [switch]


def _model(device: Fields, kind: str) -> dict[str, float]:
    """The parameters of the model that the card names next."""
    name, models = device.word("the model's name").lower(), device.context.models
    if name not in models:
        remedy = suggest(name, models, f"Add {_MODELS[kind]}")
        raise Mistake(f"no model is named {quoted(name)}", remedy)
    card, scope = models[name]
    try:
        return _read_model(card, replace(device.context, scope=scope), kind)
    except Mistake as mistake:
        raise Mistake(mistake.cause, mistake.remedy, mistake.place or card.place) from None


def _read_model(card: Card, context: Context, kind: str) -> dict[str, float]:
    words = [
        word for word in card.text.split() if word.lower().rstrip(")") not in _LTRA_FLAGS.split()
    ]
    fields = Fields(replace(card, text=" ".join(words)), context, _MODELS[kind])
    name, given = fields.word("the model's name"), fields.word("the model's type")
    if given.lower() != kind:
        raise fields.mistake(f"the model {name} is of the unsupported type {quoted(given)}")
    if kind == "ltra":
        return fields.options(r="", l="", g="", c="", len="", **dict.fromkeys(_LTRA_SETTINGS, ""))
    found = fields.options(vt="V", vh="V", ron="", roff="ohm")
    if found.get("vh", 0.0) < 0:
        cause = f"a negative VH, which makes {name} switch gradually, is not supported"
        raise Mistake(cause, "Make it zero or positive")
    return found


def _behavioural(fields: Fields, timing: Timing) -> Parts:
    return [read_behavioural(fields, timing)]


_DEVICES: dict[str, tuple[Callable[[Fields, Timing], Parts], str]] = {
    "r": (_resistor, "Rname NODE NODE OHMS"),
    "c": (_capacitor, "Cname NODE NODE FARADS [IC=VOLTS] [Rser= Lser= Rpar= Cpar=]"),
    "l": (_inductor, "Lname NODE NODE HENRIES [IC=AMPERES] [Rser= Rpar= Cpar=]"),
    "k": (_coupling, "Kname INDUCTOR INDUCTOR... COEFFICIENT"),
    "t": (_line, "Tname NODE RETURN NODE RETURN Z0=OHMS TD=SECONDS"),
    "o": (_lossy_line, "Oname NODE RETURN NODE RETURN MODEL"),
    "s": (_switch, "Sname NODE NODE CONTROL CONTROL MODEL [ON|OFF]"),
    "b": (_behavioural, "Bname a b V=FORMULA or I=FORMULA"),
    "e": (_behavioural, "Ename a b VALUE={FORMULA}, of time or of its own current"),
    "g": (_behavioural, "Gname a b VALUE={FORMULA}, of time or of its own voltage"),
}
