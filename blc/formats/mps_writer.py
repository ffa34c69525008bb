"""Writes a model as a free MPS file."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import chain, groupby

from blc.formats.draft import Column, Row
from blc.formats.export import Export, comparison, is_binary, is_free, is_ranged, section
from blc.model import Sense
from blc.model.program import INFINITE_FROM
from blc.model.text import comments, number

_ROW_TYPES = {"<=": "L", ">=": "G", "=": "E"}


def mps_lines(export: Export, header: Iterable[str] = ()) -> Iterator[str]:
    """The file's lines, some of them joined. Each entry of `header` becomes a comment."""
    for row in export.ranged_rows():
        if _exact_range(row) is None:
            export.split(row)
    rows = [*export.rows, *(indicator.row for indicator in export.indicators)]
    sides = list(map(_type_and_side, rows))
    spelt = cache(number)  # most models repeat a few numbers
    return chain(
        comments("*", header),
        [f"NAME          {export.name} FREE\n"],  # the last word is for CBC
        section("OBJSENSE", ["    MAX\n"] if export.sense is Sense.MAXIMIZE else []),
        section("ROWS", _rows(export, rows, sides)),
        section("COLUMNS", _columns(export, rows, spelt)),
        ["RHS\n", *_right_sides(rows, sides)],  # SCIP wants this section even where it is empty
        section("RANGES", _ranges(rows)),
        section("BOUNDS", (line for column in export.columns for line in _bounds(column, spelt))),
        section("SOS", _sets(export)),
        section("QUADOBJ", _products(export)),
        *(
            section(f"QCMATRIX   {row.name}", _row_products(export, row))
            for row in rows
            if row.products and not is_free(row)
        ),
        section("INDICATORS", _indicators(export)),
        ["ENDATA\n"],
    )


def _card(kind: str, first: str, second: str = "", value: str = "") -> str:
    """Short names stand where the fixed form has them, since some readers guess the form line by line."""
    return f" {kind.ljust(2)} {first.ljust(8)}  {second.ljust(8)}  {value}".rstrip() + "\n"


def _exact_range(row: Row) -> tuple[str, float] | None:
    """The limit from which a reader reaches the other one without rounding, if there is one."""
    width = row.upper - row.lower
    if 0 < width < INFINITE_FROM:
        if row.lower + width == row.upper:
            return ">=", row.lower
        if row.upper - width == row.lower:
            return "<=", row.upper
    return None


def _type_and_side(row: Row) -> tuple[str, float]:
    if is_free(row):
        return "N", 0.0
    sign, limit = _exact_range(row) or comparison(row)
    return _ROW_TYPES[sign], limit


def _rows(export: Export, rows: list[Row], sides: list[tuple[str, float]]) -> Iterator[str]:
    yield _card("N", export.objective.name)
    for row, (kind, _) in zip(rows, sides, strict=True):
        yield _card(kind, row.name)


def _columns(export: Export, rows: list[Row], spelt: Callable[[float], str]) -> Iterator[str]:
    """A piece for each column. These cards are most of a file, so their halves are laid out only once."""
    entries: list[list[str]] = [[] for _ in export.columns]
    for row in (export.objective, *rows):
        name = row.name.ljust(8)
        for at, weight in row.terms.items():
            entries[at].append(f"{name}  {spelt(weight)}\n")
    unused = [f"{export.objective.name:8}  0\n"]
    for integer, run in groupby(zip(export.columns, entries, strict=True), lambda item: item[0].integer):
        if integer:
            yield _marker("INTORG")
        for column, own in run:
            start = f"    {column.name.ljust(8)}  "
            yield start + start.join(own or unused)
            own.clear()
        if integer:
            yield _marker("INTEND")


def _marker(word: str) -> str:
    return _card("", "MARKER", "'MARKER'", f"{'':15}'{word}'")


def _right_sides(rows: list[Row], sides: list[tuple[str, float]]) -> Iterator[str]:
    for row, (_, limit) in zip(rows, sides, strict=True):
        if limit:
            yield _card("", "RHS", row.name, number(limit))


def _ranges(rows: list[Row]) -> Iterator[str]:
    for row in filter(is_ranged, rows):
        yield _card("", "RNG", row.name, number(row.upper - row.lower))


def _bounds(column: Column, spelt: Callable[[float], str]) -> Iterator[str]:
    name, lower, upper = column.name, column.lower, column.upper
    if is_binary(column):
        yield _card("BV", "BND", name)
    elif lower == upper:
        yield _card("FX", "BND", name, spelt(lower))
    elif (lower, upper) == (-math.inf, math.inf):
        yield _card("FR", "BND", name)
    else:
        # Readers differ on an integer column's default bounds, so both are always given.
        if lower == -math.inf:
            yield _card("MI", "BND", name)
        elif lower or column.integer:
            yield _card("LO", "BND", name, spelt(lower))
        if upper < math.inf:
            yield _card("UP", "BND", name, spelt(upper))
        elif column.integer:
            yield _card("PL", "BND", name)


def _sets(export: Export) -> Iterator[str]:
    for sos in export.sets:
        yield _card("S1", sos.name)
        for at, weight in sos.members.items():
            yield _card("", export.columns[at].name, number(weight))


def _products(export: Export) -> Iterator[str]:
    for first, second, weight in export.products:
        entry = 2 * weight if first == second else weight
        yield _card("", export.columns[first].name, export.columns[second].name, number(entry))


def _row_products(export: Export, row: Row) -> Iterator[str]:
    for first, second, weight in row.products:
        for one, other in sorted({(first, second), (second, first)}):
            entry = weight if first == second else weight / 2
            yield _card("", export.columns[one].name, export.columns[other].name, number(entry))


def _indicators(export: Export) -> Iterator[str]:
    for indicator in export.indicators:
        yield _card("IF", indicator.row.name, export.columns[indicator.column].name, str(indicator.value))
