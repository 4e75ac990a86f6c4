"""Finding the catalogue entries and the files that a station names."""

from collections.abc import Iterator
from pathlib import Path

from emtp_lite.core.errors import InputError, Problem
from emtp_lite.io.config.catalogue import catalogue_tables
from emtp_lite.io.config.changes import Fault
from emtp_lite.io.config.fields import marked
from emtp_lite.io.config.keys import Keys, Table, matches, tables
from emtp_lite.io.config.marks import CatalogueName, CurveFile, LaterFile
from emtp_lite.io.spelling import suggest
from emtp_lite.substation.description.catalogue import KINDS, amended
from emtp_lite.substation.description.schema import StationFile

Entries = dict[tuple[str, str], Table]
"""Catalogue entries as they were read, by kind and name."""


def users_entries(files: list[Path]) -> tuple[Entries, list[Problem]]:
    """The entries of these files, and what is wrong with them. A faulty entry is left empty."""
    entries: Entries = {}
    problems: list[Problem] = []
    for file, kind, name in catalogue_tables(files):
        if kind in KINDS and file.path in files:
            try:
                file.validate(KINDS[kind], kind, name)
                entries[kind, name] = file.data[kind][name]
            except InputError as error:
                problems += error.problems
                entries[kind, name] = {}
    return entries, problems


def references(data: Table) -> Iterator[tuple[Keys, str, str]]:
    """Each key that names an entry, with the entry's kind and name. Towers come before wires."""
    for keys, mark, name in marked(StationFile, data, CatalogueName):
        if isinstance(name, str):
            yield keys, mark.kind, name


def _spelt(name: str, names: list[str]) -> str:
    """The name itself if it is known, or else the first that differs only in letter case."""
    alike = (other for other in names if other.casefold() == name.casefold())
    return name if name in names else next(alike, name)


def resolve_entries(data: Table, users: Entries) -> list[Fault]:
    """Copy into `data["catalogue"]` the user's entries, and the bundled ones that it names."""
    faults: list[Fault] = []
    own = data.setdefault("catalogue", {})
    if not isinstance(own, dict) or not all(isinstance(own.get(k, {}), dict) for k in KINDS):
        return faults
    known = {(kind, name): file.data[kind][name] for file, kind, name in catalogue_tables()} | users
    for kind in KINDS:
        for (name,), entry in list(tables(own.setdefault(kind, {}), "*")):
            meant = _spelt(name, [other for its_kind, other in known if its_kind == kind])
            if "source" not in entry and meant not in own[kind]:
                own[kind][meant], name = own[kind].pop(name), meant
            if "source" not in entry and known.get((kind, name)):
                own[kind][name] = amended(known[kind, name], entry)
    for (kind, name), entry in users.items():
        if entry:
            own[kind].setdefault(name, dict(entry))
    for keys, kind, name in references(data):
        names = [*own[kind], *(other for its_kind, other in known if its_kind == kind)]
        if (meant := _spelt(name, names)) != name:
            name = next(matches(data, keys[:-1]))[1][keys[-1]] = meant
        if name not in names:
            cause = f"the catalogue has no '{name}' among its {kind}"
            faults.append((keys, cause, suggest(name, names)))
        elif name not in own[kind] and known[kind, name]:
            own[kind][name] = dict(known[kind, name])
    return faults


def curve_files(data: Table) -> dict[str, Keys]:
    """The V-I tables that the station names, each with a key that names it."""
    found = marked(StationFile, data, CurveFile)
    return {name: keys for keys, _, name in found if isinstance(name, str)}


def anchor_later_files(data: Table, folder: Path) -> None:
    """Make their paths absolute."""
    for keys, _, path in marked(StationFile, data, LaterFile):
        if isinstance(path, str):
            next(matches(data, keys[:-1]))[1][keys[-1]] = str((folder / path).absolute())
