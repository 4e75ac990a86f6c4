import pytest

from emtp_lite.core.errors import InputError, InputWarning
from emtp_lite.io import text
from emtp_lite.io.spelling import ascii_figures, name_key, suggest
from emtp_lite.io.text import read_text


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp1256"],
)
def test_any_encoding_and_line_end_give_the_same_text(save, encoding, line_end):
    clean = "C1 a 0 1µF\n* at 20 °C\n"
    assert read_text(save(clean.replace("\n", line_end).encode(encoding))) == clean


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", "Poste de Génissiat, Übertrager, São João"),
        ("cp1250", "Niš, Čačak, Požarevac, Đerdap"),
        ("cp1251", "Трансформатор Обреновац"),
        ("cp1253", "Μετασχηματιστής Αθήνα"),
        ("cp1254", "Eskişehir, Elazığ"),
        ("cp1256", "پست علي آباد، نكا"),
    ],
)
def test_a_code_page_is_recognised_and_named(save, page, names):
    with pytest.warns(InputWarning, match=page):
        assert read_text(save(f"name = {names}".encode(page))) == f"name = {names}"


def test_a_declared_encoding_is_used_or_refused(save):
    path = save("变压器".encode("gbk"))
    assert read_text(path, encoding="gbk") == "变压器"
    with pytest.raises(InputError, match="not valid utf-8"):
        read_text(path, encoding="utf-8")
    with pytest.raises(InputError, match="no encoding 'hex'"):
        read_text(path, encoding="hex")


def test_a_code_page_is_noticed_far_into_a_file(save):
    assert read_text(save(b"x\n" * 600_000 + b"1 \xb5F")).endswith("1 µF")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\0", "not a text file"),
        ("Génissiat Niš ".encode() + b"caf\xe9", r"UTF-8 except for 'caf"),
        ("abc".encode("utf-16")[:-1], "not valid utf-16"),
    ],
)
def test_what_cannot_be_decoded_is_refused(save, content, cause):
    with pytest.raises(InputError, match=cause):
        read_text(save(content))


def test_missing_files_folders_and_oversized_files_are_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="a folder"):
        read_text(tmp_path)
    with (tmp_path / "big").open("wb") as stream:
        stream.truncate(text.MAX_TEXT_BYTES + 1)
    with pytest.raises(InputError, match="limit is 50 MB"):
        read_text(tmp_path / "big")


def test_digits_and_names_of_any_script():
    assert ascii_figures("\u200f−۱۲٫۵ ٣४５") == "-12.5 345"
    assert name_key(" Load (PU) ") == name_key("load_pu") != name_key("Load (%)")
    assert name_key("دماي كابل") == name_key("دمای\u200cکابل")
    assert "'length_m'" in suggest("length", ["height_m", "length_m"])
