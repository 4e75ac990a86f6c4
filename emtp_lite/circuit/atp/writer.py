"""Writing a circuit as an ATP deck, which starts from its operating point."""

import math
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import assert_never

import numpy as np

from emtp_lite.circuit.atp.marti_fits import as_marti
from emtp_lite.circuit.checks import groups
from emtp_lite.circuit.circuit import Circuit, Current, Element, Probe, Voltage
from emtp_lite.circuit.elements import (
    EARTH,
    Branch,
    Capacitor,
    ControlledSwitch,
    Coupling,
    CurrentSource,
    CurrentZeroSwitch,
    Gap,
    Inductor,
    NonlinearResistor,
    Resistor,
    Switch,
    VoltageSource,
)
from emtp_lite.circuit.exporting import Notes, check_probes, sampled
from emtp_lite.circuit.laws import PowerLaw, TableLaw
from emtp_lite.circuit.lines import (
    CoupledLine,
    Line,
    Matrix,
    ModalLine,
    Mode,
    PiSection,
    as_matrix,
    as_modes,
)
from emtp_lite.circuit.spice.probes import label_comment
from emtp_lite.circuit.waveforms import PiecewiseLinear, Waveform
from emtp_lite.core.errors import InputError
from emtp_lite.io.pl4 import ShortNames, names_in

_SAMPLING_TOLERANCE = 2e-4
_NEVER_S = 1e3
_FEW_SOURCES = 300
_IDEAL_OHM = 1e-6
_ANY_CURRENT_A = 1e20
# ATP's steady state needs a frequency. In the whole run, this one turns through so many cycles.
_FROZEN_CYCLES, _FROZEN_HZ = 1e-3, 0.1


def write_atp(
    circuit: Circuit,
    probes: Sequence[Probe],
    *,
    step_s: float,
    stop_s: float,
    flashovers_s: Mapping[str, float] | None = None,
    title: str = "emtp-lite",
    notes: Notes | None = None,
) -> tuple[str, list[str]]:
    """The deck's text, and notes on what ATP could not hold, which the deck repeats.

    `flashovers_s` comes from a run of the circuit: each gap becomes a switch that closes then.
    `notes` has what the caller has already changed.
    """
    check_probes(circuit, probes)
    # DELTAT has only 8 columns, and a step that was rounded up could be too long for a line.
    written_s = float(_number(step_s, 8))
    step_s = written_s if written_s <= step_s * (1 + 1e-12) else float(_number(0.999 * step_s, 8))
    writer = _Writer(circuit, probes, step_s, stop_s, flashovers_s or {}, notes or Notes())
    for element in circuit:
        writer.add(element)
    writer.add_coupled_inductors()
    outputs, labels = writer.outputs(probes)
    sentences = writer.notes.sentences()
    if (count := len(writer.sources)) > _FEW_SOURCES:
        sentences.append(f"The deck has {count:,} sources, so ATP may need larger list sizes.")
    comments = [title, *(f"Note: {note}" for note in sentences)]
    lines = [
        "BEGIN NEW DATA CASE",
        *(f"C {line}" for text in comments for line in textwrap.wrap(ascii(text)[1:-1], 78)),
        *(label_comment(written, label, "C") for written, label in labels if written != label),
        _fields(8, step_s, stop_s),
        f"{500:8}{1:8}{0:8}{0:8}{1:8}{0:8}{0:8}{1:8}",
        "$VINTAGE, 1",
        *writer.branches,
        "$VINTAGE, 0",
        *writer.narrow_branches,
        "BLANK BRANCH",
        *writer.switches,
        "BLANK SWITCH",
        *writer.sources,
        "BLANK SOURCE",
        *outputs,
        "BLANK OUTPUT",
        "BLANK PLOT",
        "BEGIN NEW DATA CASE",
        "BLANK",
    ]
    return "".join(f"{line.rstrip()}\n" for line in lines), sentences


def _number(value: float, width: int) -> str:
    """As many digits as fit, always with a decimal point."""
    for digits in range(15, 0, -1):
        mantissa, _, exponent = f"{value:.{digits}G}".partition("E")
        forms = [mantissa + "." * ("." not in mantissa) + (exponent and f"E{int(exponent)}")]
        forms.append(re.sub(r"0*E\+?(-?)0*(?=\d)", r"E\1", f"{value:#.{digits - 1}E}"))
        if fitting := [form for form in forms if len(form) <= width]:
            return fitting[0].rjust(width)
    raise InputError.at("the ATP deck", f"{value:g} does not fit its field", "Check that value")


def _fields(width: int, *values: float) -> str:
    return "".join(_number(value, width) for value in values)


def _listed(values: Sequence[float], width: int, to_a_card: int) -> list[str]:
    return [_fields(width, *values[k : k + to_a_card]) for k in range(0, len(values), to_a_card)]


class _Writer:
    def __init__(
        self,
        circuit: Circuit,
        probes: Sequence[Probe],
        step_s: float,
        stop_s: float,
        flashovers_s: Mapping[str, float],
        notes: Notes,
    ) -> None:
        self.notes = notes
        self.branches: list[str] = []
        self.narrow_branches: list[str] = []
        self.switches: list[str] = []
        self.sources: list[str] = []
        self._circuit, self._flashovers_s = circuit, flashovers_s
        self._step_s, self._stop_s = step_s, stop_s
        # In this order, the names are those that a PL4 file of the same probes has.
        ordered = sorted(probes, key=lambda probe: isinstance(probe, Current))
        self._names = ShortNames(name for probe in ordered for name in names_in(probe.label))
        self._metered = {probe.element for probe in probes if isinstance(probe, Current)}
        self._meters: dict[str, str] = {}
        couplings = (element for element in circuit if isinstance(element, Coupling))
        self._coupled = {name: ("", "") for c in couplings for name in (c.first, c.second)}

    def _start(self, kind: int | str, a: str, b: str) -> str:
        """Columns 1 to 26 of a branch."""
        return f"{kind:>2}{self._names[a]:6}{self._names[b]:6}{'':12}"

    def _ends(self, element: Branch | Line) -> tuple[str, str]:
        """Its nodes, behind a measuring switch if its current is probed."""
        if element.name not in self._metered:
            return element.a, element.b
        is_node = element.name in self._circuit.nodes
        inner = f"{element.name} meter" if is_node else element.name
        self.switches.append(f"{self._start('', element.a, inner):54}{'MEASURING':25}1")
        ends = (self._names[node].lower() or EARTH for node in (element.a, inner))
        self._meters[element.name] = Current(",".join(ends)).label
        return inner, element.b

    def add(self, element: Element) -> None:
        a, b = self._ends(element) if isinstance(element, Branch | Line) else (EARTH, EARTH)
        match element:
            case Resistor():
                self._series(a, b, element.resistance_ohm, 0, 0)
            case Inductor() if element.name in self._coupled:
                self._coupled[element.name] = a, b
            case Inductor():
                self._series(
                    a, b, 0 if element.inductance_h else _IDEAL_OHM, element.inductance_h, 0
                )
            case Capacitor():
                self._series(a, b, 0, 0, element.capacitance_f)
            case Coupling():
                pass  # written with its inductors
            case CurrentSource():
                self._source(b, -1, element.waveform, 1)
                self._source(a, -1, element.waveform, -1)
            case VoltageSource() if EARTH in (a, b):
                self._source(b if a == EARTH else a, 0, element.waveform, -1 if a == EARTH else 1)
            case NonlinearResistor():
                self._nonlinear_resistor(a, b, element.law)
            case Switch():
                self._switch(element, a, b)
            case Gap():
                self._gap(element, a, b)
            case Line() if element.a_return == element.b_return == EARTH:
                mode = Mode(element.impedance_ohm, element.delay_s, element.resistance_ohm)
                self.branches.append(self._start(-1, a, b) + _bergeron(mode, 1) + " 2")
            case CoupledLine():
                self._line(as_modes(element))
            case ModalLine():
                self._line(element)
            case PiSection() if not np.any(element.capacitance_f):
                ends = list(zip(element.a, element.b, strict=True))
                self._coupled_branch(ends, element.resistance_ohm, element.inductance_h)
            case VoltageSource() | Line() | ControlledSwitch() | CurrentZeroSwitch() | PiSection():
                raise InputError.at(
                    self._circuit.place(element.name),
                    "this element cannot be written as ATP cards",
                    "Earth one end of a source and the returns of a line, and use timed switches",
                )
            case _:
                assert_never(element)

    def _series(self, a: str, b: str, ohms: float, henries: float, farads: float) -> None:
        if a != b and (ohms or henries or farads):
            self.branches.append(
                self._start("", a, b) + _fields(16, ohms, henries * 1e3, farads * 1e6)
            )

    def add_coupled_inductors(self) -> None:
        inductors = [
            e for e in self._circuit if isinstance(e, Inductor) and e.name in self._coupled
        ]
        couplings = [e for e in self._circuit if isinstance(e, Coupling)]
        for names in groups((coupling.first, coupling.second) for coupling in couplings):
            members = [inductor for inductor in inductors if inductor.name in names]
            rows = {inductor.name: row for row, inductor in enumerate(members)}
            mutual = np.zeros((len(members), len(members)))
            for coupling in (c for c in couplings if c.first in names):
                mutual[rows[coupling.first], rows[coupling.second]] += coupling.coefficient
            roots = np.sqrt([inductor.inductance_h for inductor in members])
            henries = (np.eye(len(members)) + mutual + mutual.T) * np.outer(roots, roots)
            ends = [self._coupled[name] for name in rows]
            self._coupled_branch(ends, as_matrix(0 * henries), as_matrix(henries))

    def _coupled_branch(self, ends: list[tuple[str, str]], ohms: Matrix, henries: Matrix) -> None:
        """Types 51, 52 and so on, with a card to each entry of the lower triangle."""
        for row, (a, b) in enumerate(ends):
            for column in range(row + 1):
                start = "" if column else self._start(51 + row, a, b)
                values = _fields(16, ohms[row][column], henries[row][column] * 1e3)
                self.branches.append(f"{start:26}{values}")

    def _source(self, node: str, kind: int, waveform: Waveform, sign: float) -> None:
        """Its first value as a very slow cosine, and each straight piece after that as a ramp."""
        if node == EARTH:
            return
        points = (
            waveform
            if isinstance(waveform, PiecewiseLinear) and _is_ramps(waveform)
            else sampled(waveform, self._step_s, self._stop_s, _SAMPLING_TOLERANCE)
        )
        times_s, values = points.times_s, [sign * value for value in points.values]
        head, cards = f"{self._names[node]:6}{kind:2}", []
        if values[0] or not any(values):
            frequency_hz = min(_FROZEN_HZ, _FROZEN_CYCLES / self._stop_s)
            cards.append(f"14{head}{_fields(10, values[0], frequency_hz, 0, 0, 0, -1, _NEVER_S)}")
        # With a column kept for the sign, a source and its opposite cancel to the last digit.
        for start_s, length_s, rise in zip(
            times_s, np.diff(times_s), np.diff(values), strict=False
        ):
            if rise:
                size = "-" * bool(rise < 0) + _number(abs(rise), 9).strip()
                cards.append(
                    f"12{head}{size:>10}{_fields(10, 0, length_s, 0, 0, start_s, _NEVER_S)}"
                )
        self.sources += cards

    def _nonlinear_resistor(self, a: str, b: str, law: TableLaw | PowerLaw) -> None:
        if isinstance(law, PowerLaw):
            # Below a microampere, ATP continues the law as a straight line.
            least = (1e-6 / law.current_a) ** (1 / law.exponent)
            form, rows = 5555, [(law.voltage_v, -1, 0), (law.current_a, law.exponent, least)]
        else:
            points = list(zip(law.currents_a, law.voltages_v, strict=True))
            is_odd = points == [(-i, -v) for i, v in reversed(points)]
            points = [point for point in points if point[1] > 0 or not is_odd]
            form, rows = 4444, [(0, -1, 0), *points]  # type: ignore[list-item]
        self.narrow_branches.append(f"{self._start(92, a, b):38}{_number(form, 6)}")
        self.narrow_branches += [*(_fields(25, *row) for row in rows), _number(9999, 25)]

    def _switch(self, switch: Switch, a: str, b: str) -> None:
        if switch.off_ohm < math.inf:
            self._series(a, b, switch.off_ohm, 0, 0)
        if switch.on_ohm > _IDEAL_OHM:
            self._series(inner := f"{switch.name} contact", b, switch.on_ohm, 0, 0)
            b = inner
        # ATP acts half a step after the first step that has reached a switch's time.
        steps = [round(t / self._step_s - 0.5) for t in switch.toggle_times_s if t <= self._stop_s]
        times_s = [-1.0] * switch.closed + [max(k - 0.5, 0) * self._step_s for k in sorted(steps)]
        times_s = times_s or [_NEVER_S]
        for close_s, open_s in zip(times_s[::2], [*times_s[1::2], 2 * _NEVER_S], strict=False):
            margin_a = _ANY_CURRENT_A if open_s < _NEVER_S else 0
            self.switches.append(
                self._start("", a, b)[:14] + _fields(10, close_s, open_s, margin_a)
            )

    def _gap(self, gap: Gap, a: str, b: str) -> None:
        time_s, falling = self.notes.arc(gap, self._flashovers_s, self._stop_s)
        if falling is None:
            self._switch(Switch(gap.name, a, b, (time_s,), on_ohm=gap.arc_ohm), a, b)
            return
        # ATP's sources are earthed, so a pair of currents through the arc holds up its voltage.
        self.notes.add("Current sources repeat the voltage of each forming arc", gap)
        self._switch(Switch(gap.name, a, b, (time_s,)), a, inner := f"{gap.name} contact")
        self._series(inner, b, gap.arc_ohm, 0, 0)
        amperes = (volts / gap.arc_ohm for volts in (0, *falling.values))
        current = PiecewiseLinear((0, *falling.times_s), tuple(amperes))
        self._source(inner, -1, current, 1)
        self._source(b, -1, current, -1)

    def _line(self, line: ModalLine) -> None:
        if line.corona:
            self.notes.add(
                "Corona is left out, so the peaks will differ and are usually higher", line
            )
        count, modes = len(line.modes), [mode for mode in line.modes if isinstance(mode, Mode)]
        kinds = (number if number > 9 else -number for number in range(1, count + 1))
        starts = list(map(self._start, kinds, line.a, line.b))
        if len(modes) == count:
            cards = self.branches
            # A negative length says that column 79 has the count of conductors.
            ending = f" 2  {np.base_repr(count, 36)}"
            cards += [
                s + _bergeron(mode, -1) + ending for s, mode in zip(starts, modes, strict=True)
            ]
        else:
            cards = self.narrow_branches
            for start, mode in zip(starts, map(as_marti, line.modes), strict=True):
                cards.append(f"{start}{_number(2, 6):26}-2{count:2}")
                cards += _fit(
                    mode.impedance.constant, mode.impedance.gains, mode.impedance.poles_per_s
                )
                cards += _fit(mode.delay_s, mode.propagation.gains, mode.propagation.poles_per_s)
        for row in line.transform:
            cards += _listed(row, 12, 6) + _listed([0] * count, 12, 6)

    def outputs(self, probes: Sequence[Probe]) -> tuple[list[str], list[tuple[str, str]]]:
        """The output cards, and each probe's label as the deck gives it and as it should be."""
        cards, labels = [], []
        for probe in probes:
            if isinstance(probe, Current):
                labels.append((self._meters[probe.element], probe.label))
                continue
            a, b = self._names[probe.a], self._names[probe.b]
            cards.append(f"-5{a:6}{b:6}" if b else f"  {a}")
            labels.append((Voltage(a.lower() or EARTH, b.lower() or EARTH).label, probe.label))
        return cards, labels


def _is_ramps(points: PiecewiseLinear) -> bool:
    """Whether it has no jump, and no point before the start."""
    return points.times_s[0] >= 0 and bool((np.diff(points.times_s) > 0).all())


def _bergeron(mode: Mode, length: float) -> str:
    return _fields(12, mode.resistance_ohm, mode.impedance_ohm, mode.delay_s, length)


def _fit(figure: float, gains: Iterable[float], poles: Sequence[float]) -> list[str]:
    """ATP expects at least one pole."""
    residues = [gain * pole for gain, pole in zip(gains, poles, strict=True)] or [0]
    head = f"{len(residues):8}{_number(figure, 32)}"
    return [head, *_listed(residues, 26, 3), *_listed(poles or [1], 26, 3)]
