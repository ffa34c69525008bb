"""The enumeration on HiGHS: for small models, for traces, and for what the kernels hand over."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from blc.engines.clock import Stopped
from blc.engines.highs_base import NumericalFailure, Verdict
from blc.engines.lp import Lp, LpSolution
from blc.model import Flags, Floats
from blc.model.subproblem import Decision
from blc.passes.completion import on_the_face
from blc.passes.systems.flip_system import FlipSystem
from blc.solvers.handlers.enumeration.nodes import flips_of, node_of
from blc.solvers.search.log import Log
from blc.solvers.search.system_tree import Node, SystemTree
from blc.tolerances import FEASIBILITY, LARGEST_RESIDUAL, TIE_OF_DATA

WORK_OF_A_CHOICE = 400_000


class HighsEnumerator:
    def __init__(self, tree: SystemTree, system: FlipSystem) -> None:
        self._tree, self._system = tree, system
        self._log = Log(tree) if tree.job.trace else None

    @cached_property
    def _lp(self) -> Lp:
        return Lp(self._system.program, self._tree.job.clock)

    def explore(self, node: Node) -> None:
        """Evaluate the node's own choice, and push a child for each further flip that may gain."""
        tree, system = self._tree, self._system
        flips, decided = flips_of(system, node)
        tree.nodes += 1
        tree.spend(WORK_OF_A_CHOICE)
        try:
            bound, children = self._examine(flips, ~decided, node.bound)
        except Stopped:
            return tree.push(node)
        except NumericalFailure:
            return tree.close(node.bound)
        number = None
        if self._log:
            decision = Decision.BRANCHED if children.any() else Decision.SOLVED
            decision = (
                Decision.INFEASIBLE
                if bound == math.inf
                else Decision.PRUNED
                if bound >= tree.cutoff
                else decision
            )
            number = self._log.record(node.changes, node.values, node.parent, bound, ("choice", decision))
        is_last = flips.sum() + 1 == system.most_flips
        for child in np.flatnonzero(children)[::-1].tolist():
            children[child], flips[child] = False, True
            tree.push(node_of(system, flips, flips if is_last else decided | children, bound, number))
            flips[child] = False

    def _examine(self, flips: Flags, allowed: Flags, bound: float) -> tuple[float, Flags]:
        system, limits = self._system, self._system.limits(flips)
        room = system.room - system.spending[flips].sum(axis=0)
        relief = np.minimum(system.spending[allowed], 0.0).sum(axis=0)
        allowed = allowed & (np.maximum(system.spending, 0.0) <= room - relief).all(axis=1)
        allowed &= flips.sum() < system.most_flips
        solution = self._solve(limits, system.program.cost)
        if solution.verdict is not Verdict.OPTIMAL:
            is_dead = solution.verdict is Verdict.INFEASIBLE and system.only_tightens
            return (math.inf, allowed & False) if is_dead else (bound, allowed)
        # A choice that breaks the leader's rows needs some flip that is tried whatever the response.
        response, chosen = self._responses(solution, limits) if (room >= 0).all() else (solution.values, None)
        if chosen is not None:
            self._offer(flips, chosen)
        if response is not None:
            allowed &= self._cutting(response) | ~system.only_if_cutting
        if allowed.any() and system.is_monotone and not system.rate:
            best = self._solve(self._with_coupling_rows(limits), system.leader_cost)
            bound = max(bound, system.own_cost(flips) + best.objective)
        return bound, allowed

    def _responses(self, solution: LpSolution, limits: Floats) -> tuple[Floats | None, Floats | None]:
        """The response that a flip must cut in order to gain, and the one that the leader gets."""
        system = self._system
        if system.rate:
            return solution.values, solution.values
        face = on_the_face(self._lp, solution, limits, TIE_OF_DATA)
        if self._tree.job.options["pessimistic"]:
            return self._worst_responses(face)
        best = self._solve(self._with_coupling_rows(face), system.leader_cost)
        if best.verdict is Verdict.UNBOUNDED:
            raise NumericalFailure
        return solution.values, best.values if best.verdict is Verdict.OPTIMAL else None

    def _worst_responses(self, face: Floats) -> tuple[Floats | None, Floats | None]:
        system, n = self._system, self._system.program.columns
        differs = system.face_limits != [system.program.lower, system.program.upper]
        sides = [(1 - 2 * side, row) for side, row in np.argwhere(differs).tolist()]
        harms = [
            (
                sign * system.program.matrix[[row - n]].toarray()[0],
                sign * system.face_limits[int(sign < 0), row],
            )
            for sign, row in sides
        ]
        for cost, limit in [*harms, (-system.leader_cost, -math.inf)]:
            worst = self._solve(face, cost)
            if worst.verdict is Verdict.INFEASIBLE:
                raise NumericalFailure
            if worst.verdict is Verdict.UNBOUNDED:
                return None, None
            if worst.objective < limit - LARGEST_RESIDUAL:
                return worst.values, None
        return worst.values, worst.values

    def _offer(self, flips: Flags, response: Floats) -> None:
        tree, system = self._tree, self._system
        cost = system.own_cost(flips) + float(system.leader_cost @ response[: len(system.columns)])
        if cost >= tree.cutoff:
            tree.close(cost)
        elif not tree.offer(system.point(flips, response), check=True):
            raise NumericalFailure

    def _solve(self, limits: Floats, cost: Floats) -> LpSolution:
        solution = self._lp.solve(limits[0], limits[1], cost)
        if solution.verdict is Verdict.FAILED:
            raise NumericalFailure
        return replace(solution, objective=-math.inf) if solution.verdict is Verdict.UNBOUNDED else solution

    def _with_coupling_rows(self, limits: Floats) -> Floats:
        face = self._system.face_limits
        return np.array([np.maximum(limits[0], face[0]), np.minimum(limits[1], face[1])])

    def _cutting(self, response: Floats) -> Flags:
        system, values = self._system, response[self._system.variable]
        is_cut = (system.flipped == 1) & (
            (values < system.lower - FEASIBILITY) | (values > system.upper + FEASIBILITY)
        )
        return np.asarray(np.bincount(system.switch[is_cut], minlength=len(system.binaries)) > 0)
