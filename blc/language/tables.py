"""CSV tables: the data of a `read` statement."""

import csv
import io
import math
import re
import unicodedata
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from blc.errors import BlcWarning, InputError
from blc.language.syntax import Node, Read, suggestion
from blc.language.values import Atom, Key, atom_from_text, joined, shown

_SEPARATORS = ",;\t|"
_NUMBER = re.compile(r"[-+]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?|inf|infinity)", re.IGNORECASE)
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


class _Record(NamedTuple):
    line: int
    cells: list[str]


class _Sheet:
    """A file cut into cells, with the separator that its heading uses."""

    def __init__(self, file: str, text: str, wanted: set[str]) -> None:
        self.file, self.text = file, text
        first = next((line for line in io.StringIO(text) if line.strip(_SEPARATORS + ' \n"')), "")
        self.separator = max(_SEPARATORS, key=lambda mark: _fit(first, mark, wanted))
        records = self._records()
        if not records:
            raise InputError("this table is empty; its first line must name the columns", file, 1)
        self.heading, *self.records = records
        width = len(self.heading.cells)
        for record in self.records:
            if len(record.cells) < width or any(record.cells[width:]):
                message = f"this line has {len(record.cells)} cells, but the heading has {width}"
                raise self.error(message, record)

    def _records(self) -> list[_Record]:
        reader = csv.reader(
            io.StringIO(self.text), delimiter=self.separator, skipinitialspace=True, strict=True
        )
        records, line = [], 1
        try:
            for row in reader:
                cells = [cell.strip() for cell in row]
                if any(cells):
                    records.append(_Record(line, cells))
                line = reader.line_num + 1
        except csv.Error as error:
            raise self.error(f"this line is not valid CSV: {error}", _Record(line, [])) from None
        return records

    def error(self, message: str, record: _Record, position: int | None = None) -> InputError:
        text = self.text.split("\n")[record.line - 1]
        column = None
        if position is not None and '"' not in text:
            column = sum(len(cell) + 1 for cell in text.split(self.separator)[:position]) + 1
        return InputError(message, self.file, record.line, column, text)

    def position(self, heading: Node) -> int:
        names, wanted = self.heading.cells, heading.value
        if wanted not in names:
            names, wanted = [name.casefold() for name in names], wanted.casefold()
        if names.count(wanted) > 1:
            raise self.error(f"two columns are named {heading.value}", self.heading)
        if wanted not in names:
            hint = suggestion(heading.value, names) or f"; its first line names {', '.join(names)[:200]}"
            raise heading.error(f"{self.file} has no column {heading.value}{hint}")
        return names.index(wanted)

    def column(self, position: int) -> list[str]:
        for record in self.records:
            if not record.cells[position]:
                raise self.error(
                    f"the cell in column {self.heading.cells[position]} is empty", record, position
                )
        return [record.cells[position] for record in self.records]

    def not_a_number(self, record: _Record, position: int) -> InputError:
        cell, name = record.cells[position], self.heading.cells[position]
        return self.error(f"{shown(cell)} in column {name} is not a number", record, position)


class TextCell(str):
    """Text from a table, which can point at its cell if the model uses it as a number."""

    place: tuple[_Sheet, _Record, int]

    def not_a_number(self) -> InputError:
        sheet, record, position = self.place
        return sheet.not_a_number(record, position)


def read_table(
    statement: Read, folder: Path, read: Callable[[Path], str]
) -> tuple[list[Key], list[list[Atom]]]:
    """The keys, and for each param of the statement its values in the same order."""
    path = folder / statement.place.value
    try:
        text = read(path)
    except InputError as error:
        if error.line is not None:
            raise
        raise statement.place.error(f"{path}: {error.message}") from None
    headings = [heading for _, heading in statement.params]
    sheet = _Sheet(str(path), text, {node.value for node in statement.keys + headings})
    keys = _keys(sheet, [sheet.position(heading) for heading in statement.keys], unique=bool(headings))
    if not keys:
        warnings.warn(
            f"{path}:{sheet.heading.line}: this table has a heading but no data", BlcWarning, stacklevel=2
        )
    return keys, [_values(sheet, sheet.position(heading)) for heading in headings]


def _fit(heading: str, separator: str, wanted: set[str]) -> tuple[int, int]:
    cells = [cell.strip().strip('"') for cell in heading.split(separator)]
    return len(wanted.intersection(cells)), len(cells)


def _keys(sheet: _Sheet, positions: list[int], unique: bool) -> list[Key]:
    columns = [map(atom_from_text, sheet.column(position)) for position in positions]
    for position in positions:
        _warn_of_lookalikes(sheet, position)
    first_line: dict[Key, int] = {}
    for record, key in zip(sheet.records, map(joined, zip(*columns, strict=True)), strict=True):
        if first_line.setdefault(key, record.line) != record.line and unique:
            raise sheet.error(f"the key {shown(key)} is already on line {first_line[key]}", record)
    return list(first_line)


def _warn_of_lookalikes(sheet: _Sheet, position: int) -> None:
    """`well` and `Well.` are two members, which is seldom what was meant."""
    lines = {record.cells[position]: record.line for record in reversed(sheet.records)}
    spellings: dict[str, str] = {}
    for cell in sorted(lines, key=lines.__getitem__):
        other = spellings.setdefault(unicodedata.normalize("NFKC", cell).casefold().rstrip("."), cell)
        if other != cell:
            message = f"{shown(cell)} and {shown(other)} on line {lines[other]} are taken as different keys"
            warnings.warn(f"{sheet.file}:{lines[cell]}: {message}", BlcWarning, stacklevel=2)
            return


def _values(sheet: _Sheet, position: int) -> list[Atom]:
    """A column holds numbers only or text only; a mixture is most likely a typing error."""
    cells = sheet.column(position)
    if sheet.separator != ",":
        cells = _with_decimal_points(sheet, position, cells)
    numeric = [_NUMBER.fullmatch(cell) is not None for cell in cells]
    if not any(numeric):
        return [_text_cell(sheet, record, position) for record in sheet.records]
    for record, cell, is_number in zip(sheet.records, cells, numeric, strict=True):
        if not is_number or (math.isinf(float(cell)) and cell[-1].isdigit()):
            raise sheet.not_a_number(record, position)
    return [float(cell) for cell in cells]


def _text_cell(sheet: _Sheet, record: _Record, position: int) -> TextCell:
    cell = TextCell(record.cells[position])
    cell.place = sheet, record, position
    return cell


def _with_decimal_points(sheet: _Sheet, position: int, cells: list[str]) -> list[str]:
    """Where commas do not separate cells they may be decimal marks, and `1,250` may mean two things."""
    clear = [c for c in cells if _NUMBER.fullmatch(c.replace(",", ".")) and not _MAYBE_THOUSANDS.fullmatch(c)]
    marks = {mark for mark in ".," if any(mark in cell for cell in clear)}
    if not marks and sheet.separator != ";":
        marks = {"."}
    for record, cell in zip(sheet.records, cells, strict=True):
        if _MAYBE_THOUSANDS.fullmatch(cell) and marks != {cell[-4]}:
            message = (
                f"{cell} may have a decimal mark or a thousands mark; write {cell}0 or {cell[:-4]}{cell[-3:]}"
            )
            raise sheet.error(message, record, position)
    return [cell.replace(",", ".") for cell in cells]
