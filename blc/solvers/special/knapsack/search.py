"""Drive the knapsack kernels: search on a coarse table of bounds, and again on a finer one once that pays."""

import math

import numpy as np

from blc.engines.clock import Stopped
from blc.engines.work import spend
from blc.kernels.integer import knapsack as kernels
from blc.kernels.integer.knapsack import Game, Packings
from blc.kernels.runtime.jit import Ints, record
from blc.kernels.verdicts import FAILED, FOUND
from blc.model import Floats, Reason
from blc.model.subproblem import Decision, Subproblem
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.special.knapsack.critical_items import least_with_a_critical_item, most_profit_removed
from blc.solvers.special.knapsack.games import ever_finer_games
from blc.solvers.special.knapsack.greedy import greedy_interdiction, greedy_profit
from blc.structure.knapsacks import KnapsackInterdiction
from blc.tolerances import GAP_OF_A_TREE


class _OutOfMemory(Exception):
    """The follower has too many undominated packings."""


class KnapsackSearch:
    def __init__(self, job: Job, problem: KnapsackInterdiction) -> None:
        self._job, self._problem = job, problem
        self._items = kernels.items_of(
            problem.profits, problem.weights, problem.costs, problem.capacity, problem.budget
        )
        self._packings = Packings(
            np.empty(tuning.STORED_NUMBERS // 2, np.int64), np.empty(tuning.STORED_NUMBERS // 2)
        )
        self._stack, self._state = kernels.new_stack(self._items), record(kernels.STATE)
        self._profit = self._state.cutoff = math.inf
        self._path = np.zeros(len(problem.columns), np.int64)
        self._best: Ints | None = None
        self._bound = 0.0
        self._numbers: dict[int, int] = {}
        """For the trace, the subproblem that was last visited at each depth."""

    def run(self) -> Outcome:
        reason = Reason.SOLVED
        try:
            self._try(greedy_interdiction(self._items))
            is_first = True
            for game, work in ever_finer_games(self._items, self._profit, self._job.clock):
                if self._search(game, work) or (is_first and self._is_a_plain_knapsack()):
                    break
                is_first = False
                del game  # the next one needs the memory
        except Stopped:
            reason = self._job.clock.reason
        except _OutOfMemory:
            reason = Reason.HEURISTIC
        found = self._point(), self._cost(self._bound), int(self._state.nodes)
        is_exact = not (self._problem.profits % 1).any()
        return Outcome(
            "knapsack",
            *found,
            reason,
            hands_on=reason is Reason.HEURISTIC,
            is_exact=is_exact,
            has_checked_bound=True,
        )

    def _is_a_plain_knapsack(self) -> bool:
        """Whether nothing beats removing the most profit, after which all that is spared fits."""
        items = self._items
        if self._job.trace or (interdicted := most_profit_removed(items)) is None:
            return False
        self._try(interdicted)
        least = min(float(items.profits @ (1 - interdicted)), least_with_a_critical_item(items), self._profit)
        self._bound = max(self._bound, least)
        return bool(self._bound >= self._state.cutoff)

    def _try(self, interdicted: Ints) -> None:
        profit, _ = self._response(interdicted, greedy_profit(self._items, interdicted))
        if 0 <= profit < self._profit:
            self._accept(interdicted, profit)

    def _response(self, interdicted: Ints, floor: float) -> tuple[float, Ints]:
        starts, taken = np.zeros_like(interdicted), np.zeros_like(interdicted)
        return kernels.response(self._items, self._packings, interdicted, floor, starts, taken), taken

    def _accept(self, interdicted: Ints, profit: float) -> None:
        allowed = (
            GAP_OF_A_TREE * self._job.precision.tolerated(self._cost(profit)) / self._problem.profit_unit
        )
        self._best = interdicted.copy()
        self._profit = profit
        self._state.cutoff = min(self._state.cutoff, profit - allowed)

    def _search(self, game: Game, work: float) -> bool:
        """Search from the root for so much work. True if that was enough."""
        state, budget = self._state, self._items.budget
        state.assured = self._bound = max(self._bound, kernels.value_of(self._items, game))
        state.open, state.work, state.floor = 1, 0, math.inf
        self._packings.weights[0] = self._packings.profits[0] = 0
        self._stack[0] = (0, 0, budget, budget + 1, 0, 1, 1, self._bound)
        while state.open and state.work < work:
            self._job.clock.check()
            if self._job.trace:
                self._visit_and_record(game)
            else:
                self._advance(game, int(min(work, state.work + tuning.TURN / tuning.WORK_OF_A_STEP)))
            least = self._stack["bound"][: state.open].min(initial=min(self._profit, state.floor))
            self._bound = max(self._bound, float(least))
            self._job.report(int(state.nodes), self._cost(self._profit), self._cost(self._bound))
        return not state.open

    def _advance(self, game: Game, work: int) -> int:
        state = self._state
        before = int(state.work)
        event = kernels.advance(self._items, game, self._packings, self._stack, self._path, state, work)
        spend(tuning.WORK_OF_A_STEP * (int(state.work) - before))
        if event == FAILED:
            raise _OutOfMemory
        if event == FOUND:
            self._accept(self._path, float(state.bound))
        return event

    def _visit_and_record(self, game: Game) -> None:
        job, state, was_open = self._job, self._state, self._state.open
        depth, bound = int(self._stack[was_open - 1].depth), float(self._stack[was_open - 1].bound)
        step = "bound" if bound >= state.cutoff else "dominance"
        decision = Decision.PRUNED
        if self._advance(game, state.work + 1) == FOUND:
            step, decision = "answer", Decision.SOLVED
        elif state.open >= was_open:
            step, decision = "item", Decision.BRANCHED if state.open > was_open else Decision.FIXED
        names, decided = job.model.variables.names, self._problem.interdictors[:depth].tolist()
        fixings = {names[column]: float(self._path[at]) for at, column in enumerate(decided) if column >= 0}
        note = "" if depth else f"costs in steps of {game.cost_unit}, weights in steps of {game.weight_unit}"
        # A search on a finer table hangs from the root before it, so that the trace stays one tree.
        parent, number = self._numbers.get(max(depth - 1, 0)), job.trace.count + 1
        self._numbers[depth] = number
        value, incumbent = (job.in_own_sense(self._cost(profit)) for profit in (bound, self._profit))
        job.trace.record(Subproblem(number, parent, fixings, value, step, decision, incumbent, note=note))

    def _cost(self, profit: float) -> float:
        return float(self._job.sign * self._job.model.objective.constant + self._problem.profit_unit * profit)

    def _point(self) -> Floats | None:
        if self._best is None:
            return None
        profit, taken = self._response(self._best, self._profit)
        if profit < 0:
            return None
        point = np.zeros(len(self._job.model.variables))
        point[self._problem.interdictors[self._best == 1]] = 1.0
        point[self._problem.columns] = taken
        return point
