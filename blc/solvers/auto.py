"""`auto`: the choice of an exact method."""

from blc.solvers import single_level
from blc.solvers.job import Job, Outcome
from blc.solvers.search import driver


def solve(job: Job) -> Outcome:
    if job.model.followers or len(job.model.pairs) or job.trace:
        return driver.solve_either_way(job)
    return single_level.solve(job)
