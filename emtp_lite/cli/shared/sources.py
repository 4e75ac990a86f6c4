"""The options that say how the files of load, weather, top oil and resource are read."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from emtp_lite.ageing.inputs.columns import RANGES, Columns, option
from emtp_lite.cli.shared.options import Command, option_group
from emtp_lite.cli.shared.reading import READING, read_options
from emtp_lite.core.errors import InputError, Problem
from emtp_lite.io.spelling import suggest
from emtp_lite.io.tables.options import ReadOptions, overridden

if TYPE_CHECKING:
    from emtp_lite.ageing.inputs.files import DataFile
    from emtp_lite.ageing.inputs.profile import Profile
    from emtp_lite.ageing.inputs.records import Record
    from emtp_lite.ageing.inputs.sources import History
    from emtp_lite.ageing.unit import Unit

# For each kind of file, the fields of `Columns` that describe it.
_MEANINGS = {
    "load": {
        "load_column": "The column of load, or of active power. Repeat it for phase currents.",
        "load_unit": "The unit of the load.",
        "load_scale": "A factor on the load's numbers.",
        "load_range_pu": "Drop loads outside this range.",
        "reactive_column": "The column of reactive power.",
        "voltage_column": "The column of voltage, in per unit or kV.",
        "voltage_correction": "Divide metered power by the voltage, or multiply an impedance's.",
        "hv_column": "The load of a three-winding unit's HV winding.",
        "mv_column": "That of its MV winding.",
        "lv_column": "That of its LV winding.",
        "fans_column": "The column that says whether the fans ran; 'none' ignores it.",
    },
    "ambient": {
        "ambient_column": "The column of ambient temperature.",
        "ambient_min_column": "The column of each day's lowest ambient.",
        "ambient_max_column": "The column of each day's highest ambient.",
        "temperature_unit": "The unit of the temperatures.",
        "ambient_scale": "A factor on the ambient's numbers, such as 0.1.",
        "ambient_range_c": "Drop ambients outside this range.",
    },
    "top_oil": {
        "top_oil_column": "The column of measured top oil; 'none' ignores it.",
        "top_oil_scale": "A factor on the top oil's numbers.",
        "top_oil_range_c": "Drop top-oil readings outside this range.",
    },
    "resource": {
        "resource_unit": "The unit of the speed or the sea level.",
        "resource_scale": "A factor on the resource's numbers.",
    },
}
_OWN_KEYS = (*(key for key in READING if key != "drop_spikes"), "temperature_unit")

LoadOption = Annotated[
    str | None, typer.Option(metavar="FILE", help="A year or more of load, or a constant in pu.")
]
AmbientOption = Annotated[
    str | None,
    typer.Option(metavar="FILE", help="Weather (EPW, TMY3, NASA POWER, a table) or a constant."),
]
_SiteOption = Annotated[
    str | None, typer.Option(metavar="LAT,LON", help="The site, for daily extremes of ambient.")
]
_TopOilOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Measured top oil, if it has a file of its own.")
]


@dataclass(frozen=True)
class Reader:
    """Reads files as the options say. `own` has the options for each kind of file alone."""

    columns: Columns
    options: ReadOptions
    own: dict[str, tuple[Columns, ReadOptions]]
    site_deg: tuple[float, float] | None
    top_oil: Path | None

    def file(self, path: str | Path, kind: str) -> "DataFile":
        from emtp_lite.ageing.inputs.files import DataFile

        columns, options = self.own[kind]
        columns = overridden(self.columns, columns)
        return DataFile(path, columns=columns, options=options, site_deg=self.site_deg)

    def source(self, text: str | None, kind: str) -> "DataFile | float | None":
        """A number stands for a constant."""
        if not text:
            return None
        return self.file(text, kind) if _is_file(text) else float(text)

    def ambient(self, text: str, *, beside_a_file: bool = False) -> "Record":
        from emtp_lite.ageing.inputs.files import Reading
        from emtp_lite.ageing.inputs.sources import ambient_record

        source = self.file(text, "ambient") if _is_file(text) or not text else float(text)
        return ambient_record(source, Reading(self.columns, self.options, beside_a_file))

    def profile(self, unit: "Unit", path: Path, ambient: str | None) -> "Profile":
        from emtp_lite.ageing.inputs.sources import read_profile

        return read_profile(
            self.file(path, "load"),
            unit,
            ambient=self.source(ambient, "ambient"),
            top_oil=self.file(self.top_oil, "top_oil") if self.top_oil else None,
            columns=self.columns,
            options=self.options,
        )

    def history(
        self, unit: "Unit", load: str | None, ambient: str | None, *, shape_only: bool
    ) -> "History":
        """The records that the years of service repeat."""
        from emtp_lite.ageing.inputs.files import Reading
        from emtp_lite.ageing.inputs.sources import read_history

        if (source := self.source(load, "load")) is None:
            raise InputError.at("--load", "this option is missing", "Give a file, or a constant")
        return read_history(
            unit,
            source,
            self.source(ambient, "ambient"),
            self.file(self.top_oil, "top_oil") if self.top_oil else None,
            Reading(self.columns, self.options),
            shape_only=shape_only,
        )


def with_reader(*kinds: str) -> Callable[[Command], Command]:
    """Show a command's `reader` as the options for these kinds of file."""
    types = {field.name: field.type for field in fields(Columns)}
    types |= {"load_column": list[str] | None, **dict.fromkeys(RANGES, str | None)}
    options: dict[str, Any] = {"site": _SiteOption}
    if "top_oil" in kinds:
        options["top_oil"] = _TopOilOption
    for kind in kinds:
        for name, meaning in _MEANINGS[kind].items():
            shown = "LOW,HIGH" if name in RANGES else "NAME" if name.endswith("_column") else None
            options[name] = Annotated[types[name], typer.Option(metavar=shown, help=meaning)]
        if len(kinds) > 1:
            meaning = f"A reading option for the {kind.replace('_', '-')} file alone: timezone=UTC."
            own = typer.Option(metavar="KEY=VALUE", help=meaning)
            options[f"{kind}_option"] = Annotated[list[str] | None, own]

    def reader(site: str | None, top_oil: Path | None = None, **given: Any) -> Reader:
        own = {kind: _own(kind, given.pop(f"{kind}_option", None) or []) for kind in kinds}
        columns = {name: given.pop(name) for kind in kinds for name in _MEANINGS[kind]}
        columns |= {name: _pair(option(name), columns.get(name), "0,150") for name in RANGES}
        columns["load_column"] = tuple(columns.get("load_column") or ()) or None
        return Reader(
            Columns(**columns),
            read_options(**given),
            own,
            _pair("--site", site, "44.8,20.5"),
            top_oil,
        )

    def decorate(command: Command) -> Command:
        group = {name: (kind, None) for name, kind in options.items()} | READING
        return option_group("reader", group, reader)(_advising_own_options(command, kinds))

    return decorate


def _advising_own_options(command: Command, kinds: tuple[str, ...]) -> Command:
    """Where a reading option is the remedy and there are two files, say how to give it to one."""

    @wraps(command)
    def advising(**arguments: Any) -> None:
        try:
            command(**arguments)
        except InputError as error:
            paths = {"ambient": arguments.get("ambient"), "top-oil": arguments["reader"].top_oil}
            files = {kind: str(path) for kind, path in paths.items() if _is_file(str(path or ""))}
            if len(kinds) < 2 or not files:
                raise
            raise InputError(_advised(each, files, kinds[0]) for each in error.problems) from None

    return advising


def _advised(problem: Problem, files: dict[str, str], other: str) -> Problem:
    if problem.kind not in map(option, _OWN_KEYS):
        return problem
    kind = next((kind for kind, path in files.items() if problem.place.startswith(path)), other)
    own = f"For this file alone, write --{kind}-option {problem.kind[2:]}=VALUE"
    return replace(problem, remedy=f"{problem.remedy}. {own}")


def _is_file(text: str) -> bool:
    try:
        float(text)
        return Path(text).exists()
    except (ValueError, OSError):
        return bool(text)


def _pair(name: str, text: str | None, example: str) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        first, second = map(float, text.split(","))
    except ValueError:
        noun = "site" if name == "--site" else "range"
        raise InputError.at(
            name, f"'{text}' is not a {noun}", f"Write it like {name} {example}"
        ) from None
    return first, second


def _own(kind: str, settings: list[str]) -> tuple[Columns, ReadOptions]:
    given: dict[str, Any] = {"missing": [], "tag": []}
    for setting in settings:
        place = f"{option(kind)}-option {setting}"
        key, equals, value = (part.strip() for part in setting.partition("="))
        key = key.lstrip("-").replace("-", "_")
        if not (equals and value):
            raise InputError.at(place, "there is no value", "Write KEY=VALUE, such as timezone=UTC")
        if key not in _OWN_KEYS:
            known = [name.replace("_", "-") for name in _OWN_KEYS]
            raise InputError.at(place, f"there is no reading option '{key}'", suggest(key, known))
        given[key] = [*given[key], value] if key in ("missing", "tag") else value
        try:
            given[key] = float(value) if key == "step_min" else given[key]
        except ValueError:
            raise InputError.at(place, f"'{value}' is not a number", "Give minutes") from None
    return Columns(temperature_unit=given.pop("temperature_unit", None)), read_options(**given)
