"""A single-level model while a reader collects it. The LP and MPS readers share what a file means."""

import math
from dataclasses import dataclass, field

import numpy as np

from blc.formats.names import CONSTANT_COLUMN
from blc.formats.source import Source
from blc.model.arrays import Matrix, matrix_from_entries
from blc.model.ir import LEADER, Level, Model, Objective, Pairs, Products, Rows, Sense, Variables
from blc.model.naming import NamePool

Terms = dict[int, float]
"""The coefficient of each column."""

SEMICONTINUOUS = "semicontinuous variables are not supported; use a binary variable and two rows"
QUADRATIC_ROWS = "quadratic rows are not supported; only the objective may be quadratic"
SOS2 = "SOS2 sets are not supported; use binary variables or SOS1 sets"


@dataclass(slots=True)
class Column:
    name: str
    lower: float = 0.0
    upper: float = math.inf
    integer: bool = False


@dataclass(slots=True)
class Row:
    name: str
    terms: Terms = field(default_factory=dict)
    lower: float = -math.inf
    upper: float = math.inf


@dataclass(slots=True)
class Affine:
    terms: Terms
    constant: float = 0.0

    def negated(self) -> "Affine":
        return Affine({column: -weight for column, weight in self.terms.items()}, -self.constant)

    def least(self, columns: list[Column]) -> float:
        """The least value that the columns' bounds allow."""
        return self.constant + sum(
            weight * (columns[at].lower if weight > 0 else columns[at].upper)
            for at, weight in self.terms.items()
            if weight
        )


@dataclass(slots=True)
class Pair:
    name: str
    left: Affine
    right: Affine


@dataclass(slots=True)
class Sos:
    """At most one of the members is not zero. Their weights only order them."""

    name: str
    members: Terms
    line: int = 0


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
        return Model(_variables(columns), _rows(rows, size), levels, _pairs(pairs, size), name=self.name)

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
