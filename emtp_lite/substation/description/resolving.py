"""Finding the catalogue entries and the files that a station names."""

from collections.abc import Iterator
from pathlib import Path

from emtp_lite.core.errors import InputError, Problem
from emtp_lite.io.config.catalogue import catalogue_tables
from emtp_lite.io.spelling import suggest
from emtp_lite.substation.description.catalogue import KINDS, amended
from emtp_lite.substation.description.checks import ARRESTERS, Fault, tables
from emtp_lite.substation.description.keys import Keys, Table
from emtp_lite.substation.description.schema import Arrester, Breaker, Section, WindingArrester
from emtp_lite.substation.description.settings import SiteSettings, StudySettings

Entries = dict[tuple[str, str], Table]
"""Catalogue entries as they were read, by kind and name."""

# The table, its key, the kind of entry that the key names, and the key's default.
_REFERENCES: tuple[tuple[str, str, str, object], ...] = (
    ("site", "pollution", "pollution", SiteSettings.model_fields["pollution"].default),
    ("study", "strokes", "strokes", StudySettings.model_fields["strokes"].default),
    ("lines.*", "tower", "towers", None),
    ("sections.*", "type", "busbars", Section.model_fields["type"].default),
    ("breakers.*", "type", "plant", Breaker.model_fields["type"].default),
    ("plant.*", "type", "plant", None),
    ("transformers.*", "type", "transformers", None),
    *((where, "type", "arresters", Arrester.model_fields["type"].default) for where in ARRESTERS),
    (ARRESTERS[-1], "busbar", "busbars", WindingArrester.model_fields["busbar"].default),
    ("catalogue.towers.*", "conductor", "conductors", None),
    ("catalogue.towers.*", "shield_wire", "conductors", None),
    ("catalogue.towers.*", "insulator", "insulators", None),
)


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
    for pattern, key, kind, default in _REFERENCES:
        for keys, table in tables({"study": {}} | data, pattern):
            if isinstance(name := table.get(key, default), str):
                yield (*keys, key), kind, name


def resolve_entries(data: Table, users: Entries) -> list[Fault]:
    """Copy into `data["catalogue"]` the user's entries, and the bundled ones that it names."""
    faults: list[Fault] = []
    own = data.setdefault("catalogue", {})
    if not isinstance(own, dict) or not all(isinstance(own.get(k, {}), dict) for k in KINDS):
        return faults
    known = {(kind, name): file.data[kind][name] for file, kind, name in catalogue_tables()} | users
    for kind in KINDS:
        for (name,), entry in list(tables(own.setdefault(kind, {}), "*")):
            if "source" not in entry and known.get((kind, name)):
                own[kind][name] = amended(known[kind, name], entry)
    for (kind, name), entry in users.items():
        if entry:
            own[kind].setdefault(name, dict(entry))
    for keys, kind, name in references(data):
        if name not in own[kind] and (kind, name) not in known:
            names = [*own[kind], *(other for its_kind, other in known if its_kind == kind)]
            cause = f"the catalogue has no '{name}' among its {kind}"
            faults.append((keys, cause, suggest(name, names)))
        elif name not in own[kind] and known[kind, name]:
            own[kind][name] = dict(known[kind, name])
    return faults


def curve_files(data: Table) -> Iterator[str]:
    """The V-I tables that the station names."""
    for patterns, key in (ARRESTERS, "curve_file"), (("lines.*",), "leakage_file"):
        for _, table in tables(data, *patterns):
            if isinstance(table.get(key), str):
                yield table[key]


def anchor_ageing_files(data: Table, folder: Path) -> None:
    """Make their paths absolute, since they are read later and perhaps from elsewhere."""
    for _, ageing in tables(data, "transformers.*.ageing"):
        for key, path in ageing.items():
            if key.endswith("_file") and isinstance(path, str):
                ageing[key] = str((folder / path).absolute())
