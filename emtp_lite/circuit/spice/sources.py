"""The waveforms of V and I cards, with ngspice's defaults."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from emtp_lite.circuit.findings import Mistake, quoted
from emtp_lite.circuit.spice.fields import Fields
from emtp_lite.circuit.waveforms import (
    Constant,
    Exponential,
    PiecewiseLinear,
    Pulse,
    Sine,
    Waveform,
)

_UNSUPPORTED = ("ac", "sffm", "am", "trnoise", "trrandom", "distof1", "distof2", "external")


@dataclass(frozen=True)
class Timing:
    """A .tran card. SPICE's defaults come from `print_step_s`; the solver runs at `step_s`."""

    print_step_s: float
    step_s: float
    stop_s: float
    start_s: float = 0.0
    from_initial_conditions: bool = False


def read_waveform(fields: Fields, unit: str, timing: Timing) -> Waveform:
    """The rest of a source's card. A shape overrides a DC value, even at the operating point."""
    level: Waveform | None = None
    shape: Waveform | None = None
    while word := fields.peek():
        if word in _UNSUPPORTED:
            raise fields.mistake(f"{word.upper()} is not supported")
        if word in _SHAPES and shape is None:
            fields.skip(word)
            shape = _SHAPES[word](fields, unit, timing)
        elif level is None and (fields.skip("dc") or (shape is None and _has_value(fields))):
            level = Constant(fields.value("the value", unit))
        else:
            fields.finish()
    return shape or level or Constant(0.0)


def _has_value(fields: Fields) -> bool:
    word = fields.peek()
    return word not in ("", "dc", *_UNSUPPORTED, *_SHAPES) and not fields.is_at_option()


def _arguments(fields: Fields, shape: str, unit: str, **units: str) -> dict[str, float]:
    """Two levels, and as many of the named arguments as the card gives."""
    found = {name: fields.value(f"{name} of {shape}", unit) for name in ("V1", "V2")}
    for name in units:
        if _has_value(fields):
            found[name] = fields.value(name, units[name])
    if _has_value(fields):
        raise Mistake(
            f"{shape} takes at most {len(units) + 2} values, and {quoted(fields.peek())} follows",
            f"Write {shape}(V1 V2 {' '.join(units)})",
        )
    return found


def _or_default(fields: Fields, found: dict[str, float], name: str, default: float) -> float:
    """SPICE takes a zero here to mean that the value was left out."""
    if found.get(name, 0.0) < 0:
        raise Mistake(f"{name} is negative", "Give a positive value, or leave it out")
    if found.get(name) == 0:
        fields.warn(f"as in ngspice, {name}=0 stands for its default from .tran, {default:g}")
    return found.get(name) or default


def _exponential(fields: Fields, unit: str, timing: Timing) -> Waveform:
    found = _arguments(fields, "EXP", unit, TD1="s", TAU1="s", TD2="s", TAU2="s")
    step_s = timing.print_step_s
    rise_s = _or_default(fields, found, "TD1", step_s)
    fall_s = _or_default(fields, found, "TD2", rise_s + step_s)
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
    rise_s, fall_s = (_or_default(fields, found, key, timing.print_step_s) for key in ("TR", "TF"))
    width_s, period_s = (_or_default(fields, found, key, timing.stop_s) for key in ("PW", "PER"))
    if found.get("PER"):
        _check_period(fields, period_s, timing)
    delay_s = found.get("TD", 0.0)
    if delay_s < 0:
        delay_s = math.fmod(delay_s, period_s)
    return Pulse(found["V1"], found["V2"], delay_s, rise_s, fall_s, width_s, period_s)


def _check_period(fields: Fields, period_s: float, timing: Timing) -> None:
    cause = f"the source repeats every {period_s:g} s, and the step is {timing.step_s:g} s"
    remedy = f"Use a step of at most {period_s / 20:.3g} s"
    if period_s <= 2 * timing.step_s:
        raise Mistake(f"{cause}, so it would be seen as a slower one", remedy)
    if period_s < 10 * timing.step_s:
        fields.warn(f"{cause}, so its peaks may be missed. {remedy}")


def _piecewise(fields: Fields, unit: str, _: Timing) -> Waveform:
    times_s: list[float] = []
    values: list[float] = []
    written_s = -math.inf
    while _has_value(fields) or not times_s:
        time_s = fields.value("the first time of PWL", "s")
        if time_s < written_s:
            raise Mistake(
                f"PWL goes back in time, from {written_s:g} s to {time_s:g} s",
                "Give pairs of time and value, with the times rising",
            )
        if not _has_value(fields):
            raise Mistake(f"PWL has no value for the time {time_s:g} s", "Give TIME VALUE pairs")
        values.append(fields.value("a value of PWL", unit))
        # A time given twice is a jump, which is kept far narrower than any step.
        is_jump = bool(times_s) and time_s <= times_s[-1]
        times_s.append(times_s[-1] + max(abs(time_s) * 1e-12, 1e-24) if is_jump else time_s)
        written_s = time_s
    return PiecewiseLinear(tuple(times_s), tuple(values))


_SHAPES: dict[str, Callable[[Fields, str, Timing], Waveform]] = {
    "pwl": _piecewise,
    "exp": _exponential,
    "sin": _sine,
    "sine": _sine,
    "pulse": _pulse,
}
