"""Probes and integrals: as sums of the network's symbols, and as additions to a compiled circuit.

Adding them is quick, so one compiled circuit serves whatever is measured.
"""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from emtp_lite.circuit.circuit import Circuit, Current, Probe, Voltage
from emtp_lite.circuit.elements import EARTH, Branch
from emtp_lite.core.errors import InputError, Problem
from emtp_lite.io.spelling import suggest
from emtp_lite.solver.batch import Energy, Integral
from emtp_lite.solver.compile.assembly import Assembly
from emtp_lite.solver.compile.piecewise import Piecewise
from emtp_lite.solver.equations.network import Network
from emtp_lite.solver.equations.sums import Sum
from emtp_lite.solver.kernel import tables
from emtp_lite.solver.kernel.tables import Records, table

# An integrand this far below its crest is left out.
_NEGLIGIBLE = 1e-9


def _missing(label: str, kind: str, name: str, known: Iterable[str]) -> Problem:
    return Problem(f"probe {label}", f"the circuit has no {kind} {name}", suggest(name, known))


def readings(
    circuit: Circuit,
    network: Network,
    branches: list[Piecewise],
    probes: Sequence[Probe],
    integrals: Sequence[Integral],
) -> tuple[list[Sum], Records]:
    """The sums to read, with the probes first, and the records of the integrals."""
    currents = dict(network.currents)
    for branch in branches:
        name, across = branch.element.name, network.across(branch.element.a, branch.element.b)
        own = across * branch.base_siemens + Sum.of(branch.symbol)
        currents[name] = own + currents.get(name, Sum())
    for probe in probes:
        if not isinstance(probe, Voltage | Current):
            cause = "it is not a probe"
            raise InputError.at(repr(probe), cause, 'Write Voltage("node") or Current("element")')
    numbers = {probe: number for number, probe in enumerate(probes)}
    problems, records = [], []
    for integral in integrals:
        if not isinstance(integral, Energy):
            if not (0 < integral.base < math.inf and 0 < integral.exponent < math.inf):
                cause = "its base and exponent must be positive"
                problems.append(Problem(f"integral of {integral.probe.label}", cause, "Set both"))
                continue
            cutoff = _NEGLIGIBLE ** (1 / integral.exponent)
            record = {"scale": 1 / integral.base, "exponent": integral.exponent, "cutoff": cutoff}
            records.append(record | {"a": numbers.setdefault(integral.probe, len(numbers))})
        elif integral.element in circuit and isinstance(item := circuit[integral.element], Branch):
            voltage = numbers.setdefault(Voltage(item.a, item.b), len(numbers))
            current = numbers.setdefault(Current(item.name), len(numbers))
            records.append({"is_product": True, "a": voltage, "b": current})
        else:
            problems.append(_missing("of energy", "lumped element", integral.element, currents))
    for probe in numbers:
        if isinstance(probe, Voltage):
            unknown = (n for n in (probe.a, probe.b) if n != EARTH and n not in network.nodes)
            problems += [_missing(probe.label, "node", node, network.nodes) for node in unknown]
        elif probe.element not in currents:
            problems.append(_missing(probe.label, "two-terminal element", probe.element, currents))
    if problems:
        raise InputError(problems)
    sums = [
        network.across(probe.a, probe.b) if isinstance(probe, Voltage) else currents[probe.element]
        for probe in numbers
    ]
    return [network.expanded(total) for total in sums], records


def with_readings(
    assembly: Assembly,
    network: Network,
    sums: Sequence[Sum],
    probe_count: int = 0,
    integrals: Iterable[dict[str, float]] = (),
) -> Assembly:
    """The probes come first among the `sums`, which an integral's `a` and `b` number."""
    compiled, slots, nodes = assembly.compiled, assembly.slots, {*network.nodes.values()}
    unused, places = itertools.count(compiled.slot_count), np.zeros(len(sums), np.int64)
    groups: Records = []
    terms: list[tuple[float, int]] = []
    for number, total in sorted(enumerate(sums), key=lambda pair: len(pair[1])):
        if [*total.terms.values()] == [1] and (symbol := next(iter(total.terms))) in nodes:
            places[number] = slots[symbol]
            continue
        places[number] = target = next(unused)
        if not groups or groups[-1]["length"] != len(total):
            first_term = len(compiled.terms) + len(terms)
            groups += [
                {"target": target, "count": 0, "length": len(total), "first_term": first_term}
            ]
        groups[-1]["count"] += 1
        terms += [(factor, slots[symbol]) for symbol, factor in total.terms.items()]
    own, of_sums = (tables.METER.names or ())[1:], itertools.count()
    meters = [{"probe": p} | {name: next(unused) for name in own} for p in places[:probe_count]]
    records = [
        record
        | {name: places[int(record.get(name, 0))] for name in ("a", "b")}
        | {name: next(of_sums) for name in tables.SUMS}
        for record in integrals
    ]
    rows = table(tables.ROW_GROUP, groups)
    measuring = compiled._replace(
        slot_count=next(unused),
        sending_rows=compiled.sending_rows + len(rows),
        row_groups=np.insert(compiled.row_groups, compiled.sending_rows, rows),
        terms=np.insert(compiled.terms, len(compiled.terms), np.array(terms, tables.TERM)),
        meters=table(tables.METER, meters),
        integrals=table(tables.INTEGRAL, records),
    )
    return replace(assembly, compiled=measuring, reading_slots=places)
