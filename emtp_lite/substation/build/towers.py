"""One support of an overhead line: its body, its strings and its footing."""

import numpy as np

from emtp_lite.equipment.footing import add_footing
from emtp_lite.equipment.insulator import add_string
from emtp_lite.equipment.lines.constants import LIGHT_M_PER_S
from emtp_lite.equipment.parallel import in_parallel
from emtp_lite.equipment.tower import add_tower
from emtp_lite.equipment.wiring import Wiring
from emtp_lite.substation.build.supports import Support
from emtp_lite.substation.station import Station


def add_column(
    wiring: Wiring, name: str, impedance_ohm: float, height_m: float, part_of: str
) -> None:
    """A single vertical line from `name`_top to `name`_base."""
    ends, delay_s = (f"{name}_top", f"{name}_base"), height_m / LIGHT_M_PER_S
    wiring.conductor(f"{name}_leg", *ends, impedance_ohm, delay_s, part_of=part_of)


class TowerBuilder:
    """Adds the supports of one line. The wires meet one at `name`_top, `name`_a and so on.

    strings: the tower and the phase of each gap that is an insulator string.
    """

    def __init__(self, wiring: Wiring, station: Station, line: str, condition: str) -> None:
        self._wiring, self._line, self._tower = wiring, station.lines[line], station.tower_of(line)
        self._part_of = f"Parts of the '{self._line.tower}' towers"
        self.string = station.string_of(line, condition)
        self.strings: dict[str, tuple[int, str]] = {}

    def add(self, name: str, support: Support) -> None:
        wiring, tower, number = self._wiring, self._tower, round(support.middle)
        if support.plain:
            storeys_m = -np.diff([*tower.storeys_m, 0])
            body_ohm = float(np.average(tower.storeys_ohm, weights=storeys_m))
            add_column(wiring, name, body_ohm, tower.height_m, self._part_of)
            self._add_footing(wiring, f"{name}_base", number)
        elif support.count == 1:
            arms = add_tower(wiring, name, tower, part_of=self._part_of)
            self._add_strings(wiring, name, arms, number)
            self._add_footing(wiring, f"{name}_base", number)
        else:
            # A group stands where the front of a surge no longer matters, and so needs no body.
            one = Wiring(wiring.step_s)
            self._add_strings(one, name, [f"{name}_top"] * len(tower.conductors), number)
            self._add_footing(one, f"{name}_top", number)
            wiring.add(*(in_parallel(element, support.count) for element in one.circuit))

    def _add_strings(self, wiring: Wiring, name: str, arms: list[str], number: int) -> None:
        for conductor, arm in zip(self._tower.conductors, arms, strict=True):
            self.strings[gap := f"{name}_string_{conductor}"] = number, conductor
            add_string(wiring, gap, f"{name}_{conductor}", arm, self.string)

    def _add_footing(self, wiring: Wiring, base: str, number: int) -> None:
        line, footing = self._line, self._line.footing_at(number)
        breakdown = line.soil_breakdown_kv_per_m * 1e3 if line.ionises(footing) else None
        add_footing(wiring, base, footing, line.resistivity_ohm_m, breakdown)
