"""The responses of integer followers to prices, on the kernels."""

import numpy as np

from blc.engines.clock import Clock
from blc.kernels.pairs import tree as pair_tree
from blc.kernels.pairs.state import Search
from blc.kernels.verdicts import FINISHED, FOUND, PAUSED
from blc.model import Flags, Floats, Model, Program
from blc.model.views import as_model
from blc.passes.systems.pair_system import PairSystem, pair_system
from blc.solvers.search.compiled import root_search
from blc.structure.tableau_size import work_of_a_pivot
from blc.tolerances import OBJECTIVE_RESOLUTION
from blc.verify.integer_responses import IntegerResponses

_MOST_NODES = 3000
_PIVOTS_BETWEEN_PAUSES = 2000
_WORK_OF_A_START, _WORK_OF_A_NODE, _WORK_ON_HIGHS = 5e5, 5e3, 3e7


class CompiledResponses(IntegerResponses):
    """For a leader who stands in no follower's row. A MIP that takes long goes to HiGHS."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._searches: dict[int, tuple[PairSystem, Search]] = {}
        self.work = 0.0

    def _optimum(self, part: int, program: Program, integer: Flags, clock: Clock) -> Floats | None:
        if part not in self._searches:
            system = pair_system(as_model(program, integer, 0.0))
            self._searches[part] = system, root_search(system, clock)
        (system, search), best, event = self._searches[part], None, PAUSED
        cost, before = program.cost * system.scale_factors, int(search.primal.meter.pivots)
        pair_tree.begin(search, np.zeros(0, np.int32), np.zeros(0), -np.inf)
        search.primal.cost[: len(cost)] = cost = cost / (np.abs(cost).max() or 1.0)
        search.primal.state.shifted, search.state.cutoff, search.state.nodes = True, np.inf, 0
        while event in (PAUSED, FOUND) and search.state.nodes < _MOST_NODES and not system.has_crossed_bounds:
            clock.check()
            if (event := pair_tree.advance(search, _PIVOTS_BETWEEN_PAUSES, _MOST_NODES)) == FOUND:
                best, least = search.point * system.scale_factors, cost @ search.point
                search.state.cutoff = min(least, search.state.cutoff) - OBJECTIVE_RESOLUTION * (
                    1 + abs(least)
                )
                search.state.nodes += 1
        self.work += _WORK_OF_A_START + _WORK_OF_A_NODE * search.state.nodes
        self.work += work_of_a_pivot(system.primal) * (search.primal.meter.pivots - before)
        if event == FINISHED and best is not None:
            return np.where(integer, np.round(best), best)
        self.work += _WORK_ON_HIGHS
        return super()._optimum(part, program, integer, clock)
