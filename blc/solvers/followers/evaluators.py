"""The best point with a given choice of the leader, for every class of model."""

import math

import numpy as np

from blc.engines.highs_base import NumericalFailure
from blc.engines.work import Budget
from blc.model import LEADER, Floats, Status
from blc.model.classes import is_leaders_decision
from blc.model.definitions import as_point, evaluated
from blc.model.edit import only_rows, with_bounds
from blc.model.views import relaxation
from blc.passes.three_levels import reaching_columns
from blc.solvers import tuning
from blc.solvers.core.job import Job
from blc.solvers.followers.engine import OPTIMUM, Goal
from blc.solvers.followers.oracle import obstacle_to_asking
from blc.solvers.followers.ties import Evaluation, Evaluator
from blc.tolerances import CHECK
from blc.verify.three_levels import LowerGames


def evaluator_of(job: Job) -> Evaluator:
    model = job.model
    if job.games:
        return _Plays(job, job.games)
    if job.evaluator:
        return job.evaluator
    has_switched_duals = len(model.duals) and len(model.indicators)
    if obstacle_to_asking(model) or len(model.pairs) or model.definitions or has_switched_duals:
        return FixedModels(job)
    return job.ties


class FixedModels:
    """Where one program does not give the responses, the model with the choice fixed is solved."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self.given = reaching_columns(job.model)

    def evaluate(self, choice: Floats, goal: Goal = OPTIMUM, *, limit: float = math.inf) -> Evaluation:
        job, variables = self._job, self._job.model.variables
        bounds = np.array([variables.lower, variables.upper])
        bounds[:, self.given] = choice[self.given]
        fixed = with_bounds(job.model, *bounds)
        result = job.solve_part(fixed, job.clock, pessimistic=job.options["pessimistic"])
        if result.status is Status.INFEASIBLE:
            return Evaluation(math.inf)
        point = as_point(fixed, result.values) if result.values else None
        return Evaluation(-math.inf if result.bound is None else job.sign * result.bound, point, point)

    def violation(self, response: Floats) -> float:
        return 0.0


class _Plays:
    """Of three levels. It takes any optimal play of the lower two, so it proves no bound."""

    def __init__(self, job: Job, games: LowerGames) -> None:
        self._job = job
        self._games = games
        self.given = np.flatnonzero(is_leaders_decision(job.model))
        self._rows = relaxation(only_rows(job.model, np.flatnonzero(job.model.rows.owner == LEADER)))

    def evaluate(self, choice: Floats, goal: Goal = OPTIMUM, *, limit: float = math.inf) -> Evaluation:
        """A goal with a limit on nodes gives up on a game that is hard."""
        games, clock = self._games, self._job.clock
        with Budget(tuning.TURN * (goal.most_nodes or math.inf)):
            try:
                if games.last_is_opposed and games.stranding(choice, clock) is not None:
                    return Evaluation(math.inf)
                values = games.play(choice, clock).values
            except NumericalFailure:
                return Evaluation(-math.inf)
        if values is None:
            return Evaluation(math.inf)
        point = evaluated(self._job.model, games.completed(choice, values))
        return Evaluation(-math.inf, None if self.violation(point) > CHECK else point, point)

    def violation(self, response: Floats) -> float:
        values = self._rows.with_rows(response)
        return float(np.maximum(self._rows.lower - values, values - self._rows.upper).clip(0.0).sum())
