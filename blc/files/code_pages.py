"""Guesses the code page of text that is not Unicode.

In this order:
- The page in which the file shares most accented words with the others of the model. So a table in cp1250
  matches the keys of a model in UTF-8, and the other way round.
- cp1252, if its words look no odder than those of another page.
- The likeliest of Windows 1250, 1251 and 1253 to 1257, Japanese (932), Chinese (GBK, 950), Korean (949), DOS
  (850, 852, 866) and Mac Roman.
"""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from itertools import islice, pairwise

from blc import deferred
from blc.files.decoding import is_utf8

WESTERN = "cp1252"
# The commonest first, since the first of equals wins.
_WINDOWS = (
    WESTERN, "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gbk", "cp949", "cp950", "cp1255",
    "cp1256",
)  # fmt: skip
_DOS_AND_MAC = ("cp850", "mac_roman", "cp852", "cp866")
_SAMPLE_LINES = 200
_SAMPLE_BYTES = 2**14
_WORD = deferred.pattern(r"[A-Za-z\x80-\U0010ffff]+")
_STRAY = deferred.pattern(r"[\udc80-\udcff]")
_LETTERS = deferred.pattern(r"[^\W\d_]+")
_BETWEEN_LETTERS = "\u00a0\u00ad\u00b7\u00d7\u00b4\u2013\u2014\u2019\u2026"
_NEVER_BESIDE_LETTERS = (
    "\u00a3\u00a4\u00a5\u00a6\u00a8\u00af\u00b8\u00b9\u00bc\u00bd\u00be\u0192\u02c6\u02dc\u201a\u2020\u2021"
)
_MONEY = deferred.pattern("[£¥][A-Za-z]{0,2}")
_EAST_ASIAN = ("CJK", "HIRAGANA", "KATAKANA", "KATAKANA-HIRAGANA", "IDEOGRAPHIC", "FULLWIDTH", "HANGUL")


class Undecided:
    """A file with lines that are not UTF-8."""

    def __init__(self, data: bytes) -> None:
        self._lines = [line.removeprefix(codecs.BOM_UTF8) for line in data.splitlines(keepends=True)]
        foreign = [line for line in self._lines if not is_utf8(line)]
        self._foreign = b"".join(foreign)
        self._mostly_utf8 = sum(not line.isascii() for line in self._lines) >= 2 * len(foreign)
        self._has_strays = _is_utf8_but_for_strays(self._foreign)
        self._sample = b"".join(islice(dict.fromkeys(foreign), _SAMPLE_LINES))[:_SAMPLE_BYTES]

    def page(self, neighbours: Iterable[str]) -> str:
        """The page that gives most words of the texts read with this one, and then the least odd words."""
        if self._has_strays:
            return WESTERN
        pages = [page for page in (*_WINDOWS, *_DOS_AND_MAC) if self._decodes(page)]
        if known := set().union(*map(_accented_words, neighbours)):
            shared = {page: len(known & _accented_words(self._foreign.decode(page))) for page in pages}
            pages = [page for page in pages if shared[page] == max(shared.values())]
        oddness = {page: _oddness(self._sample.decode(page, "ignore")) for page in pages}
        pages = [page for page in pages if oddness[page] == min(oddness.values())]
        pages = [page for page in pages if page in _WINDOWS] or pages
        return pages[0] if pages[0] == WESTERN or len(pages) == 1 else self._likeliest(pages)

    def text(self, page: str) -> str:
        """Where two files were joined, the lines that are UTF-8 are read as such."""
        if self._has_strays:
            text = b"".join(self._lines).decode("utf-8", "surrogateescape")
            return _STRAY.sub(
                lambda stray: stray[0].encode("utf-8", "surrogateescape").decode(page, "replace"), text
            )
        # In other pages than the Western, a short line may be valid UTF-8 by chance.
        first = "utf-8" if page == WESTERN or self._mostly_utf8 else page
        return "".join(_either(line, first, page) for line in self._lines)

    def _decodes(self, page: str) -> bool:
        try:
            return bool(self._foreign.decode(page))
        except UnicodeDecodeError:
            return False

    def _likeliest(self, pages: list[str]) -> str:
        from charset_normalizer import from_bytes

        # The words alone: the model's keywords and numbers would pass for English.
        words = b" ".join(word for word in re.split(rb"[\0-@]", self._sample) if not word.isascii())
        matches = from_bytes(words, cp_isolation=pages, preemptive_behaviour=False, enable_fallback=False)
        fits = {page: match.coherence for match in matches for page in match.could_be_from_charset}
        return max(pages, key=lambda page: fits.get(page, -1.0))


def _is_utf8_but_for_strays(data: bytes) -> bool:
    """As when one character was typed into a UTF-8 line by an older program."""
    text = data.decode("utf-8", "surrogateescape")
    strays = len(_STRAY.findall(text))
    return len(text) - len(text.encode("ascii", "ignore")) - strays > 2 * strays


def _either(line: bytes, encoding: str, other: str) -> str:
    try:
        return line.decode(encoding)
    except UnicodeDecodeError:
        return line.decode(other if other != encoding else "utf-8")


def _accented_words(text: str) -> set[str]:
    return {word for word in set(_LETTERS.findall(text.casefold())) if len(word) > 1 and not word.isascii()}


def _oddness(text: str) -> int:
    """The number of words that no language would spell so."""
    return sum(
        _is_odd(word) for word in set(_WORD.findall(text)) if not (word.isascii() or _MONEY.fullmatch(word))
    )


def _is_odd(word: str) -> bool:
    scripts = [_script(character) for character in word]
    if "HALFWIDTH" in scripts or any(unicodedata.category(c) in ("Cc", "Co", "Cn") for c in word):
        return True
    if "EAST ASIAN" in scripts:  # one ideograph beside Latin letters is an accent that took the next byte
        return "LATIN" in scripts and scripts.count("EAST ASIAN") < 2
    alphabets = set(scripts) - {""}
    if len(alphabets) > 1 or (alphabets and any(c in _NEVER_BESIDE_LETTERS for c in word)):
        return True
    inside = "".join(
        c if script or c in _BETWEEN_LETTERS else "?" for c, script in zip(word, scripts, strict=True)
    )
    accents = "".join(
        "^" if s == "LATIN" and not c.isascii() else "." for c, s in zip(word, scripts, strict=True)
    )
    return (
        "?" in inside.strip("?")
        or "???" in inside
        or "^^^^" in accents
        or accents in ("^^", "^^^")
        or any(a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(word))
    )


def _script(character: str) -> str:
    """The alphabet of a letter; empty for anything else."""
    if not character.isalpha() or character in "\u00b5\u00ba\u00aa\u0192\u02c6":
        return ""
    script = unicodedata.name(character, "").partition(" ")[0]
    return "EAST ASIAN" if script in _EAST_ASIAN else script
