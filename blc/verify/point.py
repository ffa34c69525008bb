"""Is a point bilevel feasible for the model as it was written?"""

import numpy as np

from blc.engines.clock import Clock
from blc.model import Floats, Matrix, Model, Variables, entry_rows
from blc.model.decimals import meant_sum, simplest
from blc.model.edit import only_columns
from blc.model.views import pair_sides
from blc.tolerances import CHECK, SUM_ERROR
from blc.verify.fault import Fault
from blc.verify.followers import Followers
from blc.verify.sizes import Sizes


class PointChecker:
    """Checks any number of points of one model. Raises `Stopped` if the clock runs out."""

    def __init__(self, model: Model, tolerance: float = CHECK) -> None:
        self._model = model
        self._tolerance = tolerance
        self._sizes = Sizes(model, tolerance)
        continuous = ~model.variables.integer[model.rows.matrix.indices]
        self._exact_rows = (np.bincount(entry_rows(model.rows.matrix), continuous, len(model.rows)) == 0) & (
            tolerance <= CHECK
        )
        self._followers = Followers(model, tolerance, self._sizes) if model.followers else None

    def faults(self, point: Floats, clock: Clock) -> list[Fault]:
        variables = self._model.variables
        if not np.isfinite(point).all():
            name = variables.names[int(np.isfinite(point).argmin())]
            return [Fault("bound", name, f"{name} is not a finite number")]
        found = [*self._bounds(point), *fractions(variables, point, self._tolerance)]
        # A large coefficient must not turn the fraction that is forgiven into room for other variables.
        point = np.where(
            variables.integer & (np.abs(point - np.round(point)) <= self._tolerance), np.round(point), point
        )
        found += [*self._rows(point), *self._pairs(point)]
        if found or self._followers is None:
            return found
        return self._followers.faults(point, clock) or self._duals(point, self._followers, clock)

    def _duals(self, point: Floats, followers: Followers, clock: Clock) -> list[Fault]:
        rows, duals = self._model.rows, self._model.duals
        if not len(duals):
            return []
        sizes = row_sizes(rows.matrix, self._sizes.of(point), self._sizes.row_floors)
        allowed = self._tolerance * sizes[duals.rows]
        activity = np.asarray(rows.matrix @ point)[duals.rows]
        at_lower, at_upper = (
            activity <= rows.lower[duals.rows] + allowed,
            activity >= rows.upper[duals.rows] - allowed,
        )
        return followers.faults_of_duals(point, at_lower, at_upper, clock)

    def _bounds(self, point: Floats) -> list[Fault]:
        variables = self._model.variables
        allowed = self._tolerance * np.maximum(self._sizes.floors, self._sizes.of(point) * ~variables.integer)
        return outside("bound", variables.names, point, variables.lower, variables.upper, allowed)

    def _rows(self, point: Floats) -> list[Fault]:
        rows = self._model.rows
        allowed = self._allowed(rows.matrix, point, self._sizes.row_floors)
        values = np.asarray(rows.matrix @ point)
        near = (allowed > CHECK) & (
            np.minimum(np.abs(values - rows.lower), np.abs(values - rows.upper)) <= allowed
        )
        for row in np.flatnonzero(near & self._exact_rows).tolist():
            if self._is_broken_exactly(row, point):
                return [
                    Fault("row", rows.names[row], f"row {rows.names[row]} is broken, in exact arithmetic")
                ]
        return outside("row", rows.names, values, rows.lower, rows.upper, allowed)

    def _is_broken_exactly(self, row: int, point: Floats) -> bool:
        """For a row of integers with decimal numbers, whose terms are so large that their sum is rounded."""
        rows = self._model.rows
        entries = slice(*rows.matrix.indptr[row : row + 2])
        columns, weights = rows.matrix.indices[entries], rows.matrix.data[entries]
        limits = [
            (sign, float(limit))
            for sign, limit in ((1, rows.upper[row]), (-1, rows.lower[row]))
            if np.isfinite(limit)
        ]
        if any(simplest(number) is None for number in [*weights.tolist(), *(limit for _, limit in limits)]):
            return False
        return any(sign * meant_sum(weights, point[columns], -limit) > 0 for sign, limit in limits)

    def _allowed(self, matrix: Matrix, point: Floats, floors: Floats) -> Floats:
        """Integers are known exactly, so their terms earn no tolerance beyond that of the arithmetic."""
        integer, sizes = self._model.variables.integer, self._sizes.of(point)
        usual = self._tolerance * row_sizes(matrix, sizes, floors)
        if not integer.any() or self._tolerance > CHECK:
            return usual
        rest = only_columns(matrix, np.flatnonzero(~integer))
        of_rest = np.minimum(usual, self._tolerance * row_sizes(rest, sizes, floors)) * (
            np.diff(rest.indptr) > 0
        )
        return np.asarray(of_rest + SUM_ERROR * (abs(matrix) @ np.maximum(np.abs(point), 1.0)))

    def _pairs(self, point: Floats) -> list[Fault]:
        names = self._model.pairs.names
        if not names:
            return []
        matrix, constants = pair_sides(self._model)
        return broken_pairs(
            names, matrix @ point + constants, self._allowed(matrix, point, self._sizes.side_floors)
        )


def row_sizes(matrix: Matrix, point: Floats, floors: Floats) -> Floats:
    """What a row's violation is measured against. It follows the row's own scale."""
    sizes = np.minimum(floors, 1e-3)
    filled = np.diff(matrix.indptr) > 0
    starts, entries = matrix.indptr[:-1][filled], np.abs(matrix.data)
    if starts.size:
        unit = np.maximum(
            np.minimum.reduceat(entries, starts), np.minimum(np.maximum.reduceat(entries, starts), 1)
        )
        unit = np.minimum(unit, floors[filled])
        sizes[filled] = np.maximum(unit, np.maximum.reduceat(entries * np.abs(point[matrix.indices]), starts))
    return sizes


def outside(
    kind: str, names: tuple[str, ...], values: Floats, lower: Floats, upper: Floats, allowed: Floats
) -> list[Fault]:
    faults = []
    for k in np.flatnonzero((values < lower - allowed) | (values > upper + allowed)):
        limit = f"below its lower bound {lower[k]:.10g}" if values[k] < lower[k] else ""
        limit = limit or f"above its upper bound {upper[k]:.10g}"
        subject = f"row {names[k]}" if kind == "row" else names[k]
        faults.append(Fault(kind, names[k], f"{subject} is {values[k]:.10g}, {limit}"))
    return faults


def fractions(variables: Variables, point: Floats, tolerance: float) -> list[Fault]:
    names = variables.names
    broken = variables.integer & (np.abs(point - np.round(point)) > tolerance)
    return [
        Fault("integrality", names[j], f"{names[j]} is {point[j]:.10g}, not an integer")
        for j in np.flatnonzero(broken)
    ]


def broken_pairs(names: tuple[str, ...], sides: Floats, allowed: Floats) -> list[Fault]:
    """Both arrays have all left sides, and then all right ones."""
    sides, allowed = sides.reshape(2, -1), allowed.reshape(2, -1)
    broken = (sides < -allowed).any(axis=0) | (sides > allowed).all(axis=0)
    advice = "both must be nonnegative, and one zero"
    return [
        Fault(
            "pair",
            names[k],
            f"pair {names[k]} has the sides {sides[0, k]:.10g} and {sides[1, k]:.10g}; {advice}",
        )
        for k in np.flatnonzero(broken)
    ]
