"""The text of a TOML file: mending what keyboards do to it, and finding the line of each key."""

import re
import tomllib
from collections.abc import Iterator

from emtp_lite.io.spelling import ascii_figures

Keys = tuple[str | int, ...]

_TOKEN = re.compile(
    r"""(?P<comment>\#[^\n]*)
    |(?P<string>"{3}(?:\\.|[^\\])*?"{3,5}|'{3}.*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*')
    |(?P<curly>[“„«][^“”»"\n]*[”“»"]|‘[^’\n]*’)
    |(?P<space>\s+)
    |(?P<word>[^\s\#"'\[\]{}=,.]+)
    |(?P<sign>.)""",
    re.VERBOSE | re.DOTALL,
)
_BEFORE_EQUALS = re.compile(r"[ \t]*=")


def mend(text: str) -> str:
    """Make valid TOML of curly quotes, other scripts' digits and bare keys, and decimal commas.

    Strings and comments stay as they are, and no line moves.
    """
    pieces = []
    depth, in_value = 0, False
    for token in _TOKEN.finditer(text):
        piece, kind = token[0], token.lastgroup
        if kind == "curly":
            piece = f'"{piece[1:-1]}"'
        elif kind == "space":
            piece = re.sub(r"[^\n\t]", " ", piece)
            in_value &= depth > 0 or "\n" not in piece
        elif kind == "word" and not piece.isascii():
            plain = ascii_figures(piece)
            is_key = not in_value or _BEFORE_EQUALS.match(text, token.end())
            has_only_invisible_marks = plain == piece.encode("ascii", "ignore").decode()
            piece = f'"{piece}"' if is_key and not has_only_invisible_marks else plain
        elif kind == "sign":
            depth += (piece in "[{") - (piece in "]}")
            in_value |= piece == "="
            if piece == "," and depth == 0 and _is_decimal_comma(text, token.start()):
                piece = "."
        pieces.append(piece)
    return "".join(pieces)


def _is_decimal_comma(text: str, at: int) -> bool:
    """`1,5` is one and a half, but `1,500` could be fifteen hundred and is left to be refused."""
    before = re.search(r"\d+$", text[max(at - 20, 0) : at])
    after = re.match(r"\d+", text[at + 1 : at + 20])
    return bool(before and after and (len(after[0]) != 3 or int(before[0]) == 0))


def key_lines(text: str) -> dict[Keys, int]:
    """The line of every table, key and array item of valid TOML; tomllib keeps none."""
    return _KeyFinder(text).lines


def _tokens(text: str) -> Iterator[tuple[str, int]]:
    line = 1
    for token in _TOKEN.finditer(text):
        if token.lastgroup not in ("comment", "space"):
            yield token[0], line
        elif "\n" in token[0]:
            yield "\n", line
        line += token[0].count("\n")
    yield "\n", line


class _KeyFinder:
    def __init__(self, text: str) -> None:
        self.lines: dict[Keys, int] = {}
        self._pending = list(_tokens(text))[::-1]
        self._last_item: dict[Keys, int] = {}
        table: Keys = ()
        while self._pending:
            if self._take("["):
                table = self._header()
            elif not self._take("\n", "]"):
                self._pair(table)

    def _take(self, *signs: str) -> bool:
        found = self._pending[-1][0] in signs
        if found:
            self._pending.pop()
        return found

    def _names(self, end: str) -> list[str]:
        names = []
        while not self._take(end):
            name = self._pending.pop()[0]
            if name != ".":
                names.append(tomllib.loads(f"k={name}")["k"] if name[0] in "\"'" else name)
        return names

    def _header(self) -> Keys:
        line = self._pending[-1][1]
        is_array = self._take("[")
        names = self._names("]")
        keys: Keys = ()
        for depth, name in enumerate(names, 1):
            keys += (name,)
            self.lines.setdefault(keys, line)
            if is_array and depth == len(names):
                self._last_item[keys] = self._last_item.get(keys, -1) + 1
            if keys in self._last_item:
                keys += (self._last_item[keys],)
        self.lines[keys] = line
        return keys

    def _pair(self, keys: Keys) -> None:
        line = self._pending[-1][1]
        for name in self._names("="):
            keys += (name,)
            self.lines.setdefault(keys, line)
        self._value(keys)

    def _value(self, keys: Keys) -> None:
        if self._take("["):
            index = 0
            while not self._take("]"):
                if not self._take(",", "\n"):
                    self.lines[(*keys, index)] = self._pending[-1][1]
                    self._value((*keys, index))
                    index += 1
        elif self._take("{"):
            while not self._take("}"):
                if not self._take(",", "\n"):
                    self._pair(keys)
        else:
            while self._pending[-1][0] not in (",", "]", "}", "\n"):
                self._pending.pop()
