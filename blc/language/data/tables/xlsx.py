"""The cells of an Excel workbook, read with openpyxl. Only this module imports it."""

import contextlib
import io
import re
import warnings
import zipfile
from bisect import bisect_left
from collections.abc import Iterator
from typing import Any

from openpyxl.cell.read_only import EMPTY_CELL
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.cell_range import CellRange

from blc.errors import BlcError, InputError
from blc.language.data.tables.grid import Cell, Fault, stored_cell
from blc.limits import LARGEST_FILE, LARGEST_SET

Rows = dict[int, dict[int, Cell]]
"""The cells that are not empty, by row and column, both counted from 1."""

_CHUNK = 1 << 22
_CELL_TAGS = (b"<c ", b"<c>", b"<c/", b":c ")
_TAGS_PER_CELL = 8
_RECALCULATE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ />]")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([^"']+)""")
_UNCOMPUTED = Fault("has a formula with no saved value; open the file in a spreadsheet program and save it")


class Workbook:
    def __init__(self, file: str, content: bytes) -> None:
        self.file = file
        self._content = content
        self._rows: dict[str, Rows] = {}
        with self._damage_reported():
            _check_archive(file, content)
            self._reader = _opened(content, data_only=True)
            sheets = self._reader.wb.worksheets
            self.names: list[str] = [sheet.title for sheet in sheets]
            self.hidden = {sheet.title for sheet in sheets if sheet.sheet_state != "visible"}
            self._parts = {sheet.name: link.target for sheet, link in self._reader.parser.find_sheets()}
            # openpyxl passes over a sheet whose part is lost, and another would be read in its place.
            if lost := [
                it.name for it in self._reader.parser.sheets if it.name not in self._reader.wb.sheetnames
            ]:
                raise ValueError(f"sheet {lost[0]} is missing")

    def rows(self, name: str) -> Rows:
        if name not in self._rows:
            with self._damage_reported():
                self._rows[name] = self._read(name)
        return self._rows[name]

    def _read(self, name: str) -> Rows:
        archive = self._reader.archive
        xml = archive.read(self._parts[name])
        formulas = set()
        if _FORMULA.search(xml):
            written = _cells(_opened(self._content, data_only=False), name)
            formulas = {(cell.row, cell.column) for cell in written if cell.data_type == "f"}
        rows = Rows()
        for stored in _cells(self._reader, name):
            if (cell := _cell(stored, (stored.row, stored.column) in formulas)) != "":
                rows.setdefault(stored.row, {})[stored.column] = cell
        # Libraries that cannot compute save 0 for every formula and ask the next program to do it.
        shown = [(row, column) for row, column in formulas if column in rows.get(row, ())]
        is_stale = _RECALCULATE.search(archive.read(self._reader.parser.workbook_part_name))
        if is_stale and all(rows[row][column] in (0.0, _UNCOMPUTED) for row, column in shown):
            for row, column in shown:
                rows[row][column] = _UNCOMPUTED
        self._mark_merged(rows, [CellRange(area.decode()) for area in _MERGED.findall(xml)])
        return rows

    def _mark_merged(self, rows: Rows, areas: list[Any]) -> None:
        lines, room = sorted(rows), LARGEST_SET
        for area in areas:
            first = rows.get(area.min_row, {}).get(area.min_col, "")
            covered = lines[bisect_left(lines, area.min_row) : bisect_left(lines, area.max_row + 1)]
            columns = range(area.min_col, area.max_col + 1)
            room -= len(covered) * len(columns)
            if room < 0:
                raise too_many_cells(self.file)
            cause = f"is part of the merged cells {area.coord}; unmerge them and give each its own value"
            fault = Fault(cause, first if len(columns) == 1 else "")
            for line in covered:
                rows[line].update(dict.fromkeys(columns, fault))
            if first != "":
                rows[area.min_row][area.min_col] = first

    @contextlib.contextmanager
    def _damage_reported(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # of styles and extensions, which do not matter here
                yield
        except (BlcError, MemoryError):
            raise
        except Exception as error:  # zipfile, expat and openpyxl raise a dozen types between them
            detail = " ".join(str(error.__cause__ or error).split())[:100]
            message = f"this is no .xlsx workbook, or a damaged one ({detail}); save it again as .xlsx or CSV"
            raise InputError(message, self.file) from None


def _opened(content: bytes, data_only: bool) -> Any:
    reader = ExcelReader(io.BytesIO(content), read_only=True, data_only=data_only, keep_links=False)
    reader.read()
    return reader


def _cells(reader: Any, name: str) -> Iterator[Any]:
    """Those that the file lists. The size that a sheet declares may be wrong."""
    sheet = reader.wb[name]
    sheet.reset_dimensions()
    return (cell for row in sheet.iter_rows() for cell in row if cell is not EMPTY_CELL)


def _cell(stored: Any, is_formula: bool) -> Cell:
    if stored.value is None:
        return _UNCOMPUTED if is_formula and stored.data_type != "str" else ""
    cell = None if stored.data_type == "e" else stored_cell(stored.value)
    return Fault(f"holds the error {str(stored.value)[:20]}; mend its formula") if cell is None else cell


def column_letters(column: int) -> str:
    return get_column_letter(column) if column <= 18278 else f"column {column}, row "


def too_many_cells(file: str) -> InputError:
    return InputError(
        f"this workbook has more than {LARGEST_SET:,} cells; keep only what the model reads", file
    )


def _check_archive(file: str, content: bytes) -> None:
    """Counts tags in the raw bytes, which takes a hundredth of the time that parsing them would."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        if any(part.filename in ("content.xml", "xl/workbook.bin", "Index/Document.iwa") for part in parts):
            raise InputError("blc does not read .ods, .xlsb or .numbers files; save it as .xlsx or CSV", file)
        if sum(part.file_size for part in parts) > LARGEST_FILE:
            raise InputError(f"this workbook is larger than {LARGEST_FILE:,} bytes when unzipped", file)
        cells = tags = 0
        for part in parts:
            with archive.open(part) as stream:
                while chunk := stream.read(_CHUNK):
                    cells, tags = cells + sum(map(chunk.count, _CELL_TAGS)), tags + chunk.count(b"<")
                    if cells > LARGEST_SET or tags > _TAGS_PER_CELL * LARGEST_SET:
                        raise too_many_cells(file)
