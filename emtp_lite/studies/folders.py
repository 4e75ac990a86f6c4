"""Adding to a folder of results, and writing its report again."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from emtp_lite.core.errors import InputError
from emtp_lite.studies.coordination.results import CoordinationResult
from emtp_lite.studies.details.gather import check_mtbf
from emtp_lite.studies.storage.contents import Contents, check_reportable, check_room, read_contents
from emtp_lite.studies.storage.coordination import COORDINATION, write_coordination
from emtp_lite.studies.storage.folder import PAGE, locked
from emtp_lite.studies.storage.formats import write_document
from emtp_lite.studies.storage.results import RESULTS
from emtp_lite.studies.storage.title import write_title
from emtp_lite.studies.storage.uncertainty import UNCERTAINTY
from emtp_lite.studies.weighted import CONFIGURATIONS, WEIGHTED, WeightedStudy
from emtp_lite.substation.station import Station

ReportWriter = Callable[[Path, Contents], None]
"""Takes the folder to fill, and what the report shows."""


def report_again(
    source: Path,
    target: Path,
    mtbf_years: float | None,
    title: Mapping[str, str],
    write_report: ReportWriter,
) -> Path:
    """Returns the page. `title` has the fields of the title block that are to change."""
    check_reportable(source)
    if mtbf_years is not None:
        check_mtbf(mtbf_years)
    is_taken = any((target / name).exists() for name in (RESULTS, COORDINATION, UNCERTAINTY))
    if is_taken and not target.samefile(source):
        raise InputError.at(str(target), "it holds another study", "Give another folder")
    with locked(target):
        contents = read_contents(source, mtbf_years)
        block = replace(contents.title, **title)
        write_report(target, replace(contents, title=block))
        if title and target.samefile(source):
            write_title(source, block)
    return target / PAGE


def coordinate_in(
    folder: Path,
    station: Station,
    run: Callable[[], CoordinationResult],
    write_report: ReportWriter,
) -> CoordinationResult:
    """A folder that cannot take the result is refused before anything is simulated."""
    with locked(folder):
        check_room(folder, station)
        write_coordination(folder, result := run())
        write_report(folder, read_contents(folder))
    return result


def write_weighted(folder: Path, weighted: WeightedStudy, write_report: ReportWriter) -> None:
    write_document(folder / CONFIGURATIONS / WEIGHTED, weighted.headline())
    report_again(folder, folder, None, {}, write_report)


def check_folder_names(names: list[str]) -> None:
    folded = [name.casefold() for name in names]
    for name in names:
        if not name.strip(". ") or re.search(r'[\\/:*?"<>|\x00-\x1f]', name):
            raise InputError.at(name, "it cannot be a folder's name", "Use letters and digits")
        if folded.count(name.casefold()) > 1:
            raise InputError.at(name, "another name differs only in letter case", "Change one")
