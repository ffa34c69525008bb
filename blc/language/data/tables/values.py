"""The column of a param: numbers only or text only, since a mixture is most likely a typing error."""

import math
import re
from collections.abc import Container
from typing import Any

from blc.errors import BlcError
from blc.files.numerals import PLAIN, Marks, numeral
from blc.language.data.tables.causes import why_not_a_number
from blc.language.data.tables.grid import Cell, Grid, Record, Truth
from blc.language.evaluation.values import Atom, shown

_DIGITS = re.compile(r"[-+.0-9eE]*")
_AMOUNT = re.compile(r"[^\w]{0,3}\d[\d.,' ]*(?: ?[^\s\d]{1,5})?")
_MAYBE_A_LIST = re.compile(r"[0-9]+(?:,[0-9]+)+")


class TextCell(str):
    """Text from a table, which can point at its cell if the model uses it as a number."""

    place: tuple[Grid, Record, int]

    @property
    def is_amount(self) -> bool:
        """Whether it is a number but for its unit or its marks."""
        return _AMOUNT.fullmatch(self) is not None

    def not_a_number(self) -> BlcError:
        grid, record, position = self.place
        numbers = _spelt_numbers(grid, position)
        if None in numbers and numbers[grid.records.index(record)] is not None:
            record = grid.records[numbers.index(None)]  # the cell that made this column text
        return _not_a_number(grid, record, position)


def read_values(grid: Grid, position: int, strings: Container[str]) -> list[Atom]:
    """`strings` are those that the model has in quotes: a column of `1,5` or TRUE may be meant as labels."""
    cells = grid.column(position)
    if grid.separator != ";" and (digits := _digits_only(cells)):
        return digits
    plain = list(map(_plain_number, cells))
    if plain and not any(number is not None for number in plain) and _is_text(grid, position, strings):
        return [_text_cell(grid, record, position) for record in grid.records]
    numbers = plain if None not in plain and grid.separator != ";" else _spelt_numbers(grid, position)
    values: list[Atom] = []
    for record, cell, number in zip(grid.records, cells, numbers, strict=True):
        if number is None:
            raise _not_a_number(grid, record, position)
        if math.isinf(number) and str(cell)[-1] in "0123456789":
            raise grid.cell_error(
                record, position, "is not a number that blc can hold; write inf for no limit"
            )
        values.append(number)
    if grid.separator == "," and cells and all(_MAYBE_A_LIST.fullmatch(str(cell)) for cell in cells):
        message = f"is read as the number {shown(values[0])}; if it is text, join its parts with another sign"
        grid.warn(f"{grid.describe(grid.records[0], position)} {message}", grid.records[0], position)
    return values


def _digits_only(cells: list[Any]) -> list[Atom] | None:
    """The usual column, without a step of Python for each cell."""
    try:
        numbers = list(map(float, cells)) if _DIGITS.fullmatch("".join(cells)) else []
    except (TypeError, ValueError):
        return None
    return [*numbers] if math.isfinite(sum(numbers)) else None


def _plain_number(cell: Cell) -> float | None:
    if isinstance(cell, str):
        return float(cell) if PLAIN.fullmatch(cell) else None
    return cell if isinstance(cell, float) else None


def _is_text(grid: Grid, position: int, strings: Container[str]) -> bool:
    """Whether a column without plain numbers holds labels, some of which may happen to look like numbers."""
    cells = grid.column(position)
    # In a comma file, "1,2" may well be a list; elsewhere it is a number.
    if grid.separator != "," and any(PLAIN.fullmatch(str(cell).replace(",", ".")) for cell in cells):
        return False
    return any(cell in strings for cell in cells) or None in _spelt_numbers(grid, position)


def _spelt_numbers(grid: Grid, position: int) -> list[float | None]:
    cells = grid.column(position)
    numerals = [numeral(cell) if isinstance(cell, str) else None for cell in cells]
    marks = Marks.of(numerals, grid.separator)
    return [
        marks.value(number) if number else _stored(cell) for cell, number in zip(cells, numerals, strict=True)
    ]


def _stored(cell: object) -> float | None:
    if isinstance(cell, Truth):
        return float(cell == "TRUE")
    return cell if isinstance(cell, float) else None


def _text_cell(grid: Grid, record: Record, position: int) -> TextCell:
    cell = TextCell(record.cells[position])
    cell.place = grid, record, position
    return cell


def _not_a_number(grid: Grid, record: Record, position: int) -> BlcError:
    cell = record.cells[position]
    assert isinstance(cell, str)
    return grid.cell_error(record, position, why_not_a_number(cell))


def warn_of_points_among_commas(grid: Grid, positions: list[int]) -> None:
    """`1.250` was read with a decimal point, but the table's other columns have decimal commas."""
    if grid.separator == ";" or not any("," in "".join(map(str, grid.column(at))) for at in positions):
        return
    columns = {
        at: [numeral(cell) if isinstance(cell, str) else None for cell in grid.column(at)] for at in positions
    }
    marks = {at: Marks.of(numerals, ";") for at, numerals in columns.items()}
    if not any("," in it.decimal for it in marks.values()):
        return
    for at, numerals in columns.items():
        for record, number in zip(grid.records, numerals, strict=True):
            if number and number.decimal == "." and marks[at].value(number) is None:
                message = "is read with a decimal point, though other columns have decimal commas"
                grid.warn(f"{grid.describe(record, at)} {message}; remove a thousands mark", record, at)
                break
