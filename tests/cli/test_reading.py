from dataclasses import fields

import typer
from typer.testing import CliRunner

from emtp_lite.cli.shared.reading import with_reading_options
from emtp_lite.io.tables.options import ReadOptions


def test_every_field_has_an_option():
    seen = []
    app = typer.Typer()

    @app.command()
    @with_reading_options
    def command(path: str, *, reading: ReadOptions):
        seen.append((path, reading))

    line = "a.csv --date-order mdy --timezone UTC --decimal comma --duplicates max --sheet 2"
    line += " --encoding cp1256 --missing Bad --missing -1 --time-column t --step-min 15"
    line += " --tag T1 --drop-spikes"
    assert CliRunner().invoke(app, line).exit_code == 0
    assert CliRunner().invoke(app, "b.csv").exit_code == 0
    assert CliRunner().invoke(app, "b.csv --decimal dot").exit_code == 2
    values = ["mdy", "UTC", "comma", "max", "2", "cp1256", ("Bad", "-1"), "t", 15, ("T1",), True]
    given = dict(zip((field.name for field in fields(ReadOptions)), values, strict=True))
    assert seen == [("a.csv", ReadOptions(**given)), ("b.csv", ReadOptions())]
