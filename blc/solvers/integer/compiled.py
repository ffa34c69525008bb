"""Branch and cut for an integer follower, on the compiled kernels. Importing this module imports Numba."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from blc.engines.highs_base import Verdict
from blc.engines.mip import solve_scaled_mip
from blc.kernels import integer_tree
from blc.kernels.integer_answers import remember
from blc.kernels.integer_state import NEEDS_ANSWER, new_integer_search, new_structure
from blc.kernels.simplex import FAILED, PAUSED
from blc.model import Floats
from blc.model.views import add_rows
from blc.passes.answer_system import AnswerSystem
from blc.passes.pair_system import restricted
from blc.solvers.search.compiled import CompiledExplorer, root_search
from blc.solvers.search.tree import Tree

_SPARE_ROWS = 24
# Where the follower has so many times more integers, fixing the linking ones first settles a node sooner.
_FEW_LINKING = 4
_FIRST = 1e9
_CELLS_OF_A_FOLLOWERS_SEARCH = 200_000_000


class IntegerExplorer(CompiledExplorer):
    def __init__(self, tree: Tree, system: AnswerSystem) -> None:
        primal, free = system.leader.primal, np.full(_SPARE_ROWS, np.inf)
        roomy = add_rows(primal, sparse.csr_array((_SPARE_ROWS, primal.columns)), -free, free)
        super().__init__(tree, replace(system.leader, primal=roomy))
        self._system = system
        follower = root_search(system.follower, tree.job.clock)
        structure = new_structure(system.structure)
        self._whole = new_integer_search(self._search, follower, structure, _SPARE_ROWS)
        if _FEW_LINKING * len(structure.linking) <= len(system.follower.integers):
            is_linking = np.isin(system.leader.integers, structure.linking)
            self._search.priorities[len(system.leader.keys) :][is_linking] = _FIRST
        state = self._whole.state
        state.cost_variable, state.cost_step = system.cost_variable, system.cost_step
        state.interdiction = (structure.interdictors >= 0).any()
        state.follower_nodes = _CELLS_OF_A_FOLLOWERS_SEARCH // max(follower.primal.matrix.size, 5_000)

    def _advance(self, nodes: int) -> int:
        event = integer_tree.advance(self._whole, self._pivots, nodes)
        return self._ask_highs() if event == NEEDS_ANSWER else event

    def _restrictions(self) -> tuple[NDArray[np.int32], Floats]:
        keys, values = super()._restrictions()
        lasting = keys >> 1 < self._whole.state.first_cut
        return keys[lasting], values[lasting]

    def _ask_highs(self) -> int:
        """The follower's problem that the kernels gave up on."""
        follower, whole = self._system.follower, self._whole
        program = follower.primal
        lower, upper = restricted(np.array([program.lower, program.upper]), whole.row_keys, whole.row_values)
        integer = np.isin(np.arange(program.columns), follower.integers)
        program = replace(program, lower=lower, upper=upper)
        answer = solve_scaled_mip(program, integer, follower.units, self._tree.job.clock)
        if answer.verdict is Verdict.OPTIMAL and answer.point is not None:
            remember(whole, answer.point)
            return PAUSED
        return FAILED
