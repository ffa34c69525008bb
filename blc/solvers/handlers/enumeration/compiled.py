"""The enumeration on the compiled kernels."""

import contextlib
import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from blc.engines.clock import Stopped
from blc.engines.work import spend
from blc.kernels.leader import enumeration as kernels
from blc.kernels.leader.choices import SETTINGS, Choices
from blc.kernels.lp.state import Tableau
from blc.kernels.runtime.bundle import addresses
from blc.kernels.runtime.jit import record
from blc.kernels.verdicts import DEFERRED, FINISHED, FOUND, PAUSED
from blc.model import LEADER, Flags, Ints, entry_rows, matrix_from_entries
from blc.model.edit import program_on
from blc.passes.systems.flip_system import FlipSystem
from blc.passes.systems.groups import groups_of
from blc.solvers import tuning
from blc.solvers.core.tableaux import tableau_of
from blc.solvers.handlers.enumeration.nodes import flips_of, node_of
from blc.solvers.search.system_tree import Node, SystemTree
from blc.structure.tableau_size import work_of_a_pivot


class CompiledEnumerator:
    def __init__(self, tree: SystemTree, system: FlipSystem) -> None:
        self._tree, self._system, job = tree, system, tree.job
        groups = groups_of(system.program, job.model.variables.owner[system.columns] == LEADER)
        programs = [program_on(system.program, members) for members in groups]
        levels = min(system.most_flips, tuning.MOST_FLIPS) + 3
        self._tableaux = [tableau_of(program, levels + 2) for program in programs]
        self._members = np.concatenate(groups)
        self._choices = choices = _choices(system, self._tableaux, self._members, levels)
        self._work_of_a_pivot = max(map(work_of_a_pivot, programs))
        self._pivots = int(tuning.TURN / self._work_of_a_pivot) + 1
        choices.settings.rate, choices.settings.pessimistic = system.rate, job.options["pessimistic"]
        choices.settings.pivots_of_an_lp = tuning.SIDE_STEP / self._work_of_a_pivot + 100
        for group in range(len(groups)):
            while not kernels.solve_at_rest(choices, group, self._pivots):
                job.clock.check()
        spending = np.vstack([system.spending, np.zeros(len(system.room))])
        harmless = np.append(system.only_if_cutting, 0).astype(np.int64)
        self._walk = kernels.new_enumeration(
            choices, np.append(system.flip_costs, 0.0), spending.copy(), harmless
        )
        self._state = self._walk.state
        self._state.only_tightens, self._state.is_monotone = system.only_tightens, system.is_monotone
        self._work_of_swaps, self._swapped_at = 0.0, math.inf

    @property
    def work(self) -> float:
        return float(self._choices.settings.pivots) * self._work_of_a_pivot

    def explore(self, node: Node) -> None:
        """Search depth first for a while. What is left goes back to the tree."""
        tree, state, enough = self._tree, self._state, self.work + tuning.MOMENT
        self._begin(*flips_of(self._system, node), node.bound)
        # Pausing before a first flip is done with would get nowhere.
        while self._step(tree.push) and not tree.job.must_stop:
            is_under_way = state.level > 1 or state.level == state.last_level
            if self.work >= enough and is_under_way and self._walk.tried[state.level] > 1:
                break
            tree.report(node.bound)
        while state.level >= 0:
            if (self._walk.forbidden_at[self._children()] == kernels.ALLOWED).any():
                tree.push(self._node())
            kernels.ascend(self._walk)
        tree.close(float(state.floor))
        if len(tree) and tree.cost < self._swapped_at:
            self.swap(tuning.SIDE_SHARE * self.work - self._work_of_swaps)

    def plunge(self, work: float) -> None:
        """Greedy flips, for a point alone."""
        nothing = np.zeros(len(self._system.binaries), bool)
        self._look(nothing, nothing, self._system.most_flips, self.work + work)

    def swap(self, work: float) -> None:
        """Give up no flip of the incumbent, or one or two, and make the best others instead."""
        tree, system, began = self._tree, self._system, self.work
        while (point := tree.job.incumbent.point) is not None and tree.cost < self._swapped_at:
            flips, cost = np.round(point[system.binaries]) != system.resting, tree.cost
            taken = np.flatnonzero(flips).tolist()
            for dropped in itertools.chain(*(itertools.combinations(taken, count) for count in range(3))):
                if self.work >= began + work or tree.job.must_stop:
                    self._work_of_swaps += self.work - began
                    return
                kept = flips.copy()
                kept[list(dropped)] = False
                self._look(kept, flips, max(len(dropped), 1), began + work)
                if tree.cost < cost:
                    break
            self._swapped_at = cost
        self._work_of_swaps += self.work - began

    def _look(self, flips: Flags, decided: Flags, more: int, enough: float) -> None:
        self._begin(flips, decided, -math.inf)
        self._state.last_level = min(self._state.last_level, more)
        with contextlib.suppress(Stopped):
            most_nodes = (1 + more) + more * len(flips)
            while self._step(lambda node: None, most_nodes):
                if self.work >= enough or self._state.nodes >= most_nodes or self._tree.job.must_stop:
                    break

    def _begin(self, flips: Flags, decided: Flags, bound: float) -> None:
        system, walk, state = self._system, self._walk, self._state
        self._choices.is_flipped[:] = np.append(flips, False)
        walk.forbidden_at[:] = np.where(np.append(decided, False), -1, kernels.ALLOWED)
        walk.own_cost[0], walk.bound[0] = system.own_cost(flips), bound
        walk.room[0] = system.room - system.spending[flips].sum(axis=0)
        walk.children[0, 0], walk.count[0], walk.tried[0] = len(flips), 1, 0
        state.level, state.last_level = 0, system.most_flips - flips.sum()
        state.nodes = 0
        state.floor = math.inf

    def _step(self, hand_back: Callable[[Node], None], most_nodes: int = 1 << 60) -> bool:
        """Let the kernels run until they need something, and see to it. False once the subtree is done."""
        tree, state = self._tree, self._state
        work = self.work
        nodes = int(state.nodes)
        state.cutoff = tree.cutoff
        event = kernels.advance(self._walk, self._pivots, most_nodes - nodes)
        tree.nodes += int(state.nodes) - nodes
        if event not in (PAUSED, FINISHED) and not (event == FOUND and self._takes_point()):
            hand_back(replace(self._node(int(state.child)), failed=event != DEFERRED))
        spend(self.work - work)
        return event != FINISHED

    def _takes_point(self) -> bool:
        choices, tree = self._choices, self._tree
        levels = np.repeat(choices.source[self._state.level + 1], np.diff(choices.group_starts))
        values = np.zeros(self._system.program.size)
        found = choices.responses if self._system.rate else choices.points
        values[self._members] = found[levels, np.arange(len(levels))]
        try:
            return tree.offer(
                self._system.point(self._flips(int(self._state.child)), values), tree.checks_kernels
            )
        except Stopped:
            return False

    def _children(self) -> Ints:
        return np.asarray(
            self._walk.children[self._state.level, : self._walk.count[self._state.level]], np.int64
        )

    def _flips(self, child: int) -> Flags:
        flips: Flags = self._choices.is_flipped > 0
        flips[child] = True
        return flips[:-1]

    def _node(self, child: int = -1) -> Node:
        forbidden = self._walk.forbidden_at[:-1] != kernels.ALLOWED
        return node_of(
            self._system, self._flips(child), forbidden, float(self._walk.bound[self._state.level])
        )


def _choices(system: FlipSystem, tableaux: list[Tableau], members: Ints, levels: int) -> Choices:
    """`members` are the columns and rows of the system, group after group."""
    sizes, count, size = [len(t.value) for t in tableaux], len(system.switch), len(members)
    groups, binaries = len(sizes), len(system.binaries)
    shape = system.program.size, count
    limits = matrix_from_entries(system.variable, np.arange(count), np.ones(count), shape)[members]
    k, group = limits.indices, np.repeat(np.arange(groups), sizes)
    binary, reach = np.divmod(np.unique(system.switch[k] * size + entry_rows(limits)), size)
    touches, reach_starts = np.unique(binary * groups + group[reach], return_index=True)
    # The top of a subtree touches every group.
    toucher, touched = np.divmod(np.append(touches, binaries * groups + np.arange(groups)), groups)
    nothing = np.zeros(system.program.matrix.shape[0])
    return Choices(
        record(SETTINGS), tableaux[0], addresses(tableaux), np.cumsum([0, *sizes]),
        np.zeros(binaries + 1, np.int64), limits.indptr.astype(np.int64), system.switch[k].astype(np.int64),
        system.flipped[k], np.array([system.lower[k], system.upper[k]]),
        np.searchsorted(toucher, np.arange(binaries + 2)), touched,
        np.append(reach_starts, [len(reach)] * (groups + 1)), reach,
        np.ascontiguousarray(system.face_limits[:, members]), np.append(system.leader_cost, nothing)[members],
        np.zeros((levels, groups), np.int64), np.zeros((levels, groups, 3)), *np.zeros((2, levels, size)),
    )  # fmt: skip
