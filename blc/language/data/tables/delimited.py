"""A text table cut into cells, with the separator that its heading uses."""

import csv
import re
from collections.abc import Sequence
from itertools import islice
from operator import itemgetter

from blc.errors import InputError
from blc.language.data.tables.grid import Cell, Grid, Record, trimmed
from blc.language.data.tables.headings import MOST_TITLE_ROWS, heading_among, matches
from blc.limits import LARGEST_SET

_SEPARATORS = ",;\t|"
_DECLARED = re.compile(r'\s*"?sep=([^\w"])"?[,;\t| ]*', re.IGNORECASE)
_COMMENT = re.compile(r"\s*#(?:[\s#]|$)")
_RULE = re.compile(r"[ |:]*-{2}[-| :]*")
"""The line under the heading of a Markdown table."""
_TALLEST_HEADING = 20
_MOST_CELLS = 10 * LARGEST_SET


class TextGrid(Grid):
    def __init__(self, file: str, text: str, wanted: Sequence[str]) -> None:
        super().__init__(file)
        _check_size(file, text)
        self._lines, self._has_comments = text.split("\n"), "#" in text
        self._find_heading(wanted)
        records = self._records(self.heading.line)
        if not records:
            raise InputError("this table is empty; its first line must name the columns", file, 1)
        self.heading = records[0]
        has_rule = (
            self.separator == "|" and len(records) > 1 and _RULE.fullmatch(self._lines[records[1].line - 1])
        )
        self.records = self._of_full_width(records[2 if has_rule else 1 :])

    def error(self, message: str, record: Record, position: int | None = None) -> InputError:
        text = self._lines[record.line - 1]
        column = None if position is None else self._start_of_cell(text, position)
        return InputError(message, self.name, record.line, column, text)

    def warn(self, message: str, record: Record, position: int | None = None) -> None:
        super().warn(message, record)  # no caret is shown, so the line is enough

    def has(self, kind: type, position: int) -> bool:
        return kind is str

    def _start_of_cell(self, text: str, position: int) -> int | None:
        start = quotes = 0
        for piece in text.split(self.separator):
            if position == 0:
                return start + 1
            start, quotes = start + len(piece) + 1, quotes + piece.count('"')
            position -= quotes % 2 == 0
        return None

    def _find_heading(self, wanted: Sequence[str]) -> None:
        """Titles need not be valid CSV, so each line is tried as the heading on its own."""
        declared = _DECLARED.fullmatch(self._lines[0])
        marks = declared[1] if declared else _SEPARATORS
        numbered = islice(enumerate(self._lines, 1), bool(declared), None)
        lines = (line for line, text in numbered if text.strip(_SEPARATORS + ' "'))
        tried: list[tuple[str, Record]] = []
        for line in islice(lines, MOST_TITLE_ROWS):
            splits = [(mark, Record(line, self._split(line, mark))) for mark in marks]
            tried.append(max(splits, key=lambda it: (matches(it[1].cells, wanted), len(it[1].cells))))
            cells = tried[-1][1].cells
            if matches(cells, wanted) == len(wanted) and len(cells) - cells.count("") > 1:
                break
        if not tried:
            self.separator, self.heading = marks[0], Record(len(self._lines) + 1, [])
            return
        at = heading_among([record.cells for _, record in tried], wanted)
        self.separator, self.heading = tried[at]
        self.above = [record for _, record in tried[:at]]

    def _split(self, line: int, mark: str) -> list[Cell]:
        lines = (text + "\n" for text in self._lines[line - 1 : line - 1 + _TALLEST_HEADING])
        try:
            return [trimmed(cell) for cell in next(csv.reader(lines, delimiter=mark, skipinitialspace=True))]
        except (csv.Error, StopIteration):
            return []

    def _records(self, first: int) -> list[Record]:
        text = _tight_quotes("\n".join(self._lines[first - 1 :]), self.separator)
        trim = str.strip if text.isascii() and '="' not in text else trimmed
        lines = (line + "\n" for line in text.split("\n"))
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=True)
        records, line = [], first
        try:
            for row in reader:
                cells: list[Cell] = [trim(cell) for cell in row]
                if any(cells):
                    records.append(Record(line, cells))
                line = first + reader.line_num
        except csv.Error as error:
            message = f"this line is not valid CSV: {error}; close each quote, and double one inside a cell"
            raise self.error(message, Record(line, [])) from None
        return records

    def _of_full_width(self, records: list[Record]) -> list[Record]:
        """A cell too few or too many may have shifted the others, so neither is let through."""
        names = self.heading.cells
        width, named = len(names), max(at for at, name in enumerate(names, 1) if name)
        widths = set(map(len, map(itemgetter(1), records)))
        if widths == {width} == {named} and not self._has_comments:
            return records
        kept = []
        for record in records:
            cells = record.cells
            if _COMMENT.match(str(cells[0])) and (len(cells) != width or (named > 1 and not any(cells[1:]))):
                continue
            if any(cells[width:]) or (len(cells) < named and any(cells[1:])):
                raise self._wrong_width(record, named)
            if len(cells) < named:
                advice = "if it is a note, delete it or begin it with `# `"
                raise self.error(f"this line has 1 cell, but the heading has {named}; {advice}", record)
            cells += [""] * (width - len(cells))
            kept.append(record)
        spilt = next((record for record in kept if any(record.cells[named:])), None)
        if spilt and self.separator == "," and str(spilt.cells[named])[:1].isdigit():
            self.warn(
                "a cell here has no heading and is skipped; was a number cut at its comma?", spilt, named
            )
        return kept

    def _wrong_width(self, record: Record, width: int) -> InputError:
        mark = "tab" if self.separator == "\t" else f"`{self.separator}`"
        advice = f"put a cell that holds a {mark} in quotes" if len(record.cells) > width else "fill it up"
        return self.error(
            f"this line has {len(record.cells)} cells, but the heading has {width}; {advice}", record
        )


def _tight_quotes(text: str, separator: str) -> str:
    """Drops the spaces around quoted cells, which `csv` would refuse or take for part of the cell."""
    if '"' not in text:
        return text
    mark = re.escape(separator)
    space = rf"[^\S\n{mark}]"
    if not re.search(rf'"{space}|{space}"', text):
        return text
    return re.sub(rf'(?<![^\n{mark}]){space}*("[^"]*(?:""[^"]*)*"){space}*(?![^\n{mark}])', r"\1", text)


def _check_size(file: str, text: str) -> None:
    if text.count("\n") > LARGEST_SET + 1:
        raise InputError(f"this table has more than {LARGEST_SET:,} lines", file, LARGEST_SET + 2)
    if len(text) > _MOST_CELLS and max(map(text.count, _SEPARATORS)) > _MOST_CELLS:
        raise InputError(f"this table has more than {_MOST_CELLS:,} cells", file, 1)
