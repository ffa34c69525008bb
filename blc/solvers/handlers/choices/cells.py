"""Branch and bound on boxes of the leader's space. A node of the tree is a batch of boxes.

A box that is one cell has no threshold inside it, and the hull of the options that are left settles it.
"""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blc.engines.clock import Stopped
from blc.engines.highs_base import Verdict
from blc.engines.mip import solve_mip, solve_to_the_end
from blc.engines.work import spend
from blc.kernels.leader.cells import Cells, bound_boxes, descend
from blc.model import LEADER, Flags, Floats, Ints, Program
from blc.passes.options.hull import Hull, own_program
from blc.passes.options.regions import Option, PartOptions, SmallParts
from blc.passes.options.responses import Response
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.followers.engine import OPTIMUM
from blc.solvers.heuristics.fixed_leader import offer_choice
from blc.solvers.search.sharing import search_with_help
from blc.solvers.search.tree import Tree
from blc.tolerances import FEASIBILITY, SAME_THRESHOLD


class _Batch(NamedTuple):
    lows: NDArray[np.integer]
    highs: NDArray[np.integer]
    bounds: Floats
    axes: Ints
    bound: float


class CellSearch:
    def __init__(self, job: Job, found: SmallParts, parts: list[PartOptions], axes: Ints) -> None:
        self._job = job
        self._axes = axes
        self._parts = parts
        self._own = own_program(found)
        self.tree = Tree[_Batch](job)
        self._batches = self._boxes = 0
        """That have been pushed."""
        self._next_descent = 0.0
        self._descended: set[bytes] = set()
        self._thresholds = [self._thresholds_of(axis) for axis in axes.tolist()]
        self._last_cells = np.array([2 * len(thresholds) - 2 for thresholds in self._thresholds])
        self._cells = self._as_cells([*parts, self._own_part()])
        cells = self._cells
        self._work = 300 + 8 * len(cells.cost) + len(cells.entry) // 2
        self._work *= 1 if len(cells.limit) else 4

    def _thresholds_of(self, column: int) -> Floats:
        lower, upper = self._own.lower[column], self._own.upper[column]
        found = [np.array([lower, upper])]
        is_mixed = False
        for part in self._parts:
            for at in np.flatnonzero(part.seen == column).tolist():
                rows = np.vstack([np.zeros((0, len(part.seen))), *(option.rows for option in part.options)])
                limits = np.concatenate([np.zeros(0), *(option.limits for option in part.options)])
                is_alone = np.count_nonzero(rows, axis=1) == 1
                found.append((limits * rows[:, at])[is_alone & (rows[:, at] != 0)])
                is_mixed |= bool(rows[~is_alone, at].any())
        found += [np.linspace(lower, upper, tuning.SAMPLES)] * is_mixed
        values = np.unique(np.concatenate(found).clip(lower, upper))
        return values.compress(np.append(True, np.diff(values) > self._nearness(column)))

    def _nearness(self, column: int) -> float:
        return float(SAME_THRESHOLD * max(abs(self._own.lower[column]), abs(self._own.upper[column])))

    def _own_part(self) -> PartOptions:
        """The leader's costs, and its rows on the axes, as a part with one option."""
        own, n = self._own, self._own.columns
        is_axis = np.isin(np.arange(n), self._axes)
        inside = np.flatnonzero(abs(own.matrix) @ ~is_axis == 0)
        rows = own.matrix[inside][:, self._axes].toarray()
        rows, limits = np.vstack([rows, -rows]), np.append(own.upper[n + inside], -own.lower[n + inside])
        kept = (limits < np.inf) & (np.count_nonzero(rows, axis=1) > 1)
        rest = solve_mip(replace(own, cost=own.cost * ~is_axis), np.zeros(n, bool), self._job.clock)
        units = np.abs(rows[kept]).max(axis=1, initial=0.0)
        nothing = Response(*[np.zeros(0)] * 4)
        option = Option(
            nothing,
            rows[kept] / units[:, None],
            limits[kept] / units,
            units < 0,
            rest.bound,
            own.cost[self._axes],
        )
        return PartOptions(np.zeros(0, np.int64), self._axes, [option])

    def _cell_range(self, option: Option, at: int, axis: int) -> tuple[int, int]:
        thresholds = self._thresholds[axis]
        nearness = self._nearness(self._axes[axis])
        first, last = 0, 2 * len(thresholds) - 2
        for row in np.flatnonzero((np.count_nonzero(option.rows, axis=1) == 1) & (option.rows[:, at] != 0)):
            sign = option.rows[row, at]
            place = int(np.searchsorted(thresholds, sign * option.limits[row] + nearness, "right")) - 1
            is_on_it = place >= 0 and thresholds[place] >= sign * option.limits[row] - 2 * nearness
            cell = 2 * place + (0 if is_on_it else 1)
            if sign > 0:
                last = min(last, cell - (is_on_it and option.is_strict[row]))
            else:
                first = max(first, cell + (is_on_it and option.is_strict[row]))
        return first, last

    def _as_cells(self, parts: list[PartOptions]) -> Cells:
        ends = np.zeros((2, len(self._axes), 2 * max(map(len, self._thresholds))))
        for axis, thresholds in enumerate(self._thresholds):
            twice = thresholds.repeat(2)
            ends[:, axis, : len(twice) - 1] = twice[:-1], twice[1:]
        ranges: list[tuple[int, int, int, float]] = []
        costs, first_flat, rows, entries = [], [], [], []
        first_range, first_row, first_entry = [0], [0], [0]
        for part in parts:
            spend(100_000 * len(part.options))
            axes = np.searchsorted(self._axes, part.seen).tolist()
            for option in part.options:
                costs.append(option.cost)
                sloped = np.flatnonzero(option.slopes).tolist()
                first_flat.append(len(ranges) + len(sloped))
                for at in sloped + np.flatnonzero(option.rows.any(axis=0) & (option.slopes == 0)).tolist():
                    ranges.append((axes[at], *self._cell_range(option, at, axes[at]), option.slopes[at]))
                for row in np.flatnonzero(np.count_nonzero(option.rows, axis=1) > 1).tolist():
                    rows.append(option.limits[row] + SAME_THRESHOLD * abs(option.limits[row]))
                    entries += [(axes[at], option.rows[row, at]) for at in np.flatnonzero(option.rows[row])]
                    first_entry.append(len(entries))
                first_range.append(len(ranges))
                first_row.append(len(rows))
        range_axis, least_cell, most_cell, slope = np.array(ranges).reshape(-1, 4).T.copy()
        entry_axis, entry = np.array(entries).reshape(-1, 2).T.copy()
        spans = np.tile([[[0]], [[ends.shape[2]]]], (1, len(self._axes), 64 * (len(costs) // 64 + 1)))
        of_range = np.repeat(np.arange(len(costs)), np.diff(first_range))
        spans[:, range_axis.astype(np.int64), of_range] = least_cell, most_cell
        spans[0][spans[0] > spans[1]] = ends.shape[2]
        cell = np.arange(ends.shape[2])[:, None]
        bits = [
            [np.packbits(it, axis=1, bitorder="little") for it in (first <= cell, last >= cell)]
            for first, last in zip(*spans, strict=True)
        ]
        seen = [np.searchsorted(self._axes, part.seen) for part in parts]
        first_option = np.cumsum([0, *(len(part.options) for part in parts)])
        place = np.zeros((len(parts), len(self._axes)), np.int64)
        for at, own in enumerate(seen):
            place[at, own] = np.arange(len(own))
        range_of = np.full((len(costs), max(map(len, seen))), -1)
        of_option = np.repeat(np.arange(len(parts)), np.diff(first_option))
        range_of[of_range, place[of_option[of_range], range_axis.astype(np.int64)]] = np.arange(len(of_range))
        return Cells(
            ends=ends,
            first_option=first_option,
            cost=np.array(costs),
            begun=np.array([each[0] for each in bits]).view(np.int64),
            unended=np.array([each[1] for each in bits]).view(np.int64),
            first_range=np.array(first_range),
            first_flat=np.array(first_flat),
            range_axis=range_axis.astype(np.int64),
            least_cell=least_cell.astype(np.int64),
            most_cell=most_cell.astype(np.int64),
            slope=slope,
            first_row=np.array(first_row),
            limit=np.array(rows, float),
            first_entry=np.array(first_entry),
            entry_axis=entry_axis.astype(np.int64),
            entry=entry,
            first_axis=np.cumsum([0, *map(len, seen)]),
            seen_axis=np.concatenate(seen),
            range_of=range_of,
            least=np.zeros(len(costs)),
            rises=np.zeros(ends.shape[1:]),
            line=np.zeros(ends.shape[2]),
            losses=np.zeros(len(self._axes)),
            possible=np.zeros(len(costs) // 64 + 1, np.int64),
        )

    def run(self, name: str, make: Callable[[Job], "CellSearch"]) -> Outcome:
        """`make` sets up the same search for another thread."""
        highs = self._last_cells[None]
        self._push(0 * highs, highs, -math.inf)
        with contextlib.suppress(Stopped):
            search_with_help(self, make, is_compiled=True)
        return self.tree.outcome(name)

    def _push(self, lows: NDArray[np.integer], highs: NDArray[np.integer], parents_bound: float) -> None:
        """With many open boxes, the children count as their parent, so that the search goes down first."""
        tree = self.tree
        bounds, axes = np.empty(len(lows)), np.empty(len(lows), np.int64)
        lows, highs = lows.astype(np.int64), highs.astype(np.int64)
        bound_boxes(self._cells, lows, highs, bounds, axes, tree.cutoff)
        tree.close(tree.cutoff)  # for the cells that were cut off
        tree.nodes += len(lows)
        spend(100_000 + self._work * len(lows))
        order = np.argsort(bounds)
        kept = int(np.searchsorted(bounds[order], tree.cutoff))
        tree.close(bounds[order[kept:]].min(initial=math.inf))
        size = min(tuning.KEPT_NUMBERS // (2 * len(self._axes)), 1 + tree.nodes // 16)
        for first in reversed(range(0, kept, size)):
            at = order[first : min(first + size, kept)]
            self._batches += 1
            self._boxes += len(at)
            is_full = len(tree) * len(self._axes) * self._boxes > tuning.STORED_NUMBERS * self._batches
            bound = parents_bound if is_full else max(bounds[at[0]], parents_bound)
            tree.push(
                _Batch(lows[at].astype(np.int32), highs[at].astype(np.int32), bounds[at], axes[at], bound)
            )

    def explore(self, batch: _Batch) -> None:
        tree = self.tree
        self._job.suggest(partial(self._corner, batch.highs[0]))
        if not len(self._cells.limit) and tree.nodes >= self._next_descent:
            self._next_descent = tuning.BACK_OFF * tree.nodes + tuning.MANY_NODES
            self._descend_from(batch.highs[:: 1 + len(batch.highs) // tuning.SAMPLES])
        for leaf in np.flatnonzero(batch.axes < 0).tolist():
            bound = batch.bounds[leaf]
            tree.close(bound if bound >= tree.cutoff else max(bound, self._settled(batch.lows[leaf])))
        tree.close(batch.bounds[batch.bounds >= tree.cutoff].min(initial=math.inf))
        at = np.flatnonzero((batch.axes >= 0) & (batch.bounds < tree.cutoff))
        boxes, axes = np.arange(len(at)), batch.axes[at]
        lows, highs = np.tile(batch.lows[at], (2, 1)), np.tile(batch.highs[at], (2, 1))
        middles = (lows[boxes, axes] + highs[boxes, axes]) // 2
        # A threshold stays with the stretch below it for as long as it can, since sums are best at such ends.
        middles -= (middles % 2 == 1) & (middles > lows[boxes, axes])
        highs[boxes, axes] = middles
        lows[len(at) + boxes, axes] = middles + 1
        self._push(lows, highs, batch.bound)

    def _descend_from(self, corners: NDArray[np.integer]) -> None:
        """Only the best end is settled, since its point takes a check."""
        cells = corners.astype(np.int64)
        spend(2 * cells.size * self._work)
        costs = [descend(self._cells, cell, cell.copy(), self._last_cells) for cell in cells]
        best = cells[np.argmin(costs)]
        if min(costs) < self.tree.cutoff and best.tobytes() not in self._descended:
            self._descended.add(best.tobytes())
            self._settled(best)

    def _corner(self, cell: NDArray[np.integer]) -> Floats:
        point = np.zeros(self._own.columns)
        point[self._axes] = self._cells.ends[1, np.arange(len(cell)), cell]
        return point

    def _settled(self, cell: NDArray[np.integer]) -> float:
        """A bound on one cell, whose best point it offers."""
        job, cells = self._job, self._cells
        own = replace(
            self._own, lower=self._own.lower.copy(), upper=self._own.upper.copy(), cost=self._own.cost.copy()
        )
        box = cells.ends[:, np.arange(len(cell)), cell]
        own.lower[self._axes], own.upper[self._axes] = box
        outside = (cell[cells.range_axis] < cells.least_cell) | (cell[cells.range_axis] > cells.most_cell)
        is_left = np.diff(np.append(0, np.cumsum(outside))[cells.first_range]) == 0
        ends = cells.entry * box[:, cells.entry_axis]
        least, most = (
            np.diff(np.append(0.0, np.cumsum(it))[cells.first_entry]) for it in np.sort(ends, axis=0)
        )
        is_broken, is_cut = (
            np.diff(np.append(0, np.cumsum(each > cells.limit + FEASIBILITY))[cells.first_row]) > 0
            for each in (least, most)
        )
        is_left &= ~is_broken
        open_parts, settled, constant = [], [], 0.0
        for part, first in zip(self._parts, cells.first_option, strict=False):
            left = np.flatnonzero(is_left[first : first + len(part.options)])
            options = _undominated([part.options[at] for at in left], is_cut[first + left], part.seen, own)
            if len(options) == 1 and not is_cut[first + left].all():
                own.cost[part.seen] += options[0].slopes
                constant += options[0].cost
                settled.append((part, options[0]))
            else:
                open_parts.append(replace(part, options=options))
        hull = Hull(own, open_parts)
        program, is_binary = hull.program()
        is_binary[: own.columns] |= job.model.variables.integer & (job.model.variables.owner == LEADER)
        found = solve_to_the_end(program, is_binary, job.clock)
        if found.verdict is not Verdict.OPTIMAL or found.point is None:
            return math.inf if found.verdict is Verdict.INFEASIBLE else -math.inf
        if (bound := found.bound + constant) < self.tree.cutoff:
            point = found.point[: own.columns].copy()
            for part, choices in zip(open_parts, hull.choices, strict=True):
                settled.append((part, part.options[found.point[choices].argmax()]))
            for part, option in settled:
                point[part.columns] = option.response.values + option.response.slopes @ point[part.seen]
            if not job.incumbent.offer(point):
                offer_choice(job, point, OPTIMUM)
        return bound


def _undominated(options: list[Option], is_cut: Flags, seen: Ints, own: Program) -> list[Option]:
    """An option that is optimal in the whole cell rules out those that never cost the leader less."""
    box = np.array([own.lower[seen], own.upper[seen]])
    safe = [option for option, cut in zip(options, is_cut, strict=True) if not cut]
    if not safe:
        return options
    best = min(safe, key=lambda option: option.cost + option.slopes @ box.mean(axis=0))
    gains = (best.cost - it.cost + ((best.slopes - it.slopes) * box).max(axis=0).sum() for it in options)
    return [best, *(option for option, gain in zip(options, gains, strict=True) if gain > 0)]
