"""Benders decomposition for a leader who opposes trips (Israeli and Wood, 2002).

The master has the leader's variables, and one for the cost of each trip. No trip costs more than any of its
routes does, so each cheapest route gives a cut. Closing an arc counts as delaying it by the most that its
trip can ever lose, which is known where some route cannot be closed.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from blc.model import LEADER, Floats, Matrix, Model, Program
from blc.model.edit import placed, rows_times
from blc.model.views import relaxation
from blc.passes.systems.pair_system import PairSystem, mip_system
from blc.solvers.core.job import Job
from blc.solvers.cuts.search import integer_leader_over_trips
from blc.solvers.tree.system_tree import SystemTree
from blc.structure import Declined
from blc.structure.objectives import follower_parts
from blc.structure.trips import Trips

if TYPE_CHECKING:
    from blc.solvers.cuts.explorer import Separate


@dataclass(frozen=True, eq=False)
class BendersMaster:
    system: PairSystem
    names: tuple[str, ...]
    trips: Trips
    to_go: Floats
    length: Floats
    slopes: Matrix
    """With the closings, and over the master's columns."""
    unit: Floats
    """Of each trip's cost."""

    def separator(self, tree: SystemTree) -> "Separate":
        from blc.solvers.cuts.routing import Router

        router, count = Router(tree, self.trips, self.to_go), len(self.trips)
        ours = self.slopes.shape[1] - count
        costs = placed(sparse.diags_array(self.unit, format="csr"), ours + count, ours)
        closed, closings = self.trips.closings
        closings = closings[:, np.flatnonzero(tree.job.model.variables.owner == LEADER)]

        def separate(point: Floats, is_integral: bool) -> tuple[Matrix, Floats]:
            lengths = np.maximum(self.length + self.slopes @ point, 0.0)
            if is_integral:
                choice = np.round(point[:ours])
                lengths[closed + closings @ choice > 0] = np.inf
            routes = router.routes(lengths)
            assert routes is not None
            if is_integral:
                router.offer(choice, routes)
            return costs - routes @ self.slopes, routes @ self.length

        return separate


def detect(job: Job) -> BendersMaster | Declined:
    model = job.model
    if isinstance(trips := integer_leader_over_trips(model), Declined):
        return trips
    parts, products, is_ours = (
        follower_parts(model),
        model.objective.products,
        model.variables.owner == LEADER,
    )
    if (
        not parts
        or not (parts.rates <= 0).all()
        or (is_ours[products.first] & is_ours[products.second]).any()
    ):
        return Declined("the leader does not just oppose the trips")
    closed, closings = trips.closings
    always_open = ~np.isin(np.arange(len(closed)), trips.closed)
    to_go, most = (
        trips.distances(trips.least, True),
        trips.distances(np.where(always_open, trips.most, np.inf)),
    )
    least, most = to_go[trips.origin], most[trips.destination]
    if np.isinf(most).any():
        return Declined("the leader may leave a trip without a route")
    loss, ours = (most - least)[trips.trip], np.flatnonzero(is_ours)
    slopes = placed((trips.slopes + rows_times(closings, loss))[:, ours], len(ours) + len(trips))
    unit = np.exp2(np.round(np.log2(np.where(most > 0, np.where(least > 0, least, most), 1.0))))
    master = _master(model, parts.rates * unit, least / unit, most / unit)
    names = (*(model.variables.names[j] for j in ours.tolist()), *(f"cost{k + 1}" for k in range(len(trips))))
    system = mip_system(master, np.arange(len(ours)))
    return BendersMaster(system, names, trips, to_go, trips.length + loss * closed, slopes, unit)


def _master(model: Model, costs: Floats, least: Floats, most: Floats) -> Program:
    whole, n = relaxation(model), len(model.variables)
    ours, rows = (np.flatnonzero(part.owner == LEADER) for part in (model.variables, model.rows))
    lower, upper = (
        np.concatenate([limits[ours], own, limits[n + rows]])
        for limits, own in ((whole.lower, least), (whole.upper, most))
    )
    matrix = placed(whole.matrix[rows][:, ours], len(ours) + len(costs))
    return Program(matrix, np.append(whole.cost[ours], costs), lower, upper)
