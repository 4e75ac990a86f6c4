"""The options with which commands save waveforms."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from emtp_lite.solver.results import Waveforms

CsvOption = Annotated[
    Path | None,
    typer.Option("--csv", metavar="FILE", help="Write the waveforms as CSV, in SI units."),
]
PlotOption = Annotated[
    Path | None,
    typer.Option("--plot", metavar="FILE", help="Draw the waveforms as .png, .svg or .pdf."),
]
ComtradeOption = Annotated[
    Path | None,
    typer.Option("--comtrade", metavar="FILE", help="Write COMTRADE: FILE.cfg and FILE.dat."),
]
Pl4Option = Annotated[
    Path | None,
    typer.Option("--pl4", metavar="FILE", help="Write PL4, for ATP's plotting programs."),
]


def save_waveforms(
    waveforms: "Waveforms",
    *,
    csv: Path | None = None,
    plot: Path | None = None,
    comtrade: Path | None = None,
    pl4: Path | None = None,
    title: str = "",
) -> None:
    if csv:
        from emtp_lite.io.writing import write_csv

        write_csv(csv, {"time_s": waveforms.time_s, **waveforms.values})
    if comtrade:
        from emtp_lite.io.comtrade import write_comtrade

        write_comtrade(comtrade, waveforms.time_s, waveforms.values, station=title or "emtp-lite")
    if pl4:
        from emtp_lite.io.pl4 import names_in, write_pl4

        renamed = []
        for label, names in write_pl4(pl4, waveforms.time_s, waveforms.values).items():
            short = [name for name in names if name]
            if short != [name.upper() for name in names_in(label) if name != "0"]:
                renamed.append(f"{label} is named {' '.join(short)}")
        if renamed:
            print(f"note: in {pl4}, {', '.join(renamed)}.", file=sys.stderr)
    if plot:
        from emtp_lite.report.style import save_figure
        from emtp_lite.report.waveforms import plot_waveforms

        save_figure(plot_waveforms(waveforms, title=title), plot)
