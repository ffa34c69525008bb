"""`highs`: an LP or a MIP, handed to HiGHS whole."""

import math

from blc.engines.highs_base import Verdict
from blc.engines.mip import MipAnswer, MipSettings, solve_mip
from blc.model import Reason
from blc.model.views import relaxation
from blc.solvers.job import Job, Outcome


def solve(job: Job) -> Outcome:
    constant = job.sign * job.model.objective.constant

    def watch(answer: MipAnswer) -> None:
        cost = math.inf if answer.point is None else job.cost(answer.point)
        job.report(answer.nodes, cost, answer.bound + constant)

    settings = MipSettings(job.gap, constant, job.options["threads"] or 1, watch)
    answer = solve_mip(relaxation(job.model), job.model.variables.integer, job.clock, settings)
    reasons = {Verdict.STOPPED: job.clock.reason, Verdict.FAILED: Reason.NUMERICAL}
    return Outcome(
        "highs",
        None if answer.point is None else job.tidy(answer.point),
        math.inf if answer.verdict is Verdict.INFEASIBLE else answer.bound + constant,
        answer.nodes,
        reasons.get(answer.verdict, Reason.SOLVED),
        unbounded=answer.verdict is Verdict.UNBOUNDED,
    )
