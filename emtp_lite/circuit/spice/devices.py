"""One device's card to one circuit element."""

from collections.abc import Callable
from dataclasses import replace

from emtp_lite.circuit.circuit import Element
from emtp_lite.circuit.elements import (
    Capacitor,
    ControlledSwitch,
    Coupling,
    CurrentSource,
    Inductor,
    NonlinearResistor,
    Resistor,
    VoltageSource,
)
from emtp_lite.circuit.findings import Mistake, quoted, suggest
from emtp_lite.circuit.lines import Line
from emtp_lite.circuit.spice.behavioural import read_law
from emtp_lite.circuit.spice.cards import Card
from emtp_lite.circuit.spice.fields import Context, Fields
from emtp_lite.circuit.spice.sources import Timing, read_waveform

_ZERO_RESISTOR_OHM = 1e-3
_SHAPES = "[DC] VALUE, or PWL(...), EXP(...), SIN(...) or PULSE(...)"
_MODEL_USAGE = ".model NAME SW(VT=VOLTS VH=VOLTS RON=OHMS ROFF=OHMS)"


def read_device(card: Card, context: Context, timing: Timing) -> Element:
    if card.keyword[:1] not in _DEVICES:
        raise Mistake(
            f"the card {quoted(card.text.split()[0])} is not supported",
            "Use R, L, C, K, T, V, I, S, B and X cards, and start a comment with *",
            card.place,
        )
    read, usage = _DEVICES[card.keyword[0]]
    return read(Fields(card, context, usage), timing)


def read_switch_model(card: Card, context: Context) -> dict[str, float]:
    """What a .model card gives of vt, vh, ron and roff."""
    try:
        fields = Fields(card, context, _MODEL_USAGE)
        name, kind = fields.word("the model's name"), fields.word("the model's type")
        if kind.lower() != "sw":
            raise fields.mistake(f"the model {name} is of the unsupported type {quoted(kind)}")
        found = fields.options(vt="V", vh="V", ron="", roff="ohm")
        if found.get("vh", 0.0) < 0:
            raise Mistake(f"a negative VH is not supported, in {name}", "Make it zero or positive")
    except Mistake as mistake:
        raise Mistake(mistake.cause, mistake.remedy, mistake.place or card.place) from None
    return found


def _resistor(fields: Fields, _: Timing) -> Element:
    a, b = fields.nodes(2)
    resistance_ohm = fields.value("the resistance", "ohm", key="r")
    fields.finish()
    if resistance_ohm == 0:
        fields.warn("as in ngspice, 0 ohm is read as 1 milliohm. For a true short use a 0 V source")
    return Resistor(fields.name, a, b, resistance_ohm or _ZERO_RESISTOR_OHM)


def _capacitor(fields: Fields, timing: Timing) -> Element:
    a, b = fields.nodes(2)
    capacitance_f = fields.value("the capacitance", "F", key="c")
    return Capacitor(fields.name, a, b, capacitance_f, _initial(fields, "V", timing))


def _inductor(fields: Fields, timing: Timing) -> Element:
    a, b = fields.nodes(2)
    inductance_h = fields.value("the inductance", "H", key="l")
    return Inductor(fields.name, a, b, inductance_h, _initial(fields, "A", timing))


def _initial(fields: Fields, unit: str, timing: Timing) -> float:
    initial = fields.options(ic=unit).get("ic", 0.0)
    if initial and not timing.from_initial_conditions:
        fields.warn("as in ngspice, IC= has no effect unless .tran ends with UIC")
    return initial


def _coupling(fields: Fields, _: Timing) -> Element:
    first, second = (fields.context.prefix + fields.word("an inductor's name") for _ in range(2))
    coefficient = fields.value("the coefficient")
    fields.finish()
    return Coupling(fields.name, first, second, coefficient)


def _line(fields: Fields, _: Timing) -> Element:
    a, a_return, b, b_return = fields.nodes(4)
    # REL and ABS only steer ngspice's choice of step.
    found = fields.options(z0="ohm", zo="ohm", td="s", f="Hz", nl="", rel="", abs="")
    if ("z0" in found) == ("zo" in found):
        raise fields.mistake("the line needs one surge impedance, Z0")
    if ("td" in found) == ("f" in found) or found.get("f", 1.0) <= 0:
        raise fields.mistake("the line needs either a delay TD, or a positive frequency F")
    delay_s = found["td"] if "td" in found else found.get("nl", 0.25) / found["f"]
    impedance_ohm = found["z0"] if "z0" in found else found["zo"]
    return Line(fields.name, a, b, impedance_ohm, delay_s, a_return=a_return, b_return=b_return)


def _voltage_source(fields: Fields, timing: Timing) -> Element:
    a, b = fields.nodes(2)
    return VoltageSource(fields.name, a, b, read_waveform(fields, "V", timing))


def _current_source(fields: Fields, timing: Timing) -> Element:
    a, b = fields.nodes(2)
    return CurrentSource(fields.name, a, b, read_waveform(fields, "A", timing))


def _switch(fields: Fields, _: Timing) -> Element:
    a, b, control_a, control_b = fields.nodes(4)
    name = fields.word("the model's name").lower()
    closed = fields.skip("on")
    if not closed:
        fields.skip("off")
    fields.finish()
    models = fields.context.models
    if name not in models:
        remedy = suggest(name, models, f"Add {_MODEL_USAGE}")
        raise Mistake(f"no model is named {quoted(name)}", remedy)
    card, scope = models[name]
    model = read_switch_model(card, replace(fields.context, scope=scope))
    return ControlledSwitch(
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


def _nonlinear_resistor(fields: Fields, _: Timing) -> Element:
    a, b = fields.nodes(2)
    return NonlinearResistor(fields.name, a, b, read_law(fields, a, b))


_DEVICES: dict[str, tuple[Callable[[Fields, Timing], Element], str]] = {
    "r": (_resistor, "Rname NODE NODE OHMS"),
    "c": (_capacitor, "Cname NODE NODE FARADS [IC=VOLTS]"),
    "l": (_inductor, "Lname NODE NODE HENRIES [IC=AMPERES]"),
    "k": (_coupling, "Kname INDUCTOR INDUCTOR COEFFICIENT"),
    "t": (_line, "Tname NODE RETURN NODE RETURN Z0=OHMS TD=SECONDS"),
    "v": (_voltage_source, f"Vname NODE NODE {_SHAPES}"),
    "i": (_current_source, f"Iname NODE NODE {_SHAPES}"),
    "s": (_switch, "Sname NODE NODE CONTROL CONTROL MODEL [ON|OFF]"),
    "b": (_nonlinear_resistor, "Bname a b I=pwl(V(a,b),v1,i1,v2,i2,...) or I=k*pwr(V(a,b)/ref,n)"),
}
