import xml.etree.ElementTree as ElementTree

import pytest

from emtp_lite.core.errors import InputError
from emtp_lite.report.style import new_figure, plain, render_figure, save_figure

NAMES = ["_spare", r"$\nonsense{$ 5", "<b>&", "علی‌آباد", "变压器", "Ниш"]


def named_figure():
    figure = new_figure()
    for name in NAMES:
        figure.axes[0].plot([0, 1], label=plain(name))
    figure.axes[0].legend()
    return figure


def test_names_stay_text_and_the_bytes_repeat():
    svg = render_figure(named_figure(), "svg")
    texts = {text.lstrip("\u200b") for text in ElementTree.fromstring(svg).itertext()}
    assert set(NAMES) <= texts
    assert svg == render_figure(named_figure(), "svg")


def test_the_suffix_chooses_the_format(tmp_path):
    for name, start in [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")]:
        save_figure(named_figure(), tmp_path / name)
        assert (tmp_path / name).read_bytes().startswith(start)
    with pytest.raises(InputError, match=r"\.png"):
        save_figure(new_figure(), tmp_path / "a.docx")
