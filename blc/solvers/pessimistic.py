"""A pessimistic solve: a method runs on the optimistic form, and points are checked against the model."""

from functools import cached_property

from blc.passes.pessimistic import pessimistic
from blc.solvers.job import Job
from blc.solvers.nonlinear import Extended
from blc.verify.ties import PessimisticChecker


class PessimisticJob(Job):
    @cached_property
    def _checker(self) -> PessimisticChecker:
        return PessimisticChecker(self.model)

    def optimistic_form(self) -> Extended:
        return Extended(self, pessimistic(self.model).model)
