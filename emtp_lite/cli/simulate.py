"""emtp-lite simulate"""

import math
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emtp_lite.cli.shared.options import check_outputs
from emtp_lite.cli.shared.output import JsonFlag, print_json, print_table
from emtp_lite.cli.shared.waveforms import (
    ComtradeOption,
    CsvOption,
    Pl4Option,
    PlotOption,
    save_waveforms,
)
from emtp_lite.core.errors import InputError

if TYPE_CHECKING:
    from emtp_lite.solver.decks import Sweep
    from emtp_lite.solver.results import Waveforms

MAX_SWEEP_RUNS = 1_000_000
_MOST_ROWS = 21


def command(
    deck: Annotated[Path, typer.Argument(metavar="DECK", help="A SPICE netlist or an ATP deck.")],
    sweep: Annotated[
        str | None,
        typer.Option(
            metavar="SOURCE=FROM:TO:COUNT",
            help="Scale a source by evenly spaced factors. --csv and --plot then get the peaks.",
        ),
    ] = None,
    probe: Annotated[
        list[str] | None,
        typer.Option(metavar="PROBE", help="Also probe 'v(a)', 'v(a,b)' or 'i(element)'."),
    ] = None,
    case: Annotated[
        int | None, typer.Option(metavar="N", help="Which case of an ATP file; else the first.")
    ] = None,
    csv: CsvOption = None,
    plot: PlotOption = None,
    comtrade: ComtradeOption = None,
    pl4: Pl4Option = None,
    as_json: JsonFlag = False,
) -> None:
    """Run a SPICE or ATP deck, and print each probe's peak."""
    from emtp_lite.circuit.reading import read_deck

    check_outputs([deck], csv=csv, comtrade=comtrade, pl4=pl4, plot=plot)
    swept = None if sweep is None else _read_sweep(sweep)
    if swept and (comtrade or pl4):
        option = "--comtrade" if comtrade else "--pl4"
        raise InputError.at(option, "a sweep keeps no waveforms", "Use --csv for its peaks")
    loaded = read_deck(deck, probes=probe or (), case=case)

    # Only now, so that a faulty deck is refused without waiting for the solver to load.
    from emtp_lite.solver.decks import simulate_deck, sweep_deck

    if swept:
        result = sweep_deck(loaded, *swept)
        _save_sweep(result, csv, plot, loaded.title)
        _print_sweep(result, as_json)
    else:
        waveforms = simulate_deck(loaded)
        save_waveforms(
            waveforms, csv=csv, plot=plot, comtrade=comtrade, pl4=pl4, title=loaded.title
        )
        _print_peaks(waveforms, as_json)


def _read_sweep(text: str) -> tuple[str, list[float]]:
    import numpy as np

    from emtp_lite.circuit.findings import Mistake
    from emtp_lite.circuit.spice.numbers import read_number

    place, usage = f"--sweep {text}", "Write SOURCE=FROM:TO:COUNT, as in ISTROKE=0.5:1.5:101"
    match = re.fullmatch(r"([^=]+)=([^:]+):([^:]+):([^:]+)", "".join(text.split()))
    if not match:
        raise InputError.at(place, "this is not a sweep", usage)
    try:
        first, last, count = (read_number(word).number for word in match.groups()[1:])
    except Mistake as mistake:
        raise InputError.at(place, mistake.cause, usage) from None
    if not (1 <= count <= MAX_SWEEP_RUNS and count.is_integer()):
        cause = f"COUNT must be a whole number from 1 to the limit of {MAX_SWEEP_RUNS:,}"
        raise InputError.at(place, cause, usage)
    if not math.isfinite(last - first):
        raise InputError.at(place, "the factors are too large", usage)
    return match[1], np.linspace(first, last, int(count)).tolist()


def _print_peaks(waveforms: "Waveforms", as_json: bool) -> None:
    if as_json:
        print_json({"peaks": waveforms.peaks})
        return
    from emtp_lite.io.channels import unit_of

    rows = []
    for label in waveforms.values:
        time_s, value = waveforms.crest(label)
        peak = _with_prefix(abs(value), unit_of(label))
        rows.append([label, peak, "-" if value < 0 else "+", _with_prefix(time_s, "s")])
    print_table(["Probe", "Peak", "Sign", "At"], rows)


def _save_sweep(sweep: "Sweep", csv: Path | None, plot: Path | None, title: str) -> None:
    if csv:
        from emtp_lite.io.writing import write_csv

        write_csv(csv, {"factor": sweep.factors, **sweep.peaks})
    if plot:
        from emtp_lite.report.style import save_figure
        from emtp_lite.report.waveforms import plot_sweep

        save_figure(plot_sweep(sweep, title=title), plot)


def _print_sweep(sweep: "Sweep", as_json: bool) -> None:
    if as_json:
        peaks = {label: values.tolist() for label, values in sweep.peaks.items()}
        print_json({"peaks": peaks, "factors": sweep.factors.tolist()})
        return
    from emtp_lite.io.channels import unit_of

    count = len(sweep.factors)
    shown = sorted({round(row * (count - 1) / (_MOST_ROWS - 1)) for row in range(_MOST_ROWS)})
    rows = [
        [
            f"{sweep.factors[run]:.6g}",
            *(_with_prefix(peaks[run], unit_of(label)) for label, peaks in sweep.peaks.items()),
        ]
        for run in shown
    ]
    print_table([f"Factor on {sweep.source}", *sweep.peaks], rows)
    if len(shown) < count:
        print(f"These are {len(shown)} of {count} runs; --csv and --json give them all.")


def _with_prefix(value: float, unit: str) -> str:
    for scale, prefix in ((1e3, "k"), (1, ""), (1e-3, "m"), (1e-6, "u"), (1e-9, "n"), (1e-12, "p")):
        if value >= scale * (1 - 1e-6):
            return f"{value / scale:.5g} {prefix}{unit}"
    return f"{value:.5g} {unit}"
