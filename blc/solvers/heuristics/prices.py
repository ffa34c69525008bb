"""Iterated local search over prices.

A move takes one price, or a price with its rivals, to the best breakpoint on its line. An LP then gives the
best prices for the new response, which moves all of them at once. Where nothing gains, a few prices that
compete are kicked, and the search goes on from there if it comes out hardly worse. After many kicks in
vain it starts again, with a large share of the best prices redrawn.
"""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from blc.engines.work import SECOND
from blc.kernels.runtime.builds import PRICES
from blc.model import Floats
from blc.passes.systems.price_system import price_system
from blc.solvers import tuning
from blc.solvers.core.kernel_loading import has_kernels
from blc.solvers.heuristics.walk import Walk
from blc.structure import Declined
from blc.tolerances import CLEAR_DESCENT

if TYPE_CHECKING:
    from blc.solvers.heuristics.price_moves import PriceMoves


def search_prices(walk: Walk) -> Iterator[object]:
    job = walk.job
    is_possible = job.model.is_plain and not (job.options["pessimistic"] or job.model.is_ordered)
    if not is_possible or isinstance(system := price_system(job.model), Declined):
        return
    while not has_kernels(PRICES, job.clock, SECOND):
        yield None
    from blc.solvers.heuristics.price_moves import PriceMoves

    moves = PriceMoves(job.model, system, job.clock)
    if moves.movable.size:
        yield from _PriceSearch(walk, moves).steps()


class _PriceSearch:
    def __init__(self, walk: Walk, moves: "PriceMoves") -> None:
        self._walk = walk
        self._job = walk.job
        self._moves = moves
        self._draw = walk.draw
        self._rivals: dict[int, Floats] = {}
        self._cost = self._least = math.inf
        self._best: Floats | None = None

    def steps(self) -> Iterator[object]:
        walk = self._walk
        constant = self._job.sign * self._job.model.objective.constant
        for _ in self._search():
            yield None
            terms = walk.cost - constant
            if terms < self._least - CLEAR_DESCENT * abs(terms):
                self._best, self._least = walk.point, terms
                self._start_from(self._best)

    def _search(self) -> Iterator[bool]:
        """High prices and low ones lead to optima of different kinds, so it begins with both.

        From the low ones, the order of the moves matters so much that it tries several while they are cheap.
        """
        moves, draw = self._moves, self._draw
        for number, bound in enumerate([moves.upper] + [moves.lower] * tuning.ROUNDS_IN_VAIN):
            if number > 1 and moves.work > tuning.TRIAL:
                break
            moves.prices[:] = np.where(np.isfinite(bound), bound, np.clip(0.0, moves.lower, moves.upper))
            self._start_from(None)
            yield True
        self._start_from(self._best, passes=0)
        while True:
            least, in_vain = self._cost, 0
            while in_vain < max(tuning.TRIES_IN_VAIN, len(moves.movable) // 2):
                seed = int(draw.choice(moves.movable))
                near = [seed, *self._some_rivals(seed, tuning.SHORTLIST)]
                self._kick(near[: draw.integers(1, tuning.SHORTLIST + 1)])
                self._descend(near)
                is_better = self._cost < least - CLEAR_DESCENT * abs(self._cost)
                least, in_vain = min(least, self._cost), 0 if is_better else in_vain + 1
                yield True
            self._start_from(self._best, passes=0)
            self._kick([*moves.movable[draw.random(len(moves.movable)) < draw.uniform(0.2, 0.8)], seed])
            self._start_from(None)
            yield True

    def _start_from(self, point: Floats | None, passes: int = tuning.FEW_ROUNDS) -> None:
        """From the present prices if no point is given."""
        moves, self._cost = self._moves, math.inf
        moves.keep()
        if point is not None:
            moves.go_to(point)
        self._descend(moves.movable.tolist(), passes)

    def _kick(self, kicked: list[int]) -> None:
        """To their upper bounds, to one level, or by noise."""
        moves, draw, style = self._moves, self._draw, self._draw.random()
        reach = 2 * (np.abs(moves.prices[moves.movable]).max() or moves.unit[kicked[0]])
        lower = np.where(moves.lower > -np.inf, moves.lower, -reach)[kicked]
        upper = np.where(moves.upper < np.inf, moves.upper, reach)[kicked]
        if style < 0.5:
            prices = lower + min(4 * style, 1.0) * (upper - lower)
        else:
            prices = moves.prices[kicked] + 0.2 * draw.random() * draw.normal(size=len(kicked)) * (
                upper - lower
            )
        moves.prices[kicked] = np.clip(prices, moves.lower[kicked], moves.upper[kicked])

    def _some_rivals(self, price: int, most: int) -> list[int]:
        rivals = np.flatnonzero(self._rivals.get(price, np.zeros(0)))
        return [int(rival) for rival in self._draw.permutation(rivals)[:most]]

    def _descend(self, prices: list[int], passes: int = tuning.FEW_ROUNDS) -> None:
        """And stay there, unless it is clearly worse than the last local optimum."""
        moves = self._moves
        self._job.clock.check()
        found = self._best_prices() if moves.respond() else None
        for _ in range(0 if found is None else passes):
            prices = [price for price in self._draw.permutation(prices).tolist() if self._move(price)]
            if not prices or (moved := self._best_prices()) is None:
                break
            found, rivals = moved, [self._some_rivals(price, tuning.SHORTLIST) for price in prices]
            prices = sorted(set(prices).union(*rivals))
        allowed = tuning.CLEAR_GAIN * abs(self._least) / max(len(moves.movable), 1) * self._draw.exponential()
        if found is not None and found <= self._cost + allowed:
            self._cost = found
            moves.keep()
        else:
            moves.go_back()

    def _best_prices(self) -> float | None:
        """The cost that they give, or None if the leader's rows allow no prices for this response."""
        if (found := self._moves.best_prices()) is None:
            return None
        if found[1] < self._least - CLEAR_DESCENT * abs(found[1]):
            self._best, self._least = found
            self._walk.takes(found[0])
        return found[1]

    def _move(self, price: int) -> bool:
        moves, draw, has_moved = self._moves, self._draw, False
        self._job.clock.check()
        alone = np.zeros(len(moves.prices))
        alone[price] = moves.unit[price]
        for sign in (1.0, -1.0):
            partners = moves.movable
            if moves.has_rows and draw.random() < 0.5:
                partners = partners[draw.integers(len(partners), size=2)]
            has_moved |= moves.walk(sign * alone, partners)
            if np.count_nonzero(rivals := sign * moves.rivals * (alone == 0)):
                self._rivals[price] = rivals
        if price in self._rivals and draw.random() < tuning.SIDE_SHARE:
            share = 0.3 if draw.random() < 0.5 else 1.0
            joint = alone + self._rivals[price] * (draw.random(len(alone)) < share)
            for sign in (1.0, -1.0):
                has_moved |= moves.walk(moves.can_move(sign * joint), moves.movable)
        return has_moved
