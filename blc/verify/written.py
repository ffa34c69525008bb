"""The check of a point where the model has terms, or rows under a binary."""

from dataclasses import replace

import numpy as np

from blc.engines.clock import Clock
from blc.model import Floats, Matrix, Model, Objective, matrix_from_entries
from blc.model.definitions import evaluated, resolved, slopes_at
from blc.model.edit import as_single_level, placed, with_objective, with_variables
from blc.passes.equilibrium import with_copies
from blc.passes.terms.expansion import expansion
from blc.tolerances import CHECK
from blc.verify.fault import Fault
from blc.verify.point import PointChecker
from blc.verify.three_levels import LowerGames, ThreeLevelChecker
from blc.verify.ties import PessimisticChecker


class ExpandedChecker:
    """For a model that is plain, or has only what an expansion leaves.

    One of three levels needs its `games`.
    """

    def __init__(
        self,
        model: Model,
        pessimistic: bool = False,
        tolerance: float = CHECK,
        games: LowerGames | None = None,
    ) -> None:
        self._model, self._tolerance, self._games = model, tolerance, games
        self._kind = PessimisticChecker if pessimistic else PointChecker
        self._copied = np.zeros(0, np.int64)
        if model.is_ordered and not games:
            self._model, self._copied = with_copies(model)
        self._plain = self._kind(self._model, tolerance) if model.is_plain and not games else None

    def faults(self, point: Floats, clock: Clock) -> list[Fault]:
        if self._games:
            return ThreeLevelChecker(self._games, self._faults_of, self._tolerance).faults(point, clock)
        model, point = self._model, np.append(point, point[self._copied])
        if self._plain:
            found = self._plain.faults(point, clock)
        else:
            point = evaluated(model, point)
            found = _direct_faults(model, point, self._tolerance) if model.definitions else []
            found = found or self._kind(resolved(model, point), self._tolerance).faults(point, clock)
        copies = model.variables.names[len(point) - len(self._copied) :]
        return [fault for fault in found if fault.name not in copies]

    def _faults_of(self, model: Model, point: Floats, clock: Clock) -> list[Fault]:
        return ExpandedChecker(model, tolerance=self._tolerance).faults(point, clock)


class WrittenChecker(ExpandedChecker):
    """For any model."""

    def __init__(
        self,
        model: Model,
        pessimistic: bool = False,
        tolerance: float = CHECK,
        games: LowerGames | None = None,
    ) -> None:
        self._written, self._expansion = model, None if model.is_plain else expansion(model)
        super().__init__(self._expansion.model if self._expansion else model, pessimistic, tolerance, games)

    def faults(self, point: Floats, clock: Clock) -> list[Fault]:
        if self._expansion is None:
            return super().faults(point, clock)
        model = self._written
        is_whole = model.variables.integer & (np.abs(point - np.round(point)) <= self._tolerance)
        point = evaluated(model, np.where(is_whole, np.round(point), point))
        return _direct_faults(model, point, self._tolerance) or super().faults(
            self._expansion.extended(point), clock
        )


def _direct_faults(model: Model, point: Floats, tolerance: float) -> list[Fault]:
    """On the model's tangent at the point. An integer that is fixed at 1 makes up each row's value.

    So a row's tolerance says how far off the variables may be, as it does in a linear row.
    """
    plain = with_objective(as_single_level(resolved(model, point)), Objective())
    if not np.isfinite(point).all():
        return PointChecker(plain, tolerance).faults(point, Clock())
    slopes, size = slopes_at(model, point), len(point)
    offsets = point - slopes @ point

    def tangent(matrix: Matrix) -> Matrix:
        rows = np.arange(matrix.shape[0])
        constants = matrix_from_entries(rows, 0 * rows + size, matrix @ offsets, (len(rows), size + 1))
        return placed(matrix @ slopes, size + 1) + constants

    wider, pairs = with_variables(plain, ["one"], 1.0, 1.0, integer=True)[0], model.pairs
    rows = replace(plain.rows, matrix=tangent(model.rows.matrix))
    linear = replace(
        wider, rows=rows, pairs=replace(pairs, left=tangent(pairs.left), right=tangent(pairs.right))
    )
    return PointChecker(linear, tolerance).faults(np.append(point, 1.0), Clock())
