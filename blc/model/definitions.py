"""The values, ranges and slopes of the variables that are functions of others."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from blc.model.affine import Affine, Span, as_matrix
from blc.model.arrays import Flags, Floats, Matrix, entry_rows, matrix_from_entries
from blc.model.atoms import Domain, Power
from blc.model.ir import LEADER, Definition, Indicators, Model, Objective, Operation
from blc.tolerances import FEASIBILITY


def value_of(definition: Definition, point: Floats) -> float:
    """NaN outside a function's domain. An argument that only rounding has pushed out counts as 0."""
    values = [argument.value(point) for argument in definition.arguments]
    if atom := definition.atom:
        is_on_edge = values[0] < 0 and atom.domain is Domain.NONNEGATIVE
        is_on_edge = is_on_edge and -values[0] <= FEASIBILITY * max(definition.arguments[0].size(point), 1.0)
        return atom.value(0.0 if is_on_edge else values[0]) + 0.0
    if definition.operation is Operation.PRODUCT:
        return math.prod(values) + 0.0
    return math.nan if any(map(math.isnan, values)) else max(values) + 0.0


def evaluated(model: Model, point: Floats) -> Floats:
    """The point with the values that the definitions give."""
    point = point.copy()
    for definition in model.definitions:
        point[definition.column] = value_of(definition, point)
    return point


def shown_values(model: Model, point: Floats) -> dict[str, float]:
    entries = zip(model.variables.names, point.tolist(), model.shown.tolist(), strict=True)
    return {name: value for name, value, is_shown in entries if is_shown}


def shown_owners(model: Model) -> list[tuple[str, int]]:
    """The variables of a result, each with its owner."""
    variables = model.variables
    return list(compress(zip(variables.names, variables.owner.tolist(), strict=True), model.shown))


def as_point(model: Model, values: Mapping[str, float]) -> Floats:
    """From the values of a result of this model."""
    point = np.zeros(len(model.variables))
    point[model.shown] = list(values.values())
    return evaluated(model, point)


def span_of(definition: Definition, span_of_column: Callable[[int], Span]) -> Span:
    spans = [argument.span(span_of_column) for argument in definition.arguments]
    if definition.atom:
        return definition.atom.span(spans[0])
    if definition.operation is Operation.PRODUCT:
        corners = [one and other and one * other for one in spans[0] for other in spans[1]]
        is_square = len(set(definition.inputs)) == 1
        return max(min(corners), 0.0) if is_square else min(corners), max(corners)
    first, *others = definition.arguments
    is_absolute = len(others) == 1 and others[0].key == first.negated().key
    return max(0.0 if is_absolute else -math.inf, *(low for low, _ in spans)), max(high for _, high in spans)


def with_spans(definitions: Iterable[Definition], lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The bounds, tightened for each definition by those of its inputs."""
    lows, highs = lower.tolist(), upper.tolist()
    for definition in definitions:
        at, (least, most) = definition.column, span_of(definition, lambda at: (lows[at], highs[at]))
        lows[at], highs[at] = max(lows[at], least), min(highs[at], most)
    return np.array(lows), np.array(highs)


def integral_columns(model: Model) -> Flags:
    """The integer variables, and the terms that take only integer values."""
    integral = model.variables.integer.copy()
    for definition in model.definitions:
        numbers = [
            number for each in definition.arguments for number in (*each.terms.values(), each.constant)
        ]
        is_whole = integral[definition.inputs].all() and not any(number % 1 for number in numbers)
        atom = definition.atom
        is_polynomial = atom is None or (isinstance(atom, Power) and atom.domain is Domain.ALL)
        integral[definition.column] = is_whole and is_polynomial
    return integral


def deciders(model: Model) -> dict[int, frozenset[int]]:
    """For each definition's column, the levels whose decisions it rests on."""
    owner = model.variables.owner.tolist()
    found: dict[int, frozenset[int]] = {}
    for definition in model.definitions:
        levels = (found.get(column) or (owner[column],) for column in definition.inputs)
        found[definition.column] = frozenset().union(*levels)
    return found


def with_owned_terms(model: Model) -> Model:
    """A term belongs to the last level that it rests on."""
    owner, shown = model.variables.owner.copy(), model.shown
    for column, levels in deciders(model).items():
        last = max(levels, key=lambda level: (model.levels[level].after != LEADER, level), default=LEADER)
        owner[column] = owner[column] if shown[column] else last
    return replace(model, variables=replace(model.variables, owner=owner)) if model.definitions else model


def with_inputs(model: Model, columns: Iterable[int]) -> set[int]:
    """These columns, and all that their definitions rest on."""
    found = set(columns)
    for definition in reversed(model.definitions):
        if definition.column in found:
            found.update(definition.inputs)
    return found


def partials_at(definition: Definition, point: Floats) -> list[tuple[int, float]]:
    """By its own inputs, at a point that is evaluated. A slope that is not finite is left out."""
    if definition.operation is Operation.PRODUCT:
        first, second = definition.inputs
        return [(first, point[second]), (second, point[first])]
    argument = max(definition.arguments, key=lambda piece: piece.value(point))
    slope = definition.atom.slope(argument.value(point)) if definition.atom else 1.0
    return list(argument.times(slope).terms.items()) if math.isfinite(slope) else []


def slopes_at(model: Model, point: Floats) -> Matrix:
    """Row j says how variable j changes with the decisions, near a point that is evaluated."""
    slopes: dict[int, Affine] = {}
    for definition in model.definitions:
        slopes[definition.column] = Affine.summed(
            (at, weight * slope)
            for column, weight in partials_at(definition, point)
            for at, slope in (slopes[column].terms.items() if column in slopes else [(column, 1.0)])
        )
    size = len(point)
    terms = as_matrix(list(slopes.values()), size)[0]
    decisions = np.flatnonzero(is_decision(model))
    return matrix_from_entries(
        np.append(decisions, np.array(list(slopes), np.int64)[entry_rows(terms)]),
        np.append(decisions, terms.indices),
        np.append(np.ones(len(decisions)), terms.data),
        (size, size),
    )


def is_decision(model: Model) -> Flags:
    """The variables that have no definition."""
    flags = np.ones(len(model.variables), bool)
    flags[[definition.column for definition in model.definitions]] = False
    return flags


def in_terms(model: Model) -> Flags:
    """The terms, and all that they hold. A defined variable is no term."""
    terms = [each.column for each in model.definitions if each.operation is not Operation.NAME]
    flags = np.zeros(len(model.variables), bool)
    flags[list(with_inputs(model, terms))] = True
    return flags


def resting_on(model: Model, columns: Flags) -> Flags:
    """These columns, and the terms that hold any of them."""
    found = columns.copy()
    for definition in model.definitions:
        found[definition.column] = found[definition.inputs].any()
    return found


def used_by(model: Model, levels: Iterable[int], objectives: Iterable[Objective] | None = None) -> Flags:
    """What the rows and the objectives of these levels hold, directly or through terms."""
    levels = list(levels)
    rows, indicators = model.rows, model.indicators
    is_theirs = np.bincount(np.array(levels, int), minlength=len(model.levels))[rows.owner] > 0
    used: list[Any] = [
        rows.matrix.indices[is_theirs[entry_rows(rows.matrix)]],
        indicators.columns[is_theirs[indicators.rows]],
    ]
    used += [model.pairs.left.indices, model.pairs.right.indices] * (LEADER in levels)
    for objective in objectives or (model.levels[level].objective for level in levels):
        used += [objective.columns, objective.products.first, objective.products.second]
    flags = np.zeros(len(model.variables), bool)
    flags[list(with_inputs(model, np.concatenate(used).tolist()))] = True
    return flags


def resolved(model: Model, point: Floats) -> Model:
    """A plain model in which the rows that the point switches off are free, and terms are mere variables."""
    if model.is_plain:
        return model
    indicators, lower, upper = model.indicators, model.rows.lower.copy(), model.rows.upper.copy()
    off = indicators.rows[np.round(point[indicators.columns]) != indicators.values]
    lower[off], upper[off] = -np.inf, np.inf
    rows = replace(model.rows, lower=lower, upper=upper)
    return replace(model, rows=rows, indicators=Indicators(), definitions=())
