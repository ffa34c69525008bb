"""Two-stage robust models, by column-and-constraint generation.

The master has the leader's problem and, for each scenario that has been found, a copy of the last level whose
cost it must cover. Its optimum is a bound. The worst scenario for its choice is the optimum of a bilevel
program, which needs no big-M, and gives a point. A scenario that leaves the last level no response is added
in the same way.
"""

import math
from dataclasses import replace

import numpy as np

from blc.engines.clock import Stopped
from blc.engines.highs_base import NumericalFailure
from blc.model import (
    LEADER,
    Floats,
    Indicators,
    Model,
    Objective,
    Products,
    Reason,
    Sense,
    Status,
    entry_rows,
    matrix_from_entries,
)
from blc.model.definitions import as_point
from blc.model.edit import (
    as_single_level,
    keeping,
    only_rows,
    substituted,
    with_limited_objective,
    with_objective,
    with_rows,
    with_variables,
    without_pairs,
)
from blc.passes.three_levels import MIDDLE
from blc.solvers.core.job import Job, Outcome
from blc.solvers.special.levels.first_stage import bound_of, choice_of, first_stage, lower_cost
from blc.solvers.special.levels.general import tell_of_stranding
from blc.solvers.special.levels.scope import obstacle_to_robustness
from blc.structure import Declined
from blc.verify.three_levels import LowerGames

NAME = "column-and-constraint generation"
_FIRST_DEPTH = 1e3
_DEEPEST = 1e12


def detect(job: Job) -> LowerGames | Declined:
    obstacle = obstacle_to_robustness(job.games.model) if job.games else "it has two levels"
    return job.games if job.games and not obstacle else Declined(obstacle or "")


def solve(job: Job, games: LowerGames) -> Outcome:
    rounds, reason = _Rounds(job, games), Reason.SOLVED
    try:
        rounds.run()
    except Stopped:
        reason = job.clock.reason
    except NumericalFailure:
        reason = Reason.NUMERICAL
    tell_of_stranding(job, games, rounds.has_stranded)
    outcome = Outcome("robust", job.incumbent.point, rounds.bound, len(rounds.scenarios), reason)
    return replace(outcome, hands_on=reason is Reason.NUMERICAL)


class _Rounds:
    def __init__(self, job: Job, games: LowerGames) -> None:
        self._job, self._games, model = job, games, games.model
        self._is_scenario = model.variables.owner == MIDDLE
        last = without_pairs(
            only_rows(with_objective(model, lower_cost(model)), np.flatnonzero(model.rows.owner > MIDDLE))
        )
        self._last = replace(last, definitions=())
        self._master, self._worst = first_stage(model)
        self.bound, self.has_stranded, self.scenarios = job.bound, False, set[bytes]()

    def run(self) -> None:
        job, games, depth = self._job, self._games, _FIRST_DEPTH
        own = as_single_level(keeping(games.model, self._is_scenario, games.model.rows.owner == MIDDLE))
        own = replace(with_objective(without_pairs(own), Objective()), definitions=())
        if not (first := games.solve(own, job.clock)).values:
            self.bound = math.inf if first.status is Status.INFEASIBLE else self.bound
            return
        self._add(as_point(own, first.values))
        if job.start is not None:
            self._examine(job.tidy(job.start))
        while self.bound < job.cutoff:
            result = games.solve(master := self._master, job.clock)
            self.bound = max(self.bound, bound_of(result))
            if (
                result.status is Status.UNBOUNDED and depth < _DEEPEST
            ):  # a far point shows a scenario against it
                floor = min(job.incumbent.cost, 0.0) * 2 - (depth := depth * 10)
                negated = replace(master.objective, sense=Sense.MAXIMIZE)
                result = games.solve(
                    master := with_limited_objective(master, "floor", negated, -floor), job.clock
                )
            is_open, point = self.bound < job.cutoff, choice_of(job.model, master, result)
            is_new = is_open and point is not None and self._examine(point)
            job.report(len(self.scenarios), math.inf, self.bound)
            job.record_round("scenario", self.bound)
            if (
                not is_new
                and self.bound < job.cutoff
                and not (master is not self._master and point is not None)
            ):
                if job.is_settled(Outcome(NAME, job.incumbent.point, self.bound)):
                    return
                raise NumericalFailure

    def _examine(self, point: Floats) -> bool:
        """Whether it has led to a new scenario."""
        job, games = self._job, self._games
        values = games.stranding(point, job.clock)
        self.has_stranded |= values is not None
        if values is None and (values := games.play(point, job.clock).values) is not None:
            job.incumbent.offer(games.completed(point, values))
        if values is None or np.isnan(values).any():
            raise NumericalFailure
        return self._add(games.completed(point, values)[self._is_scenario])

    def _add(self, scenario: Floats) -> bool:
        if (key := (scenario + 0.0).tobytes()) in self.scenarios:
            return False
        self.scenarios.add(key)
        point = np.zeros(len(self._is_scenario))
        point[self._is_scenario] = scenario
        self._master = _with_copy(
            self._master, self._worst, substituted(self._last, self._is_scenario, point)
        )
        return True


def _with_copy(master: Model, worst: int, stage: Model) -> Model:
    """`stage` has the leader's variables, which are shared, and the last level's, which are copied."""
    variables, rows, cost = stage.variables, stage.rows, stage.objective
    own, first_row = np.flatnonzero(variables.owner != LEADER), len(master.rows)
    names, place = [variables.names[at] for at in own.tolist()], np.cumsum(variables.owner == LEADER) - 1
    master, place[own] = with_variables(
        master, names, variables.lower[own], variables.upper[own], variables.integer[own]
    )
    shape = len(rows), len(master.variables)
    matrix = matrix_from_entries(entry_rows(rows.matrix), place[rows.matrix.indices], rows.matrix.data, shape)
    master, old, new = (
        with_rows(master, rows.names, matrix, rows.lower, rows.upper),
        master.indicators,
        stage.indicators,
    )
    indicators = Indicators(
        np.append(old.rows, first_row + new.rows),
        np.append(old.columns, place[new.columns]),
        np.append(old.values, new.values),
    )
    products = Products(place[cost.products.first], place[cost.products.second], cost.products.weights)
    excess = replace(
        cost,
        columns=np.append(place[cost.columns], worst),
        weights=np.append(cost.weights, -1.0),
        products=products,
    )
    return with_limited_objective(replace(master, indicators=indicators), "scenario", excess, 0.0)
