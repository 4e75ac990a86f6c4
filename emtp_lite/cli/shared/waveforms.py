"""The options with which commands save waveforms."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emtp_lite.core.errors import InputError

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


def check_outputs(
    *,
    csv: Path | None = None,
    plot: Path | None = None,
    comtrade: Path | None = None,
    source: Path | None = None,
) -> None:
    """Before the run, refuse a kind of picture that we lack, or one file put to two uses."""
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError.at(
            str(plot), "this is not a kind of picture that we write", "Use .png, .svg or .pdf"
        )
    uses: dict[Path, str] = {}
    named = {"the input": source, "--csv": csv, "--plot": plot, "--comtrade": comtrade}
    for use, path in named.items():
        if path and uses.setdefault(path.resolve(), use) != use:
            cause = f"{use} would overwrite {uses[path.resolve()]}"
            raise InputError.at(str(path), cause, "Give another file name")


def save_waveforms(
    waveforms: "Waveforms",
    *,
    csv: Path | None = None,
    plot: Path | None = None,
    comtrade: Path | None = None,
    title: str = "",
) -> None:
    if csv:
        from emtp_lite.io.writing import write_csv

        write_csv(csv, {"time_s": waveforms.time_s, **waveforms.values})
    if comtrade:
        from emtp_lite.io.comtrade import write_comtrade

        write_comtrade(comtrade, waveforms.time_s, waveforms.values, station=title or "emtp-lite")
    if plot:
        from emtp_lite.report.style import save_figure
        from emtp_lite.report.waveforms import plot_waveforms

        save_figure(plot_waveforms(waveforms, title=title), plot)
