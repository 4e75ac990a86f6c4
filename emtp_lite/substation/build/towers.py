"""One support of an overhead line: its body, its insulation, its arresters and its footing."""

from dataclasses import replace

import numpy as np

from emtp_lite.equipment.flashover import add_arc
from emtp_lite.equipment.footing import add_footing
from emtp_lite.equipment.insulator import add_string
from emtp_lite.equipment.line_arrester import add_line_arrester
from emtp_lite.equipment.lines.constants import LIGHT_M_PER_S
from emtp_lite.equipment.parallel import in_parallel
from emtp_lite.equipment.pole import path_to_earth, paths_between_phases
from emtp_lite.equipment.tower import add_tower
from emtp_lite.equipment.wiring import Wiring
from emtp_lite.substation.build.line_arresters import duty_name, line_arrester_model
from emtp_lite.substation.build.supports import Support
from emtp_lite.substation.build.yard import ArresterSet, rated_set
from emtp_lite.substation.station import Station


def add_column(
    wiring: Wiring, name: str, impedance_ohm: float, height_m: float, part_of: str
) -> None:
    """A single vertical line from `name`_top to `name`_base."""
    ends, delay_s = (f"{name}_top", f"{name}_base"), height_m / LIGHT_M_PER_S
    wiring.conductor(f"{name}_leg", *ends, impedance_ohm, delay_s, part_of=part_of)


class TowerBuilder:
    """Adds the supports of one line. The wires meet one at `name`_top, `name`_a and so on.

    strings: the tower and the phase of each gap that is an insulator string. A path between two
        phases counts as one, with a phase such as "a-b".
    arresters: those of each single tower. A group's have no duty of their own.
    """

    def __init__(self, wiring: Wiring, station: Station, line: str, condition: str) -> None:
        self._wiring, self._line, self._tower = wiring, station.lines[line], station.tower_of(line)
        self._part_of = f"Parts of the '{self._line.tower}' towers"
        self.string = station.string_of(line, condition)
        self.strings: dict[str, tuple[int, str]] = {}
        self.arresters: list[ArresterSet] = []
        self._station, self._name = station, line

    def add(self, name: str, support: Support) -> None:
        wiring, tower, number = self._wiring, self._tower, round(support.middle)
        if support.plain:
            storeys_m = -np.diff([*tower.storeys_m, 0])
            body_ohm = float(np.average(tower.storeys_ohm, weights=storeys_m))
            add_column(wiring, name, body_ohm, tower.height_m, self._part_of)
            self._add_footing(wiring, f"{name}_base", number)
        elif support.count == 1:
            if tower.insulates(self._line.is_earthed(number, tower)):
                arms = [f"{name}_base"] * len(tower.conductors)
            else:
                arms = add_tower(wiring, name, tower, part_of=self._part_of)
            self._add_strings(wiring, name, arms, number)
            self.arresters += self._add_arresters(wiring, name, arms, number)
            self._add_footing(wiring, f"{name}_base", number)
        else:
            # A group stands where the front of a surge no longer matters, and so needs no body.
            one, arms = Wiring(wiring.step_s), [f"{name}_top"] * len(tower.conductors)
            self._add_strings(one, name, arms, number)
            self._add_arresters(one, name, arms, 0)
            self._add_footing(one, f"{name}_top", number)
            wiring.add(*(in_parallel(element, support.count) for element in one.circuit))

    def _add_strings(self, wiring: Wiring, name: str, arms: list[str], number: int) -> None:
        tower, own = self._tower, self.string.path
        is_earthed = self._line.is_earthed(number, tower)
        for conductor, phase, arm in zip(tower.conductors, tower.phases, arms, strict=True):
            self.strings[gap := f"{name}_string_{conductor}"] = number, conductor
            path = path_to_earth(own, tower, phase, is_earthed)
            add_string(wiring, gap, f"{name}_{conductor}", arm, self.string, path)
        for a, b, path in paths_between_phases(own, tower, is_earthed, self._station.air_strength):
            self.strings[gap := f"{name}_between_{a}_{b}"] = number, f"{a}-{b}"
            add_arc(wiring, gap, f"{name}_{a}", f"{name}_{b}", path)

    def _add_arresters(
        self, wiring: Wiring, name: str, arms: list[str], number: int
    ) -> list[ArresterSet]:
        if not (arrester := self._line.line_arrester_at(number)):
            return []
        station, model = self._station, line_arrester_model(self._station, arrester)
        arm_of = dict(zip(self._tower.conductors, arms, strict=True))
        phases = tuple(own for own in arm_of if own in (arrester.phases or arm_of))
        parts = [
            add_line_arrester(wiring, f"{name}_arrester_{own}", f"{name}_{own}", arm_of[own], model)
            for own in phases
        ]
        label = duty_name(station, self._name, number)
        built = rated_set(station, label, self._line.bus, arrester, parts)
        return [replace(built, tower=number, phases=phases)]

    def _add_footing(self, wiring: Wiring, base: str, number: int) -> None:
        line, footing = self._line, self._line.earth_at(number, self._tower)
        breakdown = line.soil_breakdown_kv_per_m * 1e3 if line.ionises(footing) else None
        add_footing(wiring, base, footing, line.resistivity_ohm_m, breakdown)
