"""What the searches with lazy rows share."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Protocol

import numpy as np

from blc.kernels.runtime.builds import PAIR_SEARCH, ROUTES
from blc.model import LEADER, Floats, Matrix, Model, coupling_rows, entry_rows
from blc.model.edit import rows_times
from blc.passes.systems.pair_system import PairSystem
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.kernel_loading import is_ready
from blc.solvers.search.driver import search_on_kernels
from blc.solvers.search.subtrees import Explore
from blc.solvers.search.system_tree import SystemTree
from blc.structure import Declined
from blc.structure.trips import Trips, follower_trips

if TYPE_CHECKING:
    from blc.solvers.search.compiled_cuts import Separate

_LEAST_VARIABLES = 100


class Master(Protocol):
    @property
    def system(self) -> PairSystem: ...

    @property
    def names(self) -> tuple[str, ...]: ...

    def separator(self, tree: SystemTree) -> "Separate": ...


def integer_leader_over_trips(model: Model) -> Trips | Declined:
    variables = model.variables
    ours = variables.owner == LEADER
    if len(variables) < _LEAST_VARIABLES or len(model.pairs) or len(coupling_rows(model)):
        return Declined("the model is small, or has pairs or coupling rows")
    if not (variables.integer & (variables.upper - variables.lower < 1e6))[ours].all() or not ours.any():
        return Declined("a variable of the leader is no bounded integer")
    return follower_trips(model)


def solver(name: str, master_of: Callable[[Model, Trips], Master | None]) -> Callable[[Job, Trips], Outcome]:
    """For followers who make trips. It hands on if the kernels are not yet compiled."""

    def solve(job: Job, trips: Trips) -> Outcome:
        is_compiled = all([is_ready(PAIR_SEARCH, job.clock), is_ready(ROUTES, job.clock)])
        if not is_compiled or (master := master_of(job.model, trips)) is None:
            return Outcome(name, hands_on=True)
        return search_with_cuts(job, name, master)

    return solve


def in_units_of(system: PairSystem, matrix: Matrix, limits: Floats) -> tuple[Matrix, Floats]:
    """Rows of the model over the system's columns, each with 1 as its largest entry."""
    scaled, largest = matrix.copy(), np.full(len(limits), 1e-300)
    scaled.data *= system.scale_factors[scaled.indices]
    np.maximum.at(largest, entry_rows(scaled), np.abs(scaled.data))
    return rows_times(scaled, 1 / largest), limits / largest


def search_with_cuts(job: Job, name: str, master: Master) -> Outcome:
    """It hands on if it cannot settle some node."""

    def explorers(tree: SystemTree) -> tuple[Explore, Explore]:
        from blc.solvers.search.compiled_cuts import CutExplorer

        tree.column_names = master.names
        return CutExplorer(tree, master.separator(tree)).explore, lambda node: tree.close(node.bound)

    return job.handed_on_unless_settled(
        replace(search_on_kernels(job, master.system, explorers), method=name)
    )
