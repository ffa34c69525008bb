"""The best few choices of an integer leader, by Lawler's method.

Once a region's best choice is listed, the rest of the region is split into new ones. A wide integer is split
by its bounds, and a choice of binaries is cut off by one row. Each region is a model like the first, so it is
solved by the same means.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from blc.engines.clock import Clock
from blc.errors import UnsupportedError, warn_caller
from blc.model import Floats, Model, Reason, Result, Status, matrix_from_entries, relative_gap
from blc.model.classes import is_leaders_decision
from blc.model.definitions import as_point
from blc.model.edit import with_bounds, with_rows
from blc.solvers import tuning
from blc.words import counted

SolveWithin = Callable[[Model, float | None], Result]
"""It is given a time limit."""


def require_integer_leader(model: Model) -> None:
    if not (model.variables.integer & is_leaders_decision(model)).any():
        raise UnsupportedError(
            "solutions lists choices of the leader's integer variables, and this leader has none"
        )


def with_runners_up(model: Model, best: Result, count: int, solve: SolveWithin, clock: Clock) -> Result:
    """`best` is the model's own result."""
    if best.objective is None:
        return replace(best, solutions=[])
    ranking = _Ranking(model, best)
    with clock.catching_interrupts():
        while len(ranking.listed) < count and ranking.advance(solve, clock, count):
            pass
    solutions = ranking.solutions(count, clock.reason)
    if len(solutions) < count and not ranking.is_complete:
        warn_caller(
            f"only {counted(len(solutions), 'solution')} of {count} could be found, and there may be more"
        )
    first = solutions[0] if best.status is not Status.OPTIMAL else best
    return replace(first, solutions=solutions, nodes=ranking.nodes, seconds=clock.elapsed)


class _Ranking:
    def __init__(self, model: Model, best: Result) -> None:
        self._sign = model.objective.sense.sign
        self._order = itertools.count()
        self._open: list[tuple[float, bool, int, Model, Result | None]] = []
        """A solved region has its best cost, and any other that of the region that it came from."""
        self._floor = math.inf
        """The least bound of the solves that have proven nothing."""
        self._doubt = Reason.SOLVED
        self.listed: list[Result] = []
        self.nodes = 0
        self._take(model, best)

    @property
    def is_complete(self) -> bool:
        return not self._open and self._floor == math.inf

    def advance(self, solve: SolveWithin, clock: Clock, count: int) -> bool:
        """False if nothing more can be done."""
        if not self._open or (clock.expired and self._open[0][4] is None):
            return False
        cost, _, _, region, result = heapq.heappop(self._open)
        if result is None:
            share = max(clock.remaining / (count - len(self.listed)), tuning.LEAST_SECONDS)
            self._take(region, solve(region, share if math.isfinite(share) else None), cost)
            return True
        self.listed.append(result)
        for rest in _without(region, as_point(region, result.values)) if len(self.listed) < count else ():
            heapq.heappush(self._open, (cost, True, next(self._order), rest, None))
        return True

    def _take(self, region: Model, result: Result, inherited: float = -math.inf) -> None:
        self.nodes += result.nodes
        if result.reason not in (Reason.SOLVED, Reason.CUTOFF) or result.status is Status.UNBOUNDED:
            least = -math.inf if result.bound is None else self._sign * result.bound
            self._floor = min(self._floor, max(least, inherited))
            self._doubt = result.reason
        if result.objective is not None:
            heapq.heappush(
                self._open, (self._sign * result.objective, False, next(self._order), region, result)
            )

    def solutions(self, count: int, stop: Reason) -> list[Result]:
        """One is optimal if no choice that is not listed before it can be better."""
        waiting = [result for *_, result in self._open if result is not None]
        floor = min([self._floor, *(cost for cost, is_unsolved, *_ in self._open if is_unsolved)])
        found = []
        for each in sorted(self.listed + waiting, key=lambda it: self._sign * (it.objective or 0.0))[:count]:
            bound = -math.inf if each.bound is None else self._sign * each.bound
            if bound > floor:
                own = self._sign * floor if math.isfinite(floor) else None
                reason = stop if self._doubt is Reason.SOLVED else self._doubt
                each = replace(
                    each,
                    status=Status.FEASIBLE,
                    reason=reason,
                    bound=own,
                    gap=relative_gap(each.objective, own),
                )
            found.append(each)
        return found


def _without(region: Model, point: Floats) -> Iterator[Model]:
    """Regions that together hold every other choice of this one."""
    variables = region.variables
    lower, upper = variables.lower.copy(), variables.upper.copy()
    is_open = variables.integer & is_leaders_decision(region) & (np.ceil(lower) < np.floor(upper))
    is_binary = is_open & (np.floor(upper) - np.ceil(lower) == 1)
    for at in np.flatnonzero(is_open & ~is_binary).tolist():
        for least, most in ((lower[at], point[at] - 1), (point[at] + 1, upper[at])):
            if least <= most:
                bounds = np.array([lower, upper])
                bounds[:, at] = least, most
                yield with_bounds(region, *bounds)
        lower[at] = upper[at] = point[at]
    if (binaries := np.flatnonzero(is_binary)).size:
        signs = np.where(point[binaries] > np.ceil(lower[binaries]), -1.0, 1.0)
        row = matrix_from_entries(0 * binaries, binaries, signs, (1, len(point)))
        yield with_rows(
            with_bounds(region, lower, upper), ["another choice"], row, signs @ point[binaries] + 1, np.inf
        )
