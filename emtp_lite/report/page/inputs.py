"""The tables of what a study was given and what it assumed."""

import dataclasses
from collections import defaultdict

from emtp_lite.io.config.keys import Keys, join_key, leaves, split_key
from emtp_lite.report.page.grids import Grid
from emtp_lite.report.wording import named
from emtp_lite.risk.results import StudyResult
from emtp_lite.studies.details.gather import Details
from emtp_lite.substation.station import Station

# So that a row is one line, transformer or catalogue entry, or else a whole table.
_ROW_DEPTHS = {"lines": 2, "transformers": 2, "curves": 2, "catalogue": 3}


def _text(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{name} = {_text(inner)}" for name, inner in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_text, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else named(str(value))


def _entry(keys: Keys, value: object) -> tuple[str, str]:
    """The row that a value belongs in, and its text there."""
    depth = min(_ROW_DEPTHS.get(keys[0], 1), len(keys) - 1)
    row = ".".join(map(named, keys[:depth])) or "station"
    return row, f"{join_key(keys[depth:])}\u00a0=\u00a0{_text(value)}"


def assumptions(station: Station) -> Grid:
    groups: dict[tuple[str, str, str], list[str]] = defaultdict(list)
    for assumption in station.assumptions:
        if "." in assumption.key:
            row, text = _entry(split_key(assumption.key), assumption.value)
        else:
            row, text = assumption.key, _text(assumption.value)
        groups[row, assumption.basis, assumption.source].append(text)
    rows = [[row, basis, "; ".join(own), source] for (row, basis, source), own in groups.items()]
    return Grid(("Of", "Basis", "Values", "Source of the entry"), rows, 4)


def inputs(result: StudyResult, details: Details) -> Grid:
    run = {"version": result.version, **dataclasses.asdict(result.settings)}
    run["mtbf_years"] = details.mtbf_years
    groups: dict[str, list[str]] = defaultdict(list)
    groups["run"] = [f"{k}\u00a0=\u00a0{_text(v)}" for k, v in run.items() if v is not None]
    left_out = {"defaulted", "description", "assumed"}
    dumped = result.station.model_dump(mode="json", exclude_none=True, exclude=left_out)
    for keys, value in leaves(dumped):
        is_mark = keys[0] == "catalogue" and keys[-1] in ("assumed", "recalled")
        if value not in ([], "") and not is_mark:
            row, text = _entry(keys, value)
            groups[row].append(text)
    return Grid(("Of", "Values"), [[row, "; ".join(own)] for row, own in groups.items()], 2)
