"""A .blv text with the typography of a paper, as the plain text that the grammar reads."""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Callable

from blc.files import typography
from blc.files.comments import BLV_COMMENT, BLV_QUOTED
from blc.files.typography import DASHES, FULL_WIDTH, QUOTED, SUPERSCRIPTS
from blc.language.syntax.nodes import Source

_WORDS = {
    "\N{INFINITY}": "Infinity",
    "\N{ELEMENT OF}": "in",
    "\N{SMALL ELEMENT OF}": "in",
    "\N{NOT AN ELEMENT OF}": "not in",
    "\N{N-ARY SUMMATION}": "sum",
    "\N{UNION}": "union",
    "\N{INTERSECTION}": "inter",
    "\N{LOGICAL AND}": "and",
    "\N{LOGICAL OR}": "or",
    "\N{NOT SIGN}": "not",
    "\N{UP TACK}": "complements",
    "\N{PERPENDICULAR}": "complements",
}
_PLAIN = str.maketrans(
    {
        **typography.LAYOUT,
        **typography.RELATIONS,
        **FULL_WIDTH,
        **dict.fromkeys(DASHES, "-"),
        **dict.fromkeys(typography.TIMES, "*"),
        **dict.fromkeys("\N{DIVISION SIGN}\N{DIVISION SLASH}", "/"),
        **{sign: f" {word} " for sign, word in _WORDS.items()},
        "\N{HORIZONTAL ELLIPSIS}": "..",
        "\N{COLON EQUALS}": ":=",
    }
)
_PIECE = re.compile(
    rf"""(?P<kept>{BLV_QUOTED}|{BLV_COMMENT.replace("#", "[#]")})
    | (?P<comment>\uff03[^\n]*)
    | (?P<string>{QUOTED})
    | (?P<dotted>\{{\s*[-{DASHES}]?\w+\s*,\s*\u2026\s*,)
    | (?P<dashed>(?:\{{|\bin\b|\u2208)\s*[0-9]+\u2013\w+\s*\}})
    | (?P<decimal>(?<![\w.])[0-9]+\u00b7[0-9])
    | (?P<scale>(?<![\w.^])(?<![0-9][eE][-+])10[\u207a\u207b]?[{SUPERSCRIPTS}]+)
    | (?P<power>(?<=[0-9)\]])[\u207a\u207b]?[{SUPERSCRIPTS}]+)
    | (?P<arrow>\u2190(?=\s*[\[\uff3b]))
    | (?P<word>(?!(?<=[0-9.])[eE][0-9])[^\W\d][\w\u0300-\u036f]*)
    | (?P<sign>[^\0-\x7f])""",
    re.VERBOSE,
)
_AMBIGUOUS = {
    "dashed": "this dash may mean a range or a difference; write .. or -",
    "decimal": "this dot may mean a decimal point or a product; write . or *",
}
_SETTING = re.compile(rf"{BLV_QUOTED}|(?<![^\s,\[{{(:])(?:(?P<string>{QUOTED})|(?P<minus>\u2212)(?=[0-9.]))")
_RANGE_SETTING = re.compile(r"\s*-?[0-9]+\s*\u2026\s*-?[0-9]+\s*")


class PlainText:
    """`text` is for the grammar, and `place` leads from it back to what the user wrote."""

    def __init__(self, source: Source) -> None:
        self._source = source
        # From each of these offsets in the plain text on, the source is so far ahead.
        self._starts = [0]
        self._leads = [0]
        self.text = source.text if source.text.isascii() else _PIECE.sub(self._plain, source.text)
        self.is_shifted = len(self._starts) > 1

    def place(self, offset: int) -> int:
        return offset + self._leads[bisect_right(self._starts, offset) - 1]

    def _plain(self, match: re.Match[str]) -> str:
        piece, kind = match[0], match.lastgroup or ""
        if kind == "kept" or piece.isascii():
            return piece
        if kind in _AMBIGUOUS:
            at = max(at for at, character in enumerate(piece) if character in "\u2013\u00b7")
            raise self._source.error(_AMBIGUOUS[kind], match.start() + at)
        plain = _REWRITES[kind](piece)
        if len(plain) != len(piece):
            start, lead = match.start() - self._leads[-1], self._leads[-1]
            if plain.startswith(" ") and len(piece) == 1:  # the word after the space stands for the sign
                self._shift(start + 1, lead - 1)
            self._shift(start + len(plain), lead + len(piece) - len(plain))
        return plain

    def _shift(self, start: int, lead: int) -> None:
        self._starts.append(start)
        self._leads.append(lead)


def plain_setting(text: str) -> str:
    """A name or a value of `--set`. It may be bare text, in which a dash or a dot is just itself."""
    if text.isascii():
        return text

    def plain(match: re.Match[str]) -> str:
        return _string(match[0]) if match["string"] else "-" if match["minus"] else match[0]

    text = _SETTING.sub(plain, unicodedata.normalize("NFC", text))
    return text.translate(_PLAIN) if _RANGE_SETTING.fullmatch(text) else text


def _string(quoted: str) -> str:
    return '"' + typography.unquoted(quoted).replace('"', '""') + '"'


def _lowered(exponent: str) -> str:
    return unicodedata.normalize("NFKC", exponent).translate(_PLAIN)


def _word(word: str) -> str:
    """A letter with a bar or a hat that has no composed form is a name only in backticks."""
    word = typography.legible(word)
    return f"`{word}`" if any(map(unicodedata.combining, word)) else word


_REWRITES: dict[str, Callable[[str], str]] = {
    "comment": lambda comment: "#" + comment[1:],
    "string": _string,
    "dotted": lambda start: start.replace(",", " ").translate(_PLAIN),
    "scale": lambda scale: f"1e{_lowered(scale[2:])} ",
    "power": lambda power: f"^({_lowered(power)})",
    "arrow": lambda _: "<-",
    "word": _word,
    "sign": lambda sign: sign.translate(_PLAIN),
}
