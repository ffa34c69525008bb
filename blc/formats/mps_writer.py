"""Writes a model as a free MPS file."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain, cycle, repeat

import numpy as np
from scipy import sparse

from blc.formats.export import Export, section
from blc.formats.lines import Lines, RowProducts, Texts, spelt, texts
from blc.model import Flags, Sense
from blc.model.program import INFINITE_FROM
from blc.model.text import comments, number

_LAST = "  {}\n"
_CARDS_AT_ONCE = 8_000  # they then stay in the processor's cache


def mps_lines(export: Export, header: Iterable[str] = ()) -> Iterator[str]:
    """The file's lines, most of them joined. Each entry of `header` becomes a comment."""
    export.split(export.rows.is_ranged & ~np.logical_or(*_exact_ends(export.rows)))
    rows = export.with_indicator_rows()
    kinds, sides = rows.comparisons(" E  ", " G  ", " L  ")
    from_above = rows.is_ranged & ~_exact_ends(rows)[0]
    kinds[from_above], sides[from_above] = " L  ", rows.upper[from_above]
    kinds[rows.is_free], sides[rows.is_free] = " N  ", 0.0
    names, columns = _padded(rows.names.tolist()), _padded(export.columns)
    limited, ranged = sides != 0, rows.is_ranged
    return chain(
        comments("*", header),
        [f"NAME          {export.name} FREE\n"],  # the last word is for CBC
        section("OBJSENSE", ["    MAX\n"] if export.sense is Sense.MAXIMIZE else []),
        ["ROWS\n", _card("N", export.objective_name)],
        _cards(kinds, rows.names, "\n"),
        section("COLUMNS", _columns(export, rows, names, columns)),
        ["RHS\n"],  # SCIP wants this section even where it is empty
        _cards("    RHS       ", names[limited], spelt(sides[limited], _LAST)),
        section(
            "RANGES",
            _cards("    RNG       ", names[ranged], spelt(rows.upper[ranged] - rows.lower[ranged], _LAST)),
        ),
        section("BOUNDS", _bounds(export, columns)),
        section("SOS", _sets(export)),
        section("QUADOBJ", _products(export)),
        *(
            section(f"QCMATRIX   {name}", _row_products(export, rows.products[name]))
            for name in (rows.names[~rows.is_free] if rows.products else ())
            if name in rows.products
        ),
        section("INDICATORS", _indicators(export)),
        ["ENDATA\n"],
    )


def _card(kind: str, first: str, second: str = "", value: str = "") -> str:
    """Short names stand where the fixed form has them, since some readers guess the form line by line."""
    return f" {kind.ljust(2)} {first.ljust(8)}  {second.ljust(8)}  {value}".rstrip() + "\n"


def _padded(names: list[str]) -> Texts:
    return texts(list(map(str.ljust, names, repeat(8))))


def _cards(*fields: Texts | str) -> Iterator[str]:
    """A line for each entry of the arrays."""
    for start in range(0, size := np.broadcast(*fields).size, _CARDS_AT_ONCE):
        pieces = [""] * (len(fields) * (count := min(size - start, _CARDS_AT_ONCE)))
        for at, field in enumerate(fields):
            own = [field] * count if isinstance(field, str) else field[start : start + count].tolist()
            pieces[at :: len(fields)] = own
        yield "".join(pieces)


def _exact_ends(rows: Lines) -> tuple[Flags, Flags]:
    """Whether a reader reaches the other limit without rounding: from the lower one, and from the upper."""
    with np.errstate(all="ignore"):
        width = rows.upper - rows.lower
        fits = (width > 0) & (width < INFINITE_FROM)
        return fits & (rows.lower + width == rows.upper), fits & (rows.upper - width == rows.lower)


def _columns(export: Export, rows: Lines, names: Texts, columns: Texts) -> Iterator[str]:
    """A column that stands nowhere else gets its cost of 0."""
    listed = np.flatnonzero(
        (export.costs != 0) | (np.bincount(rows.matrix.indices, minlength=len(columns)) == 0)
    )
    costs = sparse.csr_array((export.costs[listed], listed, [0, len(listed)]), shape=(1, len(columns)))
    matrix = sparse.vstack([costs, rows.matrix], format="csr").tocsc()
    names, weights = np.append(_padded([export.objective_name]), names), spelt(matrix.data, _LAST)
    starts = texts([f"    {name}  " for name in columns.tolist()])
    changes = np.flatnonzero(np.diff(export.integer, prepend=False, append=False))
    starts = np.repeat(starts, np.diff(matrix.indptr))
    is_last = changes == len(columns)
    for at, word in zip(matrix.indptr[changes[~is_last]].tolist(), cycle(("INTORG", "INTEND"))):
        starts[at] = _marker(word) + starts[at]
    for at in range(0, len(starts), _CARDS_AT_ONCE):
        some = slice(at, at + _CARDS_AT_ONCE)
        yield from _cards(starts[some], names[matrix.indices[some]], weights[some])
    yield _marker("INTEND") * bool(is_last.any())


def _marker(word: str) -> str:
    return _card("", "MARKER", "'MARKER'", f"{'':15}'{word}'")


def _bounds(export: Export, padded: Texts) -> Iterator[str]:
    """Readers differ on an integer column's default bounds, so both are always given."""
    lower, upper, integer = np.array(export.lower), np.array(export.upper), export.integer
    has_lower, has_upper, is_fixed = lower > -math.inf, upper < math.inf, lower == upper
    first = {
        "BV": export.binary,
        "FX": is_fixed,
        "FR": ~has_lower & ~has_upper,
        "MI": ~has_lower,
        "LO": (lower != 0) | integer,
    }
    second = {"": export.binary | is_fixed | first["FR"], "UP": has_upper, "PL": integer}
    words = [*first, *second]
    kinds = np.column_stack(
        [np.select(list(it.values()), list(map(words.index, it)), words.index("")) for it in (first, second)]
    )
    columns, sides = np.nonzero(kinds != words.index(""))
    kind = kinds[columns, sides]
    has_value = np.isin(words, ("FX", "LO", "UP"))[kind]
    values = spelt(np.where(sides, upper[columns], lower[columns]), _LAST)
    return _cards(
        texts([f" {word} BND       " for word in words])[kind],
        np.where(has_value, padded[columns], texts(export.columns)[columns]),
        np.where(has_value, values, texts(["\n"])),
    )


def _sets(export: Export) -> Iterator[str]:
    for sos in export.sets:
        yield _card("S1", sos.name)
        for at, weight in sos.members.items():
            yield _card("", export.columns[at], number(weight))


def _products(export: Export) -> Iterator[str]:
    for first, second, weight in export.products:
        entry = 2 * weight if first == second else weight
        yield _card("", export.columns[first], export.columns[second], number(entry))


def _row_products(export: Export, products: RowProducts) -> Iterator[str]:
    for first, second, weight in products:
        for one, other in sorted({(first, second), (second, first)}):
            entry = weight if first == second else weight / 2
            yield _card("", export.columns[one], export.columns[other], number(entry))


def _indicators(export: Export) -> Iterator[str]:
    for indicator in export.indicators:
        yield _card("IF", indicator.row.name, export.columns[indicator.column], str(indicator.value))
