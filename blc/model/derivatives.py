"""The first and second derivatives of a model's terms at a point, by its decisions."""

import math
from functools import cached_property

import numpy as np

from blc.model.affine import Affine, as_matrix
from blc.model.arrays import Flags, Floats, Matrix, times, weighted_rows
from blc.model.atoms import Power
from blc.model.definitions import partials_at, slopes_at, with_inputs
from blc.model.edit import rows_times
from blc.model.ir import Model, Operation


class Derivatives:
    """The point is evaluated. A function is given by its weights on all columns."""

    def __init__(self, model: Model, point: Floats) -> None:
        self._model = model
        self._point = point
        self.slopes = slopes_at(model, point)

    @cached_property
    def _partials(self) -> list[list[tuple[int, float]]]:
        return [partials_at(definition, self._point) for definition in self._model.definitions]

    def gradient(self, weights: Floats) -> Floats:
        return weighted_rows(weights, self.slopes)

    def size_of_gradient(self, weights: Floats) -> Floats:
        """Of each entry's terms, without any cancelling."""
        return weighted_rows(np.abs(weights), abs(self.slopes))

    def hessian(self, weights: Floats) -> Matrix:
        adjoints = weights.tolist()
        lefts, rights, factors = [], [], []
        for definition, partials in zip(self._model.definitions[::-1], self._partials[::-1], strict=True):
            if not (adjoint := adjoints[definition.column]):
                continue
            for column, slope in partials:
                adjoints[column] += adjoint * slope
            first, last = definition.arguments[0], definition.arguments[-1]
            bend = float(definition.operation is Operation.PRODUCT)
            bend = definition.atom.slope(first.value(self._point), 2) / 2 if definition.atom else bend
            if bend and math.isfinite(bend):
                lefts.append(first)
                rights.append(last)
                factors.append(adjoint * bend)
        left, right = (as_matrix(side, len(weights))[0] @ self.slopes for side in (lefts, rights))
        half = rows_times(left, np.array(factors)).T @ right
        return (half + half.T).tocsr()

    def kinks(self, used: Flags, sizes: Floats, tolerance: float) -> tuple[Matrix, Floats]:
        """The differences between the pieces of a maximum that tie here, and their constants."""
        point = self._point
        ties: list[Affine] = []
        for definition in self._model.definitions:
            if definition.operation is Operation.MAX and used[definition.column]:
                top = max(definition.arguments, key=lambda piece: piece.value(point))
                ties += [top.minus(piece) for piece in definition.arguments if piece is not top]
        matrix, constants = as_matrix(ties, len(point))
        tight = np.flatnonzero(times(matrix, point) + constants <= tolerance * times(abs(matrix), sizes))
        return matrix[tight], constants[tight]

    def at_cusps(self, sizes: Floats, tolerance: float) -> Flags:
        """The variables under a root of 0, by which nothing can be differentiated."""
        roots = [
            each.column
            for each in self._model.definitions
            if isinstance(each.atom, Power)
            and each.atom.has_cusp
            and each.arguments[0].value(self._point) <= tolerance**2 * each.arguments[0].size(sizes)
        ]
        flags = np.zeros(len(sizes), bool)
        flags[list(with_inputs(self._model, roots))] = True
        return flags
