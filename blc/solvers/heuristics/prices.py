"""Iterated local search over prices.

A move takes one price, or a price with its rivals, to the best breakpoint on its line. An LP then gives the
best prices for the new response, which moves all of them at once. Where nothing gains, a few prices that
compete are kicked, and the search goes on from there if it comes out no worse.
"""

import contextlib
import math
import os

import numpy as np

from blc.engines.clock import Clock, Stopped
from blc.kernels.runtime.builds import PRICES
from blc.model import Floats
from blc.passes.systems.price_system import PriceSystem, price_system
from blc.solvers.core.budget import SECOND
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.kernel_loading import is_ready
from blc.structure import Declined
from blc.tolerances import CLEAR_DESCENT

E_ = lambda k, d: float(os.environ.get(k, d))
_LEAST_VARIABLES = 60
_MOST_PASSES = int(E_("PASSES", 3))
_MOST_KICKED = int(E_("KICKED", 8))
_TOLERATED_LOSS = E_("LOSS", 0.02)  # in the gain of an average price
_WORK_OF_A_VARIABLE = E_("WV", 1e-5) * SECOND
_MOST_WORK_AT_FIRST = E_("FIRST", 2) * SECOND


class PriceSearch:
    """It raises `Stopped` when the clock runs out."""

    def __init__(self, job: Job, system: PriceSystem) -> None:
        from blc.solvers.heuristics.price_moves import PriceMoves

        self._job, self._moves = job, PriceMoves(job.model, system, job.clock)
        self._draw, self._rivals = np.random.default_rng(0), {}  # type: ignore[var-annotated]
        self._cost = self._least = math.inf
        self._best: Floats | None = None
        self._has_begun = False

    @property
    def work(self) -> float:
        return self._moves.work

    def improve(self, most_work: float) -> None:
        incumbent, moves = self._job.incumbent, self._moves
        try:
            if not self._has_begun or incumbent.terms < self._least - CLEAR_DESCENT * abs(incumbent.terms):
                self._begin(incumbent.point, most_work)
            while self.work < most_work and moves.movable.size:
                self._job.clock.check()
                self._descend(self._kick(), most_work)
        finally:
            if self._best is not None:
                incumbent.offer(self._best, Clock())
            self._best = None

    def _begin(self, point: Floats | None, most_work: float) -> None:
        moves, self._has_begun, self._cost = self._moves, True, math.inf
        if point is None:
            moves.prices[:] = np.clip(0.0, moves.lower, moves.upper)
            moves.respond()
        else:
            moves.go_to(point)
            self._least = self._job.incumbent.terms
        moves.keep()
        self._descend(moves.movable.tolist(), math.inf)

    def _kick(self) -> list[int]:
        moves, draw = self._moves, self._draw
        seed = int(draw.choice(moves.movable))
        rivals = np.flatnonzero(self._rivals.get(seed, ()))
        near = [seed, *draw.permutation(rivals)[: 2 * _MOST_KICKED].tolist()]
        kicked, style = near[: draw.integers(1, _MOST_KICKED + 1)], draw.random()
        reach = np.abs(moves.prices[near]).max() or moves.unit[seed]
        lower, upper = moves.lower[kicked], moves.upper[kicked]
        lower, upper = (
            np.where(lower > -np.inf, lower, -2 * reach),
            np.where(upper < np.inf, upper, 2 * reach),
        )
        if style < E_("S1", 0.25):
            moves.prices[kicked] = upper
        elif style < E_("S2", 0.5):
            moves.prices[kicked] = lower + draw.random() * (upper - lower)
        else:
            noise = draw.normal(size=len(kicked)) * (upper - lower) * draw.random() * E_("NOISE", 0.2)
            moves.prices[kicked] = np.clip(moves.prices[kicked] + noise, lower, upper)
        return near

    def _descend(self, prices: list[int], most_work: float) -> None:
        """And stay there, unless it is clearly worse than the last local optimum."""
        moves = self._moves
        found = moves.best_prices() if moves.respond() else None
        for _ in range(_MOST_PASSES if found else 0):
            prices = [price for price in self._draw.permutation(prices).tolist() if self._move(price)]
            if not prices or (moved := moves.best_prices()) is None:
                break
            found = moved
            self._note(*found)
            prices = sorted(
                {
                    *prices,
                    *(
                        j
                        for price in prices
                        for j in np.flatnonzero(self._rivals.get(price, ()))[:8].tolist()
                    ),
                }
            )
        allowed = _TOLERATED_LOSS * abs(self._least) / len(moves.movable) * self._draw.exponential()
        if found and (self._cost == math.inf or found[1] <= self._cost + allowed):
            self._note(*found)
            self._cost = found[1]
            moves.keep()
        else:
            moves.go_back()

    def _note(self, point: Floats, cost: float) -> None:
        if cost < self._least - CLEAR_DESCENT * abs(cost):
            self._best, self._least = point, cost
            if os.environ.get("V"):
                print(f"{self._job.clock.elapsed:.2f} {self.work / 1e9:.2f} {cost:.1f}")

    def _move(self, price: int) -> bool:
        moves, draw, has_moved = self._moves, self._draw, False
        self._job.clock.check()
        alone = np.zeros(len(moves.prices))
        alone[price] = moves.unit[price]
        for sign in (1.0, -1.0):
            partners = moves.movable if draw.random() < 0.5 else draw.choice(moves.movable, 2)
            has_moved |= moves.walk(sign * alone, partners)
            if np.count_nonzero(rivals := sign * moves.rivals * (alone == 0)):
                self._rivals[price] = rivals
        if price in self._rivals:
            joint = alone + self._rivals[price] * (draw.random(len(alone)) < draw.choice([0.3, 1.0]))
            for sign in (1.0, -1.0):
                has_moved |= moves.walk(moves.can_move(sign * joint), moves.movable)
        return has_moved


def detect(job: Job) -> PriceSystem | Declined:
    is_large = len(job.model.variables) > _LEAST_VARIABLES
    return (
        price_system(job.model) if is_large else Declined("the search of a small model finds its own points")
    )


def try_prices(job: Job, system: PriceSystem) -> Outcome:
    if is_ready(PRICES, job.clock):
        with contextlib.suppress(Stopped):
            job.local_search = search = PriceSearch(job, system)
            search.improve(min(_WORK_OF_A_VARIABLE * len(job.model.variables), _MOST_WORK_AT_FIRST))
    return Outcome("sparse", job.incumbent.point, hands_on=True)
