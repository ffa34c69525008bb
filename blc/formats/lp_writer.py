"""Writes a model as a CPLEX LP file."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise

import numpy as np
from numpy.typing import NDArray

from blc.formats.draft import Row
from blc.formats.export import Export, section
from blc.formats.lines import Lines, each_spelt, spelt, texts
from blc.model import Floats
from blc.model.text import comments, number, signed_term, wrapped


def lp_lines(export: Export, header: Iterable[str] = ()) -> Iterator[str]:
    """The file's lines. Each entry of `header` becomes a comment."""
    # Solvers share no way to write a range or a free row: GLPK takes a limit of 1e30 at its word.
    export.keep_plain_rows()
    if not export.rows and not export.indicators:  # GLPK wants a row
        export.rows = Lines.of([Row(export.row_name("no_rows"), lower=0.0)], len(export.columns))
    names, is_general = texts(export.columns), export.integer & ~export.binary
    bounds = map(_bound, export.columns, export.lower, export.upper, export.integer.tolist())
    return chain(
        [f"\\ Problem name: {export.name}\n"],
        comments("\\", header),
        _objective(export),
        section("Subject To", _rows(export)),
        section("Bounds", bounds),
        section("Binaries", wrapped(names[export.binary].tolist())),
        section("Generals", wrapped(names[is_general].tolist())),
        section("SOS", _sets(export)),
        ["End\n"],
    )


def _objective(export: Export) -> Iterator[str]:
    # Readers number the columns as they meet them, so naming all here keeps their order, and the unused ones.
    first, *rest = _terms(export, np.arange(len(export.columns)), export.costs)
    yield f"{export.sense.value.capitalize()}\n"
    yield from wrapped(
        [f"{export.objective_name}:", first.removeprefix("+ "), *rest, *_products(export, export.products, 2)]
    )


def _products(export: Export, products: Iterable[tuple[int, int, float]], divisor: int) -> list[str]:
    terms = []
    for first, second, weight in products:
        name, other = export.columns[first], export.columns[second]
        terms.append(signed_term(divisor * weight, f"{name}^2" if first == second else f"{name} * {other}"))
    return ["+ [", terms[0].removeprefix("+ "), *terms[1:], "] / 2" if divisor == 2 else "]"] if terms else []


def _rows(export: Export) -> Iterator[str]:
    rows, no_terms = export.with_indicator_rows(), [signed_term(0.0, export.columns[0])]
    conditions = [""] * len(export.rows)
    conditions += [f" {export.columns[it.column]} = {it.value} ->" for it in export.indicators]
    signs, limits = rows.comparisons("= ", ">= ", "<= ")
    terms, spans = (
        _terms(export, rows.matrix.indices, rows.matrix.data),
        pairwise(rows.matrix.indptr.tolist()),
    )
    for name, condition, (start, end), limit in zip(
        rows.names, conditions, spans, signs + spelt(limits), strict=True
    ):
        first, *rest = terms[start:end] or no_terms
        rest += _products(export, rows.products[name], 1) if name in rows.products else ()
        yield from wrapped([f"{name}:{condition}", first.removeprefix("+ "), *rest, limit])


def _bound(name: str, lower: float, upper: float, integer: bool) -> str:
    if (lower, upper) == (0, 1 if integer else math.inf):
        return ""
    if lower == upper:
        return f" {name} = {number(lower)}\n"
    if upper == math.inf:
        return f" {name} free\n" if lower == -math.inf else f" {name} >= {number(lower)}\n"
    return f" {number(lower)} <= {name} <= {number(upper)}\n"


def _sets(export: Export) -> Iterator[str]:
    for sos in export.sets:
        members = (f"{export.columns[at]}:{number(weight)}" for at, weight in sos.members.items())
        yield f" {sos.name}: S1:: {' '.join(members)}\n"


def _terms(export: Export, columns: NDArray[np.integer], weights: Floats) -> list[str]:
    factors = each_spelt(weights, lambda weight: signed_term(weight, ""))
    return list((factors + texts(export.columns)[columns]).tolist())
