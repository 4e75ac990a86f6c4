"""What is released must keep working. Each release lists what it adds in a new formats/api*.txt.

The tests in promises/ hold the rest: defaults, results, JSON keys, CSV columns and a stored study.
"""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import typer

import emtp_lite
from emtp_lite.cli.main import _app

TESTS = Path(__file__).parent


def offered():
    """Each name, each argument with its place if it has one, and each command's options."""
    for name in emtp_lite.__all__:
        yield name
        item = getattr(emtp_lite, name)
        if callable(item) and name not in ("InputWarning", "Station", "StudyResult"):
            for place, argument in enumerate(inspect.signature(item).parameters.values()):
                by_place = argument.kind == argument.POSITIONAL_OR_KEYWORD
                needed = (
                    argument.default is argument.empty and argument.kind != argument.VAR_KEYWORD
                )
                yield f"{name}({argument.name}){f' at {place}' * by_place}{' needed' * needed}"
    for name, command in typer.main.get_command(_app("")).commands.items():
        options = (option for parameter in command.params for option in parameter.opts)
        yield from (f"emtp-lite {name} {option}" for option in options if option.startswith("-"))


def test_what_was_released_is_still_offered_and_nothing_is_offered_by_accident():
    files = (TESTS / "formats").glob("api*.txt")
    listed = {line for file in files for line in file.read_text().splitlines()}
    made_optional = {line for line in listed if f"{line} needed" in listed}
    assert set(offered()) == listed - {f"{line} needed" for line in made_optional}


def test_the_manual_lists_every_name():
    manual = (TESTS.parent / "docs/api.md").read_text(encoding="utf-8")
    assert set(emtp_lite.__all__) <= set(re.findall(r"`(\w+)`", manual))


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "emtp_lite", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=TESTS.parent)
    assert "study" in done.stdout
    assert not re.search(r"\| +(numpy|numba|pandas|matplotlib)$", done.stderr, re.MULTILINE)


def test_a_study_imports_none_of_scipys_slow_parts():
    code = "import emtp_lite as el; el.study, el.coordinate, el.load_station('aliabad')"
    command = [sys.executable, "-X", "importtime", "-c", code]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=TESTS.parent)
    assert "emtp_lite.core.sobol" in done.stderr
    assert not re.search(r"\| +(scipy\.(stats|optimize|linalg)|pandas)\b", done.stderr)
