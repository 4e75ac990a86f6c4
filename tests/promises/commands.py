"""The options of every released command, and the keys and columns that it writes."""

import contextlib
import csv
import io
import json
import shutil
import sys
from pathlib import Path
from unittest import mock

import typer

from emtp_lite.cli.main import main
from tests.promises.facts import column_facts, option_facts, value_facts

_COARSE = "--precision 0.5 --workers 1"
_SERVICE = "--load load.csv --ambient 20"
_RATE = "--base-rate-per-year 0.005"

# A name for each form of output, its command line, and its options that write a table.
# `report` is in test_frozen_study.py.
_RUNS = (
    ("study", f"study small.toml --out each/small {_COARSE}"),
    ("study of several", f"study small.toml small.toml --out each {_COARSE}"),
    ("compare", f"compare small.toml --vary lines.*.footing_ohm=40 {_COARSE}", "--csv"),
    ("limit bil", "limit each/small --find bil --risk 1e-3", "--csv"),
    (
        "limit distance",
        f"limit small.toml --find distance --risk 0.1 --farthest-m 1 {_COARSE}",
        "--csv",
    ),
    ("line", f"line small.toml --max-simulations 1000 {_COARSE}", "--csv"),
    ("lifetime", "lifetime each/small", "--csv"),
    ("new", "new new.toml"),
    ("check", "check small.toml"),
    ("catalogue", "catalogue"),
    ("strike", "strike small.toml --peak-ka 300", "--csv"),
    ("strike with all probes", "strike small.toml --peak-ka 300 --all-probes", "--csv"),
    ("simulate", "simulate deck.cir", "--csv"),
    ("simulate a sweep", "simulate deck.cir --sweep V1=1:2:2", "--csv"),
    ("thermal", "thermal plain.toml day.csv", "--csv"),
    ("thermal with fans", "thermal fans.toml day.csv", "--csv"),
    ("thermal with measured oil", "thermal plain.toml oil.csv", "--csv"),
    ("life", f"life plain.toml {_SERVICE} --dry-at-years 5", "--csv"),
    ("life constant", "life plain.toml --constant", "--csv"),
    ("fleet", "fleet fleet.csv --moisture moisture.csv", "--csv", "--years-csv"),
    ("reliability", f"reliability plain.toml {_SERVICE}", "--csv"),
    ("renewables with no base rate", "renewables wind", "--curve-csv"),
    ("renewables wind", f"renewables wind --resource wind.csv {_RATE}", "--csv", "--curve-csv"),
    ("renewables stream", f"renewables tidal-stream {_RATE}", "--csv", "--curve-csv"),
    ("renewables barrage", f"renewables tidal-barrage {_RATE}", "--csv", "--curve-csv"),
)


def run(*arguments):
    """What the command prints."""
    out, err = io.StringIO(), io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["emtp-lite", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as stopped:
            assert not stopped.code, f"{arguments}: {err.getvalue()}"
    return out.getvalue()


def read_table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def options(follow=None):
    with mock.patch.object(typer.Typer, "__call__", autospec=True) as called:
        run("--help")
    program = typer.main.get_command(called.call_args.args[0])
    yield from option_facts("emtp-lite", program)
    for name, command in program.commands.items():
        if follow is None or f"emtp-lite {name}" in follow:
            yield f"emtp-lite {name}", "command"
            yield from option_facts(f"emtp-lite {name}", command)


def outputs(follow=None):
    """Leaves a finished study in each/small."""
    for name, line, *tables in _RUNS:
        if name == "study of several":
            # A finished folder is only read, which saves two studies and their reports.
            shutil.copytree("each/small", "each/small-2")
        files = [part for option in tables for part in (option, f"{name} {option}.csv")]
        printed = json.loads(run(*line.split(), *files, "--json"))
        if name == "catalogue":
            # The names once, and the keys once for each kind.
            names = {kind: dict.fromkeys(entries) for kind, entries in printed.items()}
            yield from value_facts("catalogue names --json", names, follow, by_key=True)
            printed = {kind: list(entries.values()) for kind, entries in printed.items()}
        yield from value_facts(f"{name} --json", printed, follow, by_key=True)
        for option in tables:
            yield from column_facts(f"{name} {option}", read_table(Path(f"{name} {option}.csv"))[0])
    for path in Path("each/small").glob("[!.]*"):
        yield f"study --out {path.name}", "file"
        if path.suffix == ".csv":
            yield from column_facts(f"study --out {path.name}", read_table(path)[0])
