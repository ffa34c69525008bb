"""Branch and cut for an integer follower, on the compiled kernels."""

from dataclasses import replace

import numpy as np

from blc.engines.highs_base import Verdict
from blc.engines.mip import solve_scaled_mip
from blc.kernels.integer import tree as integer_tree
from blc.kernels.integer.responses import remember
from blc.kernels.integer.state import new_integer_search, new_structure
from blc.kernels.verdicts import FAILED, NEEDS_RESPONSE, PAUSED
from blc.model import Program
from blc.model.edit import rows_times
from blc.passes.systems.pair_system import with_bound_changes
from blc.passes.systems.response_system import ResponseSystem
from blc.solvers import tuning
from blc.solvers.search.compiled import CompiledExplorer, root_search
from blc.solvers.search.system_tree import SystemTree
from blc.tolerances import NO_REAL_BOUND


class IntegerExplorer(CompiledExplorer):
    def __init__(self, tree: SystemTree, system: ResponseSystem) -> None:
        super().__init__(tree, spare_rows=tuning.SPARE_ROWS)
        self._system = system
        follower = root_search(system.follower, tree.job.clock, dense=True)
        structure = new_structure(system.structure)
        self._integer_search = new_integer_search(self._search, follower, structure, tuning.SPARE_ROWS)
        if tuning.FOLLOWERS_FOR_A_LINK * len(structure.linking) <= len(system.follower.integers):
            is_linking = np.isin(system.leader.integers, structure.linking)
            self._search.priorities[len(system.leader.changes) :][is_linking] = NO_REAL_BOUND
        state = self._integer_search.state
        state.cost_variable, state.cost_step = system.cost_variable, system.cost_step
        state.exact = system.exact
        state.interdiction = (structure.interdictors >= 0).any()
        state.follower_nodes = int(tuning.SIDE_STEP) // max(follower.primal.matrix.size, 5_000)

    def _advance(self, nodes: int) -> int:
        event = integer_tree.advance(self._integer_search, self._pivots, nodes)
        return self._ask_elsewhere() if event == NEEDS_RESPONSE else event

    def _ask_elsewhere(self) -> int:
        """The follower's problem that the kernels gave up on."""
        follower, integer_search = self._system.follower, self._integer_search
        program = follower.primal
        lower, upper = with_bound_changes(
            np.array([program.lower, program.upper]), integer_search.row_changes, integer_search.row_values
        )
        integer = np.isin(np.arange(program.columns), follower.integers)
        if self._system.exact:
            return self._ask_exactly(replace(program, lower=lower, upper=upper))
        program = replace(program, lower=lower, upper=upper)
        solution = solve_scaled_mip(program, integer, follower.scale_factors, self._tree.job.clock)
        if solution.verdict is Verdict.OPTIMAL and solution.point is not None:
            remember(integer_search, solution.point)
            return PAUSED
        return FAILED

    def _ask_exactly(self, program: Program) -> int:
        """Counted in steps, all its numbers are integers."""
        from blc.exact.search import mip_search

        system, n = self._system, program.columns
        steps = np.append(np.ones(n), system.structure["row_steps"]).astype(float)
        matrix = rows_times(program.matrix, 1 / steps[n:])
        matrix.data = np.round(matrix.data)
        cost = np.round(program.cost / (system.cost_step or 1.0))
        counted = Program(matrix, cost, np.round(program.lower / steps), np.round(program.upper / steps))
        search = mip_search(counted, np.ones(n, bool), lambda work: self._tree.job.clock.check())
        search.run()
        if search.point is None:
            return FAILED
        remember(self._integer_search, np.array(search.point[:n], float))
        return PAUSED
