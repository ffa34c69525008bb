"""Builds a model from the functions of another one, with numbers or functions in place of its variables."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from blc.model.affine import Affine, NewColumn, NewRow, as_matrix, row_of
from blc.model.arrays import Floats
from blc.model.definitions import value_of
from blc.model.ir import (
    LEADER,
    Definition,
    Indicators,
    Level,
    Model,
    Objective,
    Operation,
    Pairs,
    Rows,
    Variables,
)
from blc.model.naming import NamePool
from blc.model.term_pool import TermPool
from blc.model.views import affine_pairs


class OutsideDomain(Exception):
    """A function has been given a number at which it is not defined. The argument is the term's name."""


class Algebra:
    """Every function is an `Affine`, of variables and of the terms in `pool`."""

    def __init__(self) -> None:
        self.columns: list[NewColumn] = []
        self.pool = TermPool(self._described, self._term_column)
        self._rows: list[NewRow] = []
        self._pairs: list[tuple[str, Affine, Affine]] = []
        self._indicators: list[tuple[int, int, int]] = []
        self._names = NamePool()

    def variable(
        self,
        name: str,
        lower: float = -math.inf,
        upper: float = math.inf,
        integer: bool = False,
        owner: int = LEADER,
    ) -> Affine:
        self.columns.append(NewColumn(self._names.fresh(name), owner, lower, upper, integer))
        return Affine.of(len(self.columns) - 1)

    def copies(self, source: Model, columns: Iterable[int], has_owners: bool = False) -> dict[int, Affine]:
        """A new variable for each of these, with its name, bounds and integrality."""
        old = source.variables
        return {
            at: self.variable(
                old.names[at],
                old.lower.item(at),
                old.upper.item(at),
                old.integer.item(at),
                old.owner.item(at) * has_owners,
            )
            for at in columns
        }

    def row(self, name: str, body: Affine, lower: float, upper: float, owner: int = LEADER) -> None:
        self._rows.append(NewRow(name, owner, body, lower - body.constant, upper - body.constant))

    def switch_last_row(self, binary: Affine, value: int = 1) -> None:
        """It then holds only where the binary has this value."""
        [column] = binary.terms
        self._indicators.append((len(self._rows) - 1, column, value))

    def pair(self, name: str, left: Affine, right: Affine) -> None:
        self._pairs.append((name, left, right))

    def model(self, cost: Affine) -> Model:
        """Of one level, which minimises."""
        return self.with_levels((Level("leader", as_objective(cost)),))

    def with_levels(self, levels: tuple[Level, ...]) -> Model:
        width = len(self.columns)
        names, *attributes = zip(*self.columns, strict=True) if width else [()] * 5
        labels, owners, bodies, lower, upper = zip(*self._rows, strict=True) if self._rows else [()] * 5
        pair_names, lefts, rights = zip(*self._pairs, strict=True) if self._pairs else [()] * 3
        return Model(
            Variables(names, *map(np.array, attributes)),
            Rows(
                _distinct(labels),
                np.array(owners),
                as_matrix(bodies, width)[0],
                np.array(lower),
                np.array(upper),
            ),
            levels,
            Pairs(_distinct(pair_names), *as_matrix(lefts, width), *as_matrix(rights, width)),
            indicators=Indicators(*map(np.array, zip(*self._indicators, strict=True))),
            definitions=tuple(self.pool.definitions),
        )

    def _described(self, column: int) -> tuple[str, float, float]:
        name, _, lower, upper, _ = self.columns[column]
        return name, lower, upper

    def _term_column(self, name: str) -> int:
        self.variable(name)
        return len(self.columns) - 1


class Images:
    """The functions of `source` in an algebra. A decision without an image has its value at the point.

    Its methods raise `OutsideDomain`.
    """

    def __init__(
        self, algebra: Algebra, source: Model, decisions: Mapping[int, Affine], point: Floats | None = None
    ) -> None:
        self.algebra = algebra
        self.source = source
        self._known = dict(decisions)
        self._point = point
        self._definitions = source.defined

    def column(self, column: int) -> Affine:
        known = self._known
        pending = [column]  # a recurrence may nest deeper than Python's stack
        while column not in known:
            definition = self._definitions.get(pending[-1])
            if definition is None:
                assert self._point is not None
                known[pending[-1]] = Affine({}, self._point.item(pending[-1]))
            elif missing := [at for at in definition.inputs if at not in known]:
                pending += missing
                continue
            else:
                known[definition.column] = self._term(definition)
            pending.pop()
        return known[column]

    def of(self, function: Affine) -> Affine:
        parts = [self.column(at).times(weight) for at, weight in function.terms.items()]
        return Affine.total(parts).shifted(function.constant)

    def body(self, row: int) -> Affine:
        return self.of(row_of(self.source.rows.matrix, row))

    def value(self, objective: Objective) -> Affine:
        products, pool = objective.products, self.algebra.pool
        entries = zip(
            products.first.tolist(), products.second.tolist(), products.weights.tolist(), strict=True
        )
        parts = [pool.times(self.column(i), self.column(j)).times(weight) for i, j, weight in entries]
        return Affine.total([self.of(as_affine(objective)), *parts])

    def cost(self, level: int) -> Affine:
        """The level's objective, as one to minimise."""
        objective = self.source.levels[level].objective
        return self.value(objective).times(objective.sense.sign)

    def copy_rows(self, chosen: Iterable[int], has_owners: bool = False) -> None:
        rows = self.source.rows
        for at in chosen:
            limits = rows.lower.item(at), rows.upper.item(at)
            self.algebra.row(rows.names[at], self.body(at), *limits, rows.owner.item(at) * has_owners)

    def copy_pairs(self) -> None:
        for name, left, right in affine_pairs(self.source):
            self.algebra.pair(name, self.side(left), self.side(right))

    def side(self, function: Affine) -> Affine:
        """Of a pair."""
        return self.of(function)

    def _term(self, definition: Definition) -> Affine:
        pool, arguments = self.algebra.pool, self._arguments(definition)
        if not any(argument.terms for argument in arguments):
            value = value_of(replace(definition, arguments=tuple(arguments)), np.zeros(0))
            if not math.isfinite(value):
                raise OutsideDomain(self.source.variables.names[definition.column])
            return Affine({}, value)
        if definition.atom:
            return pool.function(definition.atom, arguments[0])
        return (
            pool.times(*arguments) if definition.operation is Operation.PRODUCT else pool.maximum(arguments)
        )

    def _arguments(self, definition: Definition) -> list[Affine]:
        return [self.of(argument) for argument in definition.arguments]


def as_affine(objective: Objective) -> Affine:
    """Without its products."""
    return Affine(
        dict(zip(objective.columns.tolist(), objective.weights.tolist(), strict=True)), objective.constant
    )


def as_objective(function: Affine, like: Objective | None = None) -> Objective:
    """With the sense and the name of `like`."""
    like = like or Objective()
    columns, weights = np.array(list(function.terms)), np.array(list(function.terms.values()))
    return Objective(like.sense, columns, weights, function.constant, name=like.name)


def _distinct(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(map(NamePool().fresh, names))
