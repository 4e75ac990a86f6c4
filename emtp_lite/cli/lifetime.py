"""`emtp-lite lifetime`"""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emtp_lite.cli.shared import ageing
from emtp_lite.cli.shared.design import (
    StationOrStudy,
    numbers,
    read_station_or_study,
    save_results,
    stored_or_new,
)
from emtp_lite.cli.shared.options import SetOption
from emtp_lite.cli.shared.output import print_json, print_table
from emtp_lite.cli.shared.sources import AmbientOption, LoadOption, Reader, with_reader
from emtp_lite.cli.shared.station import print_notes
from emtp_lite.cli.shared.study import StudyOptions, with_study_options
from emtp_lite.core.errors import InputError

if TYPE_CHECKING:
    from emtp_lite.studies.lifetime.estimate import Lifetime
    from emtp_lite.substation.station import Station

_ROWS = 6


@with_reader("load", "ambient", "top_oil")
@ageing.with_outputs
@with_study_options
def command(
    station: StationOrStudy,
    transformer: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which. [default: all with an ageing table]")
    ] = None,
    unit: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Its unit file, as `life` reads it.")
    ] = None,
    load: LoadOption = None,
    ambient: AmbientOption = None,
    strength: Annotated[
        str | None,
        typer.Option(metavar="DP:PU,...", help="Impulse strength against DP: 200:0.8,1000:1."),
    ] = None,
    years: Annotated[
        float | None, typer.Option(metavar="N", help="How far to look. [default: the service life]")
    ] = None,
    changes: SetOption = None,
    *,
    options: StudyOptions,
    out: ageing.Outputs,
    reader: Reader,
) -> None:
    """Lightning and thermal risk over the years, and the two combined."""
    curve = None if strength is None else _curve(strength)
    described, result = read_station_or_study(station, changes)
    from emtp_lite.ageing.unit import load_unit
    from emtp_lite.studies.lifetime.estimate import join_histories, lifetime_columns
    from emtp_lite.studies.lifetime.history import scales_its_load, thermal_history

    histories = {}
    for name in _transformers(described, transformer, any((unit, load, ambient))):
        unit_file, load_file, ambient_file, own_curve = unit, load, ambient, curve
        if table := described.transformers[name].ageing:
            unit_file = unit or Path(table.unit_file)
            load_file, ambient_file = load or table.load_file, ambient or table.ambient_file
            own_curve = curve or table.strength
        if unit_file is None:
            remedy = "Give --unit, --load and --ambient, or add an ageing table to it"
            raise InputError.at(described.name, f"{name} has no thermal history", remedy)
        out.check(station, unit_file, load_file, ambient_file, reader.top_oil)
        aged = load_unit(unit_file)
        history = reader.history(aged, load_file, ambient_file, shape_only=scales_its_load(aged))
        span = described.study.service_years if years is None else years
        histories[name] = thermal_history(aged, history, None, years=span, strength=own_curve)
    result = stored_or_new(described, result, options)
    print_notes(result.notes)
    found = join_histories(result, histories)
    if out.json:
        print_json({"station": described.name, "lifetimes": [asdict(each) for each in found]})
    else:
        for number, lifetime in enumerate(found):
            print(end="\n" if number else "")
            _print_lifetime(lifetime)
    save_results(found, lifetime_columns(found), out.csv, out.plot)


def _curve(text: str) -> dict[float, float]:
    points = [point.split(":") for point in text.split(",")]
    if any(len(point) != 2 for point in points):
        raise InputError.at("--strength", f"'{text}' is not a curve", "Write 200:0.8,1000:1")
    flat = numbers(text.replace(":", ","), "--strength")
    if len(set(flat[::2])) < len(points):
        raise InputError.at("--strength", "one DP is given twice", "Give each once")
    return dict(zip(flat[::2], flat[1::2], strict=True))


def _transformers(station: "Station", name: str | None, has_files: bool) -> list[str]:
    from emtp_lite.studies.alternatives.targets import check_transformer

    if name is not None:
        check_transformer(station, name)
        return [name]
    aged = [name for name, transformer in station.transformers.items() if transformer.ageing]
    names = aged or list(station.transformers)
    if has_files and len(names) > 1:
        remedy = f"Add --transformer with one of {', '.join(station.transformers)}"
        raise InputError.at(station.name, "the files could be for several transformers", remedy)
    return names


def _print_lifetime(lifetime: "Lifetime") -> None:
    print(f"{lifetime.transformer}: probability of failure by each age\n")
    last = len(lifetime.years) - 1
    rows = [
        [
            f"{lifetime.years[at]:.3g}",
            f"{lifetime.dp[at]:.0f}",
            f"{lifetime.strength_pu[at]:.2f}",
            f"{lifetime.thermal[at]:.2e}" if lifetime.thermal[at] else "0",
            *(f"{risk.lightning[at]:.2e}" for risk in lifetime.risks),
            *(f"{risk.combined[at]:.2e}" for risk in lifetime.risks),
        ]
        for at in (last * row // _ROWS for row in range(1, _ROWS + 1))
    ]
    pairs = "lightning: clean", "polluted", "combined: clean", "polluted"
    print_table(["years", "DP", "strength", "thermal", *pairs], rows, labels=0)
    widest = max(
        (r.high[-1] / r.lightning[-1] - 1 for r in lifetime.risks if r.high[-1]), default=0
    )
    print(f"\nThe 95 % interval of the last lightning risks is within +-{widest:.1%}.")
    print(*(f"{note}." for note in lifetime.notes), sep="\n")
