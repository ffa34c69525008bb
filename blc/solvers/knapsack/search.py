"""Drive the knapsack kernels: search on a coarse table of bounds, and again on a finer one once that pays."""

import math
from collections.abc import Iterator

import numpy as np

from blc.engines.clock import Stopped
from blc.kernels.integer import knapsack as kernels
from blc.kernels.integer.knapsack import Game, Items, Packings
from blc.kernels.runtime.jit import Ints, record
from blc.model import Floats, Reason
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.trace import Decision, Subproblem
from blc.structure.knapsacks import KnapsackInterdiction

_FIRST_CELLS = 200_000
_MOST_CELLS = 64_000_000  # of 4 bytes
_MOST_PACKINGS = 6_000_000  # of 16 bytes, touched only as needed
_GROWTH = 7
_CELLS_FOR_A_UNIT_OF_WORK = 12
_WORK_BETWEEN_PAUSES = 1_000_000
_PRICES_TRIED = 12
_SHARE_OF_GAP = 0.9


class _OutOfMemory(Exception):
    """The follower has too many undominated packings."""


class KnapsackSearch:
    def __init__(self, job: Job, problem: KnapsackInterdiction) -> None:
        self._job, self._problem = job, problem
        self._items = kernels.items_of(
            problem.profits, problem.weights, problem.costs, problem.capacity, problem.budget
        )
        self._packings = Packings(np.empty(_MOST_PACKINGS, np.int64), np.empty(_MOST_PACKINGS))
        self._stack, self._state = kernels.new_stack(self._items), record(kernels.STATE)
        self._state.best = self._state.cutoff = math.inf
        self._path = np.zeros(len(problem.columns), np.int64)
        self._best: Ints | None = None
        self._bound = 0.0
        self._numbers: dict[int, int] = {}
        """For the trace, the subproblem that was last visited at each depth."""

    def run(self) -> Outcome:
        reason = Reason.SOLVED
        try:
            self._start_greedily()
            for cost_unit, weight_unit, work in _grids(self._items):
                if self._search(self._play(cost_unit, weight_unit), work):
                    break
        except Stopped:
            reason = self._job.clock.reason
        except _OutOfMemory:
            reason = Reason.HEURISTIC
        found = self._point(), self._cost(self._bound), int(self._state.nodes)
        is_exact = not (self._problem.profits % 1).any()
        return Outcome("knapsack", *found, reason, hands_on=reason is Reason.HEURISTIC, is_exact=is_exact)

    def _start_greedily(self) -> None:
        interdicted = _greedy_interdiction(self._items)
        profit, _ = self._response(interdicted, _greedy_profit(self._items, interdicted))
        if profit >= 0:
            self._accept(interdicted, profit)

    def _response(self, interdicted: Ints, floor: float) -> tuple[float, Ints]:
        starts, taken = np.zeros_like(interdicted), np.zeros_like(interdicted)
        return kernels.response(self._items, self._packings, interdicted, floor, starts, taken), taken

    def _accept(self, interdicted: Ints, profit: float) -> None:
        allowed = _SHARE_OF_GAP * self._job.gap * abs(self._cost(profit)) / self._problem.profit_unit
        self._best, self._state.best = interdicted.copy(), profit
        self._state.cutoff = min(self._state.cutoff, profit - allowed)

    def _play(self, cost_unit: int, weight_unit: int) -> Game:
        game = kernels.empty_game(self._items, cost_unit, weight_unit)
        least, most = kernels.budget_ranges(self._items)
        for depth in reversed(range(len(self._path))):
            self._job.clock.check()
            kernels.play(self._items, game, depth, least[depth], most[depth])
        return game

    def _search(self, game: Game, work: float) -> bool:
        """Search from the root for so much work. True if that was enough."""
        state, budget = self._state, self._items.budget
        value = game.values[game.offsets[0] + budget // game.cost_unit, -1]
        state.floor = self._bound = max(self._bound, float(value))
        state.open, state.work, state.least_pruned = 1, 0, math.inf
        self._packings.weights[0] = self._packings.profits[0] = 0
        self._stack[0] = (0, 0, budget, budget + 1, 0, 1, 1, self._bound)
        while state.open and state.work < work:
            self._job.clock.check()
            if self._job.trace:
                self._visit_and_record(game)
            else:
                self._advance(game, int(min(work, state.work + _WORK_BETWEEN_PAUSES)))
            least = self._stack["bound"][: state.open].min(initial=min(state.best, state.least_pruned))
            self._bound = max(self._bound, float(least))
            self._job.report(int(state.nodes), self._cost(state.best), self._cost(self._bound))
        return not state.open

    def _advance(self, game: Game, work: int) -> int:
        state = self._state
        event = kernels.search(self._items, game, self._packings, self._stack, self._path, state, work)
        if event == kernels.FULL:
            raise _OutOfMemory
        if event == kernels.IMPROVED:
            self._accept(self._path, float(state.best))
        return event

    def _visit_and_record(self, game: Game) -> None:
        job, state, was_open = self._job, self._state, self._state.open
        depth, bound = int(self._stack[was_open - 1].depth), float(self._stack[was_open - 1].bound)
        step = "bound" if bound >= state.cutoff else "dominance"
        decision = Decision.PRUNED
        if self._advance(game, state.work + 1) == kernels.IMPROVED:
            step, decision = "answer", Decision.SOLVED
        elif state.open >= was_open:
            step, decision = "item", Decision.BRANCHED if state.open > was_open else Decision.FIXED
        names, decided = job.model.variables.names, self._problem.interdictors[:depth].tolist()
        fixings = {names[column]: float(self._path[at]) for at, column in enumerate(decided) if column >= 0}
        note = "" if depth else f"costs in steps of {game.cost_unit}, weights in steps of {game.weight_unit}"
        # A search on a finer table hangs from the root before it, so that the trace stays one tree.
        parent, number = self._numbers.get(max(depth - 1, 0)), job.trace.count + 1
        self._numbers[depth] = number
        value, incumbent = (job.in_own_sense(self._cost(profit)) for profit in (bound, state.best))
        job.trace.record(Subproblem(number, parent, fixings, value, step, decision, incumbent, note=note))

    def _cost(self, profit: float) -> float:
        return float(self._job.sign * self._job.model.objective.constant + self._problem.profit_unit * profit)

    def _point(self) -> Floats | None:
        if self._best is None:
            return None
        profit, taken = self._response(self._best, float(self._state.best))
        if profit < 0:
            return None
        point = np.zeros(len(self._job.model.variables))
        point[self._problem.interdictors[self._best == 1]] = 1.0
        point[self._problem.columns] = taken
        return point


def _grids(items: Items) -> Iterator[tuple[int, int, float]]:
    """Ever finer units of cost and weight, each with the work that is worth doing before the next."""
    cells, units = _FIRST_CELLS, _finest_units(items, _FIRST_CELLS)
    while cells < _MOST_CELLS and units != (1, 1):
        cells = min(cells * _GROWTH, _MOST_CELLS)
        if (finer := _finest_units(items, cells)) != units:
            yield *units, cells // _CELLS_FOR_A_UNIT_OF_WORK
            units = finer
    yield *units, math.inf


def _finest_units(items: Items, cells: int) -> tuple[int, int]:
    """Units for a table of about so many cells, which round a typical cost and weight by the same share."""
    least, most = kernels.budget_ranges(items)
    depths = len(least)
    cost, weight = (max(1.0, total / depths) for total in (items.cost_from[0], items.weight_before[-1]))
    shares = 1.05 ** np.arange(1000) / max(cost, weight)
    cost_units = np.clip(np.round(shares * cost), 1, items.budget + 1)
    weight_units = np.clip(np.round(shares * weight), 1, items.capacity + 1)
    sizes = ((most - least).sum() // cost_units + depths) * (items.capacity // weight_units + 1)
    chosen = np.argmax(sizes <= max(cells, sizes[-1]))
    return int(cost_units[chosen]), int(weight_units[chosen])


def _greedy_interdiction(items: Items) -> Ints:
    """At a price for capacity, an item earns its profit less its rent. Remove the most earnings per cost."""
    best, least = np.zeros(len(items.costs), np.int64), math.inf
    ratios = (items.profits / np.maximum(items.weights, 1))[:: len(best) // _PRICES_TRIED + 1]
    for price in [*ratios.tolist(), 0.0]:
        earnings = items.profits - price * items.weights
        order = np.argsort(-earnings / np.maximum(items.costs, 0.5), kind="stable")
        interdicted = np.zeros_like(best)
        interdicted[order] = _first_fit(items.costs[order], items.budget)
        if (limit := price * items.capacity + np.maximum(earnings, 0) @ (1 - interdicted)) < least:
            best, least = interdicted, float(limit)
    return best


def _greedy_profit(items: Items, interdicted: Ints) -> float:
    spared = interdicted == 0
    return float(items.profits[spared] @ _first_fit(items.weights[spared], items.capacity))


def _first_fit(sizes: Ints, room: int) -> list[bool]:
    taken = []
    for size in sizes.tolist():
        taken.append(size <= room)
        room -= size * taken[-1]
    return taken
