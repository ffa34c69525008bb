"""From a grid to the keys and the values that a `read` statement asks for."""

from typing import NamedTuple

from blc.language.data.tables import non_data_rows
from blc.language.data.tables.grid import Fault, Grid
from blc.language.data.tables.headings import position_of
from blc.language.data.tables.keys import read_keys
from blc.language.data.tables.values import read_values, warn_of_points_among_commas
from blc.language.evaluation.values import Atom, Key
from blc.language.syntax.nodes import Read


class Table(NamedTuple):
    """For each param of the statement, its values in the order of the keys."""

    keys: list[Key]
    columns: list[list[Atom]]


def read_grid(grid: Grid, statement: Read) -> Table:
    keys = [position_of(grid, heading) for heading in statement.keys]
    params = [position_of(grid, heading) for _, heading in statement.params]
    non_data_rows.drop_repeated_headings(grid, list(dict.fromkeys(keys + params)), only_keys=not params)
    _spread_merged_keys(grid, keys)
    non_data_rows.check_filled(grid, keys + params)
    if not grid.records:
        grid.warn("this table has a heading but no data", grid.heading)
    strings = statement.place.source.strings()
    table = Table(
        read_keys(grid, keys, bool(params), strings), [read_values(grid, at, strings) for at in params]
    )
    warn_of_points_among_commas(grid, params)
    non_data_rows.warn_of_data_above(grid, params)
    non_data_rows.warn_of_non_data_rows(grid, keys, table.columns)
    return table


def _spread_merged_keys(grid: Grid, positions: list[int]) -> None:
    for record in grid.records:
        for position in positions:
            cell = record.cells[position]
            if isinstance(cell, Fault) and cell.key != "":
                record.cells[position] = cell.key
