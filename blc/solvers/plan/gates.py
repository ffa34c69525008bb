"""Every gate on a model's size, and every delay, each with its reason. Their scales are in `tuning`.

A gate only saves time: each strategy is right on a model of any size, and the option `strategies` runs it
there. `python -m benchmarks.gates` measures what each saves, and the manual gives the result.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from blc.engines.work import SECOND
from blc.model import LEADER, Feature, Model, features, linking_columns
from blc.model.classes import NONLINEAR
from blc.model.views import relaxation
from blc.passes.three_levels import reaching_columns
from blc.solvers import tuning
from blc.solvers.plan.rows import AT_ONCE, NEVER, Timing
from blc.structure.blocks import SMALLEST_BLOCK
from blc.structure.objectives import Parts, follower_parts
from blc.structure.oppositions import opposes_responses
from blc.structure.tableau_size import is_sparse, too_large_for_tableau, unfit_for_kernels

if TYPE_CHECKING:
    from blc.passes.systems.flip_system import FlipSystem
    from blc.solvers.handlers.clauses.method import Clauses
    from blc.solvers.special.levels.choices import Choices
    from blc.structure.periods import Periods
    from blc.structure.plans import Plans


def _size(model: Model) -> int:
    return len(model.variables)


def is_not_tiny(model: Model) -> bool:
    return _size(model) >= tuning.TINY


def is_not_small(model: Model) -> bool:
    return _size(model) >= tuning.SMALL


def is_moderate(model: Model) -> bool:
    return _size(model) >= tuning.MODERATE


def after_a_moment(model: Model) -> float:
    return tuning.MOMENT


def after_a_side_step(model: Model) -> float:
    return tuning.SIDE_STEP


def after_a_short_search(model: Model) -> float:
    return tuning.SHORT_SEARCH


def after_a_turn_if_small(model: Model) -> float:
    """The general search of a small model often ends within a few nodes."""
    return 0.0 if is_moderate(model) else tuning.TURN


def needs_presolve(model: Model) -> bool:
    """HiGHS has its own."""
    return _size(model) > SMALLEST_BLOCK and bool(model.followers or len(model.pairs))


def is_structured(model: Model) -> bool:
    """Reductions of the followers cost more than a small or a dense model's whole search."""
    is_thin = model.rows.matrix.nnz < tuning.ENTRIES_OF_A_SPARSE_LINE * (_size(model) + len(model.rows))
    is_large = features(model) & NONLINEAR or too_large_for_tableau(model)
    return bool(model.followers and _size(model) > tuning.SMALL and is_thin and is_large)


def suits_heuristics(model: Model) -> bool:
    """With three levels each move is a bilevel solve, which is too dear for steps in continuous values."""
    return Feature.THREE_LEVELS not in features(model) or bool(
        model.variables.integer[reaching_columns(model)].all()
    )


def heuristics(model: Model) -> Timing:
    """Most easy models are solved before this. It is ten times their own start, within limits.

    With three levels a move costs as much as a round of the search.
    """
    if Feature.THREE_LEVELS in features(model):
        return Timing(tuning.SHORT_SEARCH)
    start = 10_000 * (model.rows.matrix.nnz + 5 * _size(model))
    return Timing(float(np.clip(10 * start, tuning.TRIAL, tuning.SHORT_SEARCH)))


def exact_search(model: Model) -> bool:
    """On more variables it seldom finishes within its few seconds."""
    return _size(model) <= 2 * tuning.MODERATE


def before_price_products(model: Model) -> float:
    """Their row costs two root LPs, which is more than most models need in all, or their periods do."""
    return min(tuning.SIDE_STEP + 0.001 * SECOND * _size(model), tuning.LONG_SEARCH)


def suits_duality(model: Model) -> bool:
    """With fewer than 30 integers, or one small follower, the search on a tableau is done first."""
    is_large = too_large_for_tableau(model)
    if not model.followers or (model.variables.integer.sum() < 30 and not is_large):
        return False
    parts = follower_parts(model)
    has_prices = Feature.PRICES in features(model)
    return bool(parts and (has_prices or is_large or (parts.rates < 0).all() or len(parts) >= 8))


def may_suit_duality(model: Model) -> bool:
    return suits_duality(model) or (model.variables.integer.sum() >= 12 and not too_large_for_tableau(model))


def duality(model: Model, found: Parts) -> Timing:
    """Against an opposed follower the search on pairs has hardly a bound."""
    if suits_duality(model):
        return AT_ONCE
    return Timing(0.5 * tuning.MOMENT if (found.rates < 0).all() else tuning.TRIAL)


def suits_big_m(model: Model) -> bool:
    """For more variables of the followers, proving the constants takes too many LPs."""
    return 0 < int((model.variables.owner != LEADER).sum()) < 1000


def may_suit_listing(model: Model) -> bool:
    """A linear, binary leader has faster searches, if the followers are linear too or it opposes them."""
    variables, ours = model.variables, model.variables.owner == LEADER
    is_open = ours & (variables.lower < variables.upper)
    is_open[model.duals.columns] = False
    is_linear = not features(model) & {*NONLINEAR, Feature.INTEGER_FOLLOWER, Feature.EQUILIBRIUM}
    if not is_open[reaching_columns(model)].any():
        return is_not_tiny(model)
    if not (features(model) & NONLINEAR or model.is_ordered) and opposes_responses(model, LEADER):
        is_linear = True
    return (
        is_not_tiny(model)
        and bool(variables.integer[is_open].any())
        and not (is_linear and variables.binary[is_open].all())
    )


def before_listing(model: Model) -> float:
    variables = model.variables
    is_fixed = (variables.lower == variables.upper)[reaching_columns(model)].all()
    return 0.0 if is_fixed or (features(model) & NONLINEAR and is_moderate(model)) else tuning.SIDE_STEP


def listing(model: Model, plans: "Plans") -> Timing:
    """A plan costs a millisecond for each thousand entries, and ten times that with an integer follower."""
    each = 5e5 + 1e3 * (model.rows.matrix.nnz + _size(model)) * (
        1 + 9 * (Feature.INTEGER_FOLLOWER in features(model))
    )
    work = plans.count * each
    if work > tuning.OUT_OF_REACH:
        return NEVER
    is_hard_otherwise = features(model) & NONLINEAR and is_moderate(model)
    if plans.count <= 1 or (is_hard_otherwise and work < 20 * SECOND):
        return Timing(likely_work=work)
    return Timing(max(tuning.WAIT_OF_A_LISTING * work, tuning.TURN), likely_work=work)


def decomposition(model: Model, found: "Periods") -> Timing:
    """It has the lead for its first round, since the trees of periods multiply, and soon if they are many.

    A period takes a few hundredths of a second, or a millisecond for each variable.
    """
    delay = tuning.MOMENT * (1 if len(found) >= 8 else 3)
    return Timing(delay, trial=SECOND * max(0.03 * (len(found) + 1), 0.001 * _size(model)))


def line(model: Model, found: object) -> Timing:
    """A region takes a few LPs, and there are about as many as variables."""
    return Timing(likely_work=_size(model) * (5e6 + 5e3 * model.rows.matrix.nnz))


def may_have_options(model: Model) -> bool:
    return bool(features(model) & {*NONLINEAR, Feature.INTEGER_FOLLOWER})


def before_options(model: Model) -> float:
    """The other searches are weak where integer followers see continuous variables."""
    is_integer = Feature.INTEGER_FOLLOWER in features(model) and is_not_small(model)
    return 0.0 if is_integer and not model.variables.integer[reaching_columns(model)].all() else tuning.MOMENT


def head_start(model: Model, found: object) -> Timing:
    return Timing(alone_for=tuning.HEAD_START)


def enumeration(model: Model, system: "FlipSystem") -> Timing:
    """The general search has bounds, which count where the leader can flip many binaries at once.

    Under a small budget it still joins, unless the leader opposes the followers, which leaves it no bound.
    """
    work = system.likely_work
    if work > tuning.OUT_OF_REACH:
        return NEVER
    if system.has_small_budget and work <= tuning.TRIAL:
        return Timing(likely_work=work)
    if not (system.has_small_budget and system.only_if_cutting.all()) or suits_duality(model):
        return Timing(tuning.WAIT_OF_A_LISTING * work, likely_work=work)
    return Timing(alone_for=math.inf if system.rate else tuning.TRIAL, likely_work=work)


def enumeration_or_form(model: Model, system: "FlipSystem") -> Timing:
    """Where the rows below would need pairs for indicator rows, or adversaries for pessimism."""
    is_the_best_way = system.has_small_budget or len(model.indicators)
    most = tuning.OUT_OF_REACH if is_the_best_way else tuning.HEAD_START
    return AT_ONCE if system.likely_work < most else NEVER


def scenarios(model: Model, parts: Parts) -> Timing:
    """It needs four parts to gain by them. Beyond 2^16 choices the branch and cut has the better bounds."""
    sizes = np.bincount(parts.of_variable[parts.of_variable >= 0])
    widths = (model.variables.upper - model.variables.lower)[linking_columns(model)]
    is_split = (sizes > 1).sum() >= 4 and sizes.max() <= 0.5 * sizes.sum()
    has_few_choices = np.log2(widths + 1).sum() <= 16 or unfit_for_kernels(model)
    return AT_ONCE if is_split and has_few_choices else NEVER


def suits_breakpoints(model: Model) -> bool:
    return is_not_tiny(model) and Feature.PRICES in features(model)


def has_mixed_followers(model: Model) -> bool:
    return not model.variables.integer[model.variables.owner != LEADER].all()


def before_patterns(model: Model) -> float:
    """About what its first round takes. The branch and cut ends sooner on Xu and Wang's models."""
    return tuning.TRIAL + tuning.WORK_OF_A_CALL * model.rows.matrix.nnz


def suits_attacks(model: Model) -> bool:
    return _size(model) >= 30 or not model.variables.integer.all()


def attacks(model: Model, choices: "Choices") -> Timing:
    """Unless the list is short or comes of a small budget, the general search mostly ends first."""
    has_small_budget = _size(model) >= 30 and 4 * len(choices.flips) <= len(choices.resting)
    is_short = not model.variables.integer.all() and len(choices) <= 2000
    return AT_ONCE if has_small_budget or is_short else Timing(3 * tuning.MOMENT + 2e4 * len(choices))


def suits_clauses(model: Model) -> bool:
    """The branch and cut is the faster on general integers, where it has room for its tableau."""
    is_binary = (model.variables.upper - model.variables.lower <= 1)[linking_columns(model)].all()
    return is_not_small(model) and bool(is_binary or too_large_for_tableau(model))


def clauses(model: Model, found: "Clauses") -> Timing:
    """The branch and cut finishes most models that fit a small tableau.

    The trial is long, since a round shows no progress until it ends.
    """
    if not (too_large_for_tableau(model) or (found.are_lazy and is_sparse(relaxation(model)))):
        return Timing(tuning.SHORT_SEARCH, trial=tuning.HEAD_START)
    return Timing(alone_for=math.inf if found.are_lazy or unfit_for_kernels(model) else tuning.SHORT_SEARCH)


def nonlinear_heuristics(model: Model) -> float:
    """A small nonlinear model is mostly proven before this, and each round of its master gives a point."""
    return tuning.TURN if is_not_small(model) else tuning.TRIAL


def nonlinear_listing(model: Model, plans: "Plans") -> Timing:
    """A plan costs 20 ms, and as much again for each thousand entries."""
    work = plans.count * 2e7 * (1 + (model.rows.matrix.nnz + _size(model)) / 1000)
    if work > tuning.OUT_OF_REACH:
        return NEVER
    return Timing(
        0.0 if is_moderate(model) and work < 60 * SECOND else tuning.WAIT_OF_A_LISTING * work,
        likely_work=work,
    )


def nonlinear_decomposition(model: Model, found: "Periods") -> Timing:
    """The trees of nonlinear periods multiply at once. Each takes about a tenth of a second."""
    work = tuning.MOMENT * len(found)
    return Timing(tuning.SIDE_STEP, trial=3 * work, likely_work=math.inf if found.ties.size else work)


def global_cuts(model: Model, found: object) -> Timing:
    """The master with conditions ends within this on nine in ten models of BASBLib."""
    return Timing(alone_for=3 * tuning.TRIAL)
