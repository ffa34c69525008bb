"""`options`: many followers, each of which has few options.

Where the leader has few variables, or each option is decided by thresholds on single ones, the search
branches on the leader's space. Otherwise it solves the hull of the options as a MIP.
"""

from functools import partial

import numpy as np

from blc.engines.work import SECOND, spend
from blc.kernels.runtime.builds import CELLS
from blc.passes.options.hull import has_strict_rows, hull_form
from blc.passes.options.regions import SmallParts, small_parts
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.kernel_loading import has_kernels
from blc.solvers.special.mip.proven_forms import solve_form
from blc.structure import Declined

NAME = "options"


def detect(job: Job) -> SmallParts | Declined:
    return small_parts(job.model)


def solve(job: Job, found: SmallParts) -> Outcome:
    parts = found.options()
    if isinstance(parts, Declined):
        return Outcome("auto", hands_on=True)
    axes = np.unique(np.concatenate([part.seen for part in parts]))
    has_thresholds = all(
        (np.count_nonzero(it.rows, axis=1) <= 1).all() for part in parts for it in part.options
    )
    count = sum(len(part.options) for part in parts)
    if (
        0 < len(axes) <= (tuning.MOST_AXES if has_thresholds else tuning.FEW_AXES)
        and count <= tuning.MOST_OPTIONS
    ):
        while not (has_kernels(CELLS, job.clock, SECOND) or CELLS.obstacle or job.must_stop):
            spend(tuning.TURN)
        if CELLS.loaded:
            from blc.solvers.handlers.choices.cells import CellSearch

            make = partial(CellSearch, found=found, parts=parts, axes=axes)
            return job.handed_on_unless_settled(make(job).run(NAME, make))
    if (
        has_strict_rows(parts)
        or sum(len(part.options) * len(part.seen) for part in parts) > tuning.MOST_COPIES
    ):
        return Outcome("auto", hands_on=True)
    form = hull_form(found, parts)
    job.route += form.chain
    return solve_form(job, form, NAME, tuning.HEAD_START)  # HiGHS's cuts add little to a hull
