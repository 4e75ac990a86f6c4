"""The catalogue entries that a station uses."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import Field

from emtp_lite.equipment.arrester import ArresterType
from emtp_lite.equipment.insulator import InsulatorType, PollutionClass
from emtp_lite.equipment.plant import PlantType, TransformerType
from emtp_lite.equipment.tower import ConductorType, TowerType
from emtp_lite.equipment.wiring import BusbarType
from emtp_lite.io.config.catalogue import Entry
from emtp_lite.io.config.toml import Schema
from emtp_lite.lightning.statistics import StrokeStatistics

KINDS: dict[str, type[Entry]] = {
    "towers": TowerType,
    "conductors": ConductorType,
    "insulators": InsulatorType,
    "arresters": ArresterType,
    "transformers": TransformerType,
    "plant": PlantType,
    "busbars": BusbarType,
    "pollution": PollutionClass,
    "strokes": StrokeStatistics,
}


class Catalogue(Schema):
    """Entries of the station's own. One with no `source` amends the entry of that name."""

    towers: dict[str, TowerType] = Field(
        default={}, description="Towers, with their wires and strings."
    )
    conductors: dict[str, ConductorType] = Field(
        default={}, description="Conductors and shield wires."
    )
    insulators: dict[str, InsulatorType] = Field(default={}, description="Insulators and discs.")
    arresters: dict[str, ArresterType] = Field(default={}, description="Arrester datasheets.")
    transformers: dict[str, TransformerType] = Field(
        default={}, description="Transformer capacitances."
    )
    plant: dict[str, PlantType] = Field(
        default={}, description="Instrument transformers and switchgear."
    )
    busbars: dict[str, BusbarType] = Field(default={}, description="Busbars, cables and GIS.")
    pollution: dict[str, PollutionClass] = Field(default={}, description="Pollution classes.")
    strokes: dict[str, StrokeStatistics] = Field(default={}, description="Stroke statistics.")

    def entries(self) -> Iterator[tuple[str, str, Entry]]:
        """The kind, name and figures of each entry."""
        for kind in KINDS:
            for name, entry in getattr(self, kind).items():
                yield kind, name, entry


def amended(base: Mapping[str, Any], amendments: Mapping[str, Any]) -> dict[str, Any]:
    """An entry with a user's own figures, which are no longer marked as assumed or recalled."""
    marks = {
        mark: [key for key in base.get(mark, ()) if key not in amendments]
        for mark in ("assumed", "recalled")
    }
    source = f"{base['source']}; {', '.join(amendments)} from the station"
    return {**base, **marks, "source": source, **amendments} if amendments else dict(base)
