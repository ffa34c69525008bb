"""A convex quadratic leader, by outer approximation.

The objective's products are a sum of squares. Each square gets a variable that lies above its tangents, which
are lazy rows. Where a node's point meets all pairs and integers, a QP gives the best point of its face, and
the tangents there make the LP's bound exact on that face (Quesada and Grossmann, 1992).
"""

from dataclasses import dataclass, replace

import numpy as np

from blc.engines.highs_base import Verdict
from blc.engines.qp import Qp
from blc.model import Floats, Ints, Matrix, Model, Program
from blc.model.arrays import times
from blc.model.edit import placed, selection, stacked
from blc.model.quadratic import as_squares
from blc.model.views import add_rows
from blc.passes.kkt import Conditions, kkt
from blc.passes.systems.pair_system import PairSystem, variable_of
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.reduced import solve_reduced
from blc.solvers.handlers.quadratic.polish import face_of
from blc.solvers.handlers.quadratic.scaling import quadratic_system
from blc.solvers.search.lazy_rows import search_with_cuts
from blc.solvers.search.pool import Separate
from blc.solvers.search.system_tree import SystemTree

NAME = "tangents"


@dataclass(frozen=True, eq=False)
class TangentMaster:
    """Square k is `curvature[k] * point[root[k]] ** 2 / 2`. The last columns lie above the squares."""

    system: PairSystem
    names: tuple[str, ...]
    quadratic: PairSystem
    hessian: Matrix
    roots: Matrix
    root: Ints
    curvature: Floats

    def tangents(self, roots: Floats) -> tuple[Matrix, Floats]:
        width, slopes = self.system.primal.columns, self.curvature * roots
        above = selection(np.arange(width - len(roots), width), width)
        return selection(self.root, width, slopes) - above, 0.5 * slopes * roots

    def separator(self, tree: SystemTree) -> Separate:
        qp, n = Qp(self.quadratic.primal, self.hessian, tree.job.clock), self.quadratic.primal.columns
        seen: set[bytes] = set()

        def separate(point: Floats, is_integral: bool) -> tuple[Matrix, Floats]:
            cuts = [self.tangents(point[self.root])]
            face = face_of(self.quadratic, point[:n])[1] if is_integral else None
            if face is not None and face.tobytes() not in seen:
                seen.add(face.tobytes())
                if (solution := qp.solve(*face)).verdict is Verdict.OPTIMAL:
                    best = times(self.roots, solution.values[:n])
                    tree.offer(np.append(solution.values[:n], point[n:]), check=True)
                    cuts.append(self.tangents(best))
            return stacked(*(matrix for matrix, _ in cuts)), np.concatenate([limits for _, limits in cuts])

        return separate


def solve(job: Job, model: Model) -> Outcome:
    """It hands on if the relaxation has no optimum."""
    if model.followers:
        return solve_reduced(job, kkt(Conditions(model)), lambda job: solve(job, job.model))
    quadratic, curvature = quadratic_system(job.model)
    if quadratic.has_crossed_bounds:
        return Outcome(NAME, hands_on=True)
    relaxed = Qp(quadratic.primal, curvature, job.clock).solve()
    if relaxed.verdict is not Verdict.OPTIMAL:
        return Outcome(NAME, hands_on=True)
    master = _master(job.model, quadratic, curvature)
    matrix, limits = master.tangents(times(master.roots, relaxed.values[: quadratic.primal.columns]))
    bounded = add_rows(master.system.primal, matrix, np.full(len(limits), -np.inf), limits)
    return search_with_cuts(job, NAME, replace(master, system=replace(master.system, primal=bounded)))


def _master(model: Model, quadratic: PairSystem, hessian: Matrix) -> TangentMaster:
    roots, curvature = as_squares(hessian)
    program, n, squares = quadratic.primal, quadratic.primal.columns, len(curvature)
    sums = np.flatnonzero(np.diff(roots.indptr) > 1)
    root, added = roots.indices[roots.indptr[:-1]].astype(np.int64), len(sums) + squares
    root[sums], width, zeros = n + np.arange(len(sums)), n + added, np.zeros(len(sums))
    larger = Program(
        stacked(placed(program.matrix, width), placed(roots[sums], width) - selection(root[sums], width)),
        np.concatenate([program.cost, zeros, np.ones(squares)]),
        np.concatenate([program.lower[:n], zeros - np.inf, np.zeros(squares), program.lower[n:], zeros]),
        np.concatenate([program.upper[:n], np.full(added, np.inf), program.upper[n:], zeros]),
    )
    system = replace(
        quadratic,
        primal=larger,
        changes=quadratic.changes + 2 * added * (variable_of(quadratic.changes) >= n),
        scale_factors=np.append(quadratic.scale_factors, np.ones(added)),
    )
    names = model.variables.names + tuple(f"square_{k}" for k in range(added))
    return TangentMaster(system, names, quadratic, hessian, roots, root, curvature)
