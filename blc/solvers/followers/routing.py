"""The responses of followers who each take a cheapest route."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from blc.engines.clock import Clock
from blc.engines.work import spend
from blc.kernels.leader import routes as kernels
from blc.kernels.runtime.builds import ROUTES
from blc.kernels.runtime.jit import interpreted
from blc.model import LEADER, Floats, Matrix, Model
from blc.solvers import tuning
from blc.solvers.core.kernel_loading import StandIn, has_kernels
from blc.structure.trips import Trips


class Router:
    def __init__(self, trips: Trips, to_go: Floats, clock: Clock) -> None:
        self._trips = trips
        self._clock = clock
        self._network = kernels.new_network(trips.origin, trips.destination, trips.tail, trips.head, to_go)

    def routes(self, lengths: Floats) -> "Matrix | None":
        """A row for each trip, with a 1 for each arc of a cheapest route. None if some trip has none."""
        is_found = self._run(kernels.cheapest_routes, lengths.clip(0))
        return self._lists(len(self._trips)) if is_found else None

    def shortcuts(self, weighted: Floats, closedness: Floats, flows: Floats) -> Matrix:
        """Rows in pairs: a stretch that carries flow, in its order, and a shorter way round it."""
        return self._lists(self._run(kernels.shortcuts, self._trips.length, weighted, closedness, flows))

    def point(self, model: Model, choice: Floats, routes: Matrix) -> Floats:
        """`choice` holds the leader's variables."""
        point = np.zeros(len(model.variables))
        point[model.variables.owner == LEADER] = choice
        point[self._trips.column[routes.indices]] = self._trips.flow[routes.indices]
        return point

    def _run(self, entry: Callable[..., Any], *arrays: Floats) -> int:
        work = 100_000 + tuning.WORK_OF_A_STEP * len(self._trips.column)
        if has_kernels(ROUTES, self._clock, tuning.TIMES_SLOWER_IF_INTERPRETED * work):
            spend(work)
            return int(entry(self._network, *arrays))
        with StandIn(ROUTES, self._clock):
            spend(tuning.TIMES_SLOWER_IF_INTERPRETED * work)
            return int(interpreted(entry)(self._network, *arrays))

    def _lists(self, count: int) -> Matrix:
        ends = self._network.ends[: count + 1].copy()
        arcs = self._network.arcs[: ends[-1]].copy()
        return sparse.csr_array((np.ones(len(arcs)), arcs, ends), shape=(count, len(self._trips.column)))
