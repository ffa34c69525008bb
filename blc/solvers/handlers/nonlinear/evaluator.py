"""The best point with a given choice of the leader, where the followers are nonlinear."""

import math
from functools import cached_property

import numpy as np

from blc.engines.highs_base import Verdict
from blc.model import LEADER, Definition, Floats, Model
from blc.model.algebra import OutsideDomain
from blc.model.arrays import times
from blc.model.classes import is_leaders_decision
from blc.model.definitions import evaluated, is_decision, used_by, with_inputs
from blc.model.edit import only_rows, with_bounds
from blc.model.ir import Operation
from blc.passes.nonlinear.responses import Followers, Response, Responses
from blc.passes.nonlinear.single_level import SingleLevel
from blc.passes.three_levels import reaching_columns
from blc.solvers import tuning
from blc.solvers.core.job import Job
from blc.solvers.followers.engine import OPTIMUM, Goal
from blc.solvers.followers.evaluators import FixedModels
from blc.solvers.followers.ties import Evaluation
from blc.tolerances import CHECK


class NonlinearEvaluator:
    """It takes one optimal response. That gives a bound only if no other could matter to the leader."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._model = model = job.model
        self.responses = Responses(model)
        self.given = reaching_columns(model)
        variables = model.variables
        self._is_unseen = is_leaders_decision(model) & (variables.lower < variables.upper)
        self._is_unseen[self.given] = False
        self._ours = only_rows(model, np.flatnonzero(model.rows.owner == LEADER))

    def evaluate(self, choice: Floats, goal: Goal = OPTIMUM, *, limit: float = math.inf) -> Evaluation:
        found = self.responses.to(choice, self._job.clock)
        verdicts = {response.verdict for _, response in found}
        if verdicts - {Verdict.OPTIMAL}:
            has_none = verdicts & {Verdict.INFEASIBLE, Verdict.UNBOUNDED}
            return Evaluation(math.inf if has_none else -math.inf)
        response = self.joined(choice, found)
        point, bound = self.completed(response)
        is_unique = self._has_no_ties and all(each.is_convex for _, each in found)
        if is_unique or goal.most_nodes:
            return Evaluation(bound if is_unique else -math.inf, point, response)
        if point is not None:
            self._job.incumbent.offer(point)
        return FixedModels(self._job).evaluate(choice)

    def joined(self, choice: Floats, found: list[tuple[Followers, Response]]) -> Floats:
        """The choice with all responses, and their multipliers."""
        model, point = self._model, choice.copy()
        duals = model.duals
        signs = np.array([model.levels[owner].objective.sense.sign for owner in model.rows.owner[duals.rows]])
        for followers, response in found:
            point[followers.own] = response.point[followers.own]
            if response.multipliers is not None:
                theirs = np.isin(duals.rows, followers.rows)
                point[duals.columns[theirs]] = (signs * response.multipliers[duals.rows])[theirs]
        return evaluated(model, point)

    def completed(self, response: Floats) -> tuple[Floats | None, float]:
        """With the best values of what the followers do not see; and a bound on its cost."""
        job, variables = self._job, self._model.variables
        if not self._is_unseen.any():
            is_feasible = self.violation(response) <= CHECK and math.isfinite(job.cost(response))
            return (response, job.cost(response)) if is_feasible else (None, math.inf)
        from blc.engines.scip_global import Search, solve_globally

        is_free = self._is_unseen | ~is_decision(self._model)
        try:
            form = SingleLevel(
                with_bounds(self._ours, *np.where(is_free, [variables.lower, variables.upper], response))
            )
        except OutsideDomain:
            return None, math.inf
        search = Search(
            lambda nodes, cost, bound: (
                nodes > tuning.QUICK_NODES or cost - bound <= 0.01 * job.precision.tolerated(cost)
            )
        )
        found = solve_globally(*form.scaled_model(), job.clock, search)
        return form.lifted(found.points[0]) if found.points else None, found.bound

    def violation(self, response: Floats) -> float:
        rows, pairs = self._ours.rows, self._ours.pairs
        values = times(rows.matrix, response)
        sizes = times(abs(rows.matrix), np.abs(response)).clip(1.0)
        excess = (np.maximum(rows.lower - values, values - rows.upper) / sizes).clip(0.0).sum()
        left = times(pairs.left, response) + pairs.left_constant
        right = times(pairs.right, response) + pairs.right_constant
        return float(np.nan_to_num(excess + np.abs(np.minimum(left, right)).sum(), nan=math.inf))

    @cached_property
    def _has_no_ties(self) -> bool:
        """Of convex followers: each variable that the leader minds has a curved cost of its own."""
        model = self._model
        is_minded = used_by(model, [LEADER]) & is_decision(model) & (model.variables.owner != LEADER)
        for follower in model.followers:
            is_minded[_strictly_priced(model, follower)] = False
        return not (is_minded.any() or len(model.duals))


def _strictly_priced(model: Model, follower: int) -> list[int]:
    """The variables that stand in no term of the cost but powers and functions of themselves alone."""
    columns = [at for at in model.levels[follower].objective.columns.tolist() if at in model.defined]
    alone, joined = set(), set()
    for term in map(model.defined.__getitem__, columns):
        inputs = set(term.inputs)
        is_curve = (
            term.operation is not Operation.MAX and len(inputs) == 1 and not inputs & model.defined.keys()
        )
        if is_curve:
            alone |= inputs
        elif not _is_price(model, term, follower):
            joined |= with_inputs(model, inputs)
    return sorted(at for at in alone - joined if model.variables.owner[at] == follower)


def _is_price(model: Model, term: Definition, follower: int) -> bool:
    is_plain = term.operation is Operation.PRODUCT and not set(term.inputs) & model.defined.keys()
    return is_plain and bool((model.variables.owner[term.inputs] != follower).any())
