"""The waveforms of V and I cards, with ngspice's defaults."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from emtp_lite.circuit.findings import Mistake, quoted
from emtp_lite.circuit.spice.cards import Card
from emtp_lite.circuit.spice.fields import Context, Fields
from emtp_lite.circuit.spice.point_files import read_points
from emtp_lite.circuit.spice.timing import Timing
from emtp_lite.circuit.waveforms import (
    Constant,
    Exponential,
    PiecewiseLinear,
    Pulse,
    Sine,
    Waveform,
)

_UNSUPPORTED = {
    **dict.fromkeys(("sffm", "am"), "a modulated wave"),
    **dict.fromkeys(("trnoise", "trrandom"), "a random wave"),
    **dict.fromkeys(("external", "wavefile"), "a wave from another program"),
    **dict.fromkeys(("repeat", "r", "trigger"), "a repeated or triggered wave"),
}
# These give a magnitude and a phase to analyses other than .tran.
_SMALL_SIGNAL = ("ac", "distof1", "distof2")
_POINT_FILE = re.compile(
    r"""\bpwl[\s(]*file\b\s*=?\s*(?:"([^"]+)"|'([^']+)'|([^\s)]+))\s*\)?""", re.IGNORECASE
)


def read_source(
    card: Card, context: Context, usage: str, unit: str, timing: Timing
) -> tuple[Fields, list[str], Waveform]:
    """A source's nodes and waveform, and its fields as far as any options.

    A shape overrides a DC value, even at the operating point.
    """
    level: Waveform | None = None
    shape: Waveform | None = None
    if file := _POINT_FILE.search(card.text):
        card = replace(card, text=f"{card.text[: file.start()]} {card.text[file.end() :]}")
        written = "".join(filter(None, file.groups()))
        shape = _through(read_points(written, Path(card.place.file).parent))
    fields = Fields(card, context, usage)
    nodes = fields.nodes(2)
    while word := fields.peek():
        _refuse_unsupported(fields)
        if word in _SMALL_SIGNAL:
            fields.skip(word)
            fields.warn(f"{word.upper()} has no effect on a transient run, and is left out")
            for _ in range(2):
                if _has_value(fields):
                    fields.value(f"a value of {word.upper()}")
        elif word in _SHAPES and shape is None:
            fields.skip(word)
            shape = _SHAPES[word](fields, unit, timing)
        elif level is None and (fields.skip("dc") or (shape is None and _has_value(fields))):
            level = Constant(0.0 if fields.peek() in _SHAPES else fields.value("the value", unit))
        else:
            break
    return fields, nodes, timing.started(shape or level or Constant(0.0))


def _refuse_unsupported(fields: Fields) -> None:
    if (word := fields.peek()) in _UNSUPPORTED and not _has_value(fields):
        cause = f"{word.upper()}, {_UNSUPPORTED[word]}, is not supported"
        raise Mistake(cause, "Give its points with PWL, or its formula on a B card")


def _has_value(fields: Fields) -> bool:
    keywords = ("", "dc", *_UNSUPPORTED, *_SMALL_SIGNAL, *_SHAPES)
    is_parameter = fields.peek() in _UNSUPPORTED and fields.peek() in fields.context.scope
    return (is_parameter or fields.peek() not in keywords) and not fields.is_at_option()


def _arguments(fields: Fields, shape: str, unit: str, **units: str) -> dict[str, float]:
    """Two levels, and as many of the named arguments as the card gives."""
    found = {name: fields.value(f"{name} of {shape}", unit) for name in ("V1", "V2")}
    for name in units:
        if _has_value(fields):
            found[name] = fields.value(name, units[name])
    if _has_value(fields):
        raise Mistake(
            f"{shape} takes at most {len(units) + 2} values, and {quoted(fields.peek())} follows",
            f"Write {shape}(V1 V2 {' '.join(units)}). A count of cycles is not supported",
        )
    return found


def _or_default(fields: Fields, found: dict[str, float], name: str, default: float) -> float:
    """SPICE takes a zero here to mean that the value was left out."""
    if found.get(name, 0.0) < 0:
        raise Mistake(f"{name} is negative", "Give a positive value, or leave it out")
    if found.get(name) == 0:
        fields.warn(f"as in SPICE, {name}=0 stands for its default from .tran, {default:g}")
    return found.get(name) or default


def _exponential(fields: Fields, unit: str, timing: Timing) -> Waveform:
    found = _arguments(fields, "EXP", unit, TD1="s", TAU1="s", TD2="s", TAU2="s")
    step_s = timing.print_step_s or timing.step_s
    if timing.print_step_s and not timing.is_ltspice:
        rise_s = _or_default(fields, found, "TD1", step_s)
        fall_s = _or_default(fields, found, "TD2", rise_s + step_s)
    else:
        rise_s, fall_s = found.get("TD1", 0.0), found.get("TD2", timing.stop_s)
    if fall_s < rise_s:
        raise Mistake(
            f"EXP falls at TD2={fall_s:g} s, before it rises at TD1={rise_s:g} s",
            "Make TD2 at least TD1; for a start at once write 1p, since a zero means one step",
        )
    rise_constant_s = _or_default(fields, found, "TAU1", step_s)
    fall_constant_s = _or_default(fields, found, "TAU2", step_s)
    return Exponential(found["V1"], found["V2"], rise_s, rise_constant_s, fall_s, fall_constant_s)


def _sine(fields: Fields, unit: str, timing: Timing) -> Waveform:
    found = _arguments(fields, "SIN", unit, FREQ="Hz", TD="s", THETA="", PHASE="")
    frequency_hz = _or_default(fields, found, "FREQ", 1 / timing.stop_s)
    _check_period(fields, 1 / frequency_hz, timing)
    delay_s, damping_per_s, phase_deg = (found.get(key, 0.0) for key in ("TD", "THETA", "PHASE"))
    return Sine(found["V1"], found["V2"], frequency_hz, delay_s, damping_per_s, phase_deg)


def _pulse(fields: Fields, unit: str, timing: Timing) -> Waveform:
    found = _arguments(fields, "PULSE", unit, TD="s", TR="s", TF="s", PW="s", PER="s")
    width_s, period_s = (_or_default(fields, found, key, timing.stop_s) for key in ("PW", "PER"))
    edge_s = timing.print_step_s or timing.step_s
    if timing.is_ltspice and found.get("PW"):
        # LTspice takes a tenth of the shorter of the times on and off [recalled].
        edge_s = min(width_s, period_s - width_s if period_s > width_s else width_s) / 10
    rise_s, fall_s = (_or_default(fields, found, key, edge_s) for key in ("TR", "TF"))
    if found.get("PER"):
        _check_period(fields, period_s, timing)
    delay_s = found.get("TD", 0.0)
    if delay_s < 0:
        delay_s = math.fmod(delay_s, period_s)
    return Pulse(found["V1"], found["V2"], delay_s, rise_s, fall_s, width_s, period_s)


def _check_period(fields: Fields, period_s: float, timing: Timing) -> None:
    if not timing.print_step_s:
        return
    cause = f"the source repeats every {period_s:g} s, and the step is {timing.step_s:g} s"
    remedy = f"Use a step of at most {period_s / 20:.3g} s"
    if period_s <= 2 * timing.step_s:
        raise Mistake(f"{cause}, so it would be seen as a slower one", remedy)
    if period_s < 10 * timing.step_s:
        fields.warn(f"{cause}, so its peaks may be missed. {remedy}")


def _piecewise(fields: Fields, unit: str, timing: Timing) -> Waveform:
    points: list[tuple[float, float]] = []
    has_relative_times = timing.is_ltspice or not timing.print_step_s
    while _has_value(fields) or not points:
        _refuse_unsupported(fields)
        if fields.peek().endswith("_scale_factor"):
            raise Mistake("PWL's scale factors are not supported", "Scale the points themselves")
        is_relative = has_relative_times and points and fields.peek().startswith("+")
        time_s = fields.value("the first time of PWL", "s") + (points[-1][0] if is_relative else 0)
        if not _has_value(fields):
            raise Mistake(f"PWL has no value for the time {time_s:g} s", "Give TIME VALUE pairs")
        points.append((time_s, fields.value("a value of PWL", unit)))
    return _through(points)


def _through(points: list[tuple[float, float]]) -> Waveform:
    times_s: list[float] = []
    written_s = -math.inf
    for time_s, _ in points:
        if time_s < written_s:
            raise Mistake(
                f"PWL goes back in time, from {written_s:g} s to {time_s:g} s",
                "Give pairs of time and value, with the times rising",
            )
        # A time given twice is a jump, which is kept far narrower than any step.
        is_jump = bool(times_s) and time_s <= times_s[-1]
        times_s.append(times_s[-1] + max(abs(time_s) * 1e-12, 1e-24) if is_jump else time_s)
        written_s = time_s
    return PiecewiseLinear(tuple(times_s), tuple(value for _, value in points))


_SHAPES: dict[str, Callable[[Fields, str, Timing], Waveform]] = {
    "pwl": _piecewise,
    "exp": _exponential,
    "sin": _sine,
    "sine": _sine,
    "pulse": _pulse,
}
