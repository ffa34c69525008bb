"""Every gate on a model's size, and every delay, each with its reason.

A gate only saves time: each strategy is right on a model of any size, and the option `strategies` runs it
there. The times are those of the families in `benchmarks/`, on the machine of the manual.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from blc.engines.work import SECOND
from blc.model import LEADER, Feature, Model, features, linking_columns
from blc.model.classes import NONLINEAR
from blc.model.views import relaxation
from blc.passes.three_levels import reaching_columns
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

_TINY = 40  # variables, at which a general search ends in the 5 ms that setting up another takes
_SMALL = 60  # the same for a pass or a form that takes some LPs
_MODERATE = 100  # the same for the trips' graphs, and for the kernels of a quadratic leader
_ENTRIES_OF_A_SPARSE_LINE = 6
_LONG_START = 10 * SECOND
A_MOMENT = 0.1 * SECOND  # in which the general searches finish an easy model


def _size(model: Model) -> int:
    return len(model.variables)


def is_not_tiny(model: Model) -> bool:
    return _size(model) >= _TINY


def is_not_small(model: Model) -> bool:
    return _size(model) >= _SMALL


def is_moderate(model: Model) -> bool:
    return _size(model) >= _MODERATE


def needs_presolve(model: Model) -> bool:
    """HiGHS has its own."""
    return _size(model) > SMALLEST_BLOCK and bool(model.followers or len(model.pairs))


def is_structured(model: Model) -> bool:
    """Reductions of the followers cost more than a small or a dense model's whole search."""
    is_thin = model.rows.matrix.nnz < _ENTRIES_OF_A_SPARSE_LINE * (_size(model) + len(model.rows))
    is_large = features(model) & NONLINEAR or too_large_for_tableau(model)
    return bool(model.followers and _size(model) > _SMALL and is_thin and is_large)


def suits_heuristics(model: Model) -> bool:
    """With three levels each move is a bilevel solve, which is too dear for steps in continuous values."""
    return Feature.THREE_LEVELS not in features(model) or bool(
        model.variables.integer[reaching_columns(model)].all()
    )


def heuristics(model: Model) -> Timing:
    """Most easy models are solved before this. It is ten times their own start, but at most three seconds.

    With three levels a move costs as much as a round of the search.
    """
    if Feature.THREE_LEVELS in features(model):
        return Timing(2 * SECOND)
    start = 10_000 * (model.rows.matrix.nnz + 5 * _size(model))
    return Timing(float(np.clip(10 * start, 0.5 * SECOND, 3 * SECOND)))


def exact_search(model: Model) -> bool:
    """On more variables it seldom finishes within its few seconds."""
    return _size(model) <= 200


def before_tiny_blocks(model: Model) -> float:
    """Parts that were taken together are solved apart after all if their trees multiply."""
    return 0.25 * SECOND


def before_price_products(model: Model) -> float:
    """Their row costs two root LPs, which is more than most models need in all, or their periods do."""
    return SECOND * min(0.15 + 0.001 * _size(model), 5.0)


def before_tangents(model: Model) -> float:
    """A QP in each node is faster on a tree of a few nodes."""
    return 0.18 * SECOND * (not is_moderate(model))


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
    return Timing(0.5 * A_MOMENT if (found.rates < 0).all() else 0.6 * SECOND)


def suits_big_m(model: Model) -> bool:
    """For more variables of the followers, proving the constants takes too many LPs."""
    return 30 <= int((model.variables.owner != LEADER).sum()) < 1000


def before_big_m(model: Model) -> float:
    return 3 * SECOND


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
    return 0.0 if is_fixed or (features(model) & NONLINEAR and is_moderate(model)) else 3 * A_MOMENT


def listing(model: Model, plans: "Plans") -> Timing:
    """A plan costs a millisecond for each thousand entries, and ten times that with an integer follower."""
    each = 5e5 + 1e3 * (model.rows.matrix.nnz + _size(model)) * (
        1 + 9 * (Feature.INTEGER_FOLLOWER in features(model))
    )
    work = plans.count * each
    if work > 3000 * SECOND:
        return NEVER
    is_hard_otherwise = features(model) & NONLINEAR and is_moderate(model)
    if plans.count <= 1 or (is_hard_otherwise and work < 20 * SECOND):
        return Timing(likely_work=work)
    return Timing(max(0.3 * work, 0.05 * SECOND), likely_work=work)


def before_decomposition(model: Model) -> float:
    return A_MOMENT


def decomposition(model: Model, found: "Periods") -> Timing:
    """It has the lead for its first round, since the trees of periods multiply, and soon if they are many.

    A period takes a few hundredths of a second, or a millisecond for each variable.
    """
    delay = A_MOMENT * (1 if len(found) >= 8 else 3)
    return Timing(delay, trial=SECOND * max(0.03 * (len(found) + 1), 0.001 * _size(model)))


def line(model: Model, found: object) -> Timing:
    """A region takes a few LPs, and there are about as many as variables."""
    return Timing(likely_work=_size(model) * (5e6 + 5e3 * model.rows.matrix.nnz))


def may_have_options(model: Model) -> bool:
    return is_not_tiny(model) and bool(features(model) & {*NONLINEAR, Feature.INTEGER_FOLLOWER})


def before_options(model: Model) -> float:
    """The other searches are weak where integer followers see continuous variables."""
    is_integer = Feature.INTEGER_FOLLOWER in features(model) and is_not_small(model)
    return 0.0 if is_integer and not model.variables.integer[reaching_columns(model)].all() else A_MOMENT


def options(model: Model, found: object) -> Timing:
    return Timing(alone_for=_LONG_START)


def enumeration(model: Model, system: "FlipSystem") -> Timing:
    """The general search has bounds, which count where the leader can flip many binaries at once."""
    work = system.likely_work
    if work > 2000 * SECOND:
        return NEVER
    if system.has_small_budget and work <= 0.5 * SECOND:
        return Timing(likely_work=work)
    if not (system.has_small_budget and system.only_if_cutting.all()) or suits_duality(model):
        return Timing(0.3 * work, likely_work=work)
    return Timing(0.0 if system.rate else min(0.003 * work, 0.2 * SECOND), likely_work=work)


def enumeration_or_form(model: Model, system: "FlipSystem") -> Timing:
    """Where the rows below would need pairs for indicator rows, or adversaries for pessimism."""
    is_in_reach = system.likely_work < SECOND * (
        2000 if system.has_small_budget or len(model.indicators) else 10
    )
    return AT_ONCE if is_in_reach else NEVER


def before_scenarios(model: Model) -> float:
    return 0.0 if is_moderate(model) else 0.2 * A_MOMENT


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
    return 0.5 * SECOND + 4e4 * model.rows.matrix.nnz


def suits_attacks(model: Model) -> bool:
    return _size(model) >= 30 or not model.variables.integer.all()


def attacks(model: Model, choices: "Choices") -> Timing:
    """Unless the list is short or comes of a small budget, the general search mostly ends first."""
    has_small_budget = _size(model) >= 30 and 4 * len(choices.flips) <= len(choices.resting)
    is_short = not model.variables.integer.all() and len(choices) <= 2000
    return AT_ONCE if has_small_budget or is_short else Timing(3 * A_MOMENT + 2e4 * len(choices))


def suits_clauses(model: Model) -> bool:
    """The branch and cut is the faster on general integers, where it has room for its tableau."""
    is_binary = (model.variables.upper - model.variables.lower <= 1)[linking_columns(model)].all()
    return is_not_small(model) and bool(is_binary or too_large_for_tableau(model))


def clauses(model: Model, found: "Clauses") -> Timing:
    """The branch and cut finishes most models that fit a small tableau.

    The trial is long, since a round shows no progress until it ends.
    """
    if not (too_large_for_tableau(model) or (found.are_lazy and is_sparse(relaxation(model)))):
        return Timing(3 * SECOND, trial=8 * SECOND)
    return Timing(alone_for=math.inf if found.are_lazy or unfit_for_kernels(model) else 3 * SECOND)


def nonlinear_heuristics(model: Model) -> float:
    """A small nonlinear model is mostly proven before this, and each round of its master gives a point."""
    return 0.8 * SECOND if not is_not_small(model) else 0.05 * SECOND


def nonlinear_listing(model: Model, plans: "Plans") -> Timing:
    """A plan costs 20 ms, and as much again for each thousand entries."""
    work = plans.count * 2e7 * (1 + (model.rows.matrix.nnz + _size(model)) / 1000)
    if work > 3000 * SECOND:
        return NEVER
    return Timing(0.0 if is_moderate(model) and work < 60 * SECOND else 0.3 * work, likely_work=work)


def nonlinear_decomposition(model: Model, found: "Periods") -> Timing:
    """The trees of nonlinear periods multiply at once. Each takes about a tenth of a second."""
    work = 0.1 * SECOND * len(found)
    return Timing(0.2 * SECOND, trial=3 * work, likely_work=math.inf if found.ties.size else work)


def global_cuts(model: Model, found: object) -> Timing:
    """The master with conditions ends within this on nine in ten models of BASBLib."""
    return Timing(alone_for=1.5 * SECOND)
