"""Writes a model as a CPLEX LP file."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain

from blc.formats.draft import Column, Row, Terms
from blc.formats.export import Export, comparison, is_binary, section
from blc.model.text import comments, number, signed_term, wrapped


def lp_lines(export: Export, header: Iterable[str] = ()) -> Iterator[str]:
    """The file's lines. Each entry of `header` becomes a comment."""
    # Solvers share no way to write a range or a free row: GLPK takes a limit of 1e30 at its word.
    export.keep_plain_rows()
    if not export.rows and not export.indicators:  # GLPK wants a row
        export.rows.append(Row(export.row_name("no_rows"), lower=0.0))
    return chain(
        [f"\\ Problem name: {export.name}\n"],
        comments("\\", header),
        _objective(export),
        section("Subject To", _rows(export)),
        section("Bounds", filter(None, map(_bound, export.columns))),
        section("Binaries", wrapped(column.name for column in export.columns if is_binary(column))),
        section("Generals", wrapped(c.name for c in export.columns if c.integer and not is_binary(c))),
        section("SOS", _sets(export)),
        ["End\n"],
    )


def _objective(export: Export) -> Iterator[str]:
    # Readers number the columns as they meet them, so naming all here keeps their order, and the unused ones.
    costs = dict.fromkeys(range(len(export.columns)), 0.0) | export.objective.terms
    yield f"{export.sense.value.capitalize()}\n"
    yield from wrapped(
        [f"{export.objective.name}:", *_sum(export, costs), *_products(export, export.products, 2)]
    )


def _products(export: Export, products: Iterable[tuple[int, int, float]], divisor: int) -> list[str]:
    terms = []
    for first, second, weight in products:
        name, other = export.columns[first].name, export.columns[second].name
        terms.append(signed_term(divisor * weight, f"{name}^2" if first == second else f"{name} * {other}"))
    return ["+ [", terms[0].removeprefix("+ "), *terms[1:], "] / 2" if divisor == 2 else "]"] if terms else []


def _rows(export: Export) -> Iterator[str]:
    conditions = [(row, "") for row in export.rows]
    conditions += [(it.row, f" {export.columns[it.column].name} = {it.value} ->") for it in export.indicators]
    for row, condition in conditions:
        sign, limit = comparison(row)
        terms = [*_sum(export, row.terms or {0: 0.0}), *_products(export, row.products, 1)]
        yield from wrapped([f"{row.name}:{condition}", *terms, f"{sign} {number(limit)}"])


def _bound(column: Column) -> str:
    name, lower, upper = column.name, column.lower, column.upper
    if is_binary(column) or ((lower, upper) == (0, math.inf) and not column.integer):
        return ""
    if lower == upper:
        return f" {name} = {number(lower)}\n"
    if upper == math.inf:
        return f" {name} free\n" if lower == -math.inf else f" {name} >= {number(lower)}\n"
    return f" {number(lower)} <= {name} <= {number(upper)}\n"


def _sets(export: Export) -> Iterator[str]:
    for sos in export.sets:
        members = (f"{export.columns[at].name}:{number(weight)}" for at, weight in sos.members.items())
        yield f" {sos.name}: S1:: {' '.join(members)}\n"


def _sum(export: Export, terms: Terms) -> list[str]:
    first, *rest = (signed_term(weight, export.columns[at].name) for at, weight in terms.items())
    return [first.removeprefix("+ "), *rest]
