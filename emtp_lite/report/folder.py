"""Writing a study's report and tables."""

from collections.abc import Sequence
from pathlib import Path

from emtp_lite.io.text import PathLike
from emtp_lite.io.writing import write_atomically, write_csv
from emtp_lite.report.page.render import render_page
from emtp_lite.report.tables import csv_tables
from emtp_lite.risk.results import StudyResult
from emtp_lite.studies.details.gather import Details
from emtp_lite.studies.lifetime.estimate import Lifetime


def write_report(
    folder: PathLike,
    result: StudyResult,
    details: Details,
    lifetimes: Sequence[Lifetime] | None = None,
) -> None:
    """Write report.html and every CSV table that has rows. The same study gives the same bytes."""
    page = render_page(result, details, lifetimes or ())
    for name, columns in csv_tables(result, details, lifetimes or ()).items():
        if columns:
            write_csv(Path(folder, f"{name}.csv"), columns)
    write_atomically(Path(folder, "report.html"), page)
