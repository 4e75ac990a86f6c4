"""The keys of a station file: each one's type, unit, default and meaning."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from emtp_lite.core.errors import InvalidValue
from emtp_lite.equipment.counterpoise import Counterpoise
from emtp_lite.equipment.footing import DrivenRod, Footing, MeasuredFooting
from emtp_lite.equipment.insulator import Cfo, check_cfo
from emtp_lite.equipment.plant import usual_transformer_type
from emtp_lite.equipment.pole import butt
from emtp_lite.equipment.standard_levels import standard_highest_kv
from emtp_lite.equipment.tower import TowerType
from emtp_lite.equipment.vector_group import clock_numbers
from emtp_lite.equipment.withstand import Insulation
from emtp_lite.io.config.keys import Keys, Table, join_key
from emtp_lite.io.config.marks import (
    NO_ASSUMPTION,
    AssumedIf,
    BusName,
    CatalogueName,
    CurveFile,
    Defining,
    DependentDefault,
    LaterFile,
    MostTables,
    StationOnly,
)
from emtp_lite.io.config.toml import Schema
from emtp_lite.substation.description.catalogue import Catalogue
from emtp_lite.substation.description.practice import under_cigre
from emtp_lite.substation.description.settings import SiteSettings, StudySettings

NEWEST_FORMAT = 2
MAX_BUSES = 600
WINDINGS = ("hv", "lv", "tv")

Bus = Annotated[str, BusName()]
Bil = Annotated[float, Field(ge=1.5, le=5000)]
Span = Annotated[float, Field(ge=10, le=3000)]
FootingOhm = Annotated[float, Field(ge=0.1, le=5000)]
ImpedancePct = Annotated[float, Field(ge=1, le=300)]
Conductor = Literal["a", "b", "c", "a2", "b2", "c2"]


class Level(Schema):
    """A voltage level and its buses. A bus is any point of the diagram at which things meet."""

    nominal_kv: float = Field(ge=0.2, le=1200, description="Operating voltage, rms between phases.")
    highest_kv: float | None = Field(
        default=None,
        ge=0.2,
        le=1300,
        description="Um; else the standard one at least 4 % above nominal.",
    )
    bil_kv: Bil = Field(description="Lightning withstand of all its plant that gives no other.")
    buses: Annotated[tuple[str, ...], BusName()] = Field(
        min_length=1, description="The names of its buses."
    )
    enclosed: Annotated[tuple[str, ...], BusName()] = Field(
        default=(),
        description="Those with no insulation in open air. Buses inside a GIS need not be listed.",
    )

    @property
    def crest_v(self) -> float:
        """The operating voltage's crest, from phase to earth."""
        return self.nominal_kv * 1e3 * math.sqrt(2 / 3)

    @property
    def um_kv(self) -> float:
        return self.highest_kv or standard_highest_kv(self.nominal_kv)


class Arrester(Schema):
    """A set of three arresters."""

    rated_kv: Annotated[float, Defining()] = Field(ge=0.1, le=2000, description="Rated voltage Ur.")
    type: Annotated[str, CatalogueName("arresters")] = Field(
        default="station-class", description="Its datasheet, from `arresters`."
    )
    lead_m: float = Field(
        default=5, ge=0, le=100, description="Line and earth leads together, at 1 uH/m."
    )
    curve_file: Annotated[str | None, CurveFile()] = Field(
        default=None,
        description="A V-I table of this very arrester, used in place of the IEEE model.",
    )


class BusArrester(Arrester):
    """A set of arresters at any bus."""

    bus: Bus = Field(description="Where it stands.")


class WindingArrester(Arrester):
    """The winding's own arresters. They stand at its bus, and the bushing lies beyond."""

    distance_m: float = Field(
        ge=0, le=3000, description="Length of conductor from the arrester to the bushing."
    )
    busbar: Annotated[str, CatalogueName("busbars")] = Field(
        default="air", description="The kind of that conductor, from `busbars`."
    )


class LineArrester(Arrester):
    """Arresters across the insulators of a tower."""

    type: Annotated[str, CatalogueName("arresters")] = Field(
        default="line-class", description="Its datasheet, from `arresters`."
    )
    lead_m: float = Field(
        default=1, ge=0, le=100, description="Line and earth leads together, at 1 uH/m."
    )
    phases: tuple[Conductor, ...] | None = Field(
        default=None, description="The conductors that have one; else all."
    )
    gap_m: float | None = Field(
        default=None, ge=0.02, le=10, description="The length of a series gap; else it is gapless."
    )
    gap_cfo_kv: Cfo | None = Field(
        default=None,
        description="That gap's 50 % sparkover voltage; else 560 kV/m positive and 605 negative.",
    )

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.phases == ():
            raise InvalidValue("phases is empty", "Name at least one, or remove the arresters")
        if self.gap_cfo_kv:
            if not self.gap_m:
                raise InvalidValue("gap_cfo_kv is given for no gap", "Add gap_m")
            check_cfo(self.gap_cfo_kv, self.gap_m)
        return self


class Winding(Schema):
    """A winding whose risk is wanted."""

    bus: Bus = Field(description="What it is connected to.")
    bil_kv: Bil | None = Field(default=None, description="Lightning withstand; else its level's.")
    arrester: WindingArrester | None = Field(default=None, description="Its own arresters.")
    insulation: Annotated[Insulation, NO_ASSUMPTION] = Field(
        default="internal", description='With `"both"`, the bushing\'s outside has this BIL too.'
    )


class Ageing(Schema):
    """The transformer's thermal history, for lightning and thermal risk together."""

    unit_file: Annotated[str, LaterFile()] = Field(
        description="The unit's thermal figures, as `life` reads them."
    )
    load_file: Annotated[str, LaterFile()] = Field(description="Its load.")
    ambient_file: Annotated[str, LaterFile()] = Field(description="The ambient temperature.")
    strength_dp: tuple[Annotated[float, Field(gt=0, le=3000)], ...] = Field(
        default=(),
        description="Degrees of polymerisation, rising. With none, age costs no strength.",
    )
    strength_pu: tuple[Annotated[float, Field(gt=0, le=2)], ...] = Field(
        default=(), description="Impulse strength at each, per unit of the BIL."
    )

    @property
    def strength(self) -> dict[float, float]:
        return dict(zip(self.strength_dp, self.strength_pu, strict=True))

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if len(self.strength_dp) != len(self.strength_pu):
            raise InvalidValue("the two lists differ in length", "Give a strength_pu for each DP")
        if any(higher <= lower for lower, higher in pairwise(self.strength_dp)):
            raise InvalidValue("strength_dp does not rise", "List it from low to high")
        return self


def _type_by_nameplate(transformer: Table, _: Table) -> str | None:
    rating_mva = transformer.get("rating_mva")
    if not isinstance(rating_mva, int | float) or not rating_mva > 0:
        return None
    is_auto = "a" in str(transformer.get("vector_group", "")).lower()
    return usual_transformer_type(rating_mva, is_auto=is_auto, has_tertiary="tv" in transformer)


class Transformer(Schema):
    """A transformer. A winding that is left out floats, and gets no risk."""

    type: Annotated[str, CatalogueName("transformers"), DependentDefault(_type_by_nameplate)] = (
        Field(
            description="Its capacitances, from `transformers`; else the nearest to `rating_mva`."
        )
    )
    vector_group: str | None = Field(
        default=None,
        description="As on the nameplate, such as `YNd11` or `YNa0d1`; else all are in phase.",
    )
    rating_mva: float | None = Field(
        default=None, ge=0.005, le=5000, description="Rated power of all three phases."
    )
    impedance_pct: ImpedancePct | None = Field(
        default=None,
        description="From hv to lv, on `rating_mva`. With it, surges cross by the turns ratio.",
    )
    hv_tv_impedance_pct: ImpedancePct | None = Field(
        default=None, description="From hv to tv, on `rating_mva`; else twice `impedance_pct`."
    )
    lv_tv_impedance_pct: ImpedancePct | None = Field(
        default=None, description="From lv to tv, on `rating_mva`; else `impedance_pct`."
    )
    frequency_hz: Annotated[float, AssumedIf(lambda unit: bool(unit.impedance_pct))] = Field(
        default=50, ge=15, le=400, description="The frequency at which the impedances hold."
    )
    hv: Winding = Field(description="The high-voltage winding.")
    lv: Winding | None = Field(default=None, description="The low-voltage winding.")
    tv: Winding | None = Field(default=None, description="The tertiary.")
    ageing: Ageing | None = Field(default=None, description="Its load and weather.")

    @model_validator(mode="after")
    def _group_has_every_winding(self) -> Self:
        if self.vector_group and len(clock_numbers(self.vector_group)) < len(self.windings):
            cause = f"vector group '{self.vector_group}' has fewer windings than the transformer"
            raise InvalidValue(cause, "Add the letters and the clock number of each winding")
        return self

    @model_validator(mode="after")
    def _is_a_nameplate(self) -> Self:
        if self.impedance_pct and not self.rating_mva:
            raise InvalidValue("impedance_pct has no base", "Add rating_mva")
        of_tertiary = self.hv_tv_impedance_pct, self.lv_tv_impedance_pct
        if any(of_tertiary) and not (all(of_tertiary) and self.impedance_pct):
            remedy = "Give impedance_pct, hv_tv_impedance_pct and lv_tv_impedance_pct"
            raise InvalidValue("a tertiary needs all three impedances", remedy)
        roots = sorted(own**0.5 for own in self.impedances_pct or (0, 0, 0))
        if roots[2] > roots[0] + roots[1]:
            cause = "no transformer has these three impedances"
            raise InvalidValue(cause, "Convert each to the same base, rating_mva")
        return self

    @property
    def impedances_pct(self) -> tuple[float, float, float] | None:
        """From hv to lv, hv to tv and lv to tv. By default lv lies midway between the others."""
        if not (main := self.impedance_pct):
            return None
        return main, self.hv_tv_impedance_pct or 2 * main, self.lv_tv_impedance_pct or main

    @property
    def windings(self) -> dict[str, Winding]:
        """Those that are given, from high to low."""
        return {side: winding for side in WINDINGS if (winding := getattr(self, side))}


class Rod(Schema):
    """The driven rod that earths each tower, where no resistance has been measured."""

    length_m: float = Field(default=1.5, ge=0.5, le=100, description="Its length.")
    radius_mm: float = Field(default=12.7, ge=1, le=200, description="Its radius.")
    relative_permittivity: float = Field(default=10, ge=1, le=81, description="That of the soil.")


class BuriedWires(Schema):
    """A counterpoise. Its wires leave the base at 45 degrees, and then run along the line."""

    length_m: Annotated[float, Defining()] = Field(ge=3, le=500, description="Of each wire.")
    wires: int = Field(default=4, ge=1, le=12, description="Half of them run each way.")
    radius_mm: float = Field(default=4.76, ge=1, le=50, description="Of a wire.")
    depth_m: float = Field(default=0.8, ge=0.1, le=5, description="Below the surface.")
    spacing_m: float = Field(
        default=20, ge=1, le=200, description="Between the outer wires, along the line."
    )
    base_m: float = Field(default=6, ge=0.2, le=50, description="The width of the tower's base.")

    @property
    def footing(self) -> Counterpoise:
        sizes_m = self.length_m, self.radius_mm / 1e3, self.depth_m, self.spacing_m, self.base_m
        return Counterpoise(self.wires, *sizes_m)


class OneTower(Schema):
    """What differs at one tower. Tower 1 is nearest the station."""

    span_m: Span | None = Field(default=None, description="The span on its station side.")
    footing_ohm: FootingOhm | None = Field(
        default=None, description="Its measured footing resistance."
    )
    counterpoise: BuriedWires | None = Field(default=None, description="Its own counterpoise.")
    line_arrester: LineArrester | None = Field(
        default=None, description="Its own arresters, in place of the line's."
    )

    @model_validator(mode="after")
    def _has_one_footing(self) -> Self:
        if self.footing_ohm and self.counterpoise:
            raise InvalidValue("it has two footings", "Remove footing_ohm or counterpoise")
        return self


class OverheadLine(Schema):
    """An overhead line. It is live, and its far end reflects nothing."""

    bus: Bus = Field(description="The bus at its gantry.")
    second_bus: Annotated[str | None, BusName()] = Field(
        default=None,
        description="The bus of a second circuit; else that circuit passes the station by.",
    )
    tower: Annotated[str, CatalogueName("towers")] = Field(
        description="Its towers, wires and strings, from `towers`."
    )
    span_m: Span = Field(description="Length of a span.")
    length_km: Annotated[float | None, under_cigre(50), StationOnly()] = Field(
        default=None,
        ge=0.01,
        le=1000,
        description="The length along which strokes count; else `study.towers_struck` towers.",
    )
    footing_ohm: FootingOhm | None = Field(
        default=None, description="Footing resistance measured at low current; else that of `rod`."
    )
    counterpoise: BuriedWires | None = Field(
        default=None, description="Buried wires at every tower, in place of `footing_ohm` or `rod`."
    )
    soil_ohm_m: float | None = Field(
        default=None,
        ge=1,
        le=1e5,
        description="Soil resistivity at low frequency; else 20 m times `footing_ohm`, or 120.",
    )
    ionisation: Annotated[bool | Literal["rods"], under_cigre("rods")] = Field(
        default=True,
        description='Whether footings fall at high current. With `"rods"`, only driven rods do.',
    )
    soil_breakdown_kv_per_m: Annotated[
        float, AssumedIf(lambda line: line.ionises(line.footing_at(0))), under_cigre(400)
    ] = Field(default=300, ge=50, le=5000, description="The field at which the soil ionises.")
    insulator: Annotated[str | None, CatalogueName("insulators")] = Field(
        default=None, description="The insulator or disc, from `insulators`; else the tower's."
    )
    cfo_kv: Cfo | None = Field(
        default=None,
        description="Critical flashover voltage of a whole string, for both polarities.",
    )
    discs: int | None = Field(
        default=None, ge=1, le=200, description="Discs a string; else the tower's."
    )
    leakage_file: Annotated[str | None, CurveFile()] = Field(
        default=None,
        description="A V-I table of one polluted string; else it follows from the ESDD.",
    )
    struck: Annotated[bool, NO_ASSUMPTION] = Field(
        default=True, description="Whether a study counts strokes to this line."
    )
    rod: Annotated[Rod, AssumedIf(lambda line: isinstance(line.footing_at(0), DrivenRod))] = Field(
        default_factory=Rod, description="The footing, if there is no `footing_ohm`."
    )
    towers: Annotated[dict[str, OneTower], StationOnly()] = Field(
        default={}, description="Exceptions, under the tower's number."
    )
    arrester: Annotated[Arrester | None, StationOnly()] = Field(
        default=None, description="Arresters at its entrance."
    )
    line_arrester: LineArrester | None = Field(
        default=None, description="Arresters across the insulators of every tower."
    )

    @property
    def buses(self) -> tuple[str, ...]:
        return (self.bus,) if self.second_bus is None else (self.bus, self.second_bus)

    @property
    def resistivity_ohm_m(self) -> float:
        return self.soil_ohm_m or (20 * self.footing_ohm if self.footing_ohm else 120)

    def ionises(self, footing: Footing) -> bool:
        if isinstance(footing, Counterpoise):
            return False
        return isinstance(footing, DrivenRod) if self.ionisation == "rods" else self.ionisation

    def span_to(self, tower: int) -> float:
        """The length in metres of the span on the station side of this tower."""
        return self.towers.get(str(tower), OneTower()).span_m or self.span_m

    def line_arrester_at(self, tower: int) -> LineArrester | None:
        return self.towers.get(str(tower), OneTower()).line_arrester or self.line_arrester

    def is_earthed(self, tower: int, design: TowerType) -> bool:
        """Any pole is, if it has arresters or a footing of its own."""
        own = self.towers.get(str(tower), OneTower())
        has_lead = own.footing_ohm or own.counterpoise or self.line_arrester_at(tower)
        return design.earthed or bool(has_lead)

    def earth_at(self, tower: int, design: TowerType) -> Footing:
        """The footing, or the buried part of a pole that is not earthed."""
        return self.footing_at(tower) if self.is_earthed(tower, design) else butt(design)

    def footing_at(self, tower: int) -> Footing:
        """The electrode of this tower. Tower 0 stands for any that is no exception."""
        for table in self.towers.get(str(tower), OneTower()), self:
            if table.counterpoise:
                return table.counterpoise.footing
            if table.footing_ohm:
                return MeasuredFooting(table.footing_ohm)
        rod = self.rod
        return DrivenRod(rod.length_m, rod.radius_mm / 1e3, rod.relative_permittivity)


class Link(Schema):
    between: Annotated[tuple[str, str], BusName()] = Field(
        description="The two buses that it joins."
    )


class Section(Link):
    """A length of busbar, cable or gas-insulated duct."""

    length_m: float = Field(gt=0, le=20_000, description="Its length along the conductor.")
    type: Annotated[str, CatalogueName("busbars")] = Field(
        default="air", description="Its kind, from `busbars`."
    )


class Breaker(Link):
    """A breaker or a disconnector. It has no length."""

    open: Annotated[bool, NO_ASSUMPTION] = Field(default=False, description="Whether it is open.")
    type: Annotated[str, CatalogueName("plant")] = Field(
        default="breaker", description="The capacitance on each side, from `plant`."
    )
    grading_pf: Annotated[float, AssumedIf(lambda breaker: breaker.open)] = Field(
        default=0, ge=0, le=1e5, description="Capacitance across it when open."
    )
    bil_kv: Bil | None = Field(default=None, description="Lightning withstand; else its level's.")
    across_bil_kv: Bil | None = Field(
        default=None, description="Withstand across its open contacts; else that to earth."
    )
    insulation: Insulation | None = Field(
        default=None, description="Else internal in a GIS, and otherwise that of its kind."
    )


class Plant(Schema):
    """An instrument transformer, or anything else that is a capacitance to earth."""

    type: Annotated[str, CatalogueName("plant")] = Field(description="Its kind, from `plant`.")
    bus: Bus = Field(description="Where it stands.")
    capacitance_pf: float | None = Field(
        default=None, ge=0, le=1e8, description="Capacitance of one phase; else that of its kind."
    )
    bil_kv: Bil | None = Field(default=None, description="Lightning withstand; else its level's.")
    insulation: Insulation | None = Field(
        default=None, description="Else internal in a GIS, and otherwise that of its kind."
    )


class StationFile(Schema):
    """A station, as its file gives it."""

    format: Literal[1, 2] = Field(
        default=1,
        description="The version of this format. It only chooses the default `study.practice`.",
    )
    name: str = Field(default="", description="The station's name; else the file's.")
    description: str = Field(default="", description="A note for the reader of the report.")
    assumed: tuple[str, ...] = Field(
        default=(),
        description="Dotted keys or tables whose values are guesses, for the report to list.",
    )
    catalogue_files: tuple[str, ...] = Field(
        default=(), max_length=50, description="Catalogue files of your own."
    )
    site: SiteSettings = Field(description="Lightning, weather and pollution.")
    study: StudySettings = Field(
        default_factory=StudySettings, description="Models and the risk law."
    )
    levels: Annotated[dict[str, Level], MostTables(12)] = Field(
        min_length=1, description="Voltage levels and buses."
    )
    lines: Annotated[dict[str, OverheadLine], MostTables(40)] = Field(
        min_length=1, description="Overhead lines."
    )
    sections: Annotated[dict[str, Section], MostTables(600)] = Field(
        default={}, description="Busbars, cables and GIS."
    )
    breakers: Annotated[dict[str, Breaker], MostTables(300)] = Field(
        default={}, description="Breakers and disconnectors."
    )
    plant: Annotated[dict[str, Plant], MostTables(1000)] = Field(
        default={}, description="Instrument transformers and the like."
    )
    arresters: Annotated[dict[str, BusArrester], MostTables(60)] = Field(
        default={}, description="Arresters at buses."
    )
    transformers: Annotated[dict[str, Transformer], MostTables(24)] = Field(
        default={}, description="Transformers. A switching station has none."
    )
    catalogue: Catalogue = Field(
        default_factory=Catalogue, description="Catalogue entries of its own."
    )

    def all_arresters(self) -> Iterator[tuple[str, str, Arrester]]:
        """The name, bus and figures of each set, wherever the file gives it."""
        for name, arrester in self.arresters.items():
            yield name, arrester.bus, arrester
        for name, line in self.lines.items():
            if line.arrester:
                for bus, circuit in zip(line.buses, ("", " 2"), strict=False):
                    yield f"{name} entrance{circuit}", bus, line.arrester
        for name, transformer in self.transformers.items():
            for side, winding in transformer.windings.items():
                if winding.arrester:
                    yield f"{name} {side}", winding.bus, winding.arrester

    def line_arresters(self) -> Iterator[tuple[Keys, OverheadLine, LineArrester]]:
        """The key, the line and the figures of each table of line arresters."""
        for name, line in self.lines.items():
            if line.line_arrester:
                yield ("lines", name, "line_arrester"), line, line.line_arrester
            for number, own in line.towers.items():
                if own.line_arrester:
                    keys = "lines", name, "towers", number, "line_arrester"
                    yield keys, line, own.line_arrester

    def every_arrester(self) -> Iterator[tuple[str, str, Arrester]]:
        """As `all_arresters`, and then the line arresters under their keys."""
        yield from self.all_arresters()
        for keys, line, arrester in self.line_arresters():
            yield join_key(keys), line.bus, arrester
