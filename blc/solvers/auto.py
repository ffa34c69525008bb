"""`auto`, `compiled` and `sparse`: each picks the search that suits the model's class."""

from typing import Protocol

from blc.model import LEADER, Model
from blc.solvers import single_level
from blc.solvers.job import Job, Outcome
from blc.solvers.search import driver


def solve(job: Job) -> Outcome:
    if job.model.followers or len(job.model.pairs) or job.trace:
        return _driver(job.model).solve_either_way(job)
    return single_level.solve(job)


def solve_compiled(job: Job) -> Outcome:
    return _driver(job.model).solve_compiled(job)


def solve_sparse(job: Job) -> Outcome:
    return _driver(job.model).solve_sparse(job)


class _Driver(Protocol):
    def solve_either_way(self, job: Job) -> Outcome: ...
    def solve_compiled(self, job: Job) -> Outcome: ...
    def solve_sparse(self, job: Job) -> Outcome: ...


def _driver(model: Model) -> _Driver:
    if (model.variables.integer & (model.variables.owner != LEADER)).any():
        from blc.solvers.integer import driver as integer_driver

        return integer_driver
    return driver
