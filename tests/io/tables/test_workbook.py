import datetime
import zipfile

import openpyxl
import pytest

from emtp_lite.io.tables import workbook

DAY = datetime.datetime(2025, 4, 3)
PROFILE = [
    ["Transformer 3"],
    [],
    [None, "Date", "Time", "Load (pu)", "Ambient"],
    [None, None, None, None, "°C"],
    [None, DAY, datetime.time(22), 1.234, "20,5"],
    [None, DAY, datetime.time(23), 0.85, 1.125],
    [],
    [None, DAY, datetime.timedelta(days=1), 1, "#N/A"],
    [None, "Average", None, 1.03],
]


def saved(tmp_path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        sheet["D6"].number_format = "0%"
    book.save(tmp_path / "book.xlsx")
    return tmp_path / "book.xlsx"


def test_a_sheet_as_people_lay_it_out(tmp_path, series_of):
    path = saved(tmp_path, Notes=[["Read by the operator"], ["Revision", 2]], Data=PROFILE)
    series, said = series_of(path, ["load_pu", "ambient_c"])
    assert series.frame.index.tolist() == [DAY + datetime.timedelta(hours=h) for h in (22, 23, 24)]
    assert series.frame.fillna(-1).to_numpy().tolist() == [[1.234, 20.5], [0.85, 1.125], [1, -1]]
    assert "book.xlsx[Data]:8: 'Ambient' has no reading" in said


def test_two_likely_sheets_need_the_option(tmp_path, series_of, refusal):
    path = saved(tmp_path, North=PROFILE, South=PROFILE[:6])
    assert "North, South. Name one with --sheet" in refusal(path, ["load_pu"])
    assert "'South'" in refusal(path, sheet="Suoth")
    for sheet in ("south", "3"):
        assert len(series_of(path, sheet=sheet)[0].frame) == 2


def test_times_filled_down_lose_their_drift(tmp_path, series_of):
    path = saved(tmp_path, Data=[["time", "x"], [DAY - datetime.timedelta(milliseconds=3), 1]])
    assert series_of(path)[0].frame.index[0] == DAY


def test_what_is_not_a_readable_workbook_is_refused(tmp_path, refusal, monkeypatch):
    path = saved(tmp_path, Data=PROFILE)
    assert "not a workbook" in refusal(path.read_bytes()[:500])
    assert "old .xls" in refusal(b"\xd0\xcf\x11\xe0" + bytes(100))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", "1")
    assert "not a workbook" in refusal(tmp_path / "a.zip")
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 1000)
    assert "unpacks to" in refusal(path)


@pytest.mark.parametrize("sheet", [None, "Sheet"])
def test_an_empty_workbook_is_refused(tmp_path, refusal, sheet):
    assert "empty" in refusal(saved(tmp_path), sheet=sheet)
