"""The .tran card, in the forms of ngspice and LTspice."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from emtp_lite.circuit.checks import line_delays
from emtp_lite.circuit.circuit import Element
from emtp_lite.circuit.elements import CurrentSource, VoltageSource
from emtp_lite.circuit.findings import Mistake
from emtp_lite.circuit.spice.cards import Card
from emtp_lite.circuit.spice.fields import Context, Fields
from emtp_lite.circuit.waveforms import Pulse, Sine, Waveform
from emtp_lite.core.arrays import Floats

TRAN_USAGE = ".tran STEP STOP [START [MAX_STEP]] [UIC]"

_MODIFIERS = ("uic", "startup", "steady", "nodiscard", "step", "noop")
_FIRST_STEPS = 1000
_STEPS_A_PERIOD = 50
_STARTUP_S = 20e-6


@dataclass(frozen=True)
class _RampedUp(Waveform):
    """LTspice's `startup` turns each source on over the first 20 µs."""

    waveform: Waveform

    def __call__(self, time_s: Floats) -> Floats:
        return self.waveform(time_s) * np.minimum(time_s / _STARTUP_S, 1)

    def corners(self, stop_s: float) -> Floats:
        return np.union1d(self.waveform.corners(stop_s), [min(_STARTUP_S, stop_s)])


@dataclass(frozen=True)
class Timing:
    """A .tran card. Either step is zero if the card leaves it to the program."""

    print_step_s: float
    stop_s: float
    start_s: float = 0.0
    max_step_s: float = 0.0
    from_initial_conditions: bool = False
    has_startup: bool = False
    is_ltspice: bool = False

    @property
    def step_s(self) -> float:
        given = [step_s for step_s in (self.print_step_s, self.max_step_s) if step_s]
        return min(given, default=(self.stop_s - self.start_s) / _FIRST_STEPS)

    def started(self, waveform: Waveform) -> Waveform:
        return _RampedUp(waveform) if self.has_startup else waveform

    def first_step_s(self, elements: Iterable[Element]) -> float:
        """With no print step, the step also suits the lines and the periodic sources."""
        limits_s = [self.step_s]
        for element in () if self.print_step_s else elements:
            limits_s += line_delays(element)
            if isinstance(element, VoltageSource | CurrentSource):
                shape = element.waveform
                shape = shape.waveform if isinstance(shape, _RampedUp) else shape
                if isinstance(shape, Sine | Pulse):
                    period_s = (
                        shape.period_s if isinstance(shape, Pulse) else 1 / shape.frequency_hz
                    )
                    limits_s.append(period_s / _STEPS_A_PERIOD)
        return min(limit_s for limit_s in limits_s if limit_s > 0)


def read_tran(card: Card, context: Context, is_ltspice: bool) -> Timing:
    fields = Fields(card, context, TRAN_USAGE)
    times_s = [fields.value("the stop time", "s")]
    while len(times_s) < 4 and fields.peek() not in ("", *_MODIFIERS):
        times_s.append(fields.value("a time", "s"))
    if len(times_s) == 1:
        times_s.insert(0, 0.0)
    print_step_s, stop_s, start_s, max_step_s = [*times_s, 0.0, 0.0][:4]
    modifiers = set()
    while fields.peek() in _MODIFIERS:
        modifiers.add(fields.word("a modifier").lower())
    fields.finish()
    if unsupported := sorted(modifiers - {"uic", "startup", "noop"}):
        raise Mistake(f"LTspice's modifier '{unsupported[0]}' is not supported", "Remove it")
    if print_step_s < 0 or max_step_s < 0:
        raise fields.mistake("a step of .tran is negative")
    if not 0 <= start_s < stop_s:
        raise fields.mistake("the stop time must be positive, and the start from zero up to it")
    timing = Timing(
        print_step_s,
        stop_s,
        start_s,
        max_step_s,
        from_initial_conditions=bool(modifiers & {"uic", "noop"}),
        has_startup="startup" in modifiers,
        is_ltspice=is_ltspice,
    )
    if not 0 < timing.step_s <= stop_s - start_s:
        raise fields.mistake(f"the step, {timing.step_s:g} s, is longer than the run")
    return timing
