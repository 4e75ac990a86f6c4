"""Writing a report and its tables."""

from pathlib import Path

from emtp_lite.io.text import PathLike
from emtp_lite.io.writing import write_atomically, write_csv
from emtp_lite.report.page.render import render_page
from emtp_lite.report.tables import csv_tables
from emtp_lite.risk.strokes.tasks import Runner
from emtp_lite.studies.storage.contents import Contents
from emtp_lite.studies.storage.folder import PAGE


def write_report(folder: PathLike, contents: Contents, runner: Runner | None = None) -> None:
    """Write report.html and every CSV table that has rows. The same study gives the same bytes."""
    page = render_page(contents, runner)
    for name, columns in csv_tables(contents).items():
        if columns:
            write_csv(Path(folder, f"{name}.csv"), columns)
    write_atomically(Path(folder, PAGE), page)
