"""Gurobi's general constraints, quadratic rows and semi-continuous columns, as rows with terms."""

import math
from collections.abc import Iterator
from itertools import groupby, pairwise

from blc.errors import InputError
from blc.formats.draft import Draft, General, Row
from blc.formats.source import Source
from blc.limits import LARGEST_COEFFICIENT
from blc.model import Affine
from blc.model.naming import NamePool

FUNCTIONS = ("ABS", "MAX", "MIN", "AND", "OR", "PWL")


def unsupported_function(source: Source, word: str, line: int) -> InputError:
    return source.error(
        f"the general constraint {word} is not supported; blc reads {', '.join(FUNCTIONS)}. "
        "A PWL constraint can approximate any function of one variable",
        line,
    )


def add_terms(draft: Draft) -> dict[str, int]:
    """Returns each added row with the column that it is about. A second call adds nothing."""
    draft.absorb_constant()
    pool, names, subjects = draft.pool, NamePool(row.name for row in draft.rows), {}

    def add(name: str, column: int, function: Affine, lower: float) -> None:
        draft.rows.append(
            Row(names.fresh(name), function.terms, lower - function.constant, -function.constant)
        )
        subjects[draft.rows[-1].name] = column

    gaps = {at: (it.lower, it.upper) for at, it in enumerate(draft.columns) if it.semicontinuous}
    for at, (lower, upper) in gaps.items():
        column, value = draft.columns[at], Affine.of(at)
        column.lower, column.upper, column.semicontinuous = min(lower, 0.0), max(upper, 0.0), False
        if not lower <= 0 <= upper:
            outside = value.negated().shifted(lower) if lower > 0 else value.shifted(-upper)
            add(f"{column.name}_semicontinuous", at, pool.minimum([pool.absolute(value), outside]), -math.inf)
    for row in draft.rows:
        if row.products:
            products = [(pool.product(first, second), weight) for first, second, weight in row.products]
            row.terms, row.products = Affine.summed([*row.terms.items(), *products]).terms, ()
    for general in draft.generals:
        general.points = [point for point, _ in groupby(general.points)]  # a repeated point is no jump
        _check(draft, general)
        has_jump = any(one[0] == other[0] for one, other in pairwise(general.points))
        if general.result is None:
            if has_jump:
                raise draft.source.error(
                    "a cost with a jump is not supported; use a PWL constraint", general.line
                )
            cost = _value(draft, general)
            [replaced] = general.arguments[0].terms
            draft.objective.terms.pop(replaced, None)
            draft.objective.terms = Affine.summed([*draft.objective.terms.items(), *cost.terms.items()]).terms
            draft.constant += cost.constant
        elif has_jump:
            distances = [pool.maximum(sides) for sides in _segments(general, Affine.of(general.result))]
            add(general.name, general.result, pool.minimum(distances), -math.inf)
        else:
            add(general.name, general.result, Affine.of(general.result).minus(_value(draft, general)), 0.0)
    draft.generals = []
    return subjects


def _check(draft: Draft, general: General) -> None:
    is_single = general.function in ("ABS", "PWL")
    if not general.arguments or (
        is_single and (len(general.arguments) > 1 or not general.arguments[0].terms)
    ):
        raise draft.source.error(
            f"{general.function} takes {'one variable' if is_single else 'at least one argument'}",
            general.line,
        )
    places = [place for place, _ in general.points]
    if general.function == "PWL" and (len(set(places)) < 2 or places != sorted(places)):
        raise draft.source.error(
            "a piecewise-linear function needs two or more points, from left to right", general.line
        )
    if general.function in ("AND", "OR"):
        for column in (draft.columns[at] for argument in general.arguments for at in argument.terms):
            if not (column.integer and column.lower >= 0 and column.upper <= 1):
                raise draft.source.error(
                    f"{general.function} takes binaries, and '{column.name}' is none", general.line
                )


def _value(draft: Draft, general: General) -> Affine:
    pool, arguments, points = draft.pool, general.arguments, general.points
    if general.function == "ABS":
        return pool.absolute(arguments[0])
    if general.function != "PWL":
        return (pool.maximum if general.function in ("MAX", "OR") else pool.minimum)(arguments)
    slopes = [(right[1] - left[1]) / (right[0] - left[0]) for left, right in pairwise(points)]
    if not all(abs(slope) < LARGEST_COEFFICIENT for slope in slopes):
        raise draft.source.too_large(max(slopes, key=abs), general.line)
    return pool.piecewise([x for x, _ in points[1:-1]], slopes, arguments[0], points[0][0]).shifted(
        points[0][1]
    )


def _segments(general: General, y: Affine) -> Iterator[list[Affine]]:
    """For each part of the graph, functions that are at most zero just there.

    The outer parts go on for ever.
    """
    x, points = general.arguments[0], general.points
    for place, (left, right) in enumerate(pairwise(points)):
        parts = [(left, right)] if left[0] < right[0] else [(left, left), (right, right)]
        for (start, height), (end, top) in parts:
            above = y.minus(x.shifted(-start).times((top - height) / (end - start or 1.0))).shifted(-height)
            ends = [x.negated().shifted(start)] * (place > 0 or start == end)
            ends += [x.shifted(-end)] * (place < len(points) - 2 or start == end)
            yield [above, above.negated(), *ends]
