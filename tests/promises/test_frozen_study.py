"""A study of format 1 reports as it did. Columns, tables and sections may be added to it."""

import contextlib
import html
import json
import re
from collections import Counter
from pathlib import Path

import pytest

from tests.promises.commands import read_table, run
from tests.promises.inputs import FORMATS

RELEASED = FORMATS / "study-1-report"


def test_the_frozen_study_reports_as_it_did(tmp_path):
    printed = json.loads(run("report", FORMATS / "study-1", "--out", tmp_path, "--json"))
    assert Path(printed["report"]) == tmp_path / "report.html"
    faults = [*answer_faults((tmp_path / "report.html").read_text(encoding="utf-8"))]
    for file in sorted(RELEASED.glob("*.csv")):
        faults += [f"{file.name}: {fault}" for fault in table_faults(file, tmp_path / file.name)]
    if faults:
        pytest.fail("\n".join(["The frozen study's report has changed:", *faults]), pytrace=False)


def table_faults(released, file):
    (old_head, *old), (head, *new) = read_table(released), read_table(file)
    if head[: len(old_head)] != old_head:
        yield f"its columns must start with {old_head}, and are {head}"
        return
    if len(new) < len(old) or (len(new) > len(old) and file.stem != "assumptions"):
        yield f"it had {len(old)} rows, and has {len(new)}"
        return
    if file.stem == "assumptions":
        # More may be listed. Sources, and the assumptions that are built in, are only wording.
        by_key = {row[0]: row for row in new}
        old = [row[:3] for row in old if row[3] != "built in"]
        new = [by_key.get(row[0], ["gone"] * 3) for row in old]
    for column, name in enumerate(old_head[: len(old[0])]):
        cells = ((was[column], now[column]) for was, now in zip(old, new, strict=True))
        if changed := [pair for pair in cells if not holds(*map(parsed, pair))]:
            yield f"{name} differs in {len(changed)} rows, first as {' -> '.join(changed[0])}"


def parsed(cell):
    with contextlib.suppress(ValueError):
        return json.loads(cell)
    return cell


def holds(old, new):
    if isinstance(old, dict):
        return isinstance(new, dict) and all(holds(old[key], new.get(key)) for key in old)
    if isinstance(old, list):
        return isinstance(new, list) and len(old) == len(new) and all(map(holds, old, new))
    return new == (pytest.approx(old, rel=1e-9, abs=0) if isinstance(old, float) else old)


def answer_faults(page):
    blocks = [
        " ".join(html.unescape(re.sub(r"<[^>]*>", " ", inside)).split())
        for _, inside in re.findall(r"<(p|li|tr)\b[^>]*>(.*?)</\1>", page, re.DOTALL)
    ]
    times_said = Counter()
    for line in (RELEASED / "answer.txt").read_text(encoding="utf-8").splitlines():
        if not line.startswith("#"):
            parts = tuple(re.findall(r"\[(.*?)]", line))
            times_said[parts] += 1
            found = [block for block in blocks if all(says(block, part) for part in parts)]
            if len(found) < times_said[parts]:
                yield f"report.html no longer says: {line}"


def says(block, part):
    pieces = (rf"(?<![\w.]){re.escape(piece)}(?!\w|\.\d)" for piece in part.split(" … "))
    return re.search(".*".join(pieces), block, re.IGNORECASE)
