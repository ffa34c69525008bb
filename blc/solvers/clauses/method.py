"""Which models go by clauses, and on which engine."""

import numpy as np

from blc.engines.highs_base import NumericalFailure
from blc.kernels.runtime.builds import PAIR_SEARCH
from blc.model import LEADER, Model, linking_columns
from blc.solvers.clauses import lazy
from blc.solvers.clauses.lines import Lines
from blc.solvers.clauses.rounds import NAME, Rounds
from blc.solvers.core.budget import SECOND
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.kernel_loading import is_ready
from blc.solvers.cuts.search import search_with_cuts
from blc.structure import Declined
from blc.structure.ranges import Doubt, ranges
from blc.structure.tableau_size import too_large_for_tableau

_LEAST_VARIABLES = 60
_SHARE_OF_EQUALITIES = 0.9
_WORK_OF_AN_EASY_MODEL = 0.7 * SECOND


def detect(job: Job) -> Model | Declined:
    model, variables = job.model, job.model.variables
    theirs, linking = variables.owner != LEADER, linking_columns(model)
    if len(variables) < _LEAST_VARIABLES or not variables.integer[theirs].any() or len(model.pairs):
        return Declined("it is small, or has pairs or no integer follower")
    is_bounded = variables.integer & np.isfinite(variables.upper - variables.lower)
    is_fixed = variables.lower == variables.upper
    if not ((is_bounded if too_large_for_tableau(model) else variables.binary) | is_fixed)[linking].all():
        return Declined("its linking variables are not binary")
    return model


def head_start(model: Model) -> float:
    return 0.0 if too_large_for_tableau(model) or _suits_lazy_rows(model) else _WORK_OF_AN_EASY_MODEL


def solve(job: Job, model: Model) -> Outcome:
    lines = Lines(model)
    if not (_suits_lazy_rows(model) and is_ready(PAIR_SEARCH, job.clock)):
        return Rounds(job, lines).run()
    try:
        return search_with_cuts(job, NAME, lazy.master_of(model, lines))
    except NumericalFailure:
        return Outcome(NAME, hands_on=True)


def _suits_lazy_rows(model: Model) -> bool:
    variables, rows = model.variables, model.rows
    is_binary = (variables.integer & (variables.lower >= 0) & (variables.upper <= 1)).all()
    theirs = rows.owner != LEADER
    are_equalities = (rows.lower == rows.upper)[theirs].sum() > _SHARE_OF_EQUALITIES * theirs.sum()
    return bool(is_binary and are_equalities and ranges(model).doubt is not Doubt.SEVERE)
