"""From a grid to the keys and the values that a `read` statement asks for."""

from collections.abc import Container
from copy import copy
from typing import Any, NamedTuple

from blc.language.data.tables import non_data_rows
from blc.language.data.tables.grid import Fault, Grid, Record
from blc.language.data.tables.headings import position_of
from blc.language.data.tables.keys import read_keys
from blc.language.data.tables.values import read_values, warn_of_points_among_commas
from blc.language.evaluation.values import Key
from blc.language.syntax.nodes import Read


class Table(NamedTuple):
    """For each param of the statement, its values in the order of the keys. None stands for its default."""

    keys: list[Key]
    columns: list[list[Any]]


def read_grid(grid: Grid, statement: Read) -> Table:
    keys = [position_of(grid, heading) for heading in statement.keys]
    params = [position_of(grid, heading) for _, heading in statement.params]
    non_data_rows.drop_repeated_headings(grid, list(dict.fromkeys(keys + params)), only_keys=not params)
    _spread_merged_keys(grid, keys)
    optional = [name.value in statement.defaults for name, _ in statement.params]
    non_data_rows.check_filled(grid, keys + [at for at, may in zip(params, optional, strict=True) if not may])
    if not grid.records:
        grid.warn("this table has a heading but no data", grid.heading)
    strings = statement.place.source.strings()
    table = Table(read_keys(grid, keys, bool(params), strings), [])
    for at, may_be_blank in zip(params, optional, strict=True):
        table.columns.append((_values_or_blanks if may_be_blank else read_values)(grid, at, strings))
    warn_of_points_among_commas(grid, params)
    non_data_rows.warn_of_data_above(grid, params)
    non_data_rows.warn_of_non_data_rows(grid, keys, table.columns)
    return table


def _values_or_blanks(grid: Grid, position: int, strings: Container[str]) -> list[Any]:
    filled = copy(grid)
    filled.records = [record for record in grid.records if record.cells[position] != ""]
    non_data_rows.check_filled(filled, [position])
    values = iter(read_values(filled, position, strings))
    return [None if record.cells[position] == "" else next(values) for record in grid.records]


def _spread_merged_keys(grid: Grid, positions: list[int]) -> None:
    for position in (at for at in positions if grid.has(Fault, at)):
        records = [Record(line, list(cells)) for line, cells in grid.records]
        for record in records:
            cell = record.cells[position]
            if isinstance(cell, Fault) and cell.key != "":
                record.cells[position] = cell.key
        grid.records = records
