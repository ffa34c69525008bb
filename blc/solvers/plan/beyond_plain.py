"""The first rows of the table of strategies, for what the other rows cannot take.

They solve plain models through the rows below, so each of those answers is confirmed as any other is.
"""

from dataclasses import replace

from blc.model import Feature, features
from blc.passes.equilibrium import without_equilibrium
from blc.passes.form import Form, unchanged
from blc.passes.terms.indicator_pairs import indicators_as_pairs
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.reduced import Solve, solve_reduced
from blc.solvers.handlers.enumeration import search as enumeration
from blc.solvers.handlers.quadratic import strategies as quadratic
from blc.solvers.plan import loop
from blc.solvers.plan.strategies import ENUMERATION, Reduction, Row, Strategy, Support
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


_SWITCHES = replace(ENUMERATION, detect=enumeration.detect_unbounded_switches, head_start=0.0)
_REDUCTIONS: tuple[Row, ...] = (
    Reduction("indicators as pairs", _without_indicators, solve_reduced, Support.ALL),
    Reduction("equilibrium", _single_game, solve_reduced, Support.ALL),
    Reduction("linearise", _linear_followers, solve_reduced, Support.ALL),
    Reduction(
        "outer approximation",
        quadratic.detect_convex_rows,
        quadratic.solve_convex_rows,
        Support.ALL,
        searches=True,
    ),
)
_THREE_LEVELS: tuple[Row, ...] = (
    Strategy(fortification.NAME, fortification.detect, fortification.solve, Support.TRACES),
    Strategy(robust.NAME, robust.detect, robust.solve, Support.TRACES),
    Strategy(general.NAME, general.detect, general.solve, Support.TRACES),
)
STRATEGIES = (*_THREE_LEVELS, _SWITCHES, *_REDUCTIONS)


def solve(job: Job, plain: Solve, is_auto: bool = True) -> Outcome:
    """For a model that is not plain, or has an order of moves. `plain` solves any other."""
    if Feature.THREE_LEVELS in features(job.model):
        return replace(loop.solve(job, _THREE_LEVELS), hands_on=False)
    last = Reduction("plain", lambda job: unchanged(job.model), lambda job, *_: plain(job), Support.ALL)
    return loop.solve(job, (*(STRATEGIES if is_auto else _REDUCTIONS), last))
