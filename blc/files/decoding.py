"""Bytes to text."""

import codecs
import contextlib
import re

from blc.errors import InputError, OptionError

_ENCODINGS = [
    "utf_16", "utf_16_le", "utf_16_be", "utf_32", "utf_32_le", "utf_32_be",
    "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257",
    "cp932", "gbk", "cp949", "cp950", "cp850", "cp852", "cp866", "mac_roman",
]  # fmt: skip
_NOT_TEXT = "this is not a text file, or it is damaged; save it as UTF-8 text"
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


def decoded(data: bytes, name: str, assumed: str | None) -> tuple[str, str | None]:
    """The text, and its code page if that was guessed. UTF-8 is read as such whatever is assumed."""
    _refuse_documents(data, name)
    with contextlib.suppress(UnicodeDecodeError):
        if b"\0" not in data:
            return data.decode(), None
    data = data.removeprefix(codecs.BOM_UTF8)
    is_named = assumed is not None and b"\0" not in data
    encoding = assumed if is_named else _detected(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        fault = f"this is not text in the encoding {encoding}; name another with --encoding"
        raise InputError(fault if encoding else _NOT_TEXT, name, line) from None
    if "\0" in text:
        raise InputError(_NOT_TEXT, name, text.count("\n", 0, text.index("\0")) + 1)
    return text, None if is_named or str(encoding).startswith("utf") else encoding


def _detected(data: bytes) -> str | None:
    from charset_normalizer import from_bytes

    matches = from_bytes(data, cp_isolation=_ENCODINGS, preemptive_behaviour=False, threshold=0.5)
    best = min(matches, key=lambda it: (it.chaos, "cp1252" not in it.could_be_from_charset), default=None)
    if best is None:
        return None
    return "cp1252" if "cp1252" in best.could_be_from_charset else best.encoding


def _refuse_documents(data: bytes, name: str) -> None:
    if data.startswith(_ZIP):
        found = [kind for member, *kind in _ZIP_MEMBERS if member in data]
    else:
        found = [kind for start, *kind in _STARTS if re.match(start, data)]
    if found:
        what, advice = found[0]
        raise InputError(f"this is {what}, not a text file; {advice}", name, 1)
