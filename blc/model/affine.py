"""A short affine function of a model's variables."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from blc.model.arrays import Floats, Matrix, matrix_from_entries

Span = tuple[float, float]
"""The least and the largest value."""


@dataclass(slots=True)
class Affine:
    terms: dict[int, float]
    constant: float = 0.0

    @staticmethod
    def of(column: int) -> "Affine":
        return Affine({column: 1.0})

    @staticmethod
    def summed(terms: Iterable[tuple[int, float]], constant: float = 0.0) -> "Affine":
        """Like terms add up, and those that cancel are left out."""
        totals: dict[int, float] = {}
        for column, weight in terms:
            totals[column] = totals.get(column, 0.0) + weight
        return Affine({column: weight for column, weight in totals.items() if weight}, constant + 0.0)

    def times(self, factor: float) -> "Affine":
        return Affine(
            {at: factor * weight for at, weight in self.terms.items()}, factor * self.constant + 0.0
        )

    def negated(self) -> "Affine":
        return self.times(-1.0)

    def minus(self, other: "Affine") -> "Affine":
        terms = [*self.terms.items(), *other.negated().terms.items()]
        return Affine.summed(terms, self.constant - other.constant)

    def plus(self, other: "Affine") -> "Affine":
        return Affine.total([self, other])

    @staticmethod
    def total(functions: Iterable["Affine"]) -> "Affine":
        parts = list(functions)
        terms = (term for part in parts for term in part.terms.items())
        return Affine.summed(terms, sum(part.constant for part in parts))

    def shifted(self, amount: float) -> "Affine":
        return Affine(self.terms, self.constant + amount)

    def moved(self, place: Callable[[int], int]) -> "Affine":
        """The same function of other columns."""
        return Affine({place(column): weight for column, weight in self.terms.items()}, self.constant)

    def value(self, point: Floats) -> float:
        return float(self.constant + sum(weight * point[column] for column, weight in self.terms.items()))

    def size(self, point: Floats) -> float:
        """Of its terms, without any cancelling."""
        return float(abs(self.constant) + sum(abs(weight * point[at]) for at, weight in self.terms.items()))

    def span(self, span_of: Callable[[int], Span]) -> Span:
        least = most = self.constant
        for column, weight in self.terms.items():
            if weight:
                low, high = span_of(column)
                least += weight * (low if weight > 0 else high)
                most += weight * (high if weight > 0 else low)
        return least, most

    @property
    def key(self) -> Hashable:
        return frozenset(self.terms.items()), self.constant


def as_matrix(functions: Sequence[Affine], width: int) -> tuple[Matrix, Floats]:
    """A row for each function, and their constants."""
    rows = np.repeat(np.arange(len(functions)), np.array([len(each.terms) for each in functions], np.int64))
    columns = [column for each in functions for column in each.terms]
    weights = [weight for each in functions for weight in each.terms.values()]
    constants = np.array([each.constant for each in functions], float)
    return matrix_from_entries(rows, columns, weights, (len(functions), width)), constants


def row_of(matrix: Matrix, row: int) -> Affine:
    entries = slice(*matrix.indptr[row : row + 2])
    return Affine(dict(zip(matrix.indices[entries].tolist(), matrix.data[entries].tolist(), strict=True)))


class NewColumn(NamedTuple):
    """Of a model that is being built."""

    name: str
    owner: int
    lower: float
    upper: float
    integer: bool


class NewRow(NamedTuple):
    name: str
    owner: int
    body: Affine
    lower: float
    upper: float
