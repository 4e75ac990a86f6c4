"""What the report shows beyond a study's result, kept so that it needs no simulation again."""

from pathlib import Path

from emtp_lite.studies.details.gather import Details
from emtp_lite.studies.lifetime.estimate import Lifetime
from emtp_lite.studies.storage.formats import read_document, write_document

DETAILS = "details.json"


def write_details(path: Path, details: Details, lifetimes: tuple[Lifetime, ...]) -> None:
    write_document(path, {"details": details, "lifetimes": lifetimes})


def read_details(path: Path) -> tuple[Details, tuple[Lifetime, ...]]:
    document = read_document(path)
    return document.get("details", Details), document.get("lifetimes", tuple[Lifetime, ...])
