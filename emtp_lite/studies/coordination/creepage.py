"""The creepage of each line's strings against what the site's pollution class asks for."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from emtp_lite.substation.station import Station


@dataclass(frozen=True)
class Creepage:
    """The figures per kV are of the highest voltage to earth, Um/√3."""

    line: str
    highest_kv: float
    discs: int
    creepage_mm: float
    mm_per_kv: float
    least_mm_per_kv: float
    least_discs: int

    @property
    def verdict(self) -> str:
        return "met" if self.discs >= self.least_discs else "short"


def creepages(station: Station) -> Iterator[Creepage]:
    least = station.catalogue.pollution[station.site.pollution].least_creepage_mm_per_kv
    for name, line in station.lines.items():
        string, highest_kv = station.string_of(name), station.level_of(line.bus).um_kv
        to_earth_kv = highest_kv / math.sqrt(3)
        yield Creepage(
            name,
            highest_kv,
            string.discs,
            string.creepage_mm,
            string.creepage_mm / to_earth_kv,
            least,
            math.ceil(least * to_earth_kv / string.disc.creepage_mm),
        )
