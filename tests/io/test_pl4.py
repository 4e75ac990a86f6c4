import struct

import numpy as np
import pytest

from emtp_lite.core.errors import InputError
from emtp_lite.io.pl4 import ShortNames, write_pl4


def read(path):
    """The header's figures, the channels and the rows, by the offsets of the Pisa layout."""
    content = path.read_bytes()
    words, *_, last_s, step_s, voltages, channels, start, end = struct.unpack_from(
        "<4i2f4i", content, 20
    )
    entries = [content[80 + 16 * k :][:16].decode() for k in range(channels // 2)]
    rows = np.frombuffer(content[start - 1 :], "<f4").reshape(-1, channels // 2 + 1)
    assert (content[0], words, end) == (0x84, 15, len(content) + 1)
    assert (last_s, step_s) == pytest.approx((rows[-1, 0], rows[1, 0] - rows[0, 0]), rel=1e-3)
    return voltages // 2, [(int(e[:4]), e[4:10].strip(), e[10:].strip()) for e in entries], rows


def test_a_file_of_atps_own_is_written_again_byte_for_byte(shared, tmp_path):
    original = shared / "data/pl4/ex.pl4"
    _, channels, rows = read(original)
    labels = [f"v({a})" if kind == 4 else f"i({a},{b or 0})" for kind, a, b in channels]
    write_pl4(tmp_path / "a.pl4", rows[:, 0], dict(zip(labels, rows.T[1:], strict=True)))
    ours, theirs = (tmp_path / "a.pl4").read_bytes(), original.read_bytes()
    assert ours[20:36] + ours[44:] == theirs[20:36] + theirs[44:]


def test_voltages_come_first_and_every_name_is_short(tmp_path):
    time_s = np.arange(50) * 2e-9
    labels = ["i(arrester_a)", "v(T1_400_a)", "l1#branch", "v(a)-v(b)", "v(ترانس,a)"]
    names = write_pl4(tmp_path / "a.pl4", time_s, {x: k + time_s for k, x in enumerate(labels)})
    voltages, channels, rows = read(tmp_path / "a.pl4")
    assert voltages == 3
    assert channels == [
        (4, "T1400A", ""),
        (8, "A", "B"),
        (8, "N0001", "A"),
        (9, "ARTERA", ""),
        (9, "L1", ""),
    ]
    assert [channel[1:] for channel in channels] == list(names.values())
    assert rows[-1] == pytest.approx([time_s[-1], 1, 3, 4, 0, 2], abs=1e-6)


def test_no_two_names_are_shortened_alike():
    wanted = ["terra", "A", "a", "TO0001", *(f"tower_{k}_top" for k in range(2000))]
    names = ShortNames(wanted)
    short = {names[name] for name in wanted}
    assert len(short) == len(wanted)
    assert max(map(len, short)) == 6
    assert "TERRA" not in short


@pytest.mark.parametrize(
    "channels", [{}, {"v(a)": [1]}, {"v(a)": [1, np.nan]}, {"v(a)": [1, 1e39]}]
)
def test_what_it_cannot_hold_is_refused(tmp_path, channels):
    with pytest.raises(InputError):
        write_pl4(tmp_path / "a.pl4", [0, 1], channels)
    assert not list(tmp_path.iterdir())
