"""Value-function cuts, for a leader who reaches integer followers through prices alone.

The followers' feasible sets do not move. So a response is optimal just when it costs no more than each other
one, and that is a linear row in the prices for each. They are lazy rows of one tree. With products
left in the leader's objective, the relaxation is solved afresh after each round of cuts.
"""

from dataclasses import dataclass, replace

import numpy as np

from blc.engines.highs_base import Verdict
from blc.model import LEADER, Floats, Matrix, Model, Reason
from blc.model.edit import with_rows
from blc.model.quadratic import follower_slopes, hessian
from blc.model.views import follower_costs, relaxation
from blc.passes.integer_prices import (
    CostForm,
    has_prices_before_integers,
    obstacle_to_prices_in_rows,
    obstacle_to_value_function_cuts,
    with_follower_costs,
)
from blc.passes.systems.pair_system import PairSystem, pair_system
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.reduced import Solve, solve_reduced
from blc.solvers.followers.oracle import Oracle
from blc.solvers.heuristics.fixed_leader import offer_choice, offer_idle_leader
from blc.solvers.search.lazy_rows import in_units_of, search_with_cuts
from blc.solvers.search.pool import Separate
from blc.solvers.search.rounds import Master, ProvenUnbounded, in_rounds
from blc.solvers.search.system_tree import SystemTree
from blc.structure import Declined
from blc.tolerances import FEASIBILITY, ITERATED_SUM_ERROR, VERY_FAR

NAME = "value-function"


def detect(job: Job) -> CostForm | Declined:
    if not has_prices_before_integers(job.model):
        return Declined("it has no prices before an integer follower")
    obstacle = obstacle_to_value_function_cuts(job.model)
    return Declined(obstacle) if obstacle else with_follower_costs(job.model, job.clock)


def _cuts(relaxed: CostForm, oracle: Oracle, point: Floats) -> tuple[Matrix, Floats] | None:
    """Those of the responses to the point's prices. None if some follower has no optimal one."""
    response = oracle.respond(point[: len(relaxed.source.variables)])
    return relaxed.value_rows(response.point) if response.verdict is Verdict.OPTIMAL else None


@dataclass(frozen=True, eq=False)
class _ValueRows:
    system: PairSystem
    names: tuple[str, ...]
    relaxed: CostForm

    def separator(self, tree: SystemTree) -> Separate:
        oracle = tree.job.oracle_of(self.relaxed.source)

        def separate(point: Floats, is_integral: bool) -> tuple[Matrix, Floats]:
            tree.note_relaxed(point.copy())
            if (found := _cuts(self.relaxed, oracle, point * self.system.scale_factors)) is None:
                return self.system.primal.matrix[:0], np.zeros(0)
            matrix, limits = in_units_of(self.system, *found)
            if is_integral and (matrix @ point - limits <= 10 * FEASIBILITY).all():
                tree.offer(point, check=True)
            return matrix, limits

        return separate


def solve(job: Job, relaxed: CostForm, onward: Solve) -> Outcome:
    """It hands on only a model that the rows below can take."""
    offer_idle_leader(job, takes_any_tie=True)
    outcome = Outcome(NAME, job.incumbent.point, hands_on=True)
    model = relaxed.form.model
    for prices in _extreme_prices(job.model):
        model = _with_cuts(model, _cuts(relaxed, job.oracle, prices))
    if not len(model.objective.products):
        rows = _ValueRows(pair_system(model), model.variables.names, relaxed)
        form = replace(relaxed.form, model=model)
        outcome = job.merge(outcome, solve_reduced(job, form, lambda job: search_with_cuts(job, NAME, rows)))
    if not (job.is_settled(outcome) or job.must_stop):
        outcome = job.merge(outcome, in_rounds(job, NAME, _Master(job, relaxed, model, onward)))
    if outcome.hands_on and not job.must_stop and obstacle_to_prices_in_rows(job.model):
        return replace(outcome, hands_on=False, reason=Reason.NUMERICAL)
    return outcome


def _with_cuts(model: Model, found: tuple[Matrix, Floats] | None) -> Model:
    if found is None:
        return model
    return with_rows(model, ["value_function"] * len(found[1]), found[0], -np.inf, found[1])


def _extreme_prices(model: Model) -> Floats:
    variables, slopes = model.variables, follower_slopes(model)
    # In prices at which a cost doubles.
    far = VERY_FAR * max(np.abs(follower_costs(model)).max(), 1.0) / np.abs(slopes.data).min(initial=1.0)
    bounds = np.array([variables.lower, variables.upper])
    far = np.ceil(far + np.abs(bounds[np.isfinite(bounds)]).max(initial=0.0))
    return np.where(variables.owner == LEADER, bounds.clip(-far, far), 0.0)


class _Master(Master):
    def __init__(self, job: Job, relaxed: CostForm, model: Model, onward: Solve) -> None:
        self._job = job
        self._relaxed = relaxed
        self._model = model
        self._onward = onward

    def solve(self) -> Outcome:
        return self._onward(self._job.below(self._model))

    def refine(self, solved: Outcome) -> bool:
        job = self._job
        if solved.unbounded and _has_ray(job):
            raise ProvenUnbounded
        if solved.unbounded or solved.point is None:
            return False
        point = solved.point[: len(job.model.variables)]
        if not job.incumbent.offer(point):
            offer_choice(job, point)
        if (rows := _cuts(self._relaxed, job.oracle, point)) is None:
            return False
        self._model = _with_cuts(self._model, rows)
        sizes = abs(rows[0]) @ np.abs(solved.point) + np.abs(rows[1])
        return bool((rows[0] @ solved.point - rows[1] > FEASIBILITY * sizes).any())


def _has_ray(job: Job) -> bool:
    """Whether the leader gains for ever by raising, or lowering, the prices that have no bound.

    A response that is optimal at the start, and under the growth of the costs alone, stays so all the way.
    """
    model, program, slopes = job.model, relaxation(job.model), follower_slopes(job.model)
    n, curvature = len(model.variables), hessian(model.objective, len(model.variables))
    for prices, limits, sign in zip(
        _extreme_prices(model), (program.lower, program.upper), (-1, 1), strict=True
    ):
        direction = sign * (np.isinf(limits[:n]) & (model.variables.owner == LEADER)) * 1.0
        point, rates = job.ties.evaluate(prices).point, program.with_rows(direction)
        if point is None or len(model.pairs) or not job.is_bilevel_feasible(job.tidy(point)):
            continue
        growth, is_open = slopes @ direction, np.isinf(np.where(rates > 0, program.upper, program.lower))
        other = job.oracle.respond(point, costs=growth)
        rounding, bend = ITERATED_SUM_ERROR * np.abs(growth) @ np.abs(point), curvature @ direction
        stays = other.verdict is Verdict.OPTIMAL and growth @ (point - other.point) <= rounding
        gains = program.cost @ direction + point @ bend < -FEASIBILITY and direction @ bend <= 0
        if stays and gains and is_open[rates != 0].all():
            return True
    return False
