"""Value-function cuts for a leader who closes arcs and has costs of its own on the trips' routes.

The master is the high-point relaxation. Every stretch of a cheapest route is a cheapest way between its ends.
So the flow that passes along all of a stretch is at most the number of closed arcs on a shorter way round
it. These are the cuts of Gzara (2013), with the flow that leaves the stretch in place of its number of arcs.
"""

from dataclasses import dataclass

import numpy as np

from blc.model import LEADER, Floats, Ints, Matrix, Model, Program, entry_rows, matrix_from_entries
from blc.model.arrays import times
from blc.model.edit import placed, selection, stacked, submatrix
from blc.model.views import relaxation
from blc.passes.systems.pair_system import PairSystem, mip_system
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.followers.routing import Router
from blc.solvers.handlers.trips.leader import integer_leader_over_trips
from blc.solvers.search.lazy_rows import search_with_cuts
from blc.solvers.search.pool import Separate
from blc.solvers.search.system_tree import SystemTree
from blc.structure import Declined
from blc.structure.trips import Trips
from blc.tolerances import FEASIBILITY, LEAST_CUT_VIOLATION, PATH_TIE


@dataclass(frozen=True, eq=False)
class ShortcutMaster:
    """Its columns are the leader's variables, and then the arcs, with 1 for one that is on the route."""

    system: PairSystem
    names: tuple[str, ...]
    trips: Trips
    ours: Ints

    def separator(self, tree: SystemTree) -> Separate:
        return _Separator(tree, self).separate


class _Separator:
    def __init__(self, tree: SystemTree, master: ShortcutMaster) -> None:
        self._trips, self._ours, self._tree = (trips := master.trips), len(master.ours), tree
        self._program = program = master.system.primal
        to_go, arcs = trips.distances(trips.length, True), len(trips.column)
        self._router, self._size = Router(trips, to_go, tree.job.clock), to_go[trips.origin][trips.trip]
        self._closed, self._closings = (
            trips.closings[0],
            placed(trips.closings[1][:, master.ours], program.columns),
        )
        self._arcs = selection(self._ours + np.arange(arcs), program.columns)
        self._leaving = matrix_from_entries(
            trips.tail, self._ours + np.arange(arcs), np.ones(arcs), (trips.nodes, program.columns)
        )
        self._closer = np.searchsorted(master.ours, trips.closer)
        links = self._arcs[trips.closed] + selection(self._closer, program.columns, 2.0 * trips.closed_at - 1)
        dearer = _dearer_parallel_arcs(trips)
        better = np.flatnonzero(np.diff(dearer.indptr))
        # No route uses a closed arc, leaves a node twice, or takes an arc beside a cheaper open one.
        self._rules, self._limits = (
            stacked(links, self._leaving, (dearer @ self._arcs - self._closings)[better]),
            np.concatenate([1.0 * trips.closed_at, np.ones(trips.nodes), self._closed[better]]),
        )
        harm = program.cost[self._ours :]
        self._tie_broken = (
            trips.length
            + 0.1 * PATH_TIE * self._size * harm / np.bincount(trips.trip, harm).clip(1e-300)[trips.trip]
        )

    def separate(self, point: Floats, is_integral: bool) -> tuple[Matrix, Floats]:
        trips, flows = self._trips, point[self._ours :].copy()
        broken = np.flatnonzero(times(self._rules, point) > self._limits + FEASIBILITY)
        point = self._with_used_arcs_open(point)
        closedness = np.maximum(self._closed + self._closings @ point, 0.0)
        self._round(point, self._tie_broken)
        lengths = np.where(closedness > 1 - LEAST_CUT_VIOLATION, np.inf, trips.length)
        prices = tuning.PRICES_OF_CLOSING[: 1 if is_integral else None]
        pairs = stacked(
            *(
                self._router.shortcuts(lengths + price * self._size * closedness, closedness, flows)
                for price in prices
            )
        )
        if is_integral and not pairs.nnz:  # the master's own routes break the ties best
            self._round(point, np.where(flows > 0.5, trips.length, np.inf))
        pair, is_way = np.divmod(entry_rows(pairs), 2)
        is_inner = is_way == 0
        is_inner[pairs.indptr[:-1]] = False
        shape = pairs.shape[0] // 2, len(flows)
        stretches, ways = (
            matrix_from_entries(pair[on], pairs.indices[on], np.ones(on.sum()), shape)
            for on in (is_way == 0, is_way == 1)
        )
        inner = matrix_from_entries(
            pair[is_inner],
            trips.tail[pairs.indices[is_inner]],
            np.ones(is_inner.sum()),
            (shape[0], trips.nodes),
        )
        cuts = stretches @ self._arcs - inner @ self._leaving - ways @ self._closings
        return stacked(self._rules[broken], cuts), np.append(self._limits[broken], times(ways, self._closed))

    def _with_used_arcs_open(self, point: Floats) -> Floats:
        """Rows that link arcs to binaries are lazy too, and cuts need not wait for them."""
        trips, point = self._trips, point.copy()
        flows, opens = point[self._ours + trips.closed], trips.closed_at == 0
        np.maximum.at(point, self._closer[opens], flows[opens])
        np.minimum.at(point, self._closer[~opens], 1 - flows[~opens])
        return point

    def _round(self, point: Floats, lengths: Floats) -> None:
        program, point = self._program, np.round(point)
        routes = self._router.routes(np.where(self._closed + self._closings @ point > 0, np.inf, lengths))
        if routes is not None:
            point[self._ours :] = 0.0
            point[self._ours + routes.indices] = 1.0
            if program.holds(point) and program.cost @ point < self._tree.cost:
                job = self._tree.job
                job.incumbent.offer(
                    self._router.point(job.model, point[: self._ours], routes),
                    check=self._tree.checks_kernels,
                )


def _dearer_parallel_arcs(trips: Trips) -> Matrix:
    """A row for each arc. They are left to the search for shortcuts if there are too many."""
    ends, arcs = trips.tail * trips.nodes + trips.head, len(trips.tail)
    order = np.lexsort((trips.length, ends))
    ends, length = ends[order], trips.length[order]
    starts = np.flatnonzero((np.diff(ends) != 0) | (np.diff(length) > PATH_TIE * length[1:])) + 1
    first = np.append(starts, arcs)[np.searchsorted(starts, np.arange(arcs), side="right")]
    count = np.searchsorted(ends, ends, side="right") - first
    count *= count.sum() <= tuning.DENSE_NUMBERS
    dearer = np.arange(count.sum()) + np.repeat(first - np.cumsum(count) + count, count)
    return matrix_from_entries(np.repeat(order, count), order[dearer], np.ones(len(dearer)), (arcs, arcs))


def detect(job: Job) -> Trips | Declined:
    model = job.model
    if isinstance(trips := integer_leader_over_trips(model), Declined):
        return trips
    if trips.slopes.nnz or len(model.objective.products) or (relaxation(model).cost[trips.column] < 0).any():
        return Declined("the leader does more than close arcs, or gains by their use")
    return trips


def master_of(model: Model, trips: Trips) -> ShortcutMaster:
    whole, ours = relaxation(model), np.flatnonzero(model.variables.owner == LEADER)
    names = tuple(model.variables.names[j] for j in np.append(ours, trips.column).tolist())
    master = _master(model, whole, trips, ours)
    return ShortcutMaster(mip_system(master, np.arange(master.columns)), names, trips, ours)


def _master(model: Model, whole: Program, trips: Trips, ours: Ints) -> Program:
    rows, arcs = np.flatnonzero(model.rows.owner == LEADER), len(trips.column)
    balances = (selection(trips.tail, trips.nodes) - selection(trips.head, trips.nodes)).T.tocsr()
    supply = np.zeros(trips.nodes)
    supply[trips.origin], supply[trips.destination] = 1.0, -1.0
    kept = np.flatnonzero((np.diff(balances.indptr) > 0) | (supply != 0))
    lower, upper = (
        np.concatenate([limits[ours], np.full(arcs, own), limits[whole.columns + rows], supply[kept]])
        for limits, own in ((whole.lower, 0.0), (whole.upper, 1.0))
    )
    width = len(ours) + arcs
    matrix = stacked(
        placed(submatrix(whole.matrix, rows, ours), width), placed(balances[kept], width, len(ours))
    )
    return Program(matrix, np.append(whole.cost[ours], whole.cost[trips.column] * trips.flow), lower, upper)


def solve(job: Job, trips: Trips) -> Outcome:
    return search_with_cuts(job, "shortcuts", master_of(job.model, trips))
