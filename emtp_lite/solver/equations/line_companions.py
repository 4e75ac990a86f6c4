"""The equations of lines: Bergeron's model, and J. Marti's frequency-dependent model.

In both, each end is a source behind an impedance, and the source is set by the other end's past.
"""

import numpy as np

from emtp_lite.circuit.elements import EARTH
from emtp_lite.circuit.lines import CoupledLine, DispersiveMode, Line, ModalLine, Mode, Rational
from emtp_lite.solver.equations.network import Network
from emtp_lite.solver.equations.sums import Sum

Ends = tuple[Sum, Sum]
_NO_LOSS = 1e-9


def _steady_current(network: Network, name: str, ends: Ends, mode: Mode) -> Sum:
    """The direct current along a mode, from its first end to its second."""
    for end in ends:
        network.charges.append((end, end * (mode.delay_s / (2 * mode.impedance_ohm))))
    drop = ends[0] - ends[1]
    if abs(mode.resistance_ohm) > _NO_LOSS * mode.impedance_ohm:
        return network.steady.link(drop, mode.resistance_ohm, Sum(), network.symbol(name))
    return Sum.of(network.short(name, drop, mode.impedance_ohm * mode.delay_s, Sum()))


def _add_waves(network: Network, ends: Ends, mode: Mode, direct: Sum) -> Ends:
    """What arrives at each end, by Bergeron's model with Dommel's lumped resistance."""
    if mode.resistance_ohm == 0:
        return network.lossless(mode.delay_s, ends, direct * mode.impedance_ohm)
    impedance_ohm = mode.impedance_ohm + mode.resistance_ohm / 4
    passing = mode.impedance_ohm / impedance_ohm
    delays, leaving = [], []
    for end, sign in zip(ends, (1, -1), strict=True):
        delays.append(network.delay(mode.delay_s, end - direct * (sign * impedance_ohm)))
        arriving = Sum.of(delays[-1].symbol)
        leaving.append(network.shared(end * (2 * passing) - arriving * (2 * passing - 1)))
    for delay, own, other in zip(delays, leaving, reversed(leaving), strict=True):
        delay.sent = other * passing + own * (1 - passing)
    return Sum.of(delays[0].symbol), Sum.of(delays[1].symbol)


def _add_ends(network: Network, name: str, ends: Ends, mode: Mode, arriving: Ends) -> Sum:
    """Returns the current that enters the first end."""
    impedance_ohm = mode.impedance_ohm + mode.resistance_ohm / 4
    first, _ = (
        network.transient.link(end, impedance_ohm, wave, network.symbol(name))
        for end, wave in zip(ends, arriving, strict=True)
    )
    return first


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


def _add_dispersive_mode(network: Network, name: str, ends: Ends, mode: DispersiveMode) -> None:
    """One mode of Marti's model."""
    admittance = mode.admittance.constant + sum(mode.admittance.gains)
    passing = mode.propagation.constant + sum(mode.propagation.gains)
    loss = (1 - passing) / (1 + passing)
    series = Mode(1 / admittance, mode.delay_s, 2 * loss / admittance)
    direct = _steady_current(network, name, ends, series)
    leak = Sum()
    if abs(loss) > _NO_LOSS:
        middle = (ends[0] + ends[1]) * 0.5
        ohms = 1 / (2 * admittance * loss)
        leak = network.steady.link(middle, ohms, Sum(), network.symbol(name)) * 0.5
    steady = [ends[1] * admittance + leak - direct, ends[0] * admittance + leak + direct]
    delays = [network.delay(mode.delay_s, wave) for wave in steady]
    for end, delay, opposite in zip(ends, delays, reversed(delays), strict=True):
        gain, memory = _filter(network, mode.propagation, Sum.of(delay.symbol), delay.steady)
        arriving = network.shared(Sum.of(delay.symbol) * gain + memory)
        voltage = network.shared(end)
        siemens, memory = _filter(network, mode.admittance, voltage, end)
        emf = network.shared((arriving - memory) * (1 / siemens))
        network.transient.link(end, 1 / siemens, emf, network.symbol(name))
        opposite.sent = (voltage * siemens + memory) * 2 - arriving


def add_lines(network: Network, lines: list[Line]) -> None:
    """Two-wire lines. A lossless line's voltage waves don't depend on its impedance.

    So a line between two conductors that each have a line to earth, all with one delay, carries
    the difference of their waves and stores none. That is how a mesh stands for a coupled span.
    """
    waves: dict[tuple[str, str, float], Ends] = {}
    for line in sorted(lines, key=lambda line: (line.a_return, line.b_return) != (EARTH, EARTH)):
        ends = network.across(line.a, line.a_return), network.across(line.b, line.b_return)
        mode = Mode(line.impedance_ohm, line.delay_s, line.resistance_ohm)
        out, back = (line.a, line.b, line.delay_s), (line.a_return, line.b_return, line.delay_s)
        is_lossless = line.resistance_ohm == 0
        direct = _steady_current(network, line.name, ends, mode)
        if is_lossless and out in waves and back in waves:
            arriving = waves[out][0] - waves[back][0], waves[out][1] - waves[back][1]
        else:
            arriving = _add_waves(network, ends, mode, direct)
        if is_lossless and back[:2] == (EARTH, EARTH):
            waves[out] = arriving
        network.currents[line.name] = _add_ends(network, line.name, ends, mode, arriving)


def add_modal_line(network: Network, line: ModalLine) -> None:
    for column, mode in zip(zip(*line.transform, strict=True), line.modes, strict=True):
        first, second = (
            Sum.weighted(zip(column, map(network.across, nodes), strict=True))
            for nodes in (line.a, line.b)
        )
        ends = first, second
        if isinstance(mode, Mode):
            direct = _steady_current(network, line.name, ends, mode)
            _add_ends(network, line.name, ends, mode, _add_waves(network, ends, mode, direct))
        else:
            _add_dispersive_mode(network, line.name, ends, mode)


def add_coupled_line(network: Network, line: CoupledLine) -> None:
    """With one speed, each conductor carries its own voltage wave, and no modes are needed."""
    admittance = np.linalg.inv(line.impedance_ohm).tolist()
    ends = [[network.across(node) for node in nodes] for nodes in (line.a, line.b)]
    shorts = [network.short(line.name, a - b, 0.0, Sum()) for a, b in zip(*ends, strict=True)]
    drops = [Sum(dict(zip(shorts, row, strict=True))) for row in line.impedance_ohm]
    for short, drop in zip(shorts, drops, strict=True):
        network.shorts[short].flux.add(line.delay_s, drop)
    pairs = zip(zip(*ends, strict=True), drops, strict=True)
    arriving = [network.lossless(line.delay_s, pair, drop) for pair, drop in pairs]
    for end, waves in zip(ends, zip(*arriving, strict=True), strict=True):
        for k, row in enumerate(admittance):
            driven = Sum.weighted(zip(row, end, strict=True))
            network.transient.flow(end[k], driven - Sum.weighted(zip(row, waves, strict=True)))
            network.transient.links.append((end[k], line.impedance_ohm[k][k]))
            network.charges.append((end[k], driven * (line.delay_s / 2)))
