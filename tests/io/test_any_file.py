"""Properties over generated files: any dialect gives the clean result; any damage, no traceback."""

import contextlib
import csv
import io
from unittest import mock

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from emtp_lite.core.errors import InputError
from emtp_lite.io.config.toml import read_toml
from emtp_lite.io.tables import delimited

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=150)
PERSIAN = str.maketrans("0123456789", "۰۱۲۳۴۵۶۷۸۹")
TIME_FORMATS = [
    ["%Y-%m-%d %H:%M:%S"],
    ["%d/%m/%Y %H:%M"],
    ["%m/%d/%Y %I:%M %p"],
    ["%b %d, %Y %H:%M"],
    ["%d.%m.%Y", "%H:%M"],
    ["%m/%d/%Y", "%I:%M:%S %p"],
    ["%Y", "%m", "%d", "%H"],
]
TIME_HEADERS = {1: ["Time"], 2: ["DATE", " time "], 4: ["Year", "Month", "Day", "Hour"]}
TITLES = [["Substation 7, bay 2"], ["Exported", "2025-07-20 10:00"], ["Rating", "40"], [], ["", ""]]


@st.composite
def profiles(draw):
    """A profile's text in a random dialect, with its times and values."""
    count = draw(st.sampled_from([1, 2, 3, 5, 30, 250]))
    times = pd.date_range("2025-07-13 20:00", periods=count, freq="h")
    values = (
        np.random.default_rng(draw(st.integers(0, 9))).integers(-500, 500_000, (count, 2)) / 100
    )
    formats = draw(st.sampled_from(TIME_FORMATS))
    marks = str.maketrans(
        draw(st.sampled_from([{",": ""}, {}, {",": ".", ".": ","}, {",": " ", ".": ","}]))
    )
    rows = [
        [*map(time.strftime, formats), *(f"{value:,.2f}".translate(marks) for value in pair)]
        for time, pair in zip(times, values, strict=True)
    ]
    if draw(st.booleans()):
        rows.reverse()
    if draw(st.booleans()):
        rows = [[cell.translate(PERSIAN) for cell in row] for row in rows]
    if draw(st.booleans()):
        rows.insert(draw(st.integers(0, count)), [""] * draw(st.integers(0, 3)))
    names = draw(
        st.sampled_from(
            [[["p_kw", "q_kvar"]], [["P (kW)", "Q [kVAr]"]], [["P", "Q"], ["kW", "kvar"]]]
        )
    )
    header = [TIME_HEADERS[len(formats)] + names[0], *([""] * len(formats) + n for n in names[1:])]
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=draw(st.sampled_from(",;\t|")),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
    ).writerows(draw(st.lists(st.sampled_from(TITLES), max_size=3)) + header + rows)
    return text.getvalue(), times, values


@SEEDED
@given(profiles(), st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]), st.booleans())
def test_any_dialect_gives_the_clean_result(series_of, profile, encoding, in_small_blocks):
    text, times, values = profile
    with mock.patch.object(delimited, "_BLOCK", 600 if in_small_blocks else delimited._BLOCK):
        series, said = series_of(text.encode(encoding), ["p_kw", "q_kvar"])
    assert series.frame.index.tolist() == times.tolist()
    np.testing.assert_array_equal(series.frame, values)
    assert not said


def damaged(text, edits):
    for share, length, insert in edits:
        at = int(share * len(text))
        text = text[:at] + insert + text[at + length :]
    return text


PIECES = [
    *"\n\n,;\t\"'#-+:./ 0919eZ۴é[]{}=",
    "",
    "",
    "1e999",
    "99999999999",
    "-999",
    "year",
    "time",
]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 25), st.sampled_from(PIECES)), max_size=5
)
OPTIONS = [{}, {"timezone": "Europe/Paris"}, {"duplicates": "mean"}, {"step_min": 5}]


@SEEDED
@given(profiles(), EDITS, st.sampled_from(OPTIONS))
def test_a_damaged_table_gives_a_series_or_an_input_error(series_of, profile, edits, options):
    with contextlib.suppress(InputError):
        frame = series_of(damaged(profile[0][:600], edits), **options)[0].frame
        assert frame.index.is_monotonic_increasing and frame.index.is_unique
        assert not np.isinf(frame.to_numpy(float)).any()


@SEEDED
@given(EDITS)
def test_damaged_toml_gives_lines_or_an_input_error(save, edits):
    text = 'a = 1.5\n[b."c d"]\ne = [1, {f = "x"}, [2]]\n[[g]]\nh = """i\nj"""\n[[g]]\nk.l = true\n'
    with contextlib.suppress(InputError):
        file = read_toml(save(damaged(text, edits), "a.toml"))
        assert all(file.place(key) != str(file.path) for key in file.data)
