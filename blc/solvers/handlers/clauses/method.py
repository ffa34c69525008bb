"""Which models go by clauses, and on which engine."""

from dataclasses import dataclass

import numpy as np

from blc.engines.highs_base import NumericalFailure
from blc.model import LEADER, Model, features, linking_columns
from blc.model.classes import NONLINEAR
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.handlers.clauses import lazy
from blc.solvers.handlers.clauses.lines import Lines
from blc.solvers.handlers.clauses.rounds import NAME, Rounds
from blc.solvers.search.lazy_rows import search_with_cuts
from blc.solvers.search.rounds import in_rounds
from blc.structure import Declined
from blc.structure.ranges import Doubt, ranges


@dataclass(frozen=True)
class Clauses:
    are_lazy: bool
    """They are lazy rows of one tree. Otherwise HiGHS solves their master in rounds."""


def detect(job: Job) -> Clauses | Declined:
    model = job.model
    if len(model.pairs) or features(model) & NONLINEAR:
        return Declined("it has pairs, or is not linear")
    if not has_bounded_linking(model):
        return Declined("a linking variable is not a bounded integer")
    return Clauses(_suits_lazy_rows(model))


def has_bounded_linking(model: Model) -> bool:
    variables = model.variables
    is_bounded = variables.integer & np.isfinite(variables.upper - variables.lower)
    return bool((is_bounded | (variables.lower == variables.upper))[linking_columns(model)].all())


def solve(job: Job, clauses: Clauses) -> Outcome:
    lines = Lines(job.model)
    if not clauses.are_lazy:
        return in_rounds(job, NAME, Rounds(job, lines))
    try:
        return search_with_cuts(job, NAME, lazy.master_of(job.model, lines))
    except NumericalFailure:
        return Outcome(NAME, hands_on=True)


def _suits_lazy_rows(model: Model) -> bool:
    variables, rows = model.variables, model.rows
    is_binary = (variables.integer & (variables.lower >= 0) & (variables.upper <= 1)).all()
    theirs = rows.owner != LEADER
    are_equalities = (rows.lower == rows.upper)[theirs].sum() > tuning.NEARLY_ALL * theirs.sum()
    return bool(is_binary and are_equalities and ranges(model).doubt is not Doubt.SEVERE)
