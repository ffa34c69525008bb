"""The table of strategies for a nonlinear model."""

import contextlib
import math
from dataclasses import replace
from functools import partial

from blc.engines.clock import Stopped
from blc.engines.highs_base import NumericalFailure
from blc.errors import warn_caller
from blc.model import Floats, Status
from blc.model.definitions import as_point
from blc.passes.form import Form
from blc.passes.nonlinear.revenue_rows import without_revenues
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.reduced import Solve, solve_reduced
from blc.solvers.followers.engine import QUICK
from blc.solvers.followers.evaluators import FixedModels, evaluator_of
from blc.solvers.handlers.nonlinear import master
from blc.solvers.handlers.nonlinear.ending import ended
from blc.solvers.handlers.nonlinear.referee import Referee
from blc.solvers.handlers.nonlinear.relaxation import boxes
from blc.solvers.heuristics.descent import descent
from blc.solvers.heuristics.search import MOVES, search
from blc.solvers.plan import gates, loop
from blc.solvers.plan.beyond_plain import THREE_LEVELS
from blc.solvers.plan.rows import AnyRow, Strategy
from blc.solvers.plan.scheduler import Task, share_work
from blc.solvers.plan.strategies import LISTING
from blc.solvers.special import decomposition
from blc.structure import Declined
from blc.structure.periods import periods_of_the_leader
from blc.verify.three_levels import BilevelSolver

_MOVES = {name: MOVES[name] for name in ("first points", "rounding", "steps", "flips and swaps")}


def strategies(job: Job, referee: Referee, onward: Solve) -> tuple[AnyRow, ...]:
    """`onward` solves a job on a model that is not nonlinear."""
    if job.games:
        return THREE_LEVELS[1:]
    job.evaluator = FixedModels(job) if job.model.is_ordered else referee.evaluator

    def solve_form(job: Job, form: Form) -> Outcome:
        return job.handed_on_unless_settled(solve_reduced(job, form, onward))

    return (
        Strategy("", lambda job: without_revenues(job.model, job.clock), solve_form, is_traced=True),
        replace(LISTING, pays=lambda model: True, timing=gates.nonlinear_listing, wait=lambda model: 0.0),
        Strategy(
            decomposition.NAME,
            lambda job: (
                periods_of_the_leader(job.model) if job.model.followers else Declined("it has one level")
            ),
            lambda job, found: decomposition.solve(job, found, partial(_as_a_part, job.solve_part)),
            timing=gates.nonlinear_decomposition,
        ),
        Strategy(
            master.WITH_CONDITIONS,
            lambda job: job.model,
            lambda job, _: master.solve(job, referee, has_conditions=True),
            is_traced=True,
            timing=gates.global_cuts,
            is_needed=True,
        ),
        Strategy(
            master.WITHOUT_CONDITIONS,
            master.detect_conditions,
            lambda job, _: master.solve(job, referee, has_conditions=False),
            is_traced=True,
        ),
    )


def solve(job: Job, onward: Solve, start: Floats | None, insist: bool) -> Outcome:
    """`insist` asks for a warning if `start` gives no point."""
    referee = Referee(job)
    rows = strategies(job, referee, onward)
    moves = _MOVES if job.games else _MOVES | {"descent": descent, "boxes": lambda walk: boxes(job, referee)}
    with contextlib.suppress(Stopped, NumericalFailure):
        if start is not None and not _offer_start(job, job.tidy(start)) and insist:
            warn_caller("the start leads to no bilevel feasible point, so it is not used")
    tasks = [Task(partial(loop.solve, job, rows))]
    is_wanted = "heuristics" not in loop.names_in(job.options["without"]) and not job.trace
    if is_wanted and job.model.followers and not (job.model.is_ordered and _is_decided(job)):
        tasks.insert(
            0, Task(partial(search, job, moves), gates.nonlinear_heuristics(job.model), is_heuristic=True)
        )
    return ended(job, share_work(job, tasks))


def _is_decided(job: Job) -> bool:
    """Its one choice is then the model itself."""
    variables, given = job.model.variables, evaluator_of(job).given
    return bool((variables.lower == variables.upper)[given].all())


def _offer_start(job: Job, start: Floats) -> bool:
    """Its responses are solved for, since the check would let them be a little off."""
    if job.games:
        job.start = start
        return True
    point = evaluator_of(job).evaluate(start, QUICK).point
    return (point is not None and job.incumbent.offer(point)) or job.incumbent.offer(start)


def _as_a_part(solve_part: BilevelSolver, part: Job) -> Outcome:
    result = solve_part(part.model, part.clock, threads=1)
    unknown = math.inf if result.status is Status.INFEASIBLE else -math.inf
    point = as_point(part.model, result.values) if result.values else None
    bound = unknown if result.bound is None else result.bound
    return Outcome(result.method, point, bound, result.nodes, is_checked=True)
