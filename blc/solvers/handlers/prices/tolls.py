"""The MIP of toll setting on the kernels. The rows that limit a trip's cost by one path are lazy."""

from dataclasses import dataclass

import numpy as np

from blc.model import Floats, Ints, Matrix, Model
from blc.model.edit import only_rows
from blc.passes.systems.pair_system import PairSystem, pair_system
from blc.passes.toll_mip import TollSetting, toll_setting
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.reduced import solve_reduced
from blc.solvers.search.lazy_rows import in_units_of, search_with_cuts
from blc.solvers.search.pool import Separate
from blc.solvers.search.system_tree import SystemTree
from blc.structure import Declined
from blc.tolerances import FEASIBILITY


@dataclass(frozen=True, eq=False)
class TollMaster:
    system: PairSystem
    names: tuple[str, ...]
    rows: Matrix
    limits: Floats
    trip: Ints

    def separator(self, tree: SystemTree) -> Separate:
        def separate(point: Floats, is_integral: bool) -> tuple[Matrix, Floats]:
            """The row of each trip's cheapest path."""
            excess = self.rows @ point - self.limits
            broken = np.flatnonzero(excess > FEASIBILITY)
            if is_integral and not (excess > 10 * FEASIBILITY).any():
                tree.offer(point, tree.checks_kernels)
            tree.note_relaxed(point.copy())
            broken = broken[np.argsort(-excess[broken], kind="stable")]
            worst = broken[np.unique(self.trip[broken], return_index=True)[1]]
            return self.rows[worst], self.limits[worst]

        return separate


def detect(job: Job) -> TollSetting | Declined:
    return toll_setting(job.model, job.clock)


def solve(job: Job, setting: TollSetting) -> Outcome:
    job.suggest(setting.modest_prices)
    form, trip = setting.form(lazy=True)
    return solve_reduced(job, form, lambda job: search_with_cuts(job, "tolls", _master(job.model, trip)))


def _master(model: Model, trip: Ints) -> TollMaster:
    system, lazy = pair_system(only_rows(model, np.flatnonzero(trip < 0))), np.flatnonzero(trip >= 0)
    rows = in_units_of(system, model.rows.matrix[lazy], model.rows.upper[lazy])
    return TollMaster(system, model.variables.names, *rows, trip[lazy])
