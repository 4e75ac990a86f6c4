"""The operating voltage, frozen for the length of a stroke, behind Norton sources."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import TypeVar

import numpy as np

from emtp_lite.circuit.elements import EARTH, CurrentSource, Resistor
from emtp_lite.circuit.waveforms import Constant
from emtp_lite.core.arrays import Floats
from emtp_lite.equipment.wiring import Wiring
from emtp_lite.substation.description.schema import Level

HOLD_OHM = 100e3

Node = TypeVar("Node")


@dataclass(frozen=True)
class Feed:
    """A source of 1 A, to be scaled to Σ amperes[k]·(phase k's voltage in per unit of crest)."""

    source: str
    level: Level
    amperes: tuple[float, ...]


@dataclass
class Energiser:
    """Adds the sources, and remembers what each must give."""

    wiring: Wiring
    feeds: list[Feed] = field(default_factory=list)

    def feed(
        self, source: str, node: str, level: Level, siemens: Floats, *, origin: str = EARTH
    ) -> None:
        """Inject what `siemens`, from this node to phases a, b and c, draw in service."""
        self.wiring.add(CurrentSource(source, origin, node, Constant(1.0)))
        self.feeds.append(Feed(source, level, tuple((siemens * level.crest_v).tolist())))

    def terminate(
        self,
        name: str,
        nodes: Sequence[str],
        admittance: Floats,
        level: Level,
        *,
        phases: int,
        leakage_s: float = 0.0,
    ) -> None:
        """Add a conductance matrix that draws nothing in service.

        The first `phases` nodes are live, as a, b, c, a, b, c. The rest are shield wires.
        The sources also supply each phase's `leakage_s`, so that it does not lower the voltage.
        """
        distinct, admittance = bond(nodes, admittance)
        # A thin-wire matrix can have tiny terms of the wrong sign, which no resistor gives.
        mesh = np.maximum(-admittance, 0)
        np.fill_diagonal(mesh, 0)
        to_earth = np.maximum(admittance.sum(axis=1), 0)
        for i, j in combinations(range(len(distinct)), 2):
            if mesh[i, j]:
                resistance_ohm = float(1 / mesh[i, j])
                self.wiring.add(
                    Resistor(f"{name}_{i}_{j}", distinct[i], distinct[j], resistance_ohm)
                )
        phase_of = np.zeros((len(distinct), 3))
        for index, node in enumerate(nodes[:phases]):
            phase_of[distinct.index(node), index % 3] = 1
        drawn = (np.diag(to_earth + mesh.sum(axis=1) + leakage_s) - mesh) @ phase_of
        for i, node in enumerate(distinct):
            if node == EARTH:
                continue
            if to_earth[i]:
                self.wiring.add(Resistor(f"{name}_{i}", node, EARTH, float(1 / to_earth[i])))
            self.feed(f"{name}_{i}_feed", node, level, drawn[i])

    def hold(self, name: str, nodes: Sequence[str], level: Level, leakage_s: float) -> None:
        """Keep three phases that no line feeds at their operating voltage, without loading them."""
        self.terminate(name, nodes, np.eye(3) / HOLD_OHM, level, phases=3, leakage_s=leakage_s)


def bond(nodes: Sequence[Node], admittance: Floats) -> tuple[list[Node], Floats]:
    """The distinct nodes, and the admittance matrix once wires on one node are joined."""
    distinct = list(dict.fromkeys(nodes))
    joins = np.array([[node == other for other in distinct] for node in nodes], dtype=float)
    return distinct, joins.T @ admittance @ joins
