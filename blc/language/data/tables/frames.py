"""A data frame, a dict of columns or a list of records as a grid. No library of frames is imported."""

import reprlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from blc.errors import OptionError
from blc.language.data.python_types import (
    Column,
    as_list,
    as_number,
    frame_columns,
    frame_index,
    index_labels,
    is_frame,
    plain,
)
from blc.language.data.tables.grid import Cell, Fault, Grid, Record, stored_cell
from blc.language.data.tables.headings import matches

_ABSENT = Fault("is missing from this record")


def is_table(value: object) -> bool:
    """An empty list is a table too: it has no rows, whatever its columns."""
    if isinstance(value, list | tuple):
        return all(map(_is_record, value[:1]))
    return is_frame(value) or isinstance(value, Mapping) or _is_structured(value)


class FrameGrid(Grid):
    """Rows are counted from 0, as Python counts."""

    unit = "row"

    def __init__(self, name: str, table: Any, keys: Sequence[str], wanted: Sequence[str]) -> None:
        super().__init__(name)
        columns = self._columns(table, keys, wanted)
        self.heading = Record(-1, [_cell(heading) for heading, _ in columns])
        for heading, values in columns:
            if len(values) != len(columns[0][1]):
                sizes = f"{heading} has {len(values)} values, but {columns[0][0]} has {len(columns[0][1])}"
                raise OptionError(f"{name}: the column {sizes}")
        rows = zip(*(map(_cell, values) for _, values in columns), strict=True)
        self.records = [Record(line, list(cells)) for line, cells in enumerate(rows)]

    def error(self, message: str, record: Record, position: int | None = None) -> OptionError:
        row = f", row {record.line}" if record.line >= 0 else ""
        return OptionError(f"{self.name}{row}: {message}")

    def _columns(self, table: Any, keys: Sequence[str], wanted: Sequence[str]) -> list[Column]:
        if is_frame(table):
            return _with_index(table, keys)
        if _is_structured(table):
            return [(field, as_list(table[field], self.name)) for field in table.dtype.names]
        if isinstance(table, Mapping):
            self._check_aligned(table)
            return [(heading, self._values(heading, values)) for heading, values in table.items()]
        records = [self._record(line, record) for line, record in enumerate(as_list(table, self.name))]
        headings = dict.fromkeys(heading for record in records for heading in record) or wanted
        return [(heading, [record.get(heading, _ABSENT) for record in records]) for heading in headings]

    def _check_aligned(self, table: Mapping[object, object]) -> None:
        """Columns are paired by position, where pandas would pair them by index."""
        indexes = [levels for values in table.values() if (levels := index_labels(values)) is not None]
        if any(labels != indexes[0] for labels in indexes):
            raise OptionError(f"{self.name}: its series have different indexes; join them in a data frame")

    def _values(self, heading: object, values: object) -> list[Any]:
        if isinstance(values, str | bytes | Mapping | set | frozenset) or not isinstance(values, Iterable):
            message = f"a table's column is a list of values, but {heading!r} is {reprlib.repr(values)}"
            raise OptionError(f"{self.name}: {message}")
        return as_list(values, self.name)

    def _record(self, line: int, record: Any) -> Mapping[object, object]:
        if not _is_record(record):
            raise self.error(f"expected a dict like the first, not {reprlib.repr(record)}", Record(line, []))
        fields: Mapping[object, object] = record if isinstance(record, Mapping) else record._asdict()
        return fields


def _with_index(frame: Any, keys: Sequence[str]) -> list[Column]:
    """Levels of the index that have no name stand for the key columns that are lacking."""
    columns, levels = frame_columns(frame), frame_index(frame)
    names = [name for name, _ in columns]
    columns = [(name, values) for name, values in levels if name is not None and name not in names] + columns
    headings = [_cell(name) for name, _ in columns]
    lacking = [key for key in keys if not matches(headings, [key])]
    unnamed = [values for name, values in levels if name is None]
    return [*zip(lacking, unnamed, strict=True), *columns] if len(lacking) == len(unnamed) else columns


def _is_record(value: object) -> bool:
    return isinstance(value, Mapping) or hasattr(value, "_asdict")


def _is_structured(value: object) -> bool:
    return bool(getattr(getattr(value, "dtype", None), "names", None))


def _cell(value: object) -> Cell:
    if isinstance(value, Fault):
        return value
    value = plain(value)
    cell = stored_cell(value)
    cell = as_number(value) if cell is None else cell
    return (
        Fault(f"is {reprlib.repr(value)}; give it a number or a string, or drop the row")
        if cell is None
        else cell
    )
