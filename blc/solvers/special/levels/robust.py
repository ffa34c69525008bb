"""Two-stage robust models, by column-and-constraint generation.

The master has the leader's problem and, for each scenario that has been found, a copy of the last level whose
cost it must cover. Its optimum is a bound. The worst scenario for its choice is the optimum of a bilevel
program, which needs no big-M, and gives a point. A scenario that leaves the last level no response is added
in the same way. A local search looks for a scenario first, and the exact one runs only where that finds none
that matters.
"""

import contextlib
import math
from dataclasses import replace
from functools import partial

import numpy as np

from blc.engines.highs_base import NumericalFailure
from blc.engines.work import Budget, work_done
from blc.kernels.runtime.builds import PAIR_SEARCH
from blc.model import (
    LEADER,
    Floats,
    Indicators,
    Model,
    Objective,
    Products,
    Reason,
    Result,
    Sense,
    Status,
    entry_rows,
    matrix_from_entries,
)
from blc.model.definitions import as_point, is_decision
from blc.model.edit import (
    as_single_level,
    only_rows,
    with_limited_objective,
    with_objective,
    with_rows,
    with_variables,
    without_pairs,
)
from blc.passes.three_levels import MIDDLE, given, is_curved_below, lower_game
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.kernel_loading import has_kernels, likely_search
from blc.solvers.plan.scheduler import Task, share_work
from blc.solvers.search.rounds import Master, in_rounds
from blc.solvers.special.levels.adversary import Adversary
from blc.solvers.special.levels.first_stage import bound_of, choice_of, first_stage, lower_cost
from blc.solvers.special.levels.general import tell_of_stranding
from blc.solvers.special.levels.margins import with_margin
from blc.solvers.special.levels.scope import obstacle_to_robustness
from blc.structure import Declined
from blc.structure.tableau_size import unfit_for_kernels
from blc.tolerances import FAR
from blc.verify.three_levels import LowerGames

NAME = "column-and-constraint generation"


def detect(job: Job) -> LowerGames | Declined:
    obstacle = obstacle_to_robustness(job.games.model) if job.games else "it has two levels"
    return job.games if job.games and not obstacle else Declined(obstacle or "")


def solve(job: Job, games: LowerGames) -> Outcome:
    master = _Scenarios(job, games)
    outcome = in_rounds(job, "robust", master)
    tell_of_stranding(job, games, master.has_stranded)
    return outcome


class _Scenarios(Master):
    step = "scenario"

    def __init__(self, job: Job, games: LowerGames) -> None:
        self._job, self._games, model = job, games, games.model
        self._is_scenario = model.variables.owner == MIDDLE
        last = only_rows(with_objective(model, lower_cost(model)), np.flatnonzero(model.rows.owner > MIDDLE))
        idle = [replace(level, objective=Objective()) for level in model.levels[1:]]
        self._last = replace(without_pairs(last), levels=(last.levels[LEADER], *idle))
        self._master, self._worst = first_stage(model)
        self.has_stranded = False
        self._scenarios: dict[bytes, None] = {}
        self._bound = -math.inf
        self._next_point_at = work_done() + tuning.TRIAL
        """Rounds that go on for long give a point now and then."""
        self._suits_kernels = True
        self._draw = np.random.default_rng(0)
        self._depth = FAR
        self._is_floored = False

    def solve(self) -> Outcome:
        job, games = self._job, self._games
        if not self._scenarios and not self._add_first_scenarios():
            return Outcome(NAME, bound=math.inf)
        master = self._master
        result = self._solved(master)
        bound = self._bound = bound_of(result)
        self._is_floored = result.status is Status.UNBOUNDED and self._depth < FAR**4
        if self._is_floored:  # a far point shows a scenario against it
            self._depth *= 10
            floor = 2 * min(job.incumbent.cost, 0.0) - self._depth
            master = with_limited_objective(
                master, "floor", replace(master.objective, sense=Sense.MAXIMIZE), -floor
            )
            result = games.solve(master, job.clock)
        return Outcome(NAME, choice_of(job.model, master, result), bound, nodes=1)

    def _solved(self, master: Model) -> Result:
        """A master has few integers and a large LP, where the kernels are many times as fast as HiGHS."""
        clock = self._job.clock
        is_linear = master.is_plain and not len(master.objective.products) and not unfit_for_kernels(master)
        if is_linear and self._suits_kernels and has_kernels(PAIR_SEARCH, clock, likely_search(master)):
            with Budget(tuning.SHORT_SEARCH):
                result = self._games.solve(master, clock, "compiled")
            if result.reason is Reason.SOLVED:
                return result
            self._suits_kernels = False
        return self._games.solve(master, clock)

    def refine(self, solved: Outcome) -> bool:
        job, point = self._job, solved.point
        if point is None:
            return False
        job.suggest(point.copy)
        cost, values = self._climbed(point)
        self.has_stranded |= cost == math.inf
        is_cut_off = cost > self._bound + job.precision.tolerated(self._bound)
        if is_cut_off and values is not None and self._add(self._scenario(point, values)):
            if cost < math.inf and work_done() > self._next_point_at:
                self._offer_margin(point, cost, tuning.SAFETY_MARGINS[0], otherwise=point)
                self._next_point_at = 3 * work_done()
            return True
        known = len(self._scenarios)
        tasks = [Task(partial(self._examine, point, values))]
        if math.isfinite(cost) and not job.trace:
            tasks.insert(
                0, Task(partial(self._offer_margins, point, cost), tuning.TRIAL, trial=tuning.HEAD_START)
            )
        share_work(job, tasks)
        return len(self._scenarios) > known or self._is_floored

    def _offer_margins(self, choice: Floats, cost: float) -> Outcome:
        """Points that cost a little more than a choice whose worst case is slow to prove."""
        for share in tuning.SAFETY_MARGINS:
            self._offer_margin(choice, cost, share)
        return Outcome("auto", hands_on=True)

    def _offer_margin(
        self, choice: Floats, cost: float, share: float, otherwise: Floats | None = None
    ) -> None:
        """`otherwise` is examined if no margin is within that share of the cost."""
        job = self._job
        limit = cost + share * job.precision.deciding(cost)
        if limit >= job.best_cost:
            return
        safer = with_margin(job, choice, lambda point: self._climbed(point)[0], limit)
        if (safer := otherwise if safer is None else safer) is not None:
            with contextlib.suppress(NumericalFailure):
                self._worst_case(safer, self._climbed(safer)[1])

    def _climbed(self, point: Floats) -> tuple[float, Floats | None]:
        """The cost in the worst scenario that a local search finds, and the lower levels' values there."""
        job, games = self._job, self._games
        if is_curved_below(games.model) or not math.isfinite(self._bound):
            return -math.inf, None
        if not Adversary.applies(game := lower_game(games.model, point)):
            return -math.inf, None
        adversary = Adversary(game, job.clock)
        starts = [np.frombuffer(key) for key in self._scenarios][-tuning.SHORTLIST :]
        starts = adversary.starts(tuning.SHORTLIST, self._draw) + starts
        gain, values = min(map(adversary.climbed, starts), key=lambda found: found[0])
        if gain == math.inf:
            return -math.inf, None
        return math.inf if gain == -math.inf else job.cost(games.completed(point, values)), values

    def _scenario(self, point: Floats, values: Floats) -> Floats:
        return np.asarray(self._games.completed(point, values)[self._is_scenario])

    def _add_first_scenarios(self) -> bool:
        """False if the middle level has no choice at all."""
        job, games = self._job, self._games
        own = as_single_level(only_rows(games.model, np.flatnonzero(games.model.rows.owner == MIDDLE)))
        own = with_objective(without_pairs(own), Objective())
        own = given(own, ~self._is_scenario, np.zeros(len(self._is_scenario)))
        first = games.solve(own, job.clock)
        if first.status is Status.INFEASIBLE:
            return False
        if not first.values:
            raise NumericalFailure
        self._add(as_point(own, first.values)[: self._is_scenario.sum()])
        if job.start is not None:
            self._examine(job.tidy(job.start))
        return True

    def _examine(self, point: Floats, start: Floats | None = None) -> Outcome:
        self._add(self._scenario(point, self._worst_case(point, start)))
        return Outcome(NAME)

    def _worst_case(self, point: Floats, start: Floats | None = None) -> Floats:
        """The lower levels' values, by an exact search. The point is offered if they can always respond."""
        job, games = self._job, self._games
        values = games.stranding(point, job.clock)
        self.has_stranded |= values is not None
        if values is None and (values := games.play(point, job.clock, start).values) is not None:
            job.incumbent.offer(games.completed(point, values))
        if values is None or np.isnan(values).any():
            raise NumericalFailure
        return values

    def _add(self, scenario: Floats) -> bool:
        if (key := (scenario + 0.0).tobytes()) in self._scenarios:
            return False
        self._scenarios[key] = None
        point = np.zeros(len(self._is_scenario))
        point[self._is_scenario] = scenario
        self._master = _with_copy(self._master, self._worst, given(self._last, self._is_scenario, point))
        return True


def _with_copy(master: Model, worst: int, stage: Model) -> Model:
    """`stage` has the leader's variables, which are shared, and the last level's, which are copied."""
    variables, rows, cost = stage.variables, stage.rows, stage.objective
    own = np.flatnonzero((variables.owner != LEADER) | ~is_decision(stage))
    first_row = len(master.rows)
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
    terms = (*master.definitions, *(each.moved(place.item) for each in stage.definitions))
    return with_limited_objective(
        replace(master, indicators=indicators, definitions=terms), "scenario", excess, 0.0
    )
