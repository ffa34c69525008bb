"""The first rows of the table of strategies, for what the other rows cannot take.

They solve plain models through the rows below, so each of those answers is confirmed as any other is.
"""

from dataclasses import replace

from blc import deferred
from blc.model import Feature, features
from blc.passes.equilibrium import without_equilibrium
from blc.passes.form import Form
from blc.passes.terms.indicator_pairs import indicators_as_pairs
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.reduced import Solve
from blc.solvers.handlers.quadratic import strategies as quadratic
from blc.solvers.plan import gates, loop
from blc.solvers.plan.rows import AnyRow, Pass, Reduction, Strategy
from blc.solvers.plan.strategies import ENUMERATION, LISTING
from blc.solvers.special.levels import fortification, general, robust
from blc.structure import Declined


def _without_indicators(job: Job) -> Form | Declined:
    return indicators_as_pairs(job.model) if len(job.model.indicators) else Declined("every row always holds")


def _linear_followers(job: Job) -> Form | Declined:
    has_products = Feature.PRODUCTS_IN_ROWS in features(job.model)
    return quadratic.linear_form(job) if has_products else Declined("every row is linear")


def _single_game(job: Job) -> Form | Declined:
    return (
        without_equilibrium(job.model, job.clock)
        if job.model.is_ordered
        else Declined("there is no equilibrium")
    )


ENUMERATION_WITHOUT_A_FORM = replace(
    ENUMERATION,
    detect=deferred.function("solvers.handlers.enumeration.search:detect_beyond_doubt"),
    timing=gates.enumeration_or_form,
)
_LISTING_WITHOUT_A_FORM = replace(
    LISTING, detect=deferred.function("solvers.handlers.choices.listing:detect_beyond_doubt")
)
_REDUCTIONS: tuple[AnyRow, ...] = (
    Pass("indicators as pairs", _without_indicators, is_traced=True, is_needed=True),
    Pass("equilibrium", _single_game, is_traced=True, is_needed=True),
    Pass("linearise", _linear_followers, is_traced=True, is_needed=True),
    Reduction(
        "outer approximation",
        quadratic.detect_convex_rows,
        quadratic.solve_convex_rows,
        is_traced=True,
        is_needed=True,
        searches=True,
    ),
)
THREE_LEVELS: tuple[AnyRow, ...] = (
    Strategy(fortification.NAME, fortification.detect, fortification.solve, is_traced=True),
    Strategy(robust.NAME, robust.detect, robust.solve, is_traced=True, is_needed=True),
    Strategy(general.NAME, general.detect, general.solve, is_traced=True, is_needed=True),
)
STRATEGIES = (*THREE_LEVELS, ENUMERATION_WITHOUT_A_FORM, _LISTING_WITHOUT_A_FORM, *_REDUCTIONS)


def solve(job: Job, plain: Solve, is_auto: bool = True) -> Outcome:
    """For a model that is not plain, or has an order of moves. `plain` solves any other."""
    if Feature.THREE_LEVELS in features(job.model):
        return replace(loop.solve(job, THREE_LEVELS), hands_on=False)
    last = Strategy("", lambda job: job.model, lambda job, _: plain(job), is_traced=True, is_needed=True)
    return loop.solve(job, (*(STRATEGIES if is_auto else _REDUCTIONS), last))
