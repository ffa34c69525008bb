"""Terms as helper variables with linear rows, pairs and rows under a binary.

Each level gets a helper of its own for a term, unless another level's is sure to have the true value.

A maximum t of pieces a[k] has the rows t >= a[k], which is all that a convex use needs. For any other use the
leader has the pair (t - a[1]) (t - a[2]) = 0, and a tree of those for more pieces. A follower cannot have
pairs, so it chooses a piece with binaries, under which t <= a[k].

A binary b times v is t with t = 0 under b = 0 and t = v under b = 1. A wider integer is written in binaries.
A product of continuous variables stays a product, in the leader's rows.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from blc.errors import UnsupportedError
from blc.model import (
    LEADER,
    Affine,
    Definition,
    Floats,
    Indicators,
    Matrix,
    Model,
    Objective,
    Operation,
    Products,
    Variables,
    entry_rows,
    matrix_from_entries,
)
from blc.model.affine import NewColumn, NewRow, as_matrix
from blc.model.decimals import rounded_upwards
from blc.model.definitions import integral_columns, span_of, value_of
from blc.model.edit import with_pairs, with_rows
from blc.model.naming import NamePool
from blc.model.quadratic_rows import FOLLOWERS_ROWS_ARE_LINEAR
from blc.model.text import sum_text
from blc.passes.terms.regions import Regions
from blc.passes.terms.uses import Gain, Uses

_WIDEST_FACTOR = 2**24

Rule = Callable[[Floats], float]
"""The true value of a helper, from the variables before it."""


@dataclass
class Helpers:
    """The model's first variables are the decisions of the source, and its first rows are the source's."""

    decisions: np.ndarray
    rules: list[Rule] = field(default_factory=list)
    meanings: list[Definition] = field(default_factory=list)
    """Of the helpers that stand for terms."""
    made_integer: dict[int, str] = field(default_factory=dict)
    """The followers that have gained their first binaries, each with a term that is to blame."""
    follows_responses: bool = False
    """Some helper of the leader rests on a follower's variables."""


def with_helpers(source: Model, keeps_duals: bool) -> tuple[Model, Helpers]:
    """With `keeps_duals`, a follower gets no bound that could take a share of its multipliers."""
    builder = _Builder(source, keeps_duals)
    return builder.model(), builder.helpers


class _Builder:
    def __init__(self, source: Model, keeps_duals: bool) -> None:
        variables = source.variables
        self._source, self._keeps_duals = source, keeps_duals
        self._regions, self._integral = Regions(source, source.definitions), integral_columns(source)
        self._uses = Uses(source, self._regions, self._integral)
        kept = np.setdiff1d(np.arange(len(variables)), list(self._uses.gains))
        self.helpers, self._place = Helpers(kept), np.full(len(variables), -1)
        self._place[kept] = np.arange(len(kept))
        arrays = (
            each[kept].tolist()
            for each in (variables.owner, variables.lower, variables.upper, variables.integer)
        )
        self._columns = list(map(NewColumn, (variables.names[at] for at in kept.tolist()), *arrays))
        self._spans = [(column.lower, column.upper) for column in self._columns]
        self._names = NamePool(
            name for name, shown in zip(variables.names, source.shown, strict=True) if shown
        )
        self._integer_levels = {LEADER, *variables.owner[variables.integer].tolist()}
        self._of_term: dict[tuple[int, int], int] = {}
        self._bits: dict[tuple[int, int], list[int]] = {}
        self._rows: list[NewRow] = []
        self._indicators: list[tuple[int, int, int]] = []
        self._pairs: list[tuple[str, Affine, Affine]] = []
        self._products: list[Definition] = []
        for definition in source.definitions:
            for level, gain in self._uses.gains[definition.column].items():
                self._of_term[definition.column, level] = self._term(definition, level, gain)

    def _column(self, column: int, user: int) -> int:
        """-1 for a term that cannot matter there."""
        if self._place[column] >= 0:
            return int(self._place[column])
        return self._of_term.get((column, self._uses.home(column, user)), -1)

    def _term(self, definition: Definition, level: int, gain: Gain) -> int:
        source, column = self._source, definition.column
        self.helpers.follows_responses |= level == LEADER and self._uses.deciders[column] != {LEADER}
        name = source.variables.names[column]
        is_shared = level != LEADER and len(self._uses.gains[column]) > 1
        label = f"{source.levels[level].name}.{name}" if is_shared else name
        arguments = [each.moved(partial(self._column, user=level)) for each in definition.arguments]
        integer = bool(self._integral[column]) and level in self._integer_levels
        if definition.operation is Operation.PRODUCT:
            return self._product(definition, label, level, integer)
        if gain is Gain.IF_SMALLER:
            return self._above(label, level, arguments, integer)
        if level == LEADER:
            return self._by_pairs(label, arguments, integer)
        if level not in self._integer_levels:
            self.helpers.made_integer.setdefault(level, name)
        return self._by_binaries(label, level, arguments, integer)

    def _add(self, column: NewColumn, rule: Rule) -> int:
        self._columns.append(column._replace(name=self._names.fresh(column.name)))
        self._spans.append((column.lower, column.upper))
        self.helpers.rules.append(rule)
        return len(self._columns) - 1

    def _helper(
        self, name: str, level: int, operation: Operation, arguments: list[Affine], integer: bool
    ) -> int:
        meaning = Definition(len(self._columns), operation, tuple(arguments))
        least, most = span_of(meaning, self._spans.__getitem__)
        span = lower, upper = -rounded_upwards(-least) + 0.0, rounded_upwards(most)
        if level not in self._integer_levels:  # each needless limit would cost a pair
            lower, upper = (
                -math.inf,
                math.inf if self._keeps_duals or operation is Operation.PRODUCT else upper,
            )
        integer = integer and math.isfinite(upper - lower)
        self._add(NewColumn(name, level, lower, upper, integer), partial(value_of, meaning))
        self._spans[-1] = span
        self.helpers.meanings.append(meaning)
        return meaning.column

    def _row(self, row: NewRow, switch: tuple[int, int] | None = None) -> None:
        self._indicators += [(len(self._source.rows) + len(self._rows), *switch)] if switch else []
        self._rows.append(row)

    def _text(self, piece: Affine) -> str:
        return sum_text(piece, lambda at: self._columns[at].name) if len(piece.terms) < 4 else "a piece"

    def _above(self, name: str, level: int, pieces: list[Affine], integer: bool) -> int:
        column = self._helper(name, level, Operation.MAX, pieces, integer)
        for piece in pieces:
            if piece.terms:
                self._row(
                    NewRow(
                        f"{name} >= {self._text(piece)}", level, Affine.of(column).minus(piece), 0.0, math.inf
                    )
                )
            else:
                old = self._columns[column]
                self._columns[column] = old._replace(lower=max(old.lower, piece.constant))
        return column

    def _by_pairs(self, name: str, pieces: list[Affine], integer: bool) -> int:
        halves = pieces[: len(pieces) // 2], pieces[len(pieces) // 2 :]
        sides = [
            half[0]
            if len(half) == 1
            else Affine.of(self._by_pairs(f"part of {name.removeprefix('part of ')}", half, integer))
            for half in halves
        ]
        column = self._helper(name, LEADER, Operation.MAX, sides, integer)
        self._pairs.append((name, Affine.of(column).minus(sides[0]), Affine.of(column).minus(sides[1])))
        return column

    def _by_binaries(self, name: str, level: int, pieces: list[Affine], integer: bool) -> int:
        column, count = self._above(name, level, pieces, integer), len(pieces)
        labels = [f"{name} is {self._text(piece)}" for piece in pieces]
        switches = [
            (self._add(NewColumn(labels[k], level, 0.0, 1.0, True), partial(_is_largest, pieces, k)), 1)
            for k in range(count if count > 2 else 1)
        ]
        if count > 2:
            self._row(
                NewRow(f"{name} is one piece", level, Affine({at: 1.0 for at, _ in switches}), 1.0, 1.0)
            )
        for label, piece, switch in zip(labels, pieces, [*switches, (switches[0][0], 0)], strict=False):
            self._row(NewRow(label, level, Affine.of(column).minus(piece), -math.inf, 0.0), switch)
        return column

    def _product(self, definition: Definition, name: str, level: int, integer: bool) -> int:
        factors, options = [self._column(at, level) for at in definition.inputs], []
        for written, column, other in zip(definition.inputs, factors, factors[::-1], strict=True):
            owner = LEADER if level == LEADER else self._columns[column].owner
            if self._columns[column].integer:
                least, most = self._regions.of(owner).span(written)
                options.append((owner != LEADER, most - least, least, column, other, owner))
        options = [option for option in options if option[1] <= _WIDEST_FACTOR]
        if not options and level != LEADER:
            raise UnsupportedError(
                f"{self._source.levels[level].name} uses the product {name}, and {FOLLOWERS_ROWS_ARE_LINEAR}"
            )
        if not options:
            column = self._helper(name, level, Operation.PRODUCT, [*map(Affine.of, factors)], False)
            self._products.append(self.helpers.meanings[-1])
            return column
        _, width, least, whole, other, owner = min(options)
        if self._columns[whole].lower >= 0 and self._columns[whole].upper <= 1:
            return self._switched(name, level, whole, other, integer)
        terms = [(other, least)]
        for place, bit in enumerate(self._bits_of(whole, owner, least, width)):
            label = f"{self._columns[bit].name} * {self._columns[other].name}"
            terms.append((self._switched(label, level, bit, other, integer), 2.0**place))
        column = self._helper(name, level, Operation.PRODUCT, [*map(Affine.of, factors)], integer)
        self._row(NewRow(name, level, Affine.summed([*terms, (column, -1.0)]), 0.0, 0.0))
        return column

    def _switched(self, name: str, level: int, binary: int, other: int, integer: bool) -> int:
        column = self._helper(name, level, Operation.PRODUCT, [Affine.of(binary), Affine.of(other)], integer)
        self._row(NewRow(f"{name} off", level, Affine.of(column), 0.0, 0.0), (binary, 0))
        self._row(NewRow(f"{name} on", level, Affine({column: 1.0, other: -1.0}), 0.0, 0.0), (binary, 1))
        return column

    def _bits_of(self, column: int, owner: int, least: float, width: float) -> list[int]:
        if (column, owner) not in self._bits:
            name = self._columns[column].name
            bits = self._bits[column, owner] = [
                self._add(
                    NewColumn(f"{name}_bit{place}", owner, 0.0, 1.0, True),
                    partial(_bit, column, least, place),
                )
                for place in range(int(max(width, 0)).bit_length())
            ]
            digits = Affine({column: 1.0} | {bit: -(2.0**place) for place, bit in enumerate(bits)})
            self._row(NewRow(f"{name}_bits", owner, digits, least, least))
        return self._bits[column, owner]

    def model(self) -> Model:
        source, width = self._source, len(self._columns)
        names, *attributes = zip(*self._columns, strict=True) if width else [()] * 5
        pairs, nobody = source.pairs, np.full(len(source.pairs), LEADER)
        switches = [(row, self._place[column], value) for row, column, value in source.indicators]
        model = replace(
            source,
            variables=Variables(names, *map(np.array, attributes)),
            rows=replace(source.rows, matrix=self._matrix(source.rows.matrix, source.rows.owner)),
            levels=tuple(
                replace(level, objective=self._objective(at)) for at, level in enumerate(source.levels)
            ),
            pairs=replace(
                pairs, left=self._matrix(pairs.left, nobody), right=self._matrix(pairs.right, nobody)
            ),
            duals=replace(source.duals, columns=self._place[source.duals.columns]),
            indicators=Indicators(*map(np.array, zip(*switches, *self._indicators, strict=True))),
            definitions=tuple(self._products),
        )
        if self._rows:
            labels, owners, functions, lower, upper = zip(*self._rows, strict=True)
            matrix, constants = as_matrix(functions, width)
            model = with_rows(model, labels, matrix, lower - constants, upper - constants, owners)
        if self._pairs:
            labels, left, right = zip(*self._pairs, strict=True)
            model = with_pairs(model, labels, as_matrix(left, width), as_matrix(right, width))
        return model

    def _matrix(self, matrix: Matrix, owners: np.ndarray) -> Matrix:
        rows, columns = entry_rows(matrix), self._place[matrix.indices]
        for at in np.flatnonzero(columns < 0).tolist():
            columns[at] = self._column(int(matrix.indices[at]), int(owners[rows[at]]))
        kept = columns >= 0
        return matrix_from_entries(
            rows[kept], columns[kept], matrix.data[kept], (matrix.shape[0], len(self._columns))
        )

    def _objective(self, level: int) -> Objective:
        objective = self._source.levels[level].objective
        products = objective.products

        def placed(*columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            new = self._place[np.array(columns)]
            for at in np.flatnonzero((new < 0).any(axis=0)).tolist():
                factors = [int(each[at]) for each in columns]
                user = self._uses.lenders.get((factors[0], level), level) if len(factors) == 1 else level
                new[:, at] = (
                    [self._column(it, user) for it in factors] if self._uses.matters(level, *factors) else -1
                )
            kept = (new >= 0).all(axis=0)
            return new[:, kept], kept

        (columns,), kept = placed(objective.columns)
        (first, second), kept_products = placed(products.first, products.second)
        products = Products(first, second, products.weights[kept_products])
        return replace(objective, columns=columns, weights=objective.weights[kept], products=products)


def _is_largest(pieces: list[Affine], piece: int, point: Floats) -> float:
    return float(np.argmax([each.value(point) for each in pieces]) == piece)


def _bit(column: int, least: float, place: int, point: Floats) -> float:
    return float(round(point[column] - least) >> place & 1)
