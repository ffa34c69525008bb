"""The rows of a file that is being written, as arrays."""

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from blc.formats.draft import Row
from blc.model import Flags, Floats, Ints, Matrix, matrix_from_entries
from blc.model.text import number

Texts = NDArray[np.object_]
RowProducts = Sequence[tuple[int, int, float]]


def texts(items: Sequence[str]) -> Texts:
    return np.fromiter(items, object, len(items))


def each_spelt(numbers: Floats, spell: Callable[[float], str]) -> Texts:
    """Most models repeat a few numbers, so each is spelt once. A search finds them faster than `argsort`."""
    distinct = np.unique(numbers)
    return texts(list(map(spell, distinct.tolist())))[np.searchsorted(distinct, numbers)]


def spelt(numbers: Floats, layout: str = "{}") -> Texts:
    return each_spelt(numbers, lambda value: layout.format(number(value)))


@dataclass(frozen=True)
class Lines:
    names: Texts
    matrix: Matrix
    lower: Floats
    upper: Floats
    is_followers: Flags
    products: dict[str, RowProducts] = field(default_factory=dict)
    """By the name of their row."""

    def __len__(self) -> int:
        return len(self.names)

    @staticmethod
    def of(rows: Sequence[Row], columns: int, of_followers: Container[str] = ()) -> "Lines":
        places = np.repeat(np.arange(len(rows)), np.array([len(row.terms) for row in rows], int))
        entries = [at for row in rows for at in row.terms], [w for row in rows for w in row.terms.values()]
        return Lines(
            texts([row.name for row in rows]),
            matrix_from_entries(places, *entries, (len(rows), columns)),
            np.array([row.lower for row in rows], float),
            np.array([row.upper for row in rows], float),
            np.array([row.name in of_followers for row in rows], bool),
            {row.name: row.products for row in rows if row.products},
        )

    def only(self, rows: Ints) -> "Lines":
        limits = self.lower[rows], self.upper[rows]
        return Lines(self.names[rows], self.matrix[rows], *limits, self.is_followers[rows], self.products)

    def followed_by(self, other: "Lines") -> "Lines":
        """The other may have more columns."""
        own, shape = self.matrix, (len(self), other.matrix.shape[1])
        widened = sparse.csr_array((own.data, own.indices, own.indptr), shape=shape)
        return Lines(
            np.append(self.names, other.names),
            sparse.vstack([widened, other.matrix], format="csr") if len(other) else widened,
            np.append(self.lower, other.lower),
            np.append(self.upper, other.upper),
            np.append(self.is_followers, other.is_followers),
            self.products | other.products,
        )

    @property
    def is_ranged(self) -> Flags:
        return np.asarray(np.isfinite(self.lower) & np.isfinite(self.upper) & (self.lower != self.upper))

    @property
    def is_free(self) -> Flags:
        return np.asarray(np.isinf(self.lower) & np.isinf(self.upper))

    def comparisons(self, equal: str, at_least: str, at_most: str) -> tuple[Texts, Floats]:
        """Of rows that are not ranged, each as one of these signs and a number."""
        kinds = np.where(self.lower == self.upper, 0, np.where(np.isfinite(self.lower), 1, 2))
        return texts([equal, at_least, at_most])[kinds], np.where(kinds == 2, self.upper, self.lower)
