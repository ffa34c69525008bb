"""A convex leader: the search on HiGHS, with a quadratic program in each node."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from blc.engines.highs_base import Verdict
from blc.engines.mip import solve_scaled_mip
from blc.engines.qp import Qp
from blc.model import Floats
from blc.solvers.job import Job, Outcome
from blc.solvers.quadratic.scaling import quadratic_system
from blc.solvers.search.sparse import SparseExplorer
from blc.solvers.search.tree import Tree

_PRECISION = 1e-9
_CANCELLATION = 1e-13


def solve(job: Job) -> Outcome:
    tree = _QuadraticTree(job)
    explorer = _QuadraticExplorer(tree)
    while tree.goes_on:
        tree.qp.cutoff = tree.cutoff
        explorer.explore(tree.pop())
        tree.report(tree.best_open_bound)
    return tree.outcome("sparse")


class _QuadraticTree(Tree):
    def __init__(self, job: Job) -> None:
        system, hessian = quadratic_system(job.model)
        super().__init__(job, system)
        self.qp = Qp(system.primal, hessian, job.clock)

    def cost_of(self, scaled_point: Floats) -> float:
        return self.qp.value(scaled_point)

    def _rounding(self) -> float:
        """Multiplying out a square leaves a large constant, which must not widen the tolerance."""
        unit, size = self.system.cost_unit, abs(self.cost)
        whole = abs(self.unscaled(self.cost)) / unit
        return _PRECISION * (min(1.0, 1 / unit) + min(size, whole)) + _CANCELLATION * size


class _QuadraticExplorer(SparseExplorer):
    _tree: _QuadraticTree

    @cached_property
    def _primal(self) -> Qp:
        return self._tree.qp

    def _solve_face(self, face: Floats) -> Verdict:
        """Settles a face that has no integer point, or has one and a ray. A MIP cannot settle any other."""
        tree, system = self._tree, self._system
        integer = tree.job.model.variables.integer
        region = replace(system.primal, cost=np.zeros(len(integer)), lower=face[0], upper=face[1])
        answer = solve_scaled_mip(region, integer, system.units, tree.job.clock)
        if answer.point is None:
            return answer.verdict
        if self._primal.solve(*face).verdict is Verdict.UNBOUNDED and tree.offer_ray(answer.point):
            return Verdict.UNBOUNDED
        return Verdict.FAILED
