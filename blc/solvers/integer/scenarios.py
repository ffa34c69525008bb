"""Many integer followers that share only the leader's variables, as the scenarios of a stochastic program do.

The search branches on the linking variables alone. A choice of the leader is evaluated by one MIP for each
follower, so its time grows in proportion to their number. Bounds come from the high-point LP, in which no
follower may pay more than it would if each of its rows were as tight as the node allows.
"""

import heapq
import itertools
import math

import numpy as np

from blc.engines.clock import Stopped
from blc.engines.highs_base import NumericalFailure, Verdict
from blc.engines.lp import Lp
from blc.engines.parted_mip import PartedMip
from blc.model import LEADER, Feature, Floats, features, linking_columns, matrix_from_entries, scale
from blc.model.edit import only_columns
from blc.model.steps import row_steps
from blc.model.views import add_rows, comparable_follower_costs, relaxation
from blc.passes.bounds.extremes import interval_maxima
from blc.solvers.core.job import Job, Outcome
from blc.structure import Declined
from blc.structure.objectives import Parts, parts_of_any_followers
from blc.structure.tableau_size import unfit_for_kernels
from blc.tolerances import CHECK

NAME = "scenarios"
_ALLOWED = {Feature.FOLLOWER, Feature.SEVERAL_FOLLOWERS, Feature.INTEGER_LEADER, Feature.INTEGER_FOLLOWER}
_LEAST_PARTS = 4
_LARGEST_SHARE = 0.5
_LEAST_VARIABLES = 40
_MOST_BITS_BESIDE_KERNELS = 16
_WORK_OF_AN_ENTRY = 1e4


def detect(job: Job) -> Parts | Declined:
    model, variables = job.model, job.model.variables
    present, linking = features(model), linking_columns(model)
    if present - _ALLOWED or Feature.INTEGER_FOLLOWER not in present or len(variables) < _LEAST_VARIABLES:
        return Declined("it is small, or its followers are not linear and integer")
    widths = (variables.upper - variables.lower)[linking]
    if not (variables.integer[linking] & np.isfinite(widths) & (widths >= 0)).all():
        return Declined("a linking variable is not a bounded integer")
    if np.log2(widths + 1).sum() > _MOST_BITS_BESIDE_KERNELS and not unfit_for_kernels(model):
        return Declined("the leader has many choices")
    parts = parts_of_any_followers(model)
    sizes = np.bincount(parts.of_variable[parts.of_variable >= 0])
    is_split = (sizes > 1).sum() >= _LEAST_PARTS and sizes.max() <= _LARGEST_SHARE * sizes.sum()
    return parts if is_split else Declined("its followers do not fall into many parts")


def solve(job: Job, parts: Parts) -> Outcome:
    return job.handed_on_unless_settled(_Search(job, parts).run())


class _Search:
    """A box is the lower and the upper bounds of the linking variables."""

    def __init__(self, job: Job, parts: Parts) -> None:
        model, variables = job.model, job.model.variables
        self._job, self._linking, n = job, linking_columns(model), len(variables)
        theirs, is_other = variables.owner != LEADER, ~np.isin(np.arange(n), self._linking)
        self._costs, at = comparable_follower_costs(model), np.flatnonzero(theirs)
        self._bills = matrix_from_entries(parts.of_variable[at], at, self._costs[at], (len(parts), n))
        self._bills.eliminate_zeros()
        self._half_steps, endless = (
            0.5 * row_steps(self._bills, variables.integer),
            np.full(len(parts), np.inf),
        )
        self._program = add_rows(relaxation(model), self._bills, -endless, endless)
        self._their_rows = np.flatnonzero(model.rows.owner != LEADER)
        self._followers = PartedMip(model.rows.matrix[self._their_rows], theirs, variables.integer)
        self._links = only_columns(model.rows.matrix[self._their_rows], self._linking)
        self._ties = PartedMip(self._program.matrix, is_other, variables.integer)
        self._ties_matter = bool(np.isnan(parts.rates).any() or (is_other & ~theirs).any())
        self._agrees = bool((parts.rates >= 0).all())
        self._scaled = scale(self._program)
        self._lp, self._constant = Lp(self._scaled.program, job.clock), job.sign * model.objective.constant
        self._values: dict[bytes, float] = {}
        self._is_unbounded = False

    def run(self) -> Outcome:
        job, program, order, nodes = self._job, self._program, itertools.count(), 0
        root = np.array([np.ceil(program.lower), np.floor(program.upper)])[:, self._linking]
        waiting, closed = [(-math.inf, 0, root)] * bool((root[0] <= root[1]).all()), math.inf
        while waiting and not (job.must_stop or self._is_unbounded):
            bound, _, box = waiting[0]
            try:
                bound, children = (bound, []) if self._is_pruned(bound) else self._explore(box, bound)
            except Stopped:
                break
            except NumericalFailure:
                children = []
            heapq.heappop(waiting)
            nodes, closed = nodes + 1, closed if children else min(closed, bound)
            for child in children:
                heapq.heappush(waiting, (bound, -next(order) - 1, child))
            job.report(nodes, math.inf, min(closed, waiting[0][0] if waiting else math.inf))
        bound = min([closed, *(node[0] for node in waiting)])
        outcome = Outcome(NAME, job.incumbent.point, bound, nodes, unbounded=self._is_unbounded)
        return job.cut_short(outcome) if waiting and not self._is_unbounded else outcome

    def _is_pruned(self, bound: float) -> bool:
        job, point = self._job, self._job.incumbent.point
        return bound >= min(
            job.ceiling, math.inf if point is None else job.incumbent.cost - 0.5 * job.allowance(point)
        )

    def _explore(self, box: Floats, bound: float) -> tuple[float, list[Floats]]:
        least, values = self._relaxed(box, None)
        is_leaf = bool((box[0] == box[1]).all())
        if not (self._agrees or self._is_pruned(least)):
            least, values = self._relaxed(box, self._responses(box, to_the_end=True))
        if self._is_pruned(bound := max(bound, least)):
            return bound, []
        fractions = np.abs(values - np.round(values))
        if is_leaf:
            return self._value(box[0]), []
        if fractions.max() <= CHECK or self._job.incumbent.point is None:
            self._value(np.round(values))
        at = int(np.argmax(fractions + CHECK * (box[0] < box[1])))
        low, high = box.copy(), box.copy()
        low[1, at] = min(math.floor(values[at] + CHECK), box[1, at] - 1)
        high[0, at] = low[1, at] + 1
        return bound, [high, low] if values[at] < low[1, at] + 0.5 else [low, high]

    def _limits(self, box: Floats, responses: Floats | None) -> Floats:
        limits = np.array([self._program.lower, self._program.upper])
        limits[:, self._linking] = box
        if responses is not None:
            bills = self._bills @ responses + self._half_steps
            limits[1, -len(bills) :] = np.where(np.isnan(bills), np.inf, bills)
        return limits

    def _relaxed(self, box: Floats, responses: Floats | None) -> tuple[float, Floats]:
        """The LP's bound, and its values of the linking variables."""
        scales = self._scaled.scale_factors
        solved = self._lp.solve(*self._limits(box, responses) / scales)
        self._job.budget.spend(0.05 * _WORK_OF_AN_ENTRY * self._program.matrix.nnz)
        if solved.verdict is not Verdict.OPTIMAL:
            return math.inf if solved.verdict is Verdict.INFEASIBLE else -math.inf, box[0]
        values = np.clip((solved.values * scales)[self._linking], *box)
        return solved.objective * self._scaled.cost_scale + self._constant, values

    def _responses(self, box: Floats, to_the_end: bool = False) -> Floats | None:
        """The best that are feasible for every choice in the box."""
        n, limits = len(self._costs), self._limits(box, None)
        most, least = (sign * interval_maxima(sign * self._links, *limits[:, :n]) for sign in (1.0, -1.0))
        limits[:, self._linking] = 0.0
        tightest = np.hstack([limits[:, :n], limits[:, n + self._their_rows] - [least, most]])
        before = self._followers.solved_entries
        found = self._followers.solve(self._costs, tightest, self._job.clock, to_the_end)
        self._job.budget.spend(_WORK_OF_AN_ENTRY * (self._followers.solved_entries - before))
        if found.verdict is Verdict.FAILED and not to_the_end:
            raise NumericalFailure
        return found.point if to_the_end or found.verdict is Verdict.OPTIMAL else None

    def _value(self, choice: Floats) -> float:
        """The least cost of the points with this choice, or a bound on it."""
        key = (choice + 0.0).tobytes()
        if key not in self._values:
            self._values[key] = self._evaluated(np.array([choice, choice]))
        return self._values[key]

    def _evaluated(self, box: Floats) -> float:
        job = self._job
        if self._is_pruned(least := self._relaxed(box, None)[0]):
            return least
        if (point := self._responses(box)) is None:
            return math.inf
        point[self._linking] = box[0]
        if self._ties_matter:
            if self._is_pruned(least := self._relaxed(box, point)[0]):
                return least
            found = self._ties.solve(self._program.cost, self._limits(box, point), job.clock)
            if found.point is None:
                return math.inf if found.verdict is Verdict.INFEASIBLE else least
            if found.verdict is Verdict.UNBOUNDED:
                self._is_unbounded = job.is_bilevel_feasible(job.tidy(found.point))
                return -math.inf
            point = found.point
        job.incumbent.offer(point)
        return job.cost(point)
