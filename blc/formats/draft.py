"""A single-level model while a reader collects it. The LP and MPS readers share what a file means."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from blc.formats.names import CONSTANT_COLUMN
from blc.formats.source import Source
from blc.model.affine import Affine
from blc.model.arrays import Matrix, matrix_from_entries
from blc.model.ir import LEADER, Level, Model, Objective, Pairs, Products, Rows, Sense, Variables
from blc.model.naming import NamePool
from blc.model.term_pool import TermPool

Terms = dict[int, float]
"""The coefficient of each column."""


@dataclass(slots=True)
class Column:
    name: str
    lower: float = 0.0
    upper: float = math.inf
    integer: bool = False
    semicontinuous: bool = False
    """It may also be zero."""


@dataclass(slots=True)
class Row:
    name: str
    terms: Terms = field(default_factory=dict)
    lower: float = -math.inf
    upper: float = math.inf
    products: Sequence[tuple[int, int, float]] = ()


def least(function: Affine, columns: list[Column]) -> float:
    """The least value that the columns' bounds allow."""
    return function.span(lambda at: (columns[at].lower, columns[at].upper))[0]


@dataclass(slots=True)
class Pair:
    name: str
    left: Affine
    right: Affine


@dataclass(slots=True)
class Sos:
    """At most one member is not zero; in a set of type 2, two neighbours in the order of their weights."""

    name: str
    members: Terms
    line: int = 0
    type: int = 1


@dataclass(slots=True)
class General:
    """One of Gurobi's general constraints, `result = function(arguments)`. With no result it is a cost."""

    name: str
    function: str
    result: int | None
    arguments: list[Affine]
    line: int
    points: list[tuple[float, float]] = field(default_factory=list)


@dataclass(slots=True)
class Indicator:
    """The row holds where the binary column has this value."""

    row: Row
    column: int
    value: int
    line: int = 0


@dataclass
class Draft:
    source: Source
    name: str = ""
    sense: Sense = Sense.MINIMIZE
    objective: Row = field(default_factory=lambda: Row(""))
    constant: float = 0.0
    products: list[tuple[int, int, float]] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)
    position: dict[str, int] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    """In the file's order, indicator rows included: an aux file counts these."""
    dropped_rows: set[str] = field(default_factory=set)
    """The N rows of an MPS file other than its objective, and its user cuts."""
    sets: list[Sos] = field(default_factory=list)
    indicators: list[Indicator] = field(default_factory=list)
    generals: list[General] = field(default_factory=list)
    set_names: dict[str, str] = field(default_factory=dict)
    """What an MPS file calls its RHS, RANGES and BOUNDS. A stoch file refers to them by these names."""
    shared_names: set[str] = field(default_factory=set)
    """Those that an LP file gives to several rows."""

    @cached_property
    def pool(self) -> TermPool:
        """A column's bounds must be final before a term holds it."""
        return TermPool(
            lambda at: (self.columns[at].name, self.columns[at].lower, self.columns[at].upper),
            lambda name: self.add_column(
                Column(f"{name} #{len(self.columns)}" if name in self.position else name, -math.inf)
            ),
        )

    @property
    def has_terms(self) -> bool:
        is_curved = any(row.products for row in self.rows) or any(it.semicontinuous for it in self.columns)
        return bool(is_curved or self.generals)

    def add_column(self, column: Column) -> int:
        self.position[column.name] = len(self.columns)
        self.columns.append(column)
        return len(self.columns) - 1

    def check_range(self, part: Row | Column, line: int) -> None:
        if not (part.lower < math.inf and part.upper > -math.inf):
            message = f"no value of '{part.name}' meets this infinite limit (1e20 or more is infinite)"
            raise self.source.error(message, line)

    def add_member(self, sos: Sos, column: int, weight: float, line: int) -> None:
        if column in sos.members:
            raise self.source.error(f"'{self.columns[column].name}' is in this set twice", line)
        sos.members[column] = weight

    def model(self, columns: list[Column], rows: list[Row], pairs: list[Pair]) -> Model:
        """The model with this objective, on the parts that are left once sets and indicators are pairs."""
        costs, constant = dict(self.objective.terms), self.constant
        if self._ends_in_constant(columns, rows, pairs):
            columns = columns[:-1]
            constant += costs.pop(len(columns), 0.0)
        products = Products(*map(np.array, zip(*self.products, strict=True)))
        weights = np.array(list(costs.values()))
        objective = Objective(
            self.sense, np.array(list(costs)), weights, constant, products, self.objective.name
        )
        size = len(columns)
        levels = (Level("leader", objective),)
        model = Model(_variables(columns), _rows(rows, size), levels, _pairs(pairs, size), name=self.name)
        return replace(model, definitions=tuple(self.pool.definitions)) if self.pool.definitions else model

    def absorb_constant(self) -> None:
        """While its column is still the last one."""
        if self._ends_in_constant(self.columns, self.rows, []) and not self.generals:
            self.constant += self.objective.terms.pop(self.position.pop(self.columns.pop().name), 0.0)

    def _ends_in_constant(self, columns: list[Column], rows: list[Row], pairs: list[Pair]) -> bool:
        last = len(columns) - 1
        return (
            columns[-1:] == [Column(CONSTANT_COLUMN, 1.0, 1.0)]
            and not any(row.terms.get(last) for row in rows)
            and not any(last in pair.left.terms or last in pair.right.terms for pair in pairs)
            and not any(last in product[:2] for product in self.products)
        )


def _variables(columns: list[Column]) -> Variables:
    return Variables(
        tuple(column.name for column in columns),
        np.full(len(columns), LEADER),
        np.array([column.lower for column in columns]),
        np.array([column.upper for column in columns]),
        np.array([column.integer for column in columns]),
    )


def _rows(rows: list[Row], size: int) -> Rows:
    return Rows(
        tuple(row.name for row in rows),
        np.full(len(rows), LEADER),
        _matrix([row.terms for row in rows], size),
        np.array([row.lower for row in rows]),
        np.array([row.upper for row in rows]),
    )


def _pairs(pairs: list[Pair], size: int) -> Pairs:
    names = NamePool()
    return Pairs(
        tuple(names.fresh(pair.name) for pair in pairs),
        _matrix([pair.left.terms for pair in pairs], size),
        np.array([pair.left.constant for pair in pairs]),
        _matrix([pair.right.terms for pair in pairs], size),
        np.array([pair.right.constant for pair in pairs]),
    )


def _matrix(rows: list[Terms], size: int) -> Matrix:
    places = np.repeat(np.arange(len(rows)), np.array([len(terms) for terms in rows], dtype=np.int64))
    columns = np.array([column for terms in rows for column in terms])
    weights = np.array([weight for terms in rows for weight in terms.values()])
    kept = weights != 0
    return matrix_from_entries(places[kept], columns[kept], weights[kept], (len(rows), size))
