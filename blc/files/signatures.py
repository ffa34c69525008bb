"""Tells from its first bytes what a file is, if it is not text."""

import re

from blc.errors import InputError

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


def refuse_documents(data: bytes, name: str) -> None:
    if data.startswith(_ZIP):
        found = [kind for member, *kind in _ZIP_MEMBERS if member in data]
    else:
        found = [kind for start, *kind in _STARTS if re.match(start, data)]
    if found:
        what, advice = found[0]
        raise InputError(f"this is {what}, not a text file; {advice}", name, 1)
