"""Points from choices of the leader, by solving for the followers' responses."""

import contextlib
import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from blc.engines.clock import Stopped
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.engines.mip import MipSettings, MipSolution, solve_mip
from blc.model import LEADER, Feature, Floats, Program, coupling_rows, features, scale
from blc.model.quadratic import hessian
from blc.model.views import add_rows, comparable_follower_costs, relaxation
from blc.passes.completion import Completion
from blc.solvers.core.job import Job, Outcome
from blc.tolerances import CHECK, ITERATED_SUM_ERROR

_WORK_OF_ANY_LP = 1e6
_WORK_OF_AN_ENTRY = 500
_LPS_OF_A_MIP = 20
_NODES_OF_A_MIP = 200


class Responder:
    """Its methods raise `Stopped` when the clock runs out."""

    def __init__(self, job: Job, nodes_of_a_mip: int | None = _NODES_OF_A_MIP) -> None:
        self._job, self._program, model = job, relaxation(job.model), job.model
        self._settings, self._is_integer = (
            MipSettings(most_nodes=nodes_of_a_mip, is_one_of_many=True),
            Feature.INTEGER_FOLLOWER in features(model),
        )
        self._completion = None if self._is_integer else Completion(model)
        self._our_rows = np.flatnonzero(model.rows.owner == LEADER)
        self._own_rows = np.setdiff1d(self._our_rows, coupling_rows(model))
        self._work_of_a_response = (_WORK_OF_ANY_LP + _WORK_OF_AN_ENTRY * model.rows.matrix.nnz) * (
            _LPS_OF_A_MIP if self._is_integer else 1
        )
        self.work = 0.0

    def point(self, choice: Floats) -> Floats | None:
        """With the optimal responses that suit the leader best, if they meet its rows. It is unchecked."""
        job = self._job
        if not self.is_allowed(choice := job.tidy(choice)):
            return None
        self.work += self._work_of_a_response
        point = self._completion.responses(choice, job.clock) if self._completion else self._by_mips(choice)
        return point if point is not None and self._holds(self._our_rows, point) else None

    def offer(self, choice: Floats) -> bool:
        point = self.point(choice)
        return point is not None and self._job.incumbent.offer(point)

    def is_allowed(self, choice: Floats) -> bool:
        """By the rows that hold the leader's variables alone."""
        return self._holds(self._own_rows, choice)

    def nearest_allowed(self, choice: Floats) -> Floats:
        """The leader's integers rounded, if need be by a small MIP over its own rows."""
        job, program, variables = self._job, self._program, self._job.model.variables
        if self.is_allowed(job.tidy(choice)):
            return choice
        ours = np.flatnonzero(variables.owner == LEADER)
        kept, integer, below = (
            np.append(ours, len(choice) + self._own_rows),
            variables.integer[ours],
            np.floor(choice[ours] + CHECK),
        )
        lower, upper = program.lower[kept], program.upper[kept]
        at = np.flatnonzero(integer & ~variables.binary[ours])
        lower[at], upper[at] = np.maximum(lower[at], below[at]), np.minimum(upper[at], below[at] + 1)
        cost = np.where(variables.binary[ours], 0.5 - choice[ours], (0.5 - choice[ours] + below) * integer)
        rounding = replace(
            program, matrix=program.matrix[self._own_rows][:, ours], cost=cost, lower=lower, upper=upper
        )
        self.work += _LPS_OF_A_MIP * _WORK_OF_ANY_LP
        found, nearest = solve_mip(rounding, integer, job.clock, self._settings).point, choice.copy()
        nearest[ours] = choice[ours] if found is None else found
        return nearest

    def _holds(self, rows: np.ndarray, point: Floats) -> bool:
        all_rows = self._job.model.rows
        values = np.asarray(all_rows.matrix @ point)[rows]
        excess = np.maximum(all_rows.lower[rows] - values, values - all_rows.upper[rows])
        return bool((excess <= CHECK * (1 + np.abs(values))).all())

    def response(self, choice: Floats, start: Floats | None = None, effort: float = 1.0) -> MipSolution:
        """Of integer followers. `effort` multiplies the nodes. A point may be merely feasible."""
        program, job = self._with_choice(choice), self._job
        program.lower[len(choice) + self._our_rows], program.upper[len(choice) + self._our_rows] = (
            -np.inf,
            np.inf,
        )
        nodes = effort * (self._settings.most_nodes or math.inf)
        settings = replace(self._settings, start=start, most_nodes=None if nodes == math.inf else int(nodes))
        costs = comparable_follower_costs(job.model, choice)
        found = solve_mip(replace(program, cost=costs), job.model.variables.integer, job.clock, settings)
        job.clock.check()
        return found

    def best_tie(self, response: Floats) -> Floats:
        """Of the responses that are as good for integer followers, the best that is found for the leader."""
        job, ours = self._job, self._with_choice(response)
        costs = comparable_follower_costs(job.model, response)
        harm = ours.cost * (job.model.variables.owner != LEADER)
        is_multiple = (
            np.allclose(harm * (costs @ costs), costs * (harm @ costs), ITERATED_SUM_ERROR, 0.0)
            and costs.any()
        )
        if is_multiple and len(self._own_rows) == len(self._our_rows):
            return response
        optimal = add_rows(
            ours, sparse.csr_array(costs[None]), np.array([-np.inf]), np.array([costs @ response])
        )
        best = solve_mip(
            optimal, job.model.variables.integer, job.clock, replace(self._settings, start=response)
        ).point
        return response if best is None else best

    def _with_choice(self, choice: Floats) -> Program:
        model, lower, upper = self._job.model, self._program.lower.copy(), self._program.upper.copy()
        decided = np.flatnonzero(model.variables.owner == LEADER)
        lower[decided] = upper[decided] = choice[decided]
        gradient = hessian(model.objective, len(choice))[:, decided] @ choice[decided]
        return Program(self._program.matrix, self._program.cost + gradient, lower, upper)

    def _by_mips(self, choice: Floats) -> Floats | None:
        found = self.response(choice)
        return (
            self.best_tie(found.point)
            if found.verdict is Verdict.OPTIMAL and found.point is not None
            else None
        )


def try_idle_leader(job: Job) -> Outcome:
    """The leader does as little as its bounds allow. If its rows forbid that, it does what they ask."""
    responder, idle = Responder(job), job.tidy(np.zeros(len(job.model.variables)))
    with contextlib.suppress(Stopped):
        if not responder.offer(idle) and (choice := _any_choice(job)) is not None:
            responder.offer(responder.nearest_allowed(choice))
    job.report(0, math.inf, -math.inf)
    return Outcome("sparse", job.incumbent.point, hands_on=True)


def offer_start(job: Job, start: Floats) -> bool:
    """The point itself, and the responses to its leader's part. False if neither passes the check."""
    job.incumbent.offer(start)
    Responder(job, nodes_of_a_mip=None).offer(start)
    return job.incumbent.point is not None


def _any_choice(job: Job) -> Floats | None:
    """The leader's integers lean upwards, as they more often open something than not."""
    scaled = scale(replace(relaxation(job.model), cost=np.zeros(len(job.model.variables))))
    solution = Lp(scaled.program, job.clock).solve()
    if solution.verdict is not Verdict.OPTIMAL:
        return None
    choice = (solution.values * scaled.scale_factors)[: scaled.program.columns]
    return np.where(job.model.variables.integer, np.minimum(choice + 0.49, np.ceil(choice)), choice)
