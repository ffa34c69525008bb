"""The trips' responses, on the kernels."""

import numpy as np
from scipy import sparse

from blc.kernels.leader import routes as kernels
from blc.model import LEADER, Floats, Matrix
from blc.solvers.search.system_tree import SystemTree
from blc.structure.trips import Trips


class Router:
    def __init__(self, trips: Trips, to_go: Floats) -> None:
        self._trips = trips
        self._network = kernels.new_network(trips.origin, trips.destination, trips.tail, trips.head, to_go)

    def routes(self, lengths: Floats) -> "Matrix | None":
        """A row for each trip, with a 1 for each arc of a cheapest route. None if some trip has none."""
        is_found = kernels.cheapest_routes(self._network, lengths.clip(0))
        return self._lists(len(self._trips)) if is_found else None

    def shortcuts(self, weighted: Floats, closedness: Floats, flows: Floats) -> Matrix:
        """Rows in pairs: a stretch that carries flow, in its order, and a shorter way round it."""
        return self._lists(kernels.shortcuts(self._network, self._trips.length, weighted, closedness, flows))

    def offer(self, tree: SystemTree, choice: Floats, routes: Matrix) -> None:
        """`choice` holds the leader's variables."""
        trips, owner = self._trips, tree.job.model.variables.owner
        point = np.zeros(len(owner))
        point[owner == LEADER], point[trips.column[routes.indices]] = choice, trips.flow[routes.indices]
        tree.job.incumbent.offer(point, check=tree.checks_kernels)

    def _lists(self, count: int) -> Matrix:
        ends = self._network.ends[: count + 1].copy()
        arcs = self._network.arcs[: ends[-1]].copy()
        return sparse.csr_array((np.ones(len(arcs)), arcs, ends), shape=(count, len(self._trips.column)))
