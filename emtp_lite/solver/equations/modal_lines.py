"""Coupled lines as independent modes: Bergeron's, or those of J. Marti's frequency-dependent model.

A wave here is the source in Bergeron's equivalent, which is twice the travelling voltage wave.
"""

from functools import cache

from emtp_lite.circuit.lines import DispersiveMode, ModalLine, Mode, Rational, Section
from emtp_lite.solver.equations.corona import CoronaFilters, on_time_grid
from emtp_lite.solver.equations.line_companions import (
    NO_LOSS,
    Ends,
    add_ends,
    sent_waves,
    steady_current,
    steady_waves,
)
from emtp_lite.solver.equations.network import Delay, Network
from emtp_lite.solver.equations.sums import Sum


def _filter(network: Network, response: Rational, signal: Sum, steady: Sum) -> tuple[float, Sum]:
    """Recursive convolution: the output as gain · signal + memory. Each pole is one state."""
    gain, memory = response.constant, Sum()
    for weight, pole in zip(response.gains, response.poles_per_s, strict=True):
        kept = 1 / (1 + pole * network.step_s / 2)
        state = network.state(steady)
        state.after = Sum.of(state.symbol) * kept + signal * (1 - kept)
        gain += weight * (1 - kept)
        memory.add(weight * kept, Sum.of(state.symbol))
    return gain, network.shared(memory)


def _steady_dispersive_waves(network: Network, name: str, ends: Ends, mode: DispersiveMode) -> Ends:
    """What is sent towards each end of a mode of Marti's model in the steady state."""
    admittance, passing = mode.admittance.at_dc, mode.propagation.at_dc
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

    def __init__(self, network: Network, sections: list[Section], mode: int, steady: Sum) -> None:
        self.delays: list[Delay] = []
        self.outputs: list[Sum] = []
        for section in sections:
            delay, propagation = (
                network.delay(section.delays_s[mode], steady),
                section.propagations[mode],
            )
            if self.outputs:
                delay.sent = self.outputs[-1]
            gain, memory = _filter(network, propagation, Sum.of(delay.symbol), steady)
            self.delays.append(delay)
            self.outputs.append(network.shared(Sum.of(delay.symbol) * gain + memory))
            steady = steady * propagation.at_dc
        self.steady = steady


def _add_dispersive_end(
    network: Network, name: str, end: Sum, admittance: Rational, path: _Path
) -> Sum:
    """i = Y·(v − arriving wave). Returns the wave that leaves this end."""
    voltage, arriving = network.shared(end), path.outputs[-1]
    drop = network.shared(voltage - arriving)
    siemens, memory = _filter(network, admittance, drop, end - path.steady)
    emf = network.shared(arriving - memory * (1 / siemens))
    network.transient.link(end, 1 / siemens, emf, network.symbol(name))
    return voltage + drop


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
    back = _Path(network, sections[::-1], number, steady[0])
    forth = _Path(network, sections, number, steady[1])
    if isinstance(mode, Mode):
        arriving = back.outputs[-1], forth.outputs[-1]
        add_ends(network, line.name, ends, mode, arriving)
        back.delays[0].sent, forth.delays[0].sent = sent_waves(network, ends, mode, arriving)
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
