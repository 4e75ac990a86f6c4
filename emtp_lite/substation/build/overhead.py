"""An overhead line's circuit: its gantry, spans, towers and far end."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise

from emtp_lite.circuit.elements import EARTH, Gap, Resistor
from emtp_lite.circuit.lines import CoupledLine, ModalLine
from emtp_lite.equipment.curves import conductance_s
from emtp_lite.equipment.insulator import air_density
from emtp_lite.equipment.lines.span import bonded_span, long_section, matched_admittance
from emtp_lite.substation.build.energising import Energiser
from emtp_lite.substation.build.supports import Support
from emtp_lite.substation.build.towers import TowerBuilder, add_column
from emtp_lite.substation.build.yard import ArresterSet
from emtp_lite.substation.exposure import line_prefix
from emtp_lite.substation.station import Station

# Over more spans than this, the shield wires count as earthed all along.
_MOST_UNEARTHED_SPANS = 6
_LONGEST_SECTION_M = 50e3


@dataclass(frozen=True)
class Reach:
    """A support: the names of the `spans` that lead to it from the station, and of its `gaps`."""

    support: Support
    spans: tuple[str, ...]
    gaps: tuple[str, ...]


class LineBuilder:
    """Adds one line to a circuit. `entrance` is the station's nodes of its one or two circuits."""

    def __init__(
        self, energiser: Energiser, station: Station, name: str, entrance: Sequence[str]
    ) -> None:
        self._energiser, self._wiring = energiser, energiser.wiring
        self._station, self._name, self._entrance = station, name, list(entrance)
        self._tower, self._wires = station.tower_of(name), station.wires_of(name)
        self._line = station.lines[name]
        self._air_density = air_density(station.site.altitude_m, station.site.weather)
        self._prefix = line_prefix(station, name)
        self.reaches: list[Reach] = []
        self.strings: dict[str, tuple[int, str]] = {}
        self.arresters: list[ArresterSet] = []

    def add_matched(self) -> None:
        """The line as the station sees it while its strings hold: its surge impedance."""
        shields = range(len(self._tower.phases), len(self._wires))
        nodes = self._entrance + [EARTH] * len(shields)
        self._match("end", nodes, [*range(len(self._entrance)), *shields])

    def add_towers(self, condition: str, supports: Sequence[Support]) -> None:
        """The gantry, these supports, and a matched end."""
        self._add_towers_after(self._gantry(), condition, supports)

    def add_stretch(self, condition: str, supports: Sequence[Support]) -> None:
        """These supports far from any station, between two matches."""
        wires = [*self._tower.conductors, *["top"] * len(self._tower.shield_wires)]
        nodes = [f"{self._prefix}_start_{wire}" for wire in wires]
        self._match("start", nodes, range(len(nodes)))
        self._add_towers_after(nodes, condition, supports)

    def _add_towers_after(
        self, behind: list[str], condition: str, supports: Sequence[Support]
    ) -> None:
        tower, previous = self._tower, Support(0)
        builder = TowerBuilder(self._wiring, self._station, self._name, condition)
        for support in supports:
            name = f"{self._prefix}_t{support.first}"
            nodes = [f"{name}_{conductor}" for conductor in tower.conductors]
            nodes += [f"{name}_top"] * len(tower.shield_wires)
            if previous.count == support.count == 1:
                length_m = self._line.span_to(support.first)
            else:
                length_m = self._line.span_m * (support.middle - previous.middle)
            if support.middle - previous.middle > _MOST_UNEARTHED_SPANS:
                spans = list(self._long_sections(f"{name}_span", behind, nodes, length_m))
            else:
                spans = [self._span(f"{name}_span", behind, nodes, length_m)]
            self._wiring.add(*spans)
            first = len(circuit := self._wiring.circuit)
            builder.add(name, support)
            gaps = tuple(own.name for own in islice(circuit, first, None) if isinstance(own, Gap))
            self.reaches.append(Reach(support, tuple(own.name for own in spans), gaps))
            behind, previous = nodes, support
        self.strings, leakage = builder.strings, builder.string.leakage
        self.arresters = builder.arresters
        strings = sum(support.count for support in supports if not support.plain)
        crest_v = self._station.level_of(self._line.bus).crest_v
        leakage_s = strings * conductance_s(leakage, crest_v) if leakage else 0
        self._match("end", behind, range(len(self._wires)), leakage_s)

    def _long_sections(
        self, name: str, a: list[str], b: list[str], length_m: float
    ) -> Iterator[CoupledLine | ModalLine]:
        count, parts = len(self._tower.phases), math.ceil(length_m / _LONGEST_SECTION_M)
        joints = [[f"{name}{part}_{k}" for k in range(count)] for part in range(1, parts)]
        for part, ends in enumerate(pairwise([a[:count], *joints, b[:count]])):
            yield long_section(
                f"{name}{part}",
                *ends,
                self._wires[:count],
                self._wires[count:],
                length_m / parts,
                self._station.study.line_model,
                self._line.resistivity_ohm_m,
                corona=self._station.study.corona,
                air_density=self._air_density,
            )

    def _gantry(self) -> list[str]:
        """The nodes at which the first span ends."""
        name, site, tower = f"{self._prefix}_gantry", self._station.site, self._tower
        passing = [f"{name}_{conductor}" for conductor in tower.conductors[len(self._entrance) :]]
        if passing:
            self._match("passing", passing, range(3, 6))
        if tower.shield_wires:
            add_column(self._wiring, name, site.gantry_ohm, site.gantry_height_m, "The gantries")
            self._wiring.add(Resistor(f"{name}_grid", f"{name}_base", EARTH, site.grid_ohm))
        return self._entrance + passing + [f"{name}_top"] * len(tower.shield_wires)

    def _span(
        self, name: str, a: list[str], b: list[str], length_m: float
    ) -> CoupledLine | ModalLine:
        count, study = len(self._tower.phases), self._station.study
        # Corona on a shield wire would lower the strings' voltage, so it is safe to leave out.
        return bonded_span(
            name,
            a[: count + 1],
            b[: count + 1],
            self._wires[:count],
            self._wires[count:],
            length_m,
            study.line_model,
            self._line.resistivity_ohm_m,
            corona=study.corona,
            air_density=self._air_density,
        )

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
