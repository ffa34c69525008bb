"""Best-first branch and bound on a few integers of the leader, each choice of which is evaluated exactly."""

import contextlib
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from blc.engines.clock import Stopped
from blc.engines.highs_base import NumericalFailure, Verdict
from blc.engines.lp import Lp
from blc.model import Floats, Ints, Program, scale
from blc.model.arrays import column_parts
from blc.model.edit import program_on
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.search.sharing import search_with_help
from blc.solvers.search.tree import Tree
from blc.tolerances import CHECK


class _Box(NamedTuple):
    limits: Floats
    bound: float


class BoxSearch(ABC):
    """A box is the lower and the upper bounds of the `columns`. `program` is a relaxation, if any."""

    def __init__(self, job: Job, columns: Ints, program: Program | None, root: Floats) -> None:
        self._job = job
        self._columns = columns
        self._program = program
        self._root = root
        self._values: dict[bytes, float] = {}
        self.tree = Tree[_Box](job)

    @cached_property
    def _pieces(self) -> "list[_Piece]":
        program, columns = self._program, self._columns
        return (
            [_Piece(self._job, program, columns, *piece) for piece in _pieces(program, columns)]
            if program
            else []
        )

    @abstractmethod
    def _evaluated(self, choice: Floats) -> float:
        """Offers the best point with this choice. Returns its cost, or a bound on it."""

    def _bounded(self, box: Floats) -> tuple[float, Floats]:
        return self._relaxed(self._limits(box)) if self._program else (-math.inf, box[0])

    def _least_at(self, choice: Floats) -> float:
        """A bound that may save the evaluation."""
        return self._relaxed(self._limits(np.array([choice, choice])))[0]

    def run(self, name: str, make: Callable[[Job], "BoxSearch"]) -> Outcome:
        """`make` sets up the same search for a helper."""
        root = np.array([np.ceil(self._root[0]), np.floor(self._root[1])])
        if (root[0] <= root[1]).all():
            self.tree.push(_Box(root, -math.inf))
        with contextlib.suppress(Stopped):
            search_with_help(self, make)
        return self.tree.outcome(name)

    def explore(self, node: _Box) -> None:
        tree = self.tree
        try:
            bound, children = self._split(node.limits, tree.unscaled(node.bound))
        except NumericalFailure:
            bound, children = tree.unscaled(node.bound), []
        tree.nodes += 1
        if not children:
            tree.close(tree.scaled(bound))
        for child in children:
            tree.push(_Box(child, tree.scaled(bound)))

    def _split(self, box: Floats, bound: float) -> tuple[float, list[Floats]]:
        least, values = self._bounded(box)
        if (bound := max(bound, least)) >= self._job.cutoff:
            return bound, []
        if (box[0] == box[1]).all():
            return max(bound, self.value(box[0])), []
        fractions = np.abs(values - np.round(values))
        if fractions.max() <= CHECK or self._job.incumbent.point is None:
            self.value(np.round(values))
        at = int(np.argmax(fractions + CHECK * (box[0] < box[1])))
        low, high = box.copy(), box.copy()
        low[1, at] = min(math.floor(values[at] + CHECK), box[1, at] - 1)
        high[0, at] = low[1, at] + 1
        return bound, [high, low] if values[at] < low[1, at] + 0.5 else [low, high]

    def value(self, choice: Floats) -> float:
        key = (choice + 0.0).tobytes()
        if key not in self._values:
            least = self._least_at(choice)
            try:
                self._values[key] = least if least >= self._job.cutoff else self._evaluated(choice)
            except NumericalFailure:
                self._values[key] = least
        return self._values[key]

    def _limits(self, box: Floats) -> Floats:
        assert self._program is not None
        limits = np.array([self._program.lower, self._program.upper])
        limits[:, self._columns] = box
        return limits

    def _relaxed(self, limits: Floats) -> tuple[float, Floats]:
        """The LP's bound, and its values of the columns."""
        job, box, objective = self._job, limits[:, self._columns], self._job.model.objective
        least, values = job.sign * objective.constant, np.zeros(len(self._columns))
        for piece in self._pieces:
            scales = piece.scaled.scale_factors
            solved = piece.lp.solve(*limits[:, piece.places] / scales)
            if solved.verdict is not Verdict.OPTIMAL:
                return math.inf if solved.verdict is Verdict.INFEASIBLE else -math.inf, box[0]
            least += solved.objective * piece.scaled.cost_scale
            values += piece.share * (solved.values * scales)[: len(values)]
        return -math.inf if len(objective.products) else least, np.clip(values, *box)


class _Piece:
    """Some independent parts of an LP, with their own copy of the columns that all share.

    The simplex method's time grows with the square of an LP's size. The pieces' optima add up to a bound,
    which is the LP's optimum once those columns are fixed.
    """

    def __init__(self, job: Job, program: Program, shared: Ints, own: Ints, rows: Ints, share: float) -> None:
        columns = np.append(shared, own)
        self.places, self.share = np.append(columns, program.columns + rows), share
        piece = program_on(program, self.places)
        piece.cost[: len(shared)] *= share
        self.scaled = scale(piece)
        self.lp = Lp(self.scaled.program, job.clock)


def _pieces(program: Program, shared: Ints) -> list[tuple[Ints, Ints, float]]:
    """The own columns, the rows and the share of each. Rows of shared columns alone are in all."""
    of_column, of_row = column_parts(program.matrix, ~np.isin(np.arange(program.columns), shared))
    sizes = np.bincount(of_column[of_column >= 0], minlength=1)
    count = max(round(sizes.sum() / tuning.LARGE), 1)
    group = (np.cumsum(sizes) - sizes) * count // max(sizes.sum(), 1)
    of_column, of_row = (np.append(group, -1)[labels] for labels in (of_column, of_row))
    return [
        (
            np.flatnonzero(of_column == at),
            np.flatnonzero((of_row == at) | (of_row < 0)),
            sizes[group == at].sum() / sizes.sum() if count > 1 else 1.0,
        )
        for at in np.unique(group)
    ]
