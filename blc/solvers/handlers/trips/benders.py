"""Benders decomposition for a leader who opposes trips (Israeli and Wood, 2002).

The master has the leader's variables, and one for the cost of each trip. No trip costs more than any of its
routes does, so each cheapest route gives a cut. Closing an arc counts as delaying it by the most that its
trip can ever lose. That is known if some route cannot be closed, or if there are more routes that no two
share a binary than the leader can close.

Closings also give stronger cuts, from a row of ever dearer routes. A trip costs no more than the first that
is open, so each step from one route's cost to the next is paid only if all routes so far are closed.
"""

import math
from dataclasses import dataclass

import numpy as np

from blc.engines.clock import Clock
from blc.model import LEADER, Floats, Matrix, Model, Program, matrix_from_entries
from blc.model.arrays import times
from blc.model.edit import placed, rows_times, selection, stacked, submatrix
from blc.model.views import relaxation
from blc.passes.systems.flip_system import flip_system
from blc.passes.systems.pair_system import PairSystem, mip_system
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.followers.routing import Router
from blc.solvers.handlers.trips.leader import integer_leader_over_trips
from blc.solvers.search.lazy_rows import search_with_cuts
from blc.solvers.search.pool import Separate
from blc.solvers.search.system_tree import SystemTree
from blc.structure import Declined
from blc.structure.objectives import follower_parts
from blc.structure.trips import Trips
from blc.tolerances import FEASIBILITY


@dataclass(frozen=True, eq=False)
class BendersMaster:
    system: PairSystem
    names: tuple[str, ...]
    trips: Trips
    to_go: Floats
    most: Floats
    """That each trip can cost."""
    unit: Floats

    def separator(self, tree: SystemTree) -> Separate:
        return _Separator(tree, self).separate


class _Separator:
    def __init__(self, tree: SystemTree, master: BendersMaster) -> None:
        self._tree, self._master, self._trips = tree, master, (trips := master.trips)
        self._router, width = Router(trips, master.to_go, tree.job.clock), master.system.primal.columns
        ours, self._ours = np.flatnonzero(tree.job.model.variables.owner == LEADER), width - len(trips)
        self._costs = selection(self._ours + np.arange(len(trips)), width, master.unit)
        self._slopes, self._closings = (
            placed(each[:, ours], width) for each in (trips.slopes, trips.closings[1])
        )
        self._loss = (master.most - master.to_go[trips.origin])[trips.trip]
        self._penalised = self._slopes + rows_times(self._closings, self._loss)

    def separate(self, point: Floats, is_integral: bool) -> tuple[Matrix, Floats]:
        trips, constants = self._trips, self._trips.length + self._loss * self._trips.closings[0]
        if is_integral or self._tree.cost == math.inf:
            self._offer(np.round(point))
        routes = self._router.routes(np.maximum(constants + self._penalised @ point, 0.0))
        assert routes is not None
        cuts = self._costs - routes @ self._penalised, times(routes, constants)
        if not len(trips.closed) or trips.slopes.nnz:
            return cuts
        more = self._rows_of_routes(trips.closings[0] + self._closings @ point)
        return stacked(cuts[0], more[0]), np.append(cuts[1], more[1])

    def _offer(self, point: Floats) -> None:
        trips, program = self._trips, self._master.system.primal
        lengths = np.maximum(trips.length + self._slopes @ point, 0.0)
        routes = self._router.routes(
            np.where(trips.closings[0] + self._closings @ point > 0, np.inf, lengths)
        )
        point[self._ours :] = program.lower[self._ours : len(point)]
        if routes is not None and program.holds(point):
            job = self._tree.job
            job.incumbent.offer(
                self._router.point(job.model, point[: self._ours], routes), check=self._tree.checks_kernels
            )

    def _rows_of_routes(self, closedness: Floats) -> tuple[Matrix, Floats]:
        """Each next route avoids the most closed arcs of those before it."""
        trips, most, count = self._trips, self._master.most, len(self._trips)
        lengths, limits = trips.length.copy(), np.zeros(count)
        reached, least, chosen = np.zeros(count), np.full(count, np.inf), np.zeros(len(lengths), bool)
        weights = np.zeros(len(lengths))
        for _ in range(tuning.MOST_FLIPS):
            routes = self._router.routes(lengths)
            assert routes is not None
            costs, closed = np.clip(times(routes, lengths), reached, most), times(routes, closedness)
            weights[chosen] += (costs - reached)[trips.trip[chosen]]
            limits, reached, on = np.where(np.isinf(least), costs, limits), costs, routes.indices
            is_more_open, least = closed < least, np.minimum(least, closed)
            chosen[is_more_open[trips.trip]] = False
            chosen[on] |= is_more_open[trips.trip[on]]
            worst = np.zeros(count)
            np.maximum.at(worst, trips.trip[on], closedness[on])
            avoided = on[
                (closedness[on] == worst[trips.trip[on]])
                & ((least > FEASIBILITY) & (costs < most))[trips.trip[on]]
            ]
            if not avoided.size:
                break
            lengths[avoided] += most[trips.trip[avoided]]
        weights[chosen] += (most - reached)[trips.trip[chosen]]
        used = np.flatnonzero(weights)
        by_trip = matrix_from_entries(trips.trip[used], used, weights[used], (count, len(lengths)))
        return self._costs - by_trip @ self._closings, limits + by_trip @ trips.closings[0]


def detect(job: Job) -> Trips | Declined:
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
    return trips


def master_of(model: Model, trips: Trips, clock: Clock) -> BendersMaster | None:
    """None if the leader may leave a trip without a route."""
    to_go, parts = trips.distances(trips.least, to_destination=True), follower_parts(model)
    least, most = to_go[trips.origin], _most_costs(model, trips, to_go, clock)
    if np.isinf(most).any() or not parts:
        return None
    ours = np.flatnonzero(model.variables.owner == LEADER)
    unit = np.exp2(np.round(np.log2(np.where(most > 0, np.where(least > 0, least, most), 1.0))))
    master = _master(model, parts.rates * unit, least / unit, most / unit)
    names = (*(model.variables.names[j] for j in ours.tolist()), *(f"cost{k + 1}" for k in range(len(trips))))
    return BendersMaster(mip_system(master, np.arange(len(ours))), names, trips, to_go, most, unit)


def _most_costs(model: Model, trips: Trips, to_go: Floats, clock: Clock) -> Floats:
    lengths = trips.most.copy()
    lengths[trips.closed] = np.inf
    most = trips.distances(lengths)[trips.destination]
    system = flip_system(model) if len(trips.closed) else None
    if (
        not system
        or (system.resting[np.searchsorted(system.binaries, trips.closer)] == trips.closed_at).any()
    ):
        return most
    router, lengths = Router(trips, to_go, clock), trips.most.copy()
    closers = trips.trip[trips.closed] * len(model.variables) + trips.closer
    for _ in range(min(system.most_flips, tuning.MOST_FLIPS) + 1):
        if (routes := router.routes(lengths)) is None:
            return most
        dearest = times(routes, trips.most)
        lengths[trips.closed[np.isin(closers, closers[np.isin(trips.closed, routes.indices)])]] = np.inf
    return np.minimum(most, dearest) if system.most_flips <= tuning.MOST_FLIPS else most


def _master(model: Model, costs: Floats, least: Floats, most: Floats) -> Program:
    whole, n = relaxation(model), len(model.variables)
    ours, rows = (np.flatnonzero(part.owner == LEADER) for part in (model.variables, model.rows))
    lower, upper = (
        np.concatenate([limits[ours], own, limits[n + rows]])
        for limits, own in ((whole.lower, least), (whole.upper, most))
    )
    matrix = placed(submatrix(whole.matrix, rows, ours), len(ours) + len(costs))
    return Program(matrix, np.append(whole.cost[ours], costs), lower, upper)


def solve(job: Job, trips: Trips) -> Outcome:
    master = master_of(job.model, trips, job.clock)
    return Outcome("benders", hands_on=True) if master is None else search_with_cuts(job, "benders", master)
