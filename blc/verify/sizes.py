"""What the check's tolerances are shares of."""

import numpy as np

from blc.model import Floats, Model
from blc.structure.ranges import ranges
from blc.tolerances import CHECK

# Natural units lean towards the small, so a value may well be this many of them.
_UNITS_IN_A_VALUE = 64.0
_UNITS_IN_A_LARGE_VALUE = 1024.0
_SHARE_OF_A_CONSTANT_PART = 1e-4


class Sizes:
    """`floors`, `row_floors` and `side_floors` are ordinary values of variables, rows and sides of pairs."""

    def __init__(self, model: Model, tolerance: float) -> None:
        self._integer, n = model.variables.integer, len(model.variables)
        self._tolerance = tolerance
        units = ranges(model).scaled.scale_factors
        floors = _UNITS_IN_A_VALUE * units
        floors[:n] = np.where(self._integer, 1.0, np.minimum(floors[:n], 1.0))
        self.floors, self.row_floors, self.side_floors = np.split(floors, [n, n + len(model.rows)])
        self._ceilings = _UNITS_IN_A_LARGE_VALUE * np.maximum(units[:n], self.floors)

    def of(self, point: Floats) -> Floats:
        """The size of each value. Most of one that is huge in its unit is a constant, and hardly counts."""
        sizes = np.abs(point)
        if self._tolerance > CHECK:
            return sizes
        return np.asarray(np.minimum(sizes, np.maximum(self._ceilings, _SHARE_OF_A_CONSTANT_PART * sizes)))

    def forgiven(self, point: Floats, other: Floats) -> Floats:
        """How much of each difference between two points may be an error of the first."""
        errors = self._tolerance * np.maximum(self.of(point), self.floors)
        is_inexact = ~self._integer | (self._tolerance > CHECK)
        return np.asarray(np.minimum(np.abs(point - other), errors) * is_inexact)
