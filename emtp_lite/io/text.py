"""Decoding text files, however they were saved."""

import codecs
import os
import re
import stat
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from emtp_lite.core.errors import InputError
from emtp_lite.io.messages import warn

PathLike = str | os.PathLike[str]

MAX_TEXT_BYTES = 50_000_000
_BLOCK_BYTES = 1 << 20
_SAMPLE_WORDS = 2000

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}

# Each code page with its commonest letters beyond ASCII. The first wins a tie.
_CODE_PAGES = {
    "cp1252": "éèàüöäßçñáíóúãõêôâåøæ",
    "cp1250": "čćšžđłąęśżńřěůőűáéíóúýöüăş",
    "cp1254": "ğışçöü",
    "cp1251": "оеаинтсрвлкмдпуяјыь",
    "cp1253": "αοιετσνηυρπκμλςάέίό",
    "cp1256": "ايردنهومتبسلكکشزفگپآ",
}
# Each double-byte code page, with the characters that are common in records of load and weather.
_EAST_ASIAN = {
    "gb18030": "时间日期年月负荷载率温度环境气油顶层电流压有无功变器主站号相值数据最高低平均风速℃",
    "cp950": "時間日期年月負荷載率溫度環境氣油頂層電流壓有無功變器主站號相值數據最高低平均風速℃",
    "cp932": "時間刻日付年月負荷率温度周囲外気油電流圧力有無効変器所号相値実績最高低平均風速℃",
    "cp949": "시간각일자날짜년월부하율온도주위외기유전류압력효무변소호상값최고저평균풍속지점℃",
}


def read_text(path: PathLike, *, encoding: str | None = None) -> str:
    """The whole of a file of up to 50 MB, with every line end as a line feed."""
    check_file(path, MAX_TEXT_BYTES)
    with open_text(path, find_encoding(path, encoding)) as stream:
        return stream.read().lstrip("\ufeff").rstrip("\x1a")


def find_encoding(
    path: PathLike, declared: str | None, remedy: str = "save the file as UTF-8"
) -> str:
    """The encoding that the user declared, or else the one that the bytes show.

    `remedy` is what to do if a guess is wrong.
    """
    if declared:
        return _checked_encoding(path, declared)
    try:
        return _detect_encoding(Path(path), remedy)
    except OSError as error:
        raise unreadable(path, error) from None


@contextmanager
def open_text(path: PathLike, encoding: str) -> Iterator[TextIO]:
    """A stream of the file's text. A failure to read or decode it becomes an InputError."""
    try:
        with Path(path).open(encoding=encoding) as stream:
            yield stream
    except UnicodeError:
        raise InputError.at(
            str(path),
            f"the file is not valid {encoding} text",
            "Save it again as UTF-8",
            "--encoding",
        ) from None
    except OSError as error:
        raise unreadable(path, error) from None


def check_file(path: PathLike, max_bytes: int) -> None:
    """Refuse what is not an ordinary file, or is too large, before any of it is read."""
    try:
        status = Path(path).stat()
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
        raise InputError.at(str(path), f"this is {kind}, not a file", "Give the path of a file")
    if status.st_size > max_bytes:
        raise InputError.at(
            str(path),
            f"the file has {status.st_size / 1e6:,.0f} MB; the limit is {max_bytes / 1e6:,.0f} MB",
            "Check that this is the right file, or leave out what is not needed",
        )


def unreadable(path: PathLike, error: Exception) -> InputError:
    """The error to show when the system will not open a file."""
    if isinstance(error, FileNotFoundError):
        return InputError.at(str(path), "there is no such file", "Check the name and the folder")
    return InputError.at(
        str(path),
        f"the file cannot be read ({getattr(error, 'strerror', None) or error})",
        "Check its permissions, and close any program that holds it open",
    )


def _checked_encoding(path: PathLike, encoding: str) -> str:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError.at(
            str(path), f"there is no encoding '{encoding}'", "Use a name such as utf-8 or cp1256"
        ) from None
    return "utf-8-sig" if codecs.lookup(encoding).name == "utf-8" else encoding


def _detect_encoding(path: Path, remedy: str) -> str:
    with path.open("rb") as stream:
        block = stream.read(_BLOCK_BYTES)
        for mark, encoding in _MARKS.items():
            if block.startswith(mark):
                return encoding
        if b"\0" in block:
            return _unmarked_utf16(path, block)
        decoder = codecs.getincrementaldecoder("utf-8")()
        while block:
            following = stream.read(_BLOCK_BYTES)
            try:
                decoder.decode(block, final=not following)
            except UnicodeDecodeError as error:
                return _guess_code_page(path, error.object, remedy)
            block = following
    return "utf-8"


def _unmarked_utf16(path: Path, block: bytes) -> str:
    even, odd = block[::2].count(0), block[1::2].count(0)
    if max(even, odd) > len(block) / 8 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    raise InputError.at(
        str(path), "this is not a text file: it holds zero bytes", "Save it as text, in UTF-8"
    )


def _guess_code_page(path: Path, block: bytes, remedy: str) -> str:
    """The Windows code page in which the words look most natural, with a warning if it matters."""
    page, words = _east_asian(block) or _alphabetic(path, block)
    # Degree and micro signs, dashes and quotes have the same bytes in the alphabetic code pages.
    unsure = [word for word in words if re.search(r"[^\x00-\x7f°µ±²³·–—‘’“”…\xa0]", word)]
    if unsure:
        guess = f"not UTF-8, so read as Windows code page {page}, which gives '{unsure[0]}'"
        warn(str(path), f"{guess}. If that is wrong, {remedy}.")
    return page


def _east_asian(block: bytes) -> tuple[str, list[str]] | None:
    """The code page and the words, if one gives many of the characters that records use."""
    sample = b"\n".join([line for line in block.splitlines() if not line.isascii()][:_SAMPLE_WORDS])
    found = []
    for page, common in _EAST_ASIAN.items():
        with suppress(UnicodeDecodeError):
            text = codecs.getincrementaldecoder(page)().decode(sample)
            letters = {letter for letter in text if not letter.isascii()}
            hits = len(letters & set(common))
            if hits >= max(2, len(letters) / 4):
                found.append((hits, page, re.findall(r"\w+|[^\x00-\x7f]", text)))
    return max(found)[1:] if found else None


def _alphabetic(path: Path, block: bytes) -> tuple[str, list[str]]:
    words = re.findall(rb"(?<![A-Za-z])[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", block)
    _refuse_mixture(path, words)
    sample = b" ".join(list(dict.fromkeys(words))[:_SAMPLE_WORDS])
    readings = {}
    for page in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            readings[page] = sample.decode(page).split(" ")
    page = max(readings, key=lambda p: sum(_naturalness(w, _CODE_PAGES[p]) for w in readings[p]))
    return page, readings[page]


def _refuse_mixture(path: Path, words: list[bytes]) -> None:
    """A file that is mostly UTF-8 would be garbled in any code page."""
    broken = [word for word in words if "\ufffd" in word.decode(errors="replace")]
    if broken and 2 * len(broken) <= len(words):
        raise InputError.at(
            str(path),
            f"the file is UTF-8 except for '{broken[0].decode(errors='backslashreplace')[:40]}'",
            "Type that again, and save the file as UTF-8",
        )


def _naturalness(word: str, common: str) -> float:
    """Latin words mix accented letters with plain ones; words in other scripts never do.

    A common letter of the code page counts 1, a rare one 0.3, and one that is out of place -1.
    """
    foreign = [letter for letter in word if not letter.isascii() and letter not in "°µ"]
    has_plain = any(letter.isascii() for letter in word)
    total = 0.0
    for letter in filter(str.isalpha, foreign):
        is_latin = unicodedata.name(letter).startswith("LATIN")
        fits = (has_plain or len(word) == 1) if is_latin else not has_plain
        total += (1.0 if letter.lower() in common else 0.3) if fits else -1.0
    return total
