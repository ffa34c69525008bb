"""`line`: a leader with one continuous variable, whose range is walked through the critical regions.

Inside a region the followers keep the same strictly slack limits and strictly positive multipliers. An LP on
the KKT conditions gives its two ends, and another the leader's best point in it. Where the ends of two
regions meet, the choice is evaluated on its own. So the work grows with the number of breakpoints, however
many pairs there are (Faísca, Dua, Rustem, Saraiva and Pistikopoulos, 2007).
"""

import contextlib
import math
from functools import partial
from typing import NamedTuple

import numpy as np

from blc.engines.clock import Stopped
from blc.engines.highs_base import Verdict
from blc.model import LEADER, Flags, Floats, Ints
from blc.model.edit import only_rows
from blc.model.quadratic import hessian, is_semidefinite
from blc.model.views import relaxation
from blc.passes.bounds.extremes import implied_bounds
from blc.passes.systems.pair_system import with_bound_changes, with_pairs_as_bounds
from blc.passes.three_levels import reaching_columns
from blc.solvers.core.job import Job, Outcome
from blc.solvers.followers.faces import zero_sides
from blc.solvers.followers.programs import WarmProgram
from blc.solvers.heuristics.kept_patterns import has_patterns
from blc.solvers.heuristics.space import own_rows
from blc.solvers.search.sharing import search_with_help
from blc.solvers.search.tree import Tree
from blc.structure import Declined
from blc.tolerances import FEASIBILITY, ITERATED_SUM_ERROR, TIE_OF_PRICES

NAME = "line"


class _Stretch(NamedTuple):
    """It is open at both ends."""

    lower: float
    upper: float
    bound: float


class Line(NamedTuple):
    column: int
    lower: float
    upper: float


def detect(job: Job) -> Line | Declined:
    model, variables = job.model, job.model.variables
    if not model.followers or not has_patterns(model) or model.is_ordered or len(model.pairs):
        return Declined("its followers are not convex, or it has pairs")
    seen = reaching_columns(model)
    seen = seen[(variables.lower < variables.upper)[seen]]
    if len(seen) != 1 or (variables.integer & (variables.lower < variables.upper)).any():
        return Declined("the followers do not see just one continuous variable")
    lower, upper = (each[seen[0]] for each in implied_bounds(relaxation(only_rows(model, own_rows(model)))))
    lower, upper = max(lower, variables.lower[seen[0]]), min(upper, variables.upper[seen[0]])
    return Line(int(seen[0]), lower, upper) if 0 < upper - lower < math.inf else Declined("it has no bounds")


def solve(job: Job, line: Line) -> Outcome:
    make = partial(_Walk, line=line)
    walk = make(job)
    if not walk.is_convex:
        return Outcome("auto", hands_on=True)
    tree = walk.tree
    tree.push(_Stretch(*walk.range, tree.scaled(job.bound)))
    with contextlib.suppress(Stopped):
        search_with_help(walk, make)
    return job.handed_on_unless_settled(tree.outcome(NAME))


class _Walk:
    def __init__(self, job: Job, line: Line) -> None:
        self.tree = Tree[_Stretch](job)
        self._job = job
        self._line = line
        self._conditions, self._form = job.oracle.conditions
        form = self._form
        program, self._changes, self._values = with_pairs_as_bounds(form, relaxation(form))
        n = program.columns
        self._limits = np.array([program.lower, program.upper])
        self._limits[:, line.column] = line.lower, line.upper
        curvature = hessian(form.objective, n)
        self.is_convex = is_semidefinite(curvature)
        everything, no_integers = np.ones(program.size, bool), np.zeros(n, bool)
        self._cheapest = WarmProgram(
            program,
            no_integers,
            everything[:n],
            everything[n:],
            job.clock,
            curvature if curvature.nnz and self.is_convex else None,
        )
        self._is_ours = np.isin(np.arange(program.size), n + self._coupling_rows())
        self._region = WarmProgram(
            program, no_integers, everything[:n], ~self._is_ours[n:], job.clock, whole=True
        )
        self._direction = 1.0 * (np.arange(n) == line.column)
        self._ends: set[float] = set()
        self.range = self._feasible_range()

    def _coupling_rows(self) -> Ints:
        """In the form, where the leader's rows keep their names."""
        model = self._job.model
        ours = {model.rows.names[at] for at in np.flatnonzero(model.rows.owner == LEADER).tolist()}
        return np.flatnonzero([name in ours for name in self._form.rows.names])

    def _feasible_range(self) -> tuple[float, float]:
        """Outside it, the followers have no optimum."""
        return self._extent(self._limits) or (self._line.lower, self._line.upper)

    def _extent(self, limits: Floats) -> tuple[float, float] | None:
        ends = []
        for sign in (1.0, -1.0):
            answer = self._region.solve(0 * self._direction, sign * self._direction, limits)
            if answer.verdict is not Verdict.OPTIMAL:
                return None
            ends.append(float(answer.point[self._line.column]))
        return ends[0], ends[1]

    def explore(self, stretch: _Stretch) -> None:
        tree = self.tree
        tree.nodes += 1
        for end in stretch[:2]:
            self._evaluate(end)
        whole = self._line.upper - self._line.lower
        size = min(whole, max(abs(stretch.lower), abs(stretch.upper)))
        # A shorter stretch between two regions is their common end.
        if stretch.upper - stretch.lower <= FEASIBILITY * size + ITERATED_SUM_ERROR * whole:
            return
        middle = 0.53 * stretch.lower + 0.47 * stretch.upper
        response = self._job.oracle.respond(self._choice(middle))
        if response.verdict is not Verdict.OPTIMAL:
            return tree.close(stretch.bound)
        is_zero = zero_sides(self._job.oracle, response)
        one_side = is_zero | ~is_zero.any(axis=1, keepdims=True)
        extent = self._extent(self._within(one_side, stretch))
        if extent is None or not extent[0] - FEASIBILITY <= middle <= extent[1] + FEASIBILITY:
            return tree.close(stretch.bound)
        self._settle(is_zero, _Stretch(*extent, stretch.bound))
        tree.push(stretch._replace(upper=min(extent[0], middle)))
        tree.push(stretch._replace(lower=max(extent[1], middle)))

    def _within(self, is_zero: Flags, stretch: _Stretch) -> Floats:
        limits = with_bound_changes(self._limits, self._changes[is_zero], self._values[is_zero])
        limits[:, self._line.column] = stretch[:2]
        return limits

    def _settle(self, is_zero: Flags, region: _Stretch) -> None:
        """Inside the region, every solution of the KKT conditions has these sides zero."""
        job, tree = self._job, self.tree
        limits = self._within(is_zero, region)
        answer = self._cheapest.solve(0 * self._direction, None, limits)
        if answer.verdict is not Verdict.OPTIMAL:
            return tree.close(math.inf if answer.verdict is Verdict.INFEASIBLE else -math.inf)
        cost = job.sign * self._form.objective.value(answer.point)
        if cost < job.cutoff and not job.incumbent.offer(answer.point[: len(job.model.variables)]):
            self._evaluate(float(answer.point[self._line.column]))
        return tree.close(tree.scaled(cost))

    def _choice(self, value: float) -> Floats:
        variables = self._job.model.variables
        choice: Floats = np.clip(0.0, variables.lower, variables.upper)
        choice[self._line.column] = value
        return choice

    def _evaluate(self, value: float) -> None:
        if value not in self._ends:
            job = self._job
            found = job.ties.evaluate(self._choice(value), tie=TIE_OF_PRICES)
            if found.point is not None:
                job.incumbent.offer(found.point)
            self.tree.close(self.tree.scaled(found.bound))
            self._ends.add(value)
