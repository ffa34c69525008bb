"""Rows that are not data: repeated headings, totals, notes."""

import math
import re
from collections.abc import Sequence

from blc.files.numerals import numeral
from blc.language.data.tables.grid import Cell, Fault, Grid, Record, filled, quoted
from blc.language.data.tables.headings import label, loose
from blc.language.evaluation.values import Atom

_TOTAL = re.compile(
    r"(?:grand |sub-? ?)?(?:totals?|totale?s?|totaal|totalt|totaux|sum|summe|suma|somme|soma|summa|gesamt\w*"
    r"|insgesamt|average|mean"
    r"|razem|итого|всего|合计|合計|总计|\N{GREEK SMALL LETTER SIGMA})(?:\W.*)?|.+ total",
    re.IGNORECASE,
)
_NOTE = re.compile(
    r"[*\N{DAGGER}]+ ?\w.*|# .*|(?:sources?|notes?|quelle|remarks?) ?:.*|\(\d+ rows?.*\)", re.IGNORECASE
)
_FEWEST_SUMMANDS = 3


def drop_repeated_headings(grid: Grid, positions: Sequence[int], only_keys: bool) -> None:
    """Files that were joined end to end repeat their heading."""
    names = [loose(label(grid.heading.cells[at])) for at in positions]
    suspects = {cell for cell in set(grid.column(positions[0])) if _is_named(cell, names)}
    if not suspects or (only_keys and _has_names_as_keys(grid, positions, names)):
        return
    kept = []
    for record in grid.records:
        found = [loose(label(record.cells[at])) for at in positions if record.cells[positions[0]] in suspects]
        if sorted(found) != sorted(names) or (len(names) == 1 and not _is_copy(record, grid.heading)):
            kept.append(record)
        elif found != names:
            message = f"this {grid.unit} repeats the heading in another order; give all rows one order"
            raise grid.error(message, record)
        elif filled(grid.heading) == 1:
            grid.warn(
                f"{quoted(record.cells[positions[0]])} is the heading again, and is taken as a key", record
            )
            kept.append(record)
    grid.records = kept


def _has_names_as_keys(grid: Grid, positions: Sequence[int], names: list[str]) -> bool:
    """Under the heading `u,v`, the row `u,v` is an arc if other arcs meet these nodes."""
    return any(
        0 < sum(_is_named(record.cells[at], names) for at in positions) < len(positions)
        for record in grid.records
    )


def _is_named(cell: Cell, names: list[str]) -> bool:
    return isinstance(cell, str) and not cell.isdigit() and loose(cell) in names


def _is_copy(record: Record, heading: Record) -> bool:
    return all(
        loose(label(one)) == loose(label(other))
        for one, other in zip(record.cells, heading.cells, strict=False)
    )


def check_filled(grid: Grid, positions: Sequence[int]) -> None:
    """Every cell that the model reads must hold something."""
    if not any("" in grid.column(position) or grid.has(Fault, position) for position in positions):
        return
    for record in grid.records:
        for position in positions:
            cell = record.cells[position]
            if isinstance(cell, Fault):
                raise grid.cell_error(record, position, cell.cause)
            if cell == "":
                raise grid.cell_error(record, position, f"is empty; {_advice(grid, record)}")


def _advice(grid: Grid, record: Record) -> str:
    if any(isinstance(cell, str) and _TOTAL.fullmatch(cell) for cell in record.cells):
        return f"this {grid.unit} looks like a total, so delete it"
    if filled(record) == 1:
        return f"fill it in, or delete the {grid.unit} if it is a note or a total"
    return f"fill it in, or delete the {grid.unit}; blc does not take it for 0 or for the cell above"


def warn_of_non_data_rows(grid: Grid, keys: Sequence[int], columns: Sequence[Sequence[Atom]]) -> None:
    """A complete row is data, whatever it looks like, but not without a word."""
    for position in keys:
        if row := _labelled_non_data_row(grid, position):
            _warn(grid, row, position, "a total or a note")
            return
    if grid.records and _ends_in_sums(columns):
        _warn(grid, grid.records[-1], keys[0], "a total of the rows above")
    elif grid.records and _ends_in_lone_cell(grid):
        _warn(grid, grid.records[-1], keys[0], "a note")


def _labelled_non_data_row(grid: Grid, position: int) -> Record | None:
    for cell in dict.fromkeys(grid.column(position)):
        if isinstance(cell, str) and (_TOTAL.fullmatch(cell) or _NOTE.fullmatch(cell)):
            return next(record for record in grid.records if record.cells[position] == cell)
    return None


def _ends_in_sums(columns: Sequence[Sequence[Atom]]) -> bool:
    numeric = [[value for value in column if isinstance(value, float)] for column in columns]
    sums = [_ends_in_sum(column) for column in numeric if column]
    return bool(sums) and all(sums)


def _ends_in_sum(column: list[float]) -> bool:
    *above, last = column
    enough = len(above) - above.count(0.0) >= _FEWEST_SUMMANDS
    return enough and 0 < abs(last) < math.inf and math.isclose(sum(above), last, rel_tol=1e-9)


def _ends_in_lone_cell(grid: Grid) -> bool:
    """The last row has one cell, and either stands apart or is the only one to have so few."""
    *above, last = grid.records
    if len(above) < 2 or filled(last) > 1:
        return False
    apart = last.line > above[-1].line + 1 and above[-1].line - above[0].line == len(above) - 1
    return apart or all(filled(record) > 1 for record in above)


def _warn(grid: Grid, record: Record, position: int, what: str) -> None:
    message = f"looks like {what}, but is read as data; delete the {grid.unit} if it is none"
    grid.warn(f"{grid.describe(record, position)} {message}", record, position)


def warn_of_data_above(grid: Grid, params: Sequence[int]) -> None:
    """What stands above the heading is skipped as a title, which a row of data must not be."""
    for record in grid.above:
        cells = record.cells
        if filled(record) == filled(grid.heading) > 1 and any(
            _is_number(cells[at]) for at in params if at < len(cells)
        ):
            grid.warn(
                f"this {grid.unit} looks like data, but is skipped as it stands above the heading", record
            )
            return


def _is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and numeral(cell) is not None)
