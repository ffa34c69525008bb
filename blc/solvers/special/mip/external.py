"""`mip`: the big-M form, solved through PuLP, with the point polished and lifted back."""

import contextlib
import math
from dataclasses import replace

import numpy as np

from blc.engines.clock import Clock, Stopped
from blc.engines.external import require_solver, solve_externally
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.engines.mip import round_integer_bounds
from blc.model import Flags, Floats, Program, Reason, scale
from blc.model.views import relaxation
from blc.passes.chains import Request, reformulate
from blc.passes.form import Form, Trust
from blc.solvers import tuning
from blc.solvers.core.exact_solver import exact_solver
from blc.solvers.core.job import Job, Outcome
from blc.tolerances import GAP_OF_A_PART, TINY_COST

_NAME = "mip"


def solve(job: Job) -> Outcome:
    require_solver(job.options["solver"], job.clock)

    def attempt() -> Outcome:
        request = Request("mip", for_a_solve=True)
        return _solve_form(job, reformulate(job.model, request, exact_solver(job.clock), job.clock))

    return job.unless_stopped(_NAME, attempt)


def _solve_form(job: Job, form: Form) -> Outcome:
    integer = form.model.variables.integer
    constant = job.sign * form.model.objective.constant
    program = round_integer_bounds(relaxation(form.model), integer)
    balanced = scale(program)
    root = Lp(balanced.program, job.clock).solve()
    relaxed = root.verdict
    if relaxed is Verdict.UNBOUNDED:  # then the form is unbounded if it has any point
        program = replace(program, cost=np.zeros(program.columns))
    if relaxed is Verdict.INFEASIBLE and not form.doubts:
        return Outcome(_NAME, bound=math.inf)
    # A solver's tolerances on the objective are absolute.
    sizes = np.abs(program.cost[program.cost != 0])
    unit = float(np.exp2(np.round(np.log2(max(sizes.min(), TINY_COST * sizes.max()))))) if sizes.size else 1.0
    # The solver's gap is a share of all terms. Those that no choice avoids are in the relaxation's too.
    least = root.objective * balanced.cost_scale if relaxed is Verdict.OPTIMAL else 0.0
    gap = GAP_OF_A_PART * (job.tolerated_terms(least) / abs(least) if least else job.gap)
    scaled = replace(program, cost=program.cost / unit)
    solution = solve_externally(
        scaled, integer, job.options["solver"], job.clock, gap, job.options["threads"] or 1
    )
    solution.bound *= unit
    point = (
        None
        if solution.point is None
        else _checked(job, form, _candidates(job, program, integer, solution.point))
    )
    if relaxed is Verdict.UNBOUNDED and point is not None:
        return Outcome(_NAME, unbounded=True)
    if solution.verdict is Verdict.STOPPED:
        return Outcome(_NAME, point, reason=job.clock.reason)
    if form.doubts:
        return Outcome(
            _NAME, point, reason=Reason.ASSUMED_BIG_M if form.big_m is Trust.ASSUMED else Reason.NUMERICAL
        )
    if solution.verdict is Verdict.INFEASIBLE:
        return Outcome(_NAME, bound=math.inf)
    return Outcome(_NAME, point, -math.inf if relaxed is Verdict.UNBOUNDED else solution.bound + constant)


def _candidates(job: Job, program: Program, integer: Flags, point: Floats) -> list[Floats]:
    """The best point with the solver's choice of integers, made integral; then the solver's own."""
    scaled, integral = scale(program, integer.astype(float)), np.flatnonzero(integer)
    lower, upper = scaled.program.lower.copy(), scaled.program.upper.copy()
    lower[integral] = upper[integral] = np.round(point[integral]) / scaled.scale_factors[integral]
    with contextlib.suppress(Stopped):
        polished = Lp(scaled.program, Clock(max(job.clock.remaining, tuning.GRACE_SECONDS))).solve(
            lower, upper
        )
        if polished.verdict is Verdict.OPTIMAL:
            return [(polished.values * scaled.scale_factors)[: len(point)], point]
    return [point]


def _checked(job: Job, form: Form, candidates: list[Floats]) -> Floats | None:
    lifted = (job.tidy(form._back(candidate)) for candidate in candidates)
    return next((point for point in lifted if job.is_bilevel_feasible(point, Clock())), None)
