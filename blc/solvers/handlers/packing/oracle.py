"""The follower's best packing, by the compiled branch and bound."""

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import NumericalFailure
from blc.kernels.pairs import tree as pair_tree
from blc.kernels.verdicts import DEFERRED, FINISHED, FOUND, PAUSED
from blc.model import Flags, Floats, Matrix, Program
from blc.model.arrays import times
from blc.model.edit import rows_times
from blc.model.steps import common_step
from blc.passes.systems.pair_system import plain_system
from blc.solvers.search.compiled import described, root_search
from blc.tolerances import OBJECTIVE_RESOLUTION

_PIVOTS_BETWEEN_PAUSES = 2_000


class PackingOracle:
    def __init__(self, profits: Floats, weights: Matrix, capacities: Floats, clock: Clock) -> None:
        self._profits, self._weights, self._capacities, self._clock = profits, weights, capacities, clock
        m, n = weights.shape
        program = Program(rows_times(weights, 1 / capacities), -profits, np.zeros(n + m), np.ones(n + m))
        self._search = root_search(plain_system(program, np.arange(n), np.ones(n)), clock)
        self._least_gain = max(0.999 * common_step(profits), OBJECTIVE_RESOLUTION)

    def better_than(self, profit: float, forbidden: Flags, enough: float) -> Floats | None:
        """The best packing that beats a profit, or the first one that is worth `enough`."""
        search, best = self._search, None
        stack = [((2 * np.flatnonzero(forbidden) + 1).astype(np.int32), np.zeros(forbidden.sum()))]
        while stack:
            pair_tree.begin(search, *stack.pop(), -np.inf)
            event = PAUSED
            while event != FINISHED:
                self._clock.check()
                search.state.cutoff = -profit - self._least_gain
                event = pair_tree.advance(search, _PIVOTS_BETWEEN_PAUSES, _PIVOTS_BETWEEN_PAUSES)
                if event == FOUND:
                    best, before = np.round(search.point), profit
                    if (profit := float(self._profits @ best)) <= before or (
                        times(self._weights, best) > self._capacities
                    ).any():
                        raise NumericalFailure
                    if profit >= enough:
                        return best
                elif event == DEFERRED:
                    stack.append(described(search))
                    search.state.closed = True
                elif event not in (PAUSED, FINISHED):
                    raise NumericalFailure
        return best
