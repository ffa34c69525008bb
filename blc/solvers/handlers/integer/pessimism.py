"""The pessimistic reading of integer followers whose costs have no common step.

The optimistic form would compare a response's cost with a continuous optimal value, and floating point cannot
search so thin a set. Instead the search splits the range of the integers that the followers see. The
optimistic optimum of a box is a bound on it, and the choice that has it is given its worst responses.
"""

import contextlib
import math
from dataclasses import replace

import numpy as np

from blc.engines.clock import Stopped
from blc.engines.highs_base import NumericalFailure
from blc.model import LEADER, Floats, Model, Objective, Status, coupling_rows, linking_columns
from blc.model.definitions import as_point
from blc.model.edit import as_single_level, only_rows, with_bounds, with_objective, without_pairs
from blc.model.views import relaxation
from blc.solvers.core.job import Job, Outcome
from blc.solvers.search.boxes import BoxSearch
from blc.verify.responses import OptimalIntegerResponses

NAME = "worst responses"


def solve(job: Job) -> Outcome:
    job.route.append(NAME)
    search = _Search(job)
    with contextlib.suppress(Stopped):
        if job.start is not None:
            search.value(job.tidy(job.start)[search.linking])
    return replace(search.run("sparse", _Search), hands_on=False)


class _Search(BoxSearch):
    def __init__(self, job: Job) -> None:
        model, variables = job.model, job.model.variables
        self.linking = np.intersect1d(linking_columns(model), np.flatnonzero(variables.integer))
        root = np.array([variables.lower, variables.upper])[:, self.linking]
        super().__init__(job, self.linking, relaxation(model), root)
        self._solve = job.solve_part
        theirs = only_rows(without_pairs(model), np.flatnonzero(model.rows.owner != LEADER))
        self._followers = replace(with_objective(theirs, Objective()), definitions=())
        self._last: tuple[Floats, float, Floats] | None = None

    def _bounded(self, box: Floats) -> tuple[float, Floats]:
        job, anywhere = self._job, np.clip(0.0, *box)
        if self._last is not None:
            wider, bound, choice = self._last
            if (
                (wider[0] <= box[0]).all()
                and (box[1] <= wider[1]).all()
                and (np.clip(choice, *box) == choice).all()
            ):
                return bound, choice
        if (least := super()._bounded(box)[0]) >= job.cutoff or (box[0] == box[1]).all():
            return least, anywhere
        model = self._within(job.model, box)
        result = self._solve(model, job.clock)
        if result.status is Status.INFEASIBLE:
            return math.inf, anywhere
        bound = least if result.bound is None else max(least, job.sign * result.bound)
        if not result.values:
            return bound, anywhere
        self._last = box, bound, as_point(model, result.values)[self.linking]
        return bound, self._last[2]

    def _evaluated(self, choice: Floats) -> float:
        job, box = self._job, np.array([choice, choice])
        names = [job.model.variables.names[at] for at in self.linking.tolist()]
        job.record_round("choice", -math.inf, dict(zip(names, choice.tolist(), strict=True)))
        result = self._solve(self._within(self._followers, box), job.clock)
        if result.status is Status.INFEASIBLE:
            return math.inf
        if not result.values:
            raise NumericalFailure
        rest = self._against_worst_responses(as_point(self._followers, result.values))
        if rest is None:
            return math.inf
        result = self._solve(self._within(rest, box), job.clock)
        self.tree.unbounded = result.status is Status.UNBOUNDED
        if result.values:
            job.incumbent.offer(as_point(rest, result.values))
        if result.status is Status.INFEASIBLE:
            return math.inf
        return -math.inf if result.bound is None else job.sign * result.bound

    def _against_worst_responses(self, point: Floats) -> Model | None:
        """The leader's own problem, given one optimal response. None if another does unlimited harm."""
        model, rows = self._job.model, self._job.model.rows
        responses = OptimalIntegerResponses(model, point, self._job.clock)
        worst, is_endless = responses.worst(relaxation(model).cost)
        limits = np.array([rows.lower, rows.upper])
        for row in coupling_rows(model).tolist():
            weights = rows.matrix[[row]].toarray()[0]
            for side in np.flatnonzero(np.isfinite(limits[:, row])).tolist():
                furthest, breaks_it = responses.worst(weights if side else -weights)
                limits[side, row] -= weights @ (furthest - worst)
                is_endless |= breaks_it
        if is_endless:
            return None
        variables = model.variables
        bounds = np.where(variables.owner == LEADER, [variables.lower, variables.upper], worst)
        own = replace(with_bounds(model, *bounds), rows=replace(rows, lower=limits[0], upper=limits[1]))
        return as_single_level(only_rows(own, np.flatnonzero(rows.owner == LEADER)))

    def _within(self, model: Model, box: Floats) -> Model:
        bounds = np.array([model.variables.lower, model.variables.upper])
        bounds[:, self.linking] = box
        return with_bounds(model, *bounds)
