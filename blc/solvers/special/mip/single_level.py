"""`highs`: an LP or a MIP, handed to HiGHS whole."""

import contextlib
import math

from blc.engines.clock import Clock, Stopped
from blc.engines.highs_base import Verdict
from blc.engines.mip import MipSettings, MipSolution, solve_mip
from blc.model import Floats, Reason
from blc.model.views import relaxation
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome


def solve(job: Job, threads: int = 1, start: Floats | None = None) -> Outcome:
    """`threads` applies unless the user has named a number; 0 leaves that to HiGHS."""
    constant, seen = job.sign * job.model.objective.constant, None

    def watch(live: MipSolution) -> None:
        nonlocal seen
        if live.point is not None and live.point is not seen:
            seen = live.point
            with contextlib.suppress(Stopped):
                job.incumbent.offer(seen)
        job.report(live.nodes, math.inf, live.bound + constant)

    settings = MipSettings(
        job.tolerated_terms,
        lambda: job.ceiling - constant,
        job.options["threads"] or threads,
        watch,
        start=start,
    )
    solution = solve_mip(relaxation(job.model), job.model.variables.integer, job.clock, settings)
    last = None
    with contextlib.suppress(Stopped):
        point = None if solution.point is None else job.tidy(solution.point)
        if point is not None and job.is_bilevel_feasible(
            point, Clock(job.clock.remaining + tuning.GRACE_SECONDS)
        ):
            last = point
    is_beaten = solution.bound + constant >= job.ceiling
    reasons = {
        Verdict.STOPPED: Reason.SOLVED if is_beaten else job.clock.reason,
        Verdict.FAILED: Reason.NUMERICAL,
    }
    return Outcome(
        "highs",
        job.incumbent.or_else(last),
        math.inf if solution.verdict is Verdict.INFEASIBLE else solution.bound + constant,
        solution.nodes,
        reasons.get(solution.verdict, Reason.SOLVED),
        unbounded=solution.verdict is Verdict.UNBOUNDED,
    )
