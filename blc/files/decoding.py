"""Bytes to text, as far as the bytes or the user say how."""

import codecs
import re

from blc.errors import InputError, OptionError

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_SAMPLE = 4096
_CONTROLS = re.compile(rb"[\0-\x08\x0e-\x19\x1b-\x1f]")
_NOT_TEXT = "this is not a text file; save it as UTF-8 text"
_AS_TEXT = "save it as plain text"
_AS_TABLE = "a .blv model can take its tables from an .xlsx or .csv file with `read`"
_UNPACK = "unpack it first; blc unpacks only gzip, and only once"
_ZIP = b"PK\x03\x04"
_ZIP_MEMBERS = (
    (b"xl/workbook", "an Excel workbook", _AS_TABLE),
    (b"word/document", "a Word document", _AS_TEXT),
    (b"opendocument.spreadsheet", "an OpenDocument spreadsheet", _AS_TABLE),
    (b"opendocument.text", "an OpenDocument text", _AS_TEXT),
    (b"", "a zip archive", _UNPACK),
)
_STARTS = (
    (rb"%PDF-", "a PDF document", "copy its text into a plain text file"),
    (rb"\{\\rtf", "an RTF document", _AS_TEXT),
    (rb"\xd0\xcf\x11\xe0", "an old Excel or Word file", f"{_AS_TEXT}, or a table as .xlsx or .csv"),
    (rb"\x89PNG|\xff\xd8\xff", "a picture", "type its content into a plain text file"),
    (rb"BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|\x1f\x8b", "a packed file", _UNPACK),
)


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


def refuse_documents(data: bytes, name: str) -> None:
    if data.startswith(_ZIP):
        found = [kind for member, *kind in _ZIP_MEMBERS if member in data]
    else:
        found = [kind for start, *kind in _STARTS if re.match(start, data)]
    if found:
        what, advice = found[0]
        raise InputError(f"this is {what}, not a text file; {advice}", name, 1)
