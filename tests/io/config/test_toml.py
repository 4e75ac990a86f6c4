import tomllib
from typing import Literal

import pytest
from pydantic import Field, field_validator

from emtp_lite.core.errors import InputError, InvalidValue
from emtp_lite.io.config.toml import Schema, read_toml
from emtp_lite.io.config.toml_text import mend


class Bus(Schema):
    length_m: float = Field(gt=0)
    kind: Literal["air", "GIS"] = "air"
    taps: tuple[float, ...] | float = 1.0

    @field_validator("length_m")
    @classmethod
    def _short(cls, value):
        if value > 1000:
            raise InvalidValue("over a kilometre", "Make it a line")
        return value


class Yard(Schema):
    buses: dict[str, Bus]


AWKWARD = '''\
# [not.a.table] = 1
note = """
[nor.this]
x = 1"""
"a.b".c = 'it # stays'
[[line]]
towers = [
  1.5,  # first
  { z = 2, y = [3] },
]
[[line]]
when = 2025-07-01 10:00:00
[line.end]
open = true
'''


@pytest.mark.parametrize(
    ("keys", "line"),
    [
        (("note",), 2),
        (("a.b", "c"), 5),
        (("line", 0), 6),
        (("line", 0, "towers", 0), 8),
        (("line", 0, "towers", 1, "y", 0), 9),
        (("line", 1, "when"), 12),
        (("line", 1, "end", "open"), 14),
        (("line", 1, "end", "absent"), 13),
    ],
)
def test_every_key_has_its_line(save, keys, line):
    path = save(AWKWARD, "a.toml")
    assert read_toml(path).place(*keys) == f"{path}:{line}"


def test_valid_toml_is_not_touched():
    assert mend(AWKWARD) == AWKWARD


def test_what_keyboards_do_is_mended():
    typed = "[پست.۱]\nx\xa0= −۱۲٫۵\ny = 0,75\nname = “Neka”\nt = { ت۲ = ۳ }\ns = '۴,۵'\n"
    assert tomllib.loads(mend(typed)) == {
        "پست": {"۱": {"x": -12.5, "y": 0.75, "name": "Neka", "t": {"ت۲": 3}, "s": "۴,۵"}}
    }


def test_all_problems_are_reported_by_line(save):
    text = """\
[buses.a]
lenght_m = 5
[buses.b]
length_m = -1
kind = "oil"
[buses.c]
length_m = true
taps = "x"
[buses.d]
length_m = nan
[buses.e]
length_m = 2000
[buses.f]
"""
    with pytest.raises(InputError) as error:
        read_toml(save(text, "a.toml")).validate(Yard)
    problems = {int(p.place.rpartition(":")[2]): p for p in error.value.problems}
    assert list(problems) == [2, 4, 5, 7, 8, 10, 12, 13]
    assert len(error.value.problems) == 8
    assert "'length_m'" in problems[2].remedy
    assert "greater than 0" in problems[4].remedy
    assert problems[12].remedy == "Make it a line"
    assert problems[13].cause == "'buses.f.length_m' is missing"


def test_a_keyword_may_have_any_case(save):
    file = read_toml(save('format = 1\n[buses.a]\nlength_m = 5\nkind = "gis "', "a.toml"))
    assert file.validate(Yard).buses["a"].kind == "GIS"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = 1\nb = 1,500", r":2: .*no thousands separator"),
        ("a = 30 m", r":1: .*number alone"),
        ('a = "C:\\data\\x.csv"', "single quotes"),
        ("a = 1\na = 2", ":2: .*once"),
        ("a = [1,", ":1: "),
        ("a = " + "[" * 5000, "nest"),
        ("\nformat = 2", ":2: .*newer"),
    ],
    ids=range(7),
)
def test_bad_syntax_and_newer_formats_are_explained(save, text, message):
    with pytest.raises(InputError, match=message):
        read_toml(save(text, "a.toml"))
