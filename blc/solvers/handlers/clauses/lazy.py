"""Clauses as lazy rows of one compiled search, for binary followers whose rows are mostly equalities.

An exchange that keeps the equalities is blocked by few other rows, so its clause is a row in the binaries
themselves. A literal on a longer line is written as the flips that bring a given point nearer to it.
"""

from dataclasses import dataclass, replace

import numpy as np

from blc.model import Floats, Matrix, Model, matrix_from_entries
from blc.model.arrays import times
from blc.model.edit import stacked
from blc.model.steps import common_step
from blc.model.views import relaxation
from blc.passes.systems.pair_system import PairSystem, mip_system
from blc.solvers import tuning
from blc.solvers.handlers.clauses.cliques import Cliques
from blc.solvers.handlers.clauses.lines import Clause, Lines
from blc.solvers.handlers.clauses.refuter import Refuter
from blc.solvers.search.pool import Separate
from blc.solvers.search.system_tree import SystemTree


@dataclass(frozen=True, eq=False)
class LazyMaster:
    system: PairSystem
    names: tuple[str, ...]
    lines: Lines

    def separator(self, tree: SystemTree) -> Separate:
        refuter, cliques = Refuter(tree.job, self.lines), Cliques(self.system.primal)

        def separate(point: Floats, is_integral: bool) -> tuple[Matrix, Floats]:
            point = np.round(point) if is_integral else point.copy()
            tree.note_relaxed(point)
            clauses = refuter.by_balanced_exchanges(point)
            cliques.learn(clauses)
            matrix, limits = _as_rows(self.lines, clauses, point)
            if not is_integral:
                cuts = cliques.broken_by(
                    point, tuning.SAMPLES + tree.nodes // tuning.NODES_BETWEEN_SIDE_STEPS
                )
                return stacked(matrix, cuts), np.append(limits, np.ones(cuts.shape[0]))
            if tree.job.incumbent.point is not None and (times(matrix, point) > limits + 0.5).any():
                return matrix, limits
            return _as_rows(self.lines, clauses + refuter.by_the_follower(point), point)

        return separate


def master_of(model: Model, lines: Lines) -> LazyMaster:
    program = relaxation(model)
    system = mip_system(program, np.arange(program.columns))
    return LazyMaster(
        replace(system, cost_step=common_step(program.cost) / system.cost_scale), model.variables.names, lines
    )


def _as_rows(lines: Lines, clauses: list[Clause], point: Floats) -> tuple[Matrix, Floats]:
    """`matrix @ binaries <= limits`, from the clauses that a rounding of the point breaks."""
    limits: list[float] = []
    rows, columns, entries = [], [], []
    for clause in clauses:
        if (flips := _flips(lines, clause, point)) is not None:
            rows += [len(limits)] * len(flips)
            columns += [j for j, _ in flips]
            entries += [-share for _, share in flips]
            limits.append(-1 - sum(min(share, 0.0) for _, share in flips))
    return matrix_from_entries(rows, columns, entries, (len(limits), len(point))), np.array(limits, float)


def _flips(lines: Lines, clause: Clause, point: Floats) -> list[tuple[int, float]] | None:
    """Binaries with the share of a literal that their flip makes up. It is negative for a flip to zero."""
    flips: list[tuple[int, float]] = []
    for line, sign, threshold in clause:
        at = slice(*lines.matrix.indptr[line : line + 2])
        columns, weights = lines.matrix.indices[at], sign * lines.matrix.data[at]
        is_one = weights < 0 if len(columns) == 1 else point[columns] > 0.5
        if (short := threshold - weights @ is_one) <= 0:
            return None
        helps = (weights < 0) == is_one
        flips += zip(columns[helps].tolist(), (weights[helps] / short).clip(-1, 1).tolist(), strict=True)
    return flips
