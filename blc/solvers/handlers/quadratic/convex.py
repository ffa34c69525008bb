"""A convex leader: the search on HiGHS, with a quadratic program in each node."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from blc.engines.highs_base import Verdict
from blc.engines.mip import solve_scaled_mip
from blc.engines.qp import Qp
from blc.model import Floats
from blc.solvers.core.job import Job, Outcome
from blc.solvers.handlers.quadratic.scaling import quadratic_system
from blc.solvers.search.sharing import search_with_help
from blc.solvers.search.sparse import SparseExplorer
from blc.solvers.search.subtrees import PlainSearch, Search
from blc.solvers.search.system_tree import Node, SystemTree


def solve(job: Job) -> Outcome:
    search_with_help(search := _search(job), _search)
    return search.tree.outcome("sparse")


def _search(job: Job) -> Search:
    tree = _QuadraticTree(job)
    return PlainSearch(tree, _QuadraticExplorer(tree).explore)


class _QuadraticTree(SystemTree):
    def __init__(self, job: Job) -> None:
        system, hessian = quadratic_system(job.model)
        super().__init__(job, system)
        self.qp = Qp(system.primal, hessian, job.clock)


class _QuadraticExplorer(SparseExplorer):
    _tree: _QuadraticTree

    def explore(self, node: Node) -> None:
        self._tree.qp.cutoff = self._tree.cutoff
        super().explore(node)

    @cached_property
    def _primal(self) -> Qp:
        return self._tree.qp

    def _solve_face(self, face: Floats) -> Verdict:
        """Settles a face that has no integer point, or has one and a ray. A MIP cannot settle any other."""
        tree, system = self._tree, self._system
        integer = tree.job.model.variables.integer
        region = replace(system.primal, cost=np.zeros(len(integer)), lower=face[0], upper=face[1])
        solution = solve_scaled_mip(region, integer, system.scale_factors, tree.job.clock)
        if solution.point is None:
            return solution.verdict
        if self._primal.solve(*face).verdict is Verdict.UNBOUNDED and tree.offer_ray(solution.point):
            return Verdict.UNBOUNDED
        return Verdict.FAILED
