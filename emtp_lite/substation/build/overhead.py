"""An overhead line's circuit: its gantry, spans, towers and far end."""

from collections.abc import Sequence

import numpy as np

from emtp_lite.circuit.elements import EARTH, Resistor
from emtp_lite.circuit.lines import CoupledLine, ModalLine
from emtp_lite.equipment.curves import conductance_s
from emtp_lite.equipment.footing import add_footing
from emtp_lite.equipment.insulator import add_string
from emtp_lite.equipment.lines.constants import LIGHT_M_PER_S
from emtp_lite.equipment.lines.span import matched_admittance, span
from emtp_lite.equipment.tower import add_tower
from emtp_lite.substation.build.energising import Energiser, bond
from emtp_lite.substation.exposure import line_prefix
from emtp_lite.substation.station import Station


class LineBuilder:
    """Adds one line to a circuit. `entrance` is the station's nodes of its one or two circuits."""

    def __init__(
        self, energiser: Energiser, station: Station, name: str, entrance: Sequence[str]
    ) -> None:
        self._energiser, self._wiring = energiser, energiser.wiring
        self._station, self._name, self._entrance = station, name, list(entrance)
        self._tower, self._wires = station.tower_of(name), station.wires_of(name)
        self._line = station.lines[name]
        self._prefix = line_prefix(station, name)
        self.strings: list[str] = []

    def add_matched(self) -> None:
        """The line as the station sees it while its strings hold: its surge impedance."""
        shields = range(len(self._tower.phases), len(self._wires))
        nodes = self._entrance + [EARTH] * len(shields)
        self._match("end", nodes, [*range(len(self._entrance)), *shields])

    def add_towers(self, condition: str, whole: int, plain: int) -> None:
        """`whole` towers with strings, `plain` ones that only earth the shield wire, a match."""
        self._add_towers_after(self._gantry(), condition, whole, plain)

    def add_stretch(self, condition: str, towers: int) -> None:
        """So many whole towers far from any station, between two matches."""
        wires = [*self._tower.conductors, *["top"] * len(self._tower.shield_wires)]
        nodes = [f"{self._prefix}_start_{wire}" for wire in wires]
        self._match("start", nodes, range(len(nodes)))
        self._add_towers_after(nodes, condition, towers, 0)

    def _add_towers_after(self, behind: list[str], condition: str, whole: int, plain: int) -> None:
        tower = self._tower
        string = self._station.string_of(self._name, condition)
        for number in range(1, whole + (plain if tower.shield_wires else 0) + 1):
            name = f"{self._prefix}_t{number}"
            phases = [f"{name}_{conductor}" for conductor in tower.conductors]
            nodes = phases + [f"{name}_top"] * len(tower.shield_wires)
            self._wiring.add(self._span(f"{name}_span", behind, nodes, self._line.span_to(number)))
            if number <= whole:
                arms = add_tower(self._wiring, name, tower, part_of=self._towers)
                for conductor, phase, arm in zip(tower.conductors, phases, arms, strict=True):
                    self.strings.append(f"{name}_string_{conductor}")
                    add_string(self._wiring, self.strings[-1], phase, arm, string)
            else:
                storeys_m = -np.diff([*tower.storeys_m, 0])
                body_ohm = float(np.average(tower.storeys_ohm, weights=storeys_m))
                self._column(name, body_ohm, tower.height_m, self._towers)
            self._footing(name, number)
            behind = nodes
        crest_v = self._station.level_of(self._line.bus).crest_v
        leakage_s = whole * conductance_s(string.leakage, crest_v) if string.leakage else 0
        self._match("end", behind, range(len(self._wires)), leakage_s)

    @property
    def _towers(self) -> str:
        return f"Parts of the '{self._line.tower}' towers"

    def _gantry(self) -> list[str]:
        """The nodes at which the first span ends."""
        name, site, tower = f"{self._prefix}_gantry", self._station.site, self._tower
        passing = [f"{name}_{conductor}" for conductor in tower.conductors[len(self._entrance) :]]
        if passing:
            self._match("passing", passing, range(3, 6))
        if tower.shield_wires:
            self._column(name, site.gantry_ohm, site.gantry_height_m, "The gantries")
            self._wiring.add(Resistor(f"{name}_grid", f"{name}_base", EARTH, site.grid_ohm))
        return self._entrance + passing + [f"{name}_top"] * len(tower.shield_wires)

    def _column(self, name: str, impedance_ohm: float, height_m: float, part_of: str) -> None:
        ends, delay_s = (f"{name}_top", f"{name}_base"), height_m / LIGHT_M_PER_S
        self._wiring.conductor(f"{name}_leg", *ends, impedance_ohm, delay_s, part_of=part_of)

    def _span(
        self, name: str, a: list[str], b: list[str], length_m: float
    ) -> CoupledLine | ModalLine:
        model, soil_ohm_m = self._station.study.line_model, self._line.resistivity_ohm_m
        element = span(name, a, b, self._wires, length_m, model, soil_ohm_m)
        if not isinstance(element, CoupledLine):
            return element
        # Shield wires that are bonded at both ends are exactly one conductor, and one wave fewer.
        separate = np.asarray(np.linalg.inv(element.impedance_ohm), dtype=float)
        ends, admittance = bond(list(zip(a, b, strict=True)), separate)
        impedance = np.linalg.inv(admittance)
        matrix = tuple(map(tuple, ((impedance + impedance.T) / 2).tolist()))
        near, far = zip(*ends, strict=True)
        return CoupledLine(name, near, far, matrix, element.delay_s)

    def _footing(self, name: str, number: int) -> None:
        line = self._line
        breakdown = line.soil_breakdown_kv_per_m * 1e3 if line.ionisation else None
        footing = line.footing_at(number)
        add_footing(self._wiring, f"{name}_base", footing, line.resistivity_ohm_m, breakdown)

    def _match(
        self, label: str, nodes: list[str], wires: Sequence[int], leakage_s: float = 0.0
    ) -> None:
        station = self._station
        admittance = matched_admittance(
            [self._wires[index] for index in wires],
            station.study.line_model,
            self._line.resistivity_ohm_m,
        )
        phases = sum(index < len(self._tower.phases) for index in wires)
        level = station.level_of(self._line.bus)
        name = f"{self._prefix}_{label}"
        self._energiser.terminate(
            name, nodes, admittance, level, phases=phases, leakage_s=leakage_s
        )
