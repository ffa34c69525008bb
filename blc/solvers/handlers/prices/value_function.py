"""Value-function cuts, for a leader who reaches integer followers through prices alone.

The followers' feasible sets do not move. So a response is optimal just when it costs no more than each other
one, and that is a linear row in the prices for each. They are lazy rows on the kernels. Without the kernels,
or with products left in the leader's objective, the relaxation is solved afresh after each round of cuts.
"""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from blc.engines.clock import Clock
from blc.kernels.runtime.builds import PAIR_SEARCH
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
from blc.solvers.core.kernel_loading import is_worth_loading
from blc.solvers.core.reduced import Solve, solve_reduced
from blc.solvers.heuristics.fixed_leader import Responder, try_idle_leader
from blc.solvers.search.lazy_rows import in_units_of, search_with_cuts
from blc.solvers.search.system_tree import SystemTree
from blc.structure import Declined
from blc.tolerances import FEASIBILITY, ITERATED_SUM_ERROR
from blc.verify.integer_responses import IntegerResponses

if TYPE_CHECKING:
    from blc.solvers.search.compiled_cuts import Separate

NAME = "value-function"
_LEAST_VARIABLES = 20
_FAR = 1e4  # in prices at which a cost doubles


def detect(job: Job) -> CostForm | Declined:
    if not has_prices_before_integers(job.model):
        return Declined("it has no prices before an integer follower")
    obstacle = obstacle_to_value_function_cuts(job.model)
    return Declined(obstacle) if obstacle else with_follower_costs(job.model, job.clock)


class _Cuts:
    def __init__(self, relaxed: CostForm, responses: IntegerResponses, clock: Clock) -> None:
        self._relaxed, self._responses, self._clock = relaxed, responses, clock
        self._costs, self._slopes = follower_costs(relaxed.source), follower_slopes(relaxed.source)

    def at(self, point: Floats) -> tuple[Matrix, Floats] | None:
        """Those of the responses to the point's prices. None if some follower has no optimal one."""
        point = point[: len(self._costs)]
        response = self._responses.best(self._costs + self._slopes @ point, point, self._clock)
        return None if response is None else self._relaxed.value_rows(response)


@dataclass(frozen=True, eq=False)
class _Master:
    system: PairSystem
    names: tuple[str, ...]
    relaxed: CostForm

    def separator(self, tree: SystemTree) -> "Separate":
        from blc.solvers.followers.engine import CompiledResponses

        responses = CompiledResponses(self.relaxed.source)
        cuts = _Cuts(self.relaxed, responses, tree.job.clock)

        def separate(point: Floats, is_integral: bool) -> tuple[Matrix, Floats]:
            found, tree.relaxed = cuts.at(point * self.system.scale_factors), point.copy()
            tree.spend(responses.work)
            responses.work = 0.0
            if found is None:
                return self.system.primal.matrix[:0], np.zeros(0)
            matrix, limits = in_units_of(self.system, *found)
            if is_integral and (matrix @ point - limits <= 10 * FEASIBILITY).all():
                tree.offer(point, check=True)
            return matrix, limits

        return separate


def solve(job: Job, relaxed: CostForm, onward: Solve) -> Outcome:
    """It hands on only a model that the rows below can take."""
    outcome, cuts = (
        replace(try_idle_leader(job), method=NAME),
        _Cuts(relaxed, IntegerResponses(job.model), job.clock),
    )
    model, (lowest, highest) = relaxed.form.model, _extreme_prices(job.model)
    for prices in (lowest, highest):
        model = _with_cuts(model, cuts.at(prices))
    if not len(model.objective.products) and is_worth_loading(PAIR_SEARCH, job, _LEAST_VARIABLES):
        master = _Master(pair_system(model), model.variables.names, relaxed)
        form = replace(relaxed.form, model=model)
        outcome = job.merge(
            outcome, solve_reduced(job, form, lambda job: search_with_cuts(job, NAME, master))
        )
    if outcome.hands_on and not job.must_stop:
        outcome = job.merge(outcome, _round_by_round(job, model, cuts, onward))
    if outcome.hands_on and not job.must_stop and obstacle_to_prices_in_rows(job.model):
        return replace(outcome, hands_on=False, reason=Reason.NUMERICAL)
    return outcome


def _with_cuts(model: Model, found: tuple[Matrix, Floats] | None) -> Model:
    if found is None:
        return model
    return with_rows(model, ["value_function"] * len(found[1]), found[0], -np.inf, found[1])


def _extreme_prices(model: Model) -> Floats:
    variables, slopes = model.variables, follower_slopes(model)
    far = _FAR * max(np.abs(follower_costs(model)).max(), 1.0) / np.abs(slopes.data).min(initial=1.0)
    bounds = np.array([variables.lower, variables.upper])
    far = np.ceil(far + np.abs(bounds[np.isfinite(bounds)]).max(initial=0.0))
    return np.where(variables.owner == LEADER, bounds.clip(-far, far), 0.0)


def _round_by_round(job: Job, model: Model, cuts: _Cuts, onward: Solve) -> Outcome:
    n, best, responder = len(job.model.variables), Outcome(NAME, hands_on=True), Responder(job)
    while not job.must_stop:
        inner = Job(model, {**job.options, "pessimistic": False}, job.clock)
        inner.budget, inner.ceiling = job.budget, min(job.ceiling, job.incumbent.cost)
        inner.precision = job.precision
        found = onward(inner)
        if found.unbounded:
            return replace(best, unbounded=True, hands_on=False) if _has_ray(job) else best
        if found.point is not None and not job.incumbent.offer(found.point[:n]):
            responder.offer(found.point[:n])
        best = Outcome(NAME, job.incumbent.point, max(best.bound, found.bound), best.nodes + found.nodes)
        job.report(best.nodes, math.inf, best.bound)
        if job.is_settled(best):
            return best
        rows = None if found.point is None else cuts.at(found.point)
        best = replace(best, hands_on=True)
        if rows is None or found.point is None:
            return best
        sizes = abs(rows[0]) @ np.abs(found.point) + np.abs(rows[1])
        if (rows[0] @ found.point - rows[1] <= FEASIBILITY * sizes).all():
            return job.cut_short(best)
        model = _with_cuts(model, rows)
    return job.cut_short(best)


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
        point, rates = Responder(job, nodes_of_a_mip=None).point(prices), program.with_rows(direction)
        if point is None or len(model.pairs) or not job.is_bilevel_feasible(job.tidy(point)):
            continue
        growth, is_open = slopes @ direction, np.isinf(np.where(rates > 0, program.upper, program.lower))
        other = IntegerResponses(model).best(growth, point, job.clock)
        rounding, bend = ITERATED_SUM_ERROR * np.abs(growth) @ np.abs(point), curvature @ direction
        stays = other is not None and growth @ (point - other) <= rounding
        gains = program.cost @ direction + point @ bend < -FEASIBILITY and direction @ bend <= 0
        if stays and gains and is_open[rates != 0].all():
            return True
    return False
