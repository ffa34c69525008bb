"""Cells under a heading, whatever they were read from, and the messages that point at them."""

import datetime
import re
import unicodedata
import warnings
from abc import ABC, abstractmethod
from operator import itemgetter
from typing import NamedTuple, TypeAlias

from blc.errors import BlcError, BlcWarning
from blc.language.evaluation.values import shown

_INVISIBLE = "\N{ZERO WIDTH SPACE}\N{WORD JOINER}\N{ZERO WIDTH NO-BREAK SPACE}\u200e\u200f"
_GUARDED = re.compile(r'="([^"]*)"')
_LONGEST_QUOTE = 60


class Date(str):
    """A date or a time that was stored as one, in ISO spelling."""


class Truth(str):
    """TRUE or FALSE, stored as a boolean."""


class Fault(NamedTuple):
    """A cell that holds nothing usable. It is an error only in a column that the model reads."""

    cause: str
    key: "Cell" = ""
    """What it stands for in a column of keys, if anything."""


Cell: TypeAlias = str | float | Fault
"""An empty cell is the empty string."""


class Record(NamedTuple):
    line: int
    cells: list[Cell]


class Grid(ABC):
    """`records` are the rows below the heading that are not blank, and `above` those before it."""

    separator = ""
    unit = "line"

    def __init__(self, name: str) -> None:
        self.name = name
        self.above: list[Record] = []
        self.heading = Record(1, [])
        self.records: list[Record] = []
        self._known_columns: dict[int, tuple[list[Record], list[Cell]]] = {}

    @abstractmethod
    def error(self, message: str, record: Record, position: int | None = None) -> BlcError:
        """An error at a row, or at one of its cells."""

    def warn(self, message: str, record: Record, position: int | None = None) -> None:
        first_line = str(self.error(message, record, position)).partition("\n")[0]
        warnings.warn(first_line, BlcWarning, stacklevel=2)

    def cell_error(self, record: Record, position: int, cause: str) -> BlcError:
        return self.error(f"{self.describe(record, position)} {cause}", record, position)

    def describe(self, record: Record, position: int) -> str:
        cell = record.cells[position]
        subject = "the cell" if cell == "" or isinstance(cell, Fault) else quoted(cell)
        return f"{subject} in column {' '.join(str(self.heading.cells[position]).split())}"

    def column(self, position: int) -> list[Cell]:
        """Many checks ask for it, so it is kept. To change a cell, replace `records`."""
        records, cells = self._known_columns.get(position, (None, []))
        if records is not self.records:
            cells = list(map(itemgetter(position), map(itemgetter(1), self.records)))
            self._known_columns[position] = self.records, cells
        return cells

    def has(self, kind: type, position: int) -> bool:
        """Whether a column holds such a cell. It spares a large table the loop that would find it."""
        return kind in set(map(type, self.column(position)))


def quoted(cell: Cell) -> str:
    """A cell for a message: short, and on one line."""
    if not isinstance(cell, str):
        return shown(cell) if isinstance(cell, float) else "a faulty cell"
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in cell[:_LONGEST_QUOTE])
    return shown(text + "..." * (len(cell) > _LONGEST_QUOTE))


def filled(record: Record) -> int:
    return len(record.cells) - record.cells.count("")


def trimmed(text: str) -> str:
    """Without the spaces around it, and without the `="007"` that keeps Excel from dropping zeros."""
    text = text.strip().strip(_INVISIBLE).strip()
    guarded = _GUARDED.fullmatch(text)
    return guarded[1].strip() if guarded else text


def stored_cell(value: object) -> Cell | None:
    """The cell for a plain Python value; None if it is of no type that a table can hold."""
    match value:
        case str():
            return trimmed(unicodedata.normalize("NFC", value))
        case bool():
            return Truth("TRUE" if value else "FALSE")
        case int():
            # A long code would lose its last digits as a float.
            return float(value) if abs(value) < 10**15 else _digits(value)
        case float():
            return float(value) if value == value else None
        case datetime.date() | datetime.time() | datetime.timedelta():
            return date_text(value) if value == value else None
    return None


def date_text(value: datetime.date | datetime.time | datetime.timedelta) -> Date:
    return Date(str(value).removesuffix(" 00:00:00"))


def _digits(value: int) -> Cell:
    return str(value) if value.bit_length() < 1024 else Fault("is too large for a number")
