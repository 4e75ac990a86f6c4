"""Coupled lines as independent modes: Bergeron's, or those of J. Marti's frequency-dependent model.

A wave here is the source in Bergeron's equivalent, which is twice the travelling voltage wave.
"""

import math
from collections.abc import Callable
from functools import cache

from emtp_lite.circuit.lines import DispersiveMode, MartiMode, ModalLine, Mode, Rational, Section
from emtp_lite.solver.equations.corona import CoronaFilters, on_time_grid
from emtp_lite.solver.equations.line_companions import (
    NO_LOSS,
    Ends,
    add_ends,
    sent_waves,
    steady_current,
    steady_waves,
)
from emtp_lite.solver.equations.network import Delay, Network, State
from emtp_lite.solver.equations.sums import Sum

Rule = Callable[[float], tuple[float, float]]
"""For a pole times the step: the input's share in the output, and in the state's half step."""


def _trapezoidal(pole_step: float) -> tuple[float, float]:
    share = 1 - 1 / (1 + pole_step / 2)
    return share, share


def _exponential(pole_step: float) -> tuple[float, float]:
    """Exact for an input that is straight between steps. ATP's poles go far beyond 1/step."""
    decay = -math.expm1(-pole_step)
    return 1 - decay / pole_step, decay / 2


class _Filter:
    """Recursive convolution: the output is gain · signal + memory. Each pole is one state."""

    def __init__(self, network: Network, response: Rational, steady: Sum, rule: Rule) -> None:
        self.gain, memory = response.constant, {}
        self._states: list[tuple[State, float]] = []
        for weight, pole in zip(response.gains, response.poles_per_s, strict=True):
            direct, moved = rule(pole * network.step_s)
            self._states.append((state := network.state(steady), moved))
            self.gain += weight * direct
            memory[state.symbol] = weight * (1 - direct)
        self.memory = network.shared(Sum(memory))

    def drive(self, signal: Sum) -> Sum:
        """Give it its input, and return its output."""
        for state, moved in self._states:
            state.after = Sum({state.symbol: 1 - moved})
            state.after.add(moved, signal)
        return signal * self.gain + self.memory


def _steady_dispersive_waves(
    network: Network, name: str, ends: Ends, mode: DispersiveMode | MartiMode
) -> Ends:
    """What is sent towards each end of a mode of Marti's model in the steady state."""
    admittance = 1 / mode.impedance.at_dc if isinstance(mode, MartiMode) else mode.admittance.at_dc
    passing = mode.propagation.at_dc
    loss = (1 - passing) / (1 + passing)
    series = Mode(1 / admittance, mode.delay_s, 2 * loss / admittance)
    direct = steady_current(network, name, ends, series)
    leak = Sum()
    if abs(loss) > NO_LOSS:
        middle = (ends[0] + ends[1]) * 0.5
        ohms = 1 / (2 * admittance * loss)
        leak = network.steady.link(middle, ohms, Sum(), network.symbol(name)) * 0.5
    return ends[1] + (leak - direct) * (1 / admittance), ends[0] + (leak + direct) * (
        1 / admittance
    )


class _Path:
    """One mode's way along a line in one direction, with the wave that leaves each section."""

    def __init__(
        self, network: Network, sections: list[Section], mode: int, steady: Sum, rule: Rule
    ) -> None:
        self.delays: list[Delay] = []
        self.outputs: list[Sum] = []
        for section in sections:
            delay, propagation = (
                network.delay(section.delays_s[mode], steady),
                section.propagations[mode],
            )
            if self.outputs:
                delay.sent = self.outputs[-1]
            output = _Filter(network, propagation, steady, rule).drive(Sum.of(delay.symbol))
            self.delays.append(delay)
            self.outputs.append(network.shared(output))
            steady = steady * propagation.at_dc
        self.steady = steady


def _add_dispersive_end(
    network: Network, name: str, end: Sum, admittance: Rational, path: _Path
) -> Sum:
    """i = Y·(v − arriving wave). Returns the wave that leaves this end."""
    arriving = path.outputs[-1]
    drop = network.shared(end - arriving)
    shunt = _Filter(network, admittance, end - path.steady, _trapezoidal)
    shunt.drive(drop)
    emf = network.shared(arriving - shunt.memory * (1 / shunt.gain))
    network.transient.link(end, 1 / shunt.gain, emf, network.symbol(name))
    return drop * 2 + arriving


def _add_marti_end(network: Network, name: str, end: Sum, impedance: Rational, path: _Path) -> Sum:
    """v = Z·i + arriving wave. Returns the wave that leaves this end."""
    arriving, direct = path.outputs[-1], (end - path.steady) * (1 / impedance.at_dc)
    series = _Filter(network, impedance, direct, _exponential)
    emf = network.shared(arriving + series.memory)
    series.drive(
        network.shared(network.transient.link(end, series.gain, emf, network.symbol(name)))
    )
    return end * 2 - arriving


def _add_mode(
    network: Network, line: ModalLine, sections: list[Section], number: int
) -> tuple[_Path, _Path]:
    """Returns the mode's paths towards the first end and towards the second."""
    mode, column = line.modes[number], [row[number] for row in line.transform]
    first, second = (
        Sum.weighted(zip(column, map(network.across, nodes), strict=True))
        for nodes in (line.a, line.b)
    )
    ends = first, second
    if isinstance(mode, Mode):
        steady = steady_waves(ends, mode, steady_current(network, line.name, ends, mode))
    else:
        steady = _steady_dispersive_waves(network, line.name, ends, mode)
    rule = _exponential if isinstance(mode, MartiMode) else _trapezoidal
    back = _Path(network, sections[::-1], number, steady[0], rule)
    forth = _Path(network, sections, number, steady[1], rule)
    for lead_s, early, late in zip(line.leads_s, back.delays[::-1], forth.delays, strict=False):
        early.delay_s -= lead_s
        late.delay_s += lead_s
    if isinstance(mode, Mode):
        arriving = back.outputs[-1], forth.outputs[-1]
        add_ends(network, line.name, ends, mode, arriving)
        back.delays[0].sent, forth.delays[0].sent = sent_waves(network, ends, mode, arriving)
    elif isinstance(mode, MartiMode):
        forth.delays[0].sent = _add_marti_end(network, line.name, first, mode.impedance, back)
        back.delays[0].sent = _add_marti_end(network, line.name, second, mode.impedance, forth)
    else:
        forth.delays[0].sent = _add_dispersive_end(network, line.name, first, mode.admittance, back)
        back.delays[0].sent = _add_dispersive_end(
            network, line.name, second, mode.admittance, forth
        )
    return back, forth


def add_modal_line(network: Network, line: ModalLine) -> None:
    sections = on_time_grid(line.sections, network.step_s)
    paths = [_add_mode(network, line, sections, number) for number in range(len(line.modes))]
    if line.corona is None:
        return
    filters, travel_s = CoronaFilters(network, line, line.corona), line.corona.travel_s
    back, forth = zip(*paths, strict=True)

    @cache
    def after(way: tuple[_Path, ...], section: int) -> list[int]:
        return filters.on_wires([path.outputs[section] for path in way])

    for way, other, start in ((forth, back, line.a), (back, forth, line.b)):
        for k in (k for k, own_s in enumerate(travel_s) if own_s):
            opposites = after(other, len(sections) - 1 - k)
            waves = after(way, k - 1) if k else filters.leaving(start, opposites)
            filters.add(travel_s[k], waves, opposites, [path.delays[k] for path in way])
