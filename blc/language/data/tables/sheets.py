"""The sheet of a workbook that a `read` statement means, as a grid."""

from collections.abc import Sequence

from blc.errors import InputError
from blc.language.data.tables.grid import Fault, Grid, Record, quoted
from blc.language.data.tables.headings import MOST_TITLE_ROWS, heading_among, label, matches
from blc.language.data.tables.xlsx import Workbook, column_letters, too_many_cells
from blc.language.syntax.nodes import Node, Read
from blc.limits import LARGEST_SET
from blc.words import suggestion


class SheetGrid(Grid):
    """It has the columns with a heading, wherever they lie. Notes beside them are no part of it."""

    unit = "row"

    def __init__(self, book: Workbook, sheet: str, wanted: Sequence[str]) -> None:
        super().__init__(f"sheet {quoted(sheet)} of {book.file}")
        self._file, self._sheet = book.file, sheet
        rows = book.rows(sheet)
        lines = sorted(rows)
        self._columns: list[int] = []
        if not lines:
            return
        at = heading_among([list(rows[line].values()) for line in lines[:MOST_TITLE_ROWS]], wanted)
        self._columns = sorted(rows[lines[at]])
        if len(lines) * len(self._columns) > LARGEST_SET:
            raise too_many_cells(book.file)
        records = [Record(line, [rows[line].get(column, "") for column in self._columns]) for line in lines]
        self.above, self.heading = records[:at], records[at]
        self.records = [record for record in records[at + 1 :] if any(cell != "" for cell in record.cells)]
        self._repeat_merged_headings()

    def _repeat_merged_headings(self) -> None:
        """A heading that spans two columns names both, and so is refused as ambiguous."""
        cells = self.heading.cells
        for at in range(1, len(cells)):
            cell = cells[at]
            if isinstance(cell, Fault) and any(_is_value(record, at) for record in self.records):
                cells[at] = cell.key or label(cells[at - 1])

    def error(self, message: str, record: Record, position: int | None = None) -> InputError:
        cell = "" if position is None else f", cell {column_letters(self._columns[position])}{record.line}"
        return InputError(f"sheet {quoted(self._sheet)}{cell}: {message}", self._file, record.line)


def _is_value(record: Record, position: int) -> bool:
    return record.cells[position] != "" and not isinstance(record.cells[position], Fault)


def sheet_grid(book: Workbook, statement: Read) -> Grid:
    wanted = statement.headings
    if statement.sheet:
        return SheetGrid(book, _named(book, statement.sheet), wanted)
    grids = {name: SheetGrid(book, name, wanted) for name in book.names if book.rows(name)}
    if not grids:
        raise InputError("this workbook is empty; its first row must name the columns", book.file, 1)
    found = {name: matches(grid.heading.cells, wanted) for name, grid in grids.items()}
    fitting = [name for name in grids if found[name] == len(wanted)]
    if len(fitting) > 1:
        message = f"several sheets of {book.file} have these columns: {_listed(book, fitting)}"
        raise statement.place.error(f"{message}; write sheet {quoted(fitting[0])} after the file's name")
    likeliest = max(found, key=found.__getitem__)
    if len(grids) > 1 and not found[likeliest]:
        message = f"no sheet of {book.file} has the columns {', '.join(wanted)}"
        raise statement.place.error(f"{message}; its sheets are {_listed(book, book.names)}")
    return grids[likeliest]


def _named(book: Workbook, sheet: Node) -> str:
    for spelling in (str, lambda name: name.strip().casefold()):
        found = [name for name in book.names if spelling(name) == spelling(sheet.value)]
        if len(found) == 1:
            return found[0]
    hint = suggestion(sheet.value, book.names) or f"; its sheets are {_listed(book, book.names)}"
    raise sheet.error(f"{book.file} has no sheet {quoted(sheet.value)}{hint}")


def _listed(book: Workbook, names: list[str]) -> str:
    return ", ".join(quoted(name) + " (hidden)" * (name in book.hidden) for name in names[:20])
