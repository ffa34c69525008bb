"""Reads text as people save it, and says so where that takes a guess."""

import contextlib
import unicodedata
import warnings
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from blc import deferred
from blc.errors import BlcWarning
from blc.files.code_pages import Undecided
from blc.files.comments import sniffed_format, warn_of_hidden_lines, without_comments
from blc.files.decoding import check_encoding, decoded
from blc.files.lines import tidied
from blc.files.paths import PathLike, format_of, is_stdin, name_of
from blc.files.raw import read_bytes
from blc.files.typography import LIGATURES, legible

_Value = TypeVar("_Value")
_SHOWN_WORD = deferred.pattern(r"\w{0,20}[^\0-\x7f](?:\w|[^\0-\x7f]){0,20}")
_WORD = deferred.pattern(r"[\w\u0300-\u036f]+")
# These declare a name by using it. Elsewhere a ligature is kept, or its twin is refused.
_WITHOUT_DECLARATIONS = ("lp", "mps")


class _Guess(NamedTuple):
    file: Undecided
    page: str
    text: str
    warning: str | None


class _GuessOverturned(Exception):
    """A later file has shown that an earlier one was read in the wrong code page."""


@dataclass
class _Company:
    """Files that are read together, and so are likely to share their accented words."""

    certain: dict[str, str] = field(default_factory=dict)
    guesses: dict[str, _Guess] = field(default_factory=dict)

    def texts(self) -> list[str]:
        return [*self.certain.values(), *(guess.text for guess in self.guesses.values())]

    def add_certain(self, name: str, text: str) -> None:
        if text.isascii() or name in self.certain:
            return
        self.certain[name] = text
        if any(guess.file.page(self.texts_beside(guess)) != guess.page for guess in self.guesses.values()):
            raise _GuessOverturned

    def texts_beside(self, guess: _Guess) -> list[str]:
        return [text for text in self.texts() if text is not guess.text]


_ENCODING: ContextVar[str | None] = ContextVar("encoding", default=None)
_COMPANY: ContextVar[_Company | None] = ContextVar("company", default=None)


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


def read_together(read: Callable[[], _Value], text: str = "") -> _Value:
    """Calls `read` so that its files, and `text`, agree on their accented words. It may be called again."""
    company = _Company({"": text})
    token = _COMPANY.set(company)
    try:
        while True:  # each round makes one more file certain
            with contextlib.suppress(_GuessOverturned):
                return read()
            company.guesses.clear()
    finally:
        _COMPANY.reset(token)
        for guess in company.guesses.values():
            _warn(guess)


def read_text(path: PathLike, kind: str | None = None) -> str:
    """The text of a file, gzipped or not, with every line ending in a plain newline.

    `kind` is the format, which says what is a comment; by default the name tells it.
    """
    name, data, company = name_of(path), read_bytes(path), _COMPANY.get()
    text = decoded(data, name, _ENCODING.get())
    if text is not None:
        warn_of_merged_names(text, kind or format_of(path), name)
        text = tidied(text)
        if company:
            company.add_certain(name, text)
    elif company:
        if name not in company.guesses:
            company.guesses[name] = _guess(Undecided(data), company.texts(), path, kind)
        text = company.guesses[name].text
    else:
        guess = _guess(Undecided(data), [], path, kind)
        _warn(guess)
        text = guess.text
    warn_of_hidden_lines(text, kind or format_of(path), name)
    return text


def peek_text(path: PathLike) -> str:
    """The text, to tell what kind of file this is. Nothing is guessed, so its accents may be wrong."""
    data = read_bytes(path)
    text = decoded(data, name_of(path), _ENCODING.get())
    return tidied(data.decode("cp1252", "replace") if text is None else text)


def _guess(file: Undecided, neighbours: list[str], path: PathLike, kind: str | None) -> _Guess:
    page = file.page(neighbours)
    text = tidied(file.text(page))
    kind = kind or (sniffed_format(text) if is_stdin(path) else format_of(path))
    for line, content in enumerate(without_comments(text, kind).split("\n"), 1):
        if not content.isascii() and (word := _SHOWN_WORD.search(content)):
            warning = (
                f"{name_of(path)}:{line}: this file is not UTF-8, so it is read as {page}, which gives "
                f"{word[0]!r}; if that is wrong, name its code page with --encoding"
            )
            return _Guess(file, page, text, warning)
    return _Guess(file, page, text, None)


def _warn(guess: _Guess) -> None:
    if guess.warning:
        warnings.warn(guess.warning, BlcWarning, stacklevel=3)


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
