"""Many integer followers that share only the leader's variables, as the scenarios of a stochastic program do.

The search branches on the linking variables alone. A choice of the leader is evaluated by one MIP for each
follower, so its time grows in proportion to their number. Bounds come from the high-point LP, in which no
follower may pay more than it would if each of its rows were as tight as the node allows.
"""

import math

import numpy as np

from blc.engines.highs_base import NumericalFailure, Verdict
from blc.engines.parted_mip import PartedMip
from blc.model import LEADER, Feature, Floats, features, linking_columns, matrix_from_entries
from blc.model.edit import only_columns
from blc.model.steps import row_steps
from blc.model.views import add_rows, comparable_follower_costs, relaxation
from blc.passes.bounds.extremes import interval_maxima
from blc.solvers.core.job import Job, Outcome
from blc.solvers.search.boxes import BoxSearch
from blc.structure import Declined
from blc.structure.objectives import Parts, parts_of_any_followers
from blc.structure.tableau_size import unfit_for_kernels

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
    return job.handed_on_unless_settled(_Search(job, parts).run(NAME))


class _Search(BoxSearch):
    def __init__(self, job: Job, parts: Parts) -> None:
        model, variables, linking = job.model, job.model.variables, linking_columns(job.model)
        theirs, is_other = variables.owner != LEADER, ~np.isin(np.arange(len(variables)), linking)
        self._costs, at = comparable_follower_costs(model), np.flatnonzero(theirs)
        self._bills = matrix_from_entries(
            parts.of_variable[at], at, self._costs[at], (len(parts), len(variables))
        )
        self._bills.eliminate_zeros()
        self._half_steps, endless = (
            0.5 * row_steps(self._bills, variables.integer),
            np.full(len(parts), np.inf),
        )
        super().__init__(job, linking, add_rows(relaxation(model), self._bills, -endless, endless))
        self._their_rows = np.flatnonzero(model.rows.owner != LEADER)
        self._followers = PartedMip(model.rows.matrix[self._their_rows], theirs, variables.integer)
        self._links = only_columns(model.rows.matrix[self._their_rows], linking)
        self._ties = PartedMip(self._program.matrix, is_other, variables.integer)
        self._ties_matter = bool(np.isnan(parts.rates).any() or (is_other & ~theirs).any())
        self._agrees = bool((parts.rates >= 0).all())

    def _bounded(self, box: Floats) -> tuple[float, Floats]:
        least, values = super()._bounded(box)
        if self._agrees or least >= self._job.cutoff:
            return least, values
        return self._relaxed(self._no_dearer(box, self._responses(box, to_the_end=True)))

    def _no_dearer(self, box: Floats, responses: Floats | None) -> Floats:
        limits = self._limits(box)
        if responses is not None:
            bills = self._bills @ responses + self._half_steps
            limits[1, -len(bills) :] = np.where(np.isnan(bills), np.inf, bills)
        return limits

    def _responses(self, box: Floats, to_the_end: bool = False) -> Floats | None:
        """The best that are feasible for every choice in the box."""
        n, limits = len(self._costs), self._limits(box)
        most, least = (sign * interval_maxima(sign * self._links, *limits[:, :n]) for sign in (1.0, -1.0))
        limits[:, self._columns] = 0.0
        tightest = np.hstack([limits[:, :n], limits[:, n + self._their_rows] - [least, most]])
        before = self._followers.solved_entries
        found = self._followers.solve(self._costs, tightest, self._job.clock, to_the_end)
        self._job.budget.spend(_WORK_OF_AN_ENTRY * (self._followers.solved_entries - before))
        if found.verdict is Verdict.FAILED and not to_the_end:
            raise NumericalFailure
        return found.point if to_the_end or found.verdict is Verdict.OPTIMAL else None

    def _evaluated(self, choice: Floats) -> float:
        job, box = self._job, np.array([choice, choice])
        if (point := self._responses(box)) is None:
            return math.inf
        point[self._columns] = choice
        if self._ties_matter:
            limits = self._no_dearer(box, point)
            if (least := self._relaxed(limits)[0]) >= job.cutoff:
                return least
            found = self._ties.solve(self._program.cost, limits, job.clock)
            if found.point is None:
                return math.inf if found.verdict is Verdict.INFEASIBLE else least
            if found.verdict is Verdict.UNBOUNDED:
                self._is_unbounded = job.is_bilevel_feasible(job.tidy(found.point))
                return -math.inf
            point = found.point
        job.incumbent.offer(point)
        return job.cost(point)
