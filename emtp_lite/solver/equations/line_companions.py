"""Bergeron lines. Each end is a source behind an impedance, set by the other end's past."""

import numpy as np

from emtp_lite.circuit.elements import EARTH
from emtp_lite.circuit.lines import (
    CoupledLine,
    Line,
    Mode,
)
from emtp_lite.solver.equations.network import Network
from emtp_lite.solver.equations.sums import Sum

Ends = tuple[Sum, Sum]
NO_LOSS = 1e-9


def steady_current(network: Network, name: str, ends: Ends, mode: Mode) -> Sum:
    """The direct current along a mode, from its first end to its second."""
    for end in ends:
        network.charges.append((end, end * (mode.delay_s / (2 * mode.impedance_ohm))))
    drop = ends[0] - ends[1]
    if abs(mode.resistance_ohm) > NO_LOSS * mode.impedance_ohm:
        return network.steady.link(drop, mode.resistance_ohm, Sum(), network.symbol(name))
    return Sum.of(network.short(name, drop, mode.impedance_ohm * mode.delay_s, Sum()))


def steady_waves(ends: Ends, mode: Mode, direct: Sum) -> Ends:
    """What arrives at each end of a Bergeron mode that carries a direct current."""
    drop = direct * (mode.impedance_ohm + mode.resistance_ohm / 4)
    return ends[0] - drop, ends[1] + drop


def sent_waves(network: Network, ends: Ends, mode: Mode, arriving: Ends) -> Ends:
    """What is sent towards each end, by Bergeron's model with Dommel's lumped resistance."""
    passing = mode.impedance_ohm / (mode.impedance_ohm + mode.resistance_ohm / 4)
    first, second = (
        network.shared(end * (2 * passing) - wave * (2 * passing - 1))
        for end, wave in zip(ends, arriving, strict=True)
    )
    return second * passing + first * (1 - passing), first * passing + second * (1 - passing)


def _add_waves(network: Network, ends: Ends, mode: Mode, direct: Sum) -> Ends:
    """What arrives at each end of a two-wire line."""
    if mode.resistance_ohm == 0:
        return network.lossless(mode.delay_s, ends, direct * mode.impedance_ohm)
    first, second = (network.delay(mode.delay_s, w) for w in steady_waves(ends, mode, direct))
    arriving = Sum.of(first.symbol), Sum.of(second.symbol)
    first.sent, second.sent = sent_waves(network, ends, mode, arriving)
    return arriving


def add_ends(network: Network, name: str, ends: Ends, mode: Mode, arriving: Ends) -> Sum:
    """Returns the current that enters the first end."""
    impedance_ohm = mode.impedance_ohm + mode.resistance_ohm / 4
    first, _ = (
        network.transient.link(end, impedance_ohm, wave, network.symbol(name))
        for end, wave in zip(ends, arriving, strict=True)
    )
    return first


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
        direct = steady_current(network, line.name, ends, mode)
        if is_lossless and out in waves and back in waves:
            arriving = waves[out][0] - waves[back][0], waves[out][1] - waves[back][1]
        else:
            arriving = _add_waves(network, ends, mode, direct)
        if is_lossless and back[:2] == (EARTH, EARTH):
            waves[out] = arriving
        network.currents[line.name] = add_ends(network, line.name, ends, mode, arriving)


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
