"""Reads text as people save it, and says so where that takes a guess."""

import contextlib
import re
import unicodedata
import warnings
from collections.abc import Iterator
from contextvars import ContextVar

from blc.errors import BlcWarning
from blc.files.comments import sniffed_format, warn_of_hidden_lines, without_comments
from blc.files.decoding import check_encoding, decoded
from blc.files.lines import tidied
from blc.files.paths import PathLike, format_of, is_stdin, name_of
from blc.files.raw import read_bytes
from blc.files.typography import LIGATURES, legible

_SHOWN_WORD = re.compile(r"\w{0,20}[^\0-\x7f](?:\w|[^\0-\x7f]){0,20}")
_WORD = re.compile(r"[\w\u0300-\u036f]+")
# These declare a name by using it. Elsewhere a ligature is kept, or its twin is refused.
_WITHOUT_DECLARATIONS = ("lp", "mps")


_ENCODING: ContextVar[str | None] = ContextVar("encoding", default=None)


@contextlib.contextmanager
def assumed_encoding(name: str | None) -> Iterator[None]:
    """Inside, a file that is not Unicode is read in this encoding. None changes nothing."""
    if name is not None:
        check_encoding(name)
    token = _ENCODING.set(name or _ENCODING.get())
    try:
        yield
    finally:
        _ENCODING.reset(token)


def read_text(path: PathLike, kind: str | None = None) -> str:
    """The text of a file, gzipped or not, with every line ending in a plain newline.

    `kind` is the format, which says what is a comment; by default the name tells it.
    """
    name = name_of(path)
    text, guess = decoded(read_bytes(path), name, _ENCODING.get())
    warn_of_merged_names(text, kind or format_of(path), name)
    text = tidied(text)
    if guess:
        _warn_of_guess(
            text, guess, kind or (sniffed_format(text) if is_stdin(path) else format_of(path)), name
        )
    warn_of_hidden_lines(text, kind or format_of(path), name)
    return text


def peek_text(path: PathLike) -> str:
    """The text without any warning, to tell what kind of file this is."""
    return tidied(decoded(read_bytes(path), name_of(path), _ENCODING.get())[0])


def _warn_of_guess(text: str, page: str, kind: str, file: str) -> None:
    for line, content in enumerate(without_comments(text, kind).split("\n"), 1):
        if not content.isascii() and (word := _SHOWN_WORD.search(content)):
            message = (
                f"{file}:{line}: this file is not UTF-8, so it is read as {page}, which gives "
                f"{word[0]!r}; if that is wrong, name its code page with --encoding"
            )
            warnings.warn(message, BlcWarning, stacklevel=3)
            return


def warn_of_merged_names(text: str, kind: str, file: str) -> None:
    """Mostly that is what was meant, but other programs keep the two apart."""
    has_ligatures = kind in _WITHOUT_DECLARATIONS and any(ligature in text for ligature in LIGATURES)
    if not has_ligatures and unicodedata.is_normalized("NFC", text):
        return
    code = without_comments(text.replace("\r\n", "\n").replace("\r", "\n"), kind)
    spellings: dict[str, str] = {}
    for match in _WORD.finditer(code):
        plain = legible(match[0]) if has_ligatures else unicodedata.normalize("NFC", match[0])
        if (other := spellings.setdefault(plain, match[0])) != match[0]:
            line = code.count("\n", 0, match.start()) + 1
            message = f"{plain} is spelt both {other!a} and {match[0]!a}; the two are read as one"
            warnings.warn(f"{file}:{line}: {message}", BlcWarning, stacklevel=2)
            return
