"""The files that a model's `read` statements name."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from blc.errors import InputError
from blc.files import format_of, read_bytes, read_text
from blc.language.data.tables.delimited import TextGrid
from blc.language.data.tables.grid import Grid
from blc.language.syntax.nodes import Read

if TYPE_CHECKING:
    from blc.language.data.tables.xlsx import Workbook

_WORKBOOK_ENDINGS = ("xlsx", "xlsm", "xltx", "xltm", "xls", "xlsb", "ods", "numbers")
_ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
_COMPOUND_MAGIC = b"\xd0\xcf\x11\xe0"


class FileCache:
    """Reads each file once and keeps it in `contents`: a workbook as bytes, anything else as text."""

    def __init__(self, contents: dict[str, str | bytes] | None = None) -> None:
        self.contents = {} if contents is None else contents
        self._books: dict[Path, Workbook] = {}

    def __reduce__(self) -> tuple[type[FileCache], tuple[dict[str, str | bytes]]]:
        """An open workbook cannot be pickled, and is opened again where it is needed."""
        return FileCache, (self.contents,)

    def grid(self, statement: Read, folder: Path) -> Grid:
        path = folder / statement.place.value
        try:
            return self._grid(statement, path)
        except InputError as error:
            if error.line is not None:
                raise
            raise statement.place.error(f"{path}: {error.message}") from None

    def _grid(self, statement: Read, path: Path) -> Grid:
        name = path.as_posix()
        if name not in self.contents:
            self.contents[name] = _content(path)
        content = self.contents[name]
        if isinstance(content, str):
            if statement.sheet:
                raise statement.sheet.error(f"{path} is a text table, and only a workbook has sheets")
            return TextGrid(str(path), content, statement.headings)
        from blc.language.data.tables.sheets import sheet_grid
        from blc.language.data.tables.xlsx import Workbook

        if path not in self._books:
            self._books[path] = Workbook(str(path), content)
        return sheet_grid(self._books[path], statement)


def _content(path: Path) -> str | bytes:
    """Many programs export text under the name of a workbook, so the first bytes decide."""
    if format_of(path) in _WORKBOOK_ENDINGS:
        content = read_bytes(path)
        if content.startswith(_COMPOUND_MAGIC):
            message = (
                "this is an old .xls file or has a password; save it as .xlsx with no password, or as CSV"
            )
            raise InputError(message, str(path))
        if content.startswith(_ZIP_MAGIC):
            return content
    return read_text(path)
