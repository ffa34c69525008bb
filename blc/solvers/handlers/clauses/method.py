"""Which models go by clauses, and on which engine."""

from functools import partial

import numpy as np

from blc.engines.highs_base import NumericalFailure
from blc.kernels.runtime.builds import PAIR_SEARCH
from blc.model import LEADER, Feature, Model, features, linking_columns
from blc.model.classes import NONLINEAR
from blc.model.views import relaxation
from blc.solvers.core.budget import SECOND, Budget
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.kernel_loading import either_way
from blc.solvers.core.reduced import Solve
from blc.solvers.handlers.clauses import lazy
from blc.solvers.handlers.clauses.lines import Lines
from blc.solvers.handlers.clauses.rounds import NAME, Rounds
from blc.solvers.search.lazy_rows import search_with_cuts
from blc.structure import Declined
from blc.structure.ranges import Doubt, ranges
from blc.structure.tableau_size import is_sparse, too_large_for_tableau, unfit_for_kernels

_LEAST_VARIABLES = 60
_SHARE_OF_EQUALITIES = 0.9
_WORK_OF_AN_EASY_MODEL = 3 * SECOND
_SHARE_WHILE_BEHIND = 0.3
_SHARE_WHILE_AHEAD = 10.0


def detect(job: Job) -> Model | Declined:
    """The branch and cut is the faster on general integers, where it has room for its tableau."""
    model, variables = job.model, job.model.variables
    if (
        len(variables) < _LEAST_VARIABLES
        or Feature.INTEGER_FOLLOWER not in features(model)
        or len(model.pairs)
    ):
        return Declined("it is small, or has pairs or no integer follower")
    if features(model) & NONLINEAR:
        return Declined("it is not linear")
    is_binary = (variables.upper - variables.lower <= 1)[linking_columns(model)].all()
    if not (has_bounded_linking(model) and (is_binary or too_large_for_tableau(model))):
        return Declined("its linking variables are not binary")
    return model


def has_bounded_linking(model: Model) -> bool:
    variables = model.variables
    is_bounded = variables.integer & np.isfinite(variables.upper - variables.lower)
    return bool((is_bounded | (variables.lower == variables.upper))[linking_columns(model)].all())


def head_start(model: Model) -> float:
    """The branch and cut finishes most models that fit a small tableau."""
    is_large = too_large_for_tableau(model) or (_suits_lazy_rows(model) and is_sparse(relaxation(model)))
    return 0.0 if is_large else _WORK_OF_AN_EASY_MODEL


def solve(job: Job, model: Model, onward: Solve) -> Outcome:
    lines = Lines(model)
    in_rounds = partial(_in_rounds, lines=lines, onward=onward)
    if not _suits_lazy_rows(model):
        return in_rounds(job)
    return either_way(job, PAIR_SEARCH, 0.0, in_rounds, partial(_in_one_tree, lines=lines))


def _in_one_tree(job: Job, lines: Lines) -> Outcome:
    try:
        return search_with_cuts(job, NAME, lazy.master_of(job.model, lines))
    except NumericalFailure:
        return Outcome(NAME, hands_on=True)


def _in_rounds(job: Job, lines: Lines, onward: Solve) -> Outcome:
    """Whenever they stall, the rows below get a turn: a short one, unless they have the better bound."""
    rounds = Rounds(job, lines)
    outcome = rounds.run()
    while outcome.hands_on and not (job.must_stop or rounds.is_stuck):
        if not unfit_for_kernels(job.model):
            share = _SHARE_WHILE_BEHIND if outcome.bound > job.bound else _SHARE_WHILE_AHEAD
            with job.limited_to(Budget(share * rounds.work, job.budget)):
                other = onward(job)
            job.bound, outcome = max(job.bound, other.bound), job.merge(outcome, other)
        if outcome.hands_on:
            outcome = job.merge(outcome, rounds.run())
    return outcome


def _suits_lazy_rows(model: Model) -> bool:
    variables, rows = model.variables, model.rows
    is_binary = (variables.integer & (variables.lower >= 0) & (variables.upper <= 1)).all()
    theirs = rows.owner != LEADER
    are_equalities = (rows.lower == rows.upper)[theirs].sum() > _SHARE_OF_EQUALITIES * theirs.sum()
    return bool(is_binary and are_equalities and ranges(model).doubt is not Doubt.SEVERE)
