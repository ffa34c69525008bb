"""The enumeration through the oracle: for small models, for traces, and for what the kernels hand over."""

import math
from functools import cached_property

import numpy as np

from blc.engines.clock import Stopped
from blc.engines.highs_base import NumericalFailure, Verdict
from blc.engines.lp import Lp
from blc.model import Flags, Floats
from blc.model.subproblem import Decision
from blc.passes.systems.flip_system import FlipSystem
from blc.solvers.followers.ties import Evaluation
from blc.solvers.handlers.enumeration.nodes import flips_of, node_of
from blc.solvers.search.log import Log
from blc.solvers.search.system_tree import Node, SystemTree
from blc.tolerances import FEASIBILITY


class Enumerator:
    def __init__(self, tree: SystemTree, system: FlipSystem) -> None:
        self._tree, self._system = tree, system
        self._log = Log(tree) if tree.job.trace else None

    def explore(self, node: Node) -> None:
        """Evaluate the node's own choice, and push a child for each further flip that may gain."""
        tree, system = self._tree, self._system
        flips, decided = flips_of(system, node)
        tree.nodes += 1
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
        job, system = self._tree.job, self._system
        room = system.room - system.spending[flips].sum(axis=0)
        relief = np.minimum(system.spending[allowed], 0.0).sum(axis=0)
        allowed = allowed & (np.maximum(system.spending, 0.0) <= room - relief).all(axis=1)
        allowed &= flips.sum() < system.most_flips
        choice = system.point(flips, np.zeros(len(system.columns)))
        answer = job.oracle.respond(choice)
        if answer.verdict is Verdict.FAILED:
            raise NumericalFailure
        if answer.verdict is not Verdict.OPTIMAL:
            is_dead = answer.verdict is Verdict.INFEASIBLE and system.only_tightens
            return (math.inf, allowed & False) if is_dead else (bound, allowed)
        # A choice that breaks the leader's rows needs some flip that is tried whatever the response.
        response: Floats | None = answer.point
        if (room >= 0).all():
            found = job.ties.of_response(answer)
            self._offer(found)
            response = found.response
        if response is not None:
            allowed &= self._cutting(response) | ~system.only_if_cutting
        if allowed.any() and system.is_monotone and not system.rate:
            bound = max(bound, self._best_of_all_responses(flips))
        return bound, allowed

    def _best_of_all_responses(self, flips: Flags) -> float:
        system = self._system
        limits = system.limits(flips)
        lower, upper = (
            np.maximum(limits[0], system.face_limits[0]),
            np.minimum(limits[1], system.face_limits[1]),
        )
        best = self._relaxation.solve(lower, upper, system.leader_cost)
        return -math.inf if best.verdict is Verdict.FAILED else system.own_cost(flips) + best.objective

    @cached_property
    def _relaxation(self) -> Lp:
        return Lp(self._system.program, self._tree.job.clock)

    def _offer(self, found: Evaluation) -> None:
        tree = self._tree
        if found.bound == -math.inf:
            raise NumericalFailure
        if found.point is None or tree.scaled(found.bound) >= tree.cutoff:
            tree.close(tree.scaled(found.bound))
        elif not tree.job.incumbent.offer(found.point):
            raise NumericalFailure

    def _cutting(self, response: Floats) -> Flags:
        system = self._system
        values = system.program.with_rows(response[system.columns] / system.scale_factors)[system.variable]
        is_cut = (system.flipped == 1) & (
            (values < system.lower - FEASIBILITY) | (values > system.upper + FEASIBILITY)
        )
        return np.asarray(np.bincount(system.switch[is_cut], minlength=len(system.binaries)) > 0)
