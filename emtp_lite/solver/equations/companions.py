"""The companion models of lumped elements (Dommel), and a whole circuit's equations."""

import itertools
import math
from typing import assert_never

from emtp_lite.circuit.circuit import Circuit
from emtp_lite.circuit.elements import (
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
from emtp_lite.circuit.lines import CoupledLine, Line, ModalLine, PiSection
from emtp_lite.solver.equations.line_companions import add_coupled_line, add_lines
from emtp_lite.solver.equations.modal_lines import add_modal_line
from emtp_lite.solver.equations.network import Network, State
from emtp_lite.solver.equations.sums import Sum


def _add_resistor(network: Network, resistor: Resistor) -> Sum:
    across, unknown = network.across(resistor.a, resistor.b), network.symbol(resistor.name)
    network.steady.link(across, resistor.resistance_ohm, Sum(), unknown)
    return network.transient.link(across, resistor.resistance_ohm, Sum(), unknown)


def _add_capacitor(
    network: Network, capacitor: Capacitor, voltages: dict[tuple[str, str, float], State]
) -> Sum:
    if capacitor.capacitance_f == 0:
        return Sum()
    across = network.across(capacitor.a, capacitor.b)
    network.charges.append((across, across * capacitor.capacitance_f))
    # Capacitors in parallel, as of two lumped sections that meet, need only one state.
    key = capacitor.a, capacitor.b, capacitor.initial_v
    if key not in voltages:
        voltages[key] = network.state(across, capacitor.initial_v)
        voltages[key].after = across
    resistance_ohm = network.step_s / (2 * capacitor.capacitance_f)
    unknown = network.symbol(capacitor.name)
    return network.transient.link(across, resistance_ohm, Sum.of(voltages[key].symbol), unknown)


def _add_inductors(network: Network, inductors: list[Inductor], couplings: list[Coupling]) -> None:
    coupled = {name for coupling in couplings for name in (coupling.first, coupling.second)}
    henries, steady, unknown, change = {}, {}, {}, {}
    for inductor in inductors:
        name, across = inductor.name, network.across(inductor.a, inductor.b)
        henries[name] = inductor.inductance_h
        steady[name] = network.short(name, across, henries[name], Sum())
        state = network.state(Sum.of(steady[name]), inductor.initial_a)
        unknown[name] = network.symbol(name)
        state.inductive_ohm = ohms = 2 * henries[name] / network.step_s
        if name in coupled:
            # The currents stay unknowns, so a coupling of exactly one needs no inverse.
            before = Sum.of(state.symbol)
            change[name] = network.transient.inductive(across, before, ohms, unknown[name])
            state.after = before + change[name]
            network.transient.sums[unknown[name]].add(-ohms, change[name])
        else:
            emf = Sum.of(state.symbol) * -ohms
            state.after = network.transient.link(across, ohms, emf, unknown[name])
        network.currents[name] = state.after
    for coupling in couplings:
        pair = coupling.first, coupling.second
        mutual_h = coupling.coefficient * math.sqrt(henries[pair[0]] * henries[pair[1]])
        for name, other in (pair, pair[::-1]):
            network.transient.sums[unknown[name]].add(-2 * mutual_h / network.step_s, change[other])
            network.shorts[steady[name]].flux.add(mutual_h, Sum.of(steady[other]))


def _add_pi_series(network: Network, section: PiSection) -> None:
    """The currents stay unknowns, so neither matrix needs an inverse."""
    name, paths = section.name, list(map(network.across, section.a, section.b))
    unknowns, direct, currents, changes = [network.symbol(name) for _ in paths], [], [], []
    for k, across in enumerate(paths):
        if section.resistance_ohm[k][k]:
            direct.append(network.symbol(name))
            network.steady.link(across, 0.0, Sum(), direct[k])
        else:
            direct.append(network.short(name, across, 0.0, Sum()))
        state = network.state(Sum.of(direct[k]))
        state.inductive_ohm = 2 * section.inductance_h[k][k] / network.step_s
        before, own_ohm = Sum.of(state.symbol), state.inductive_ohm + section.resistance_ohm[k][k]
        changes.append(network.transient.inductive(across, before, own_ohm, unknowns[k]))
        state.after = before + changes[k]
        currents.append(state.after)
    for k, j in itertools.product(range(len(paths)), repeat=2):
        ohms, henries = section.resistance_ohm[k][j], section.inductance_h[k][j]
        network.transient.sums[unknowns[k]].add(-ohms, currents[j])
        network.transient.sums[unknowns[k]].add(-2 * henries / network.step_s, changes[j])
        network.steady.sums[direct[k]].add(-ohms, Sum.of(direct[j]))
        if direct[k] in network.shorts:
            network.shorts[direct[k]].flux.add(henries, Sum.of(direct[j]))


def _add_pi_shunts(network: Network, section: PiSection) -> None:
    for nodes in (section.a, section.b) if any(map(any, section.capacitance_f)) else ():
        volts, changes = [network.across(node) for node in nodes], []
        for across in volts:
            state = network.state(across)
            state.after = across
            changes.append(across - Sum.of(state.symbol))
        for k, farads in enumerate(section.capacitance_f):
            current = Sum.weighted(zip(farads, changes, strict=True)) * (1 / network.step_s)
            network.transient.flow(volts[k], current)
            network.charges.append((volts[k], Sum.weighted(zip(farads, volts, strict=True)) * 0.5))
            if farads[k]:
                network.transient.links.append((volts[k], network.step_s / abs(farads[k])))


def _add_voltage_source(network: Network, source: VoltageSource) -> Sum:
    across, emf = network.across(source.a, source.b), network.source(source.name)
    network.short(source.name, across, 0.0, emf)
    return network.transient.link(across, 0.0, emf, network.symbol(source.name))


def _add_current_source(network: Network, source: CurrentSource) -> Sum:
    across, current = network.across(source.a, source.b), network.source(source.name)
    network.transient.flow(across, current)
    network.steady.flow(across, current)
    network.injections.append((across, current))
    return current


def _add_gap(network: Network, gap: Gap) -> None:
    """While the arc forms, a Norton source beside the closed gap holds up its voltage."""
    network.compensated[network.symbol(gap.name)] = gap
    if gap.collapse_s:
        network.arc_currents[gap.name] = network.symbol()
        network.currents[gap.name] = Sum.of(network.arc_currents[gap.name])
        network.transient.flow(network.across(gap.a, gap.b), network.currents[gap.name])


def build_network(circuit: Circuit, step_s: float) -> Network:
    """The equations of a checked circuit."""
    network = Network(circuit.nodes, step_s)
    inductors, couplings, lines = [], [], []
    voltages: dict[tuple[str, str, float], State] = {}
    for element in circuit:
        match element:
            case Resistor():
                network.currents[element.name] = _add_resistor(network, element)
            case Capacitor():
                network.currents[element.name] = _add_capacitor(network, element, voltages)
            case Inductor():
                inductors.append(element)
            case Coupling():
                couplings.append(element)
            case VoltageSource():
                network.currents[element.name] = _add_voltage_source(network, element)
            case CurrentSource():
                network.currents[element.name] = _add_current_source(network, element)
            case Line():
                lines.append(element)
            case CoupledLine():
                add_coupled_line(network, element)
            case ModalLine():
                add_modal_line(network, element)
            case PiSection():
                _add_pi_series(network, element)
                _add_pi_shunts(network, element)
            case Gap():
                _add_gap(network, element)
            case NonlinearResistor() | Switch() | ControlledSwitch() | CurrentZeroSwitch():
                network.compensated[network.symbol(element.name)] = element
            case _:
                assert_never(element)
    _add_inductors(network, inductors, couplings)
    add_lines(network, lines)
    return network
