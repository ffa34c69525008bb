"""Random draws that are the same on every machine and in every release."""

import random

import numpy as np

from blc.model import Floats, Matrix, matrix_from_entries

Column = dict[int, int]
"""The nonzero entries of a column, by row."""


class Draws:
    """Everything rests on `Random.random`, the one stream that Python promises to keep; NumPy keeps none."""

    def __init__(self, seed: int) -> None:
        self.fraction = random.Random(seed).random

    def chance(self, probability: float) -> bool:
        return self.fraction() < probability

    def integer(self, least: int, most: int) -> int:
        return least + int(self.fraction() * (most - least + 1))

    def integers(self, count: int, least: int, most: int) -> Floats:
        return np.array([self.integer(least, most) for _ in range(count)], float)

    def subset(self, size: int, count: int) -> list[int]:
        """`count` different numbers below `size`, in order, by Floyd's method."""
        chosen: set[int] = set()
        for last in range(size - count, size):
            pick = self.integer(0, last)
            chosen.add(last if pick in chosen else pick)
        return sorted(chosen)

    def places(self, size: int, density: float) -> list[int]:
        """At least one number below `size`, and otherwise `density` of them on average."""
        return self.subset(size, min(size, max(1, int(size * density + self.fraction()))))

    def column(self, rows: int, density: float, least: int, most: int) -> Column:
        """A column that is not empty. The range of its entries must hold 0, which is left out."""
        entries = {row: self.integer(least, most - 1) for row in self.places(rows, density)}
        return {row: entry + (entry >= 0) for row, entry in entries.items()}


def matrix_of(columns: list[Column], rows: int) -> Matrix:
    entries = [(row, at, entry) for at, column in enumerate(columns) for row, entry in column.items()]
    row_numbers, column_numbers, weights = np.array(entries).T
    return matrix_from_entries(row_numbers, column_numbers, weights.astype(float), (rows, len(columns)))
