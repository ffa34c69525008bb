"""Independent blocks solved one after the other, and what their outcomes say about the whole."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from blc.engines.clock import Clock
from blc.model import Progress, Reason
from blc.model.result import STOPS
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.structure import Declined
from blc.structure.blocks import SMALLEST_BLOCK, Block, block_model, independent_blocks
from blc.structure.ranges import ranges
from blc.tolerances import GAP_OF_A_BOUND


def detect(job: Job, smallest: int = SMALLEST_BLOCK) -> list[Block] | Declined:
    needs_search = job.model.followers or len(job.model.pairs)
    return (needs_search and independent_blocks(job.model, smallest)) or Declined("it needs no splitting")


def detect_tiny(job: Job) -> list[Block] | Declined:
    is_batch = isinstance(job, _Part) and len(job.model.variables) < 3 * SMALLEST_BLOCK
    return detect(job, smallest=1) if is_batch else Declined("it is no batch of tiny parts")


def solve(job: Job, blocks: list[Block], solve_block: Callable[[Job], Outcome]) -> Outcome:
    whole = _Whole(job, blocks, solve_block)
    whole.settle(list(range(len(blocks))), job.gap)
    # Blocks whose values cancel can each be within the gap while their sum is not.
    whole.settle(whole.too_loose(), whole.gap_for_each())
    return whole.outcome()


class _Part(Job):
    """The job of one block."""


class _Whole:
    def __init__(self, job: Job, blocks: list[Block], solve_block: Callable[[Job], Outcome]) -> None:
        self._job, self._blocks, self._solve_block = job, blocks, solve_block
        self._tolerated = job.precision.tolerated
        self._outcomes = [Outcome("auto", reason=Reason.TIME_LIMIT)] * len(blocks)
        self._costs, self._bounds = np.full(len(blocks), math.inf), np.full(len(blocks), -math.inf)
        self._constant = job.sign * job.model.objective.constant
        self._nodes, self._steps_before = 0, len(job.route)
        self._infeasible = self._unbounded = False
        self._has_exact_rows = ranges(job.model).strain > 1

    def settle(self, waiting: list[int], gap: float) -> None:
        """The blocks share the time left equally. What some leave goes to the others in a new round."""
        clock = self._job.clock
        while waiting:
            for done, at in enumerate(waiting):
                if self._infeasible or clock.expired:
                    return
                share = max(clock.remaining / (len(waiting) - done), tuning.LEAST_SECONDS)
                self._attempt(at, gap, Clock(share, clock))
            waiting = [at for at in waiting if self._outcomes[at].reason is Reason.TIME_LIMIT]

    def too_loose(self) -> list[int]:
        cost, bound = self._totals()
        if self._unbounded or not math.isfinite(cost + bound) or cost - bound <= self._tolerated(cost):
            return []
        loose = np.flatnonzero(self._costs - self._bounds > self.gap_for_each() * np.abs(self._costs))
        return [at for at in loose.tolist() if self._outcomes[at].reason is Reason.SOLVED]

    def gap_for_each(self) -> float:
        """A relative gap in every block that keeps the sum within the job's."""
        cost, bound = self._totals()
        if not 0 < cost * bound < math.inf:
            return 0.0
        sizes = max(float(np.abs(self._costs).sum()), min(abs(cost), abs(bound)))
        return GAP_OF_A_BOUND * min(self._tolerated(cost), self._tolerated(bound)) / sizes

    def outcome(self) -> Outcome:
        sizes: Counter[str] = Counter()
        for block, outcome in zip(self._blocks, self._outcomes, strict=True):
            sizes[outcome.method] += len(block.columns) * (outcome.method != "auto")
        whole = Outcome(sizes.most_common(1)[0][0], nodes=self._nodes)
        whole = replace(
            whole, is_exact=all(part.is_exact for part in self._outcomes if part.method != "auto")
        )
        whole = replace(whole, has_exact_rows=self._has_exact_rows)
        if self._infeasible:
            return replace(whole, bound=math.inf)
        if self._unbounded and all(part.unbounded or part.point is not None for part in self._outcomes):
            return replace(whole, unbounded=True)
        whole = replace(whole, bound=self._totals()[1], reason=self._reason())
        point = np.zeros(len(self._job.model.variables))
        for block, part in zip(self._blocks, self._outcomes, strict=True):
            if part.point is None:
                return whole
            point[block.columns] = part.point
        return replace(whole, point=point)

    def _reason(self) -> Reason:
        reasons = {outcome.reason for outcome in self._outcomes} - {Reason.SOLVED}
        if reasons & STOPS:
            return self._job.clock.reason
        return Reason.NUMERICAL if len(reasons) > 1 else next(iter(reasons), Reason.SOLVED)

    def _totals(self) -> tuple[float, float]:
        return float(self._costs.sum()) + self._constant, float(self._bounds.sum()) + self._constant

    def _attempt(self, at: int, gap: float, clock: Clock) -> None:
        model = block_model(self._job.model, self._blocks[at])
        part = _Part(model, {**self._job.options, "gap": gap}, clock, lambda news: self._report(at, news))
        found = self._solve_block(part)
        self._nodes += found.nodes
        self._job.route[self._steps_before :] = dict.fromkeys(
            [*(step for step in self._job.route[self._steps_before :] if step not in part.route), *part.route]
        )
        outcome = self._outcomes[at] = part.merge(self._outcomes[at], found)
        self._unbounded |= outcome.unbounded
        if self._has_exact_rows and not (outcome.has_exact_rows or outcome.is_exact):
            self._has_exact_rows = not len(model.rows) or ranges(model).strain <= 1
        self._infeasible = outcome.point is None and outcome.bound == math.inf and not outcome.unbounded
        if not self._infeasible:
            self._costs[at] = math.inf if outcome.point is None else part.cost(outcome.point)
            self._bounds[at] = -math.inf if outcome.unbounded else min(outcome.bound, self._costs[at])
            self._job.report(self._nodes, *self._totals())

    def _report(self, at: int, news: Progress) -> None:
        costs, bounds, sign = self._costs.copy(), self._bounds.copy(), self._job.sign
        if news.objective is not None:
            costs[at] = min(costs[at], sign * news.objective)
        if news.bound is not None:
            bounds[at] = max(bounds[at], sign * news.bound)
        self._job.report(
            self._nodes + news.nodes, costs.sum() + self._constant, bounds.sum() + self._constant
        )
