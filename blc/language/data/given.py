"""`data=`: which of its entries replace tables, and which are values of params and sets."""

import os
import reprlib
from collections.abc import Mapping
from pathlib import Path, PurePath

from blc.errors import InputError, OptionError
from blc.language.data.tables.file_cache import FileCache
from blc.language.data.tables.frames import FrameGrid, is_table
from blc.language.data.tables.grid import Grid
from blc.language.syntax.nodes import Read
from blc.words import suggestion

_TABLES = "a data frame, a dict of columns or a list of dicts"


class GivenData:
    """Each `read` statement asks for its table. What none takes is left in `values`."""

    def __init__(self, data: Mapping[str, object] | None) -> None:
        if data is not None and not isinstance(data, Mapping):
            raise OptionError(f"data is a dict from names to values, not a {type(data).__name__}")
        self._data = {
            os.fspath(key) if isinstance(key, PurePath) else str(key): value
            for key, value in (data or {}).items()
        }
        self.values = dict(self._data)
        self.files: list[str] = []
        """What the statements so far have named, for messages."""
        self._sheets: dict[str, str | None] = {}

    def grid(self, statement: Read, file_cache: FileCache, folder: Path) -> Grid:
        """The table that was given for a statement, or else that in its file."""
        try:
            return self._given(statement) or file_cache.grid(statement, folder)
        except InputError as error:
            if (hint := self._hint(statement)) and not (folder / statement.place.value).exists():
                raise statement.place.error(error.message + hint) from None
            raise

    def _hint(self, statement: Read) -> str:
        names = [statement.place.value, *([statement.set_name.value] if statement.set_name else [])]
        near = [key for key in self.values if key not in names and suggestion(key, names)]
        return f"; in data, its name is {' or '.join(map(repr, names))}, not {near[0]!r}" if near else ""

    def _given(self, statement: Read) -> Grid | None:
        """A table for the statement's set wins over one for its file."""
        file = statement.place.value
        self.files.append(file)
        key = next((key for key in self._data if PurePath(key) == PurePath(file)), None)
        if key is not None:
            self.values.pop(key, None)
        name = statement.set_name.value if statement.set_name else None
        if name in self._data and is_table(self._data[name]):
            self.values.pop(name, None)
            return _grid(f"data[{name!r}]", self._data[name], statement)
        return None if key is None else self._for_file(key, statement)

    def _for_file(self, key: str, statement: Read) -> Grid:
        name, table = f"data[{key!r}]", self._data[key]
        sheet = statement.sheet.value if statement.sheet else None
        if sheet is not None and isinstance(table, Mapping) and is_table(table.get(sheet)):
            return _grid(f"{name}[{sheet!r}]", table[sheet], statement)
        if self._sheets.setdefault(key, sheet) != sheet:
            raise OptionError(
                f"{name}: the model reads several sheets of it; give a dict with a table for each"
            )
        return _grid(name, table, statement)


def _grid(name: str, table: object, statement: Read) -> Grid:
    if not is_table(table):
        raise OptionError(f"{name}: expected {_TABLES}, not {reprlib.repr(table)}")
    return FrameGrid(name, table, [key.value for key in statement.keys], statement.headings)
