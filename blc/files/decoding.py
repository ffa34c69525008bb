"""Bytes to text, as far as the bytes or the user say how."""

import codecs
import re

from blc.errors import InputError, OptionError
from blc.files.signatures import refuse_documents

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_SAMPLE = 4096
_CONTROLS = re.compile(rb"[\0-\x08\x0e-\x19\x1b-\x1f]")
_NOT_TEXT = "this is not a text file; save it as UTF-8 text"


def check_encoding(name: str) -> None:
    try:
        "blc".encode(name).decode(name)
    except (LookupError, TypeError, ValueError):
        raise OptionError(f"unknown encoding {name!r}; give one such as cp1252, cp1251 or cp932") from None


def decoded(data: bytes, name: str, assumed: str | None) -> str | None:
    """The text, or None if it is in a code page that has to be guessed.

    What is plainly Unicode is read as such whatever is assumed, so one run can mix it with a code page.
    """
    refuse_documents(data, name)
    if wide := _wide_encoding(data):
        return _strictly(data, wide, name)
    if is_utf8(data):
        return _strictly(data, "utf-8", name)
    if assumed:
        return _strictly(data.removeprefix(codecs.BOM_UTF8), assumed, name)
    if control := _CONTROLS.search(data):
        raise InputError(_NOT_TEXT, name, data.count(b"\n", 0, control.start()) + 1)
    return None


def is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by the mark or else by the zero bytes that go with every ASCII character."""
    for encoding in _WIDE:
        if data.startswith("\ufeff".encode(encoding)):
            return encoding
    sample = data[:_SAMPLE]
    if b"\0" not in sample:
        return None
    counts = {encoding: _ascii_bytes(sample, encoding) for encoding in _WIDE}
    best = max(counts, key=counts.__getitem__)
    return best if counts[best] > len(sample) / 4 else None


def _ascii_bytes(sample: bytes, encoding: str) -> int:
    """How many of the bytes are printable ASCII characters in this encoding."""
    return len(re.sub(r"[^\t\n\r -~]", "", sample.decode(encoding, "replace")).encode(encoding))


def _strictly(data: bytes, encoding: str, name: str) -> str:
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        doubt = "is the file cut short or damaged?" if encoding in _WIDE else "name another with --encoding"
        raise InputError(f"this is not text in the encoding {encoding}; {doubt}", name, line) from None
    if "\0" in text:
        raise InputError(_NOT_TEXT, name, text.count("\n", 0, text.index("\0")) + 1)
    return text
