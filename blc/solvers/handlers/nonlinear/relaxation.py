"""The single-level form of a nonlinear job with the cuts so far, as SCIP is given it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from blc.engines.scip_global import Found, Search, solve_globally
from blc.model import Floats
from blc.model.definitions import is_decision
from blc.model.edit import with_bounds
from blc.passes.nonlinear.conditions import Weight
from blc.passes.nonlinear.flat import padded
from blc.passes.nonlinear.single_level import SingleLevel
from blc.passes.nonlinear.units import units_of
from blc.solvers import tuning
from blc.solvers.core.job import Job
from blc.solvers.handlers.nonlinear.cuts import Statement
from blc.solvers.handlers.nonlinear.referee import Referee
from blc.tolerances import CLEAR_FACTOR


class Relaxation:
    """Raises `OutsideDomain`."""

    def __init__(self, job: Job, referee: Referee, has_conditions: bool, margins: float = 1.0) -> None:
        self._job = job
        self._cuts = referee.cuts
        self._margins = margins
        self._form = SingleLevel(job.model, job.incumbent.point)
        self._factors: dict[str, float] = {}
        self._statements: list[Statement] = []
        self._reference = job.incumbent.point
        priced = job.model.rows.owner[job.model.duals.rows]
        for follower in referee.evaluator.responses.apart:
            if follower.levels[0] in priced:
                self._form.add_conditions(follower, Weight.ONE)
            elif has_conditions and follower.problem.free.any():
                self._form.add_conditions(follower, Weight.FREE)

    @property
    def lacks_cuts(self) -> bool:
        return len(self._cuts) > len(self._factors)

    def is_badly_scaled(self) -> bool:
        """As the best point shows, if it is a new one."""
        if (best := self._job.incumbent.point) is self._reference:
            return False
        self._reference = best
        ratios = (units_of(self._job.model, best) / self._form.units)[self._form.decisions]
        return bool(ratios.max(initial=1.0) > CLEAR_FACTOR)

    def solved(self, search: Search, box: Floats | None = None, reach: float = math.inf) -> Found:
        """Its points are the job's, and so are the bounds in `box`. `reach` stands for a missing one."""
        job, form = self._job, self._form
        while self.lacks_cuts:
            statement = Statement(self._cuts[len(self._factors)], form)
            self._factors |= statement.write(f"cut {len(self._factors)}", self._margins)
            self._statements.append(statement)
        model, units = form.scaled_model()
        bounds = np.array([model.variables.lower, model.variables.upper])
        bounds = np.where(np.isinf(bounds) & is_decision(model), np.outer([-reach, reach], units), bounds)
        bounds[1] = np.maximum(*bounds) if reach < math.inf else bounds[1]
        if box is not None:
            bounds[:, : len(form.decisions)] = box[:, form.decisions]
        model = with_bounds(model, *bounds)
        if rejects := search.rejects:
            search = replace(search, rejects=lambda point: rejects(form.lifted(point)))
        found = solve_globally(model, units, job.clock, replace(search, factors=dict(self._factors)))
        return replace(found, points=[form.lifted(point) for point in found.points[:1]])

    def rests_on_a_margin(self, point: Floats) -> bool:
        model = self._form.model()
        whole = padded(model, point[self._form.decisions])
        return any(statement.is_narrowly_escaped(whole) for statement in self._statements)

    def best_near(self, centre: Floats, share: float) -> Floats | None:
        job, variables = self._job, self._job.model.variables
        reach = (
            share
            * np.minimum(variables.upper - variables.lower, 2 * np.abs(centre) + self._form.units)
            * ~variables.integer
        )
        box = np.clip([centre - reach, centre + reach], variables.lower, variables.upper)

        def is_enough(nodes: int, cost: float, bound: float) -> bool:
            return nodes > tuning.FEW_NODES or bound >= min(cost, job.best_cost) - 1e-3 * job.allowance(
                centre
            )

        return next(iter(self.solved(Search(is_enough, job.best_cost), box).points), None)


def boxes(job: Job, referee: Referee) -> Iterator[object]:
    """A move: the master in a box around the best point, where SCIP soon finds the local optimum."""
    relaxation, centre = None, None
    shares: list[float] = []
    while True:
        best = job.incumbent.point
        if best is not None and (centre is None or job.cost(best) < job.cost(centre) - job.allowance(best)):
            centre, shares = best, list(tuning.SHARES_OF_A_BOX)
        if best is not None and shares:
            relaxation = relaxation or Relaxation(job, referee, True)
            if (point := relaxation.best_near(best, shares.pop(0))) is not None:
                referee.examine(point)
        yield None
