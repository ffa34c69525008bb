"""`enumeration`: the leader's choices one by one, each with a warm-started LP of the followers.

Where the leader only takes options away, or only opposes the followers, a flip that leaves the present
response feasible gains nothing. So a node branches on what its response uses, and each child forbids the
flips of the children before it (Scaparra and Church, 2008). It needs no constant.
"""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from blc.engines.clock import Stopped
from blc.engines.highs_base import NumericalFailure, Verdict
from blc.engines.lp import Lp
from blc.kernels.runtime.builds import FLIPS
from blc.kernels.verdicts import CLOSED, FOUND, OPTIMAL
from blc.model import Flags, Floats, Ints, Reason, scale
from blc.model.views import relaxation
from blc.passes.completion import over_the_face
from blc.passes.systems.flip_system import FlipSystem, flip_system
from blc.solvers.core.budget import SECOND
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.kernel_loading import WORK_OF_A_SMALL_MODEL, either_way
from blc.solvers.tree.tree import Tree
from blc.structure import Declined
from blc.tolerances import FEASIBILITY, OBJECTIVE_RESOLUTION, TIE_OF_DATA

if TYPE_CHECKING:
    from blc.solvers.enumeration.compiled import CompiledFlips

_NAME = "enumeration"
_LEAST_VARIABLES = 40
_MOST_CHOICES = 3e6
_MOST_CELLS = 600_000
_WORK_OF_ANY_LP = 10_000
_WORK_ON_HIGHS = 400_000
_FLIPS_BETWEEN_LOOKS = 128
# As shares of the work that the enumeration is likely to take.
_SHORT_HEAD_START = 0.003
_LONG_HEAD_START = 0.3


def detect(job: Job) -> FlipSystem | Declined:
    if (
        len(job.model.variables) < _LEAST_VARIABLES
        or job.options["cluster"]
        or not job.model.variables.integer.any()
    ):
        return Declined("the model is small, or has no binary leader")
    system = flip_system(job.model)
    return (
        Declined("the leader has too many choices")
        if system and system.likely_choices > _MOST_CHOICES
        else system
    )


def head_start(system: FlipSystem) -> float:
    """The general search has bounds, which count where the leader can flip many binaries at once."""
    work = system.likely_choices * _work_of_a_choice(system)
    if not (system.has_small_budget and system.only_if_cutting.all()):
        return _LONG_HEAD_START * work
    return 0.0 if system.rate else min(_SHORT_HEAD_START * work, 0.2 * SECOND)


def solve(job: Job, system: FlipSystem) -> Outcome:
    def on_highs(job: Job) -> Outcome:
        return _Enumeration(job, system, _WORK_ON_HIGHS).run()

    def on_kernels(job: Job) -> Outcome:
        return _Enumeration(job, system, _work_of_a_choice(system)).run(compiled=True)

    if not 0 < math.prod(system.program.matrix.shape) <= _MOST_CELLS:
        return on_highs(job)
    return either_way(job, FLIPS, WORK_OF_A_SMALL_MODEL, on_highs, on_kernels)


def _work_of_a_choice(system: FlipSystem) -> float:
    return _WORK_OF_ANY_LP + 2 * math.prod(system.program.matrix.shape)


@dataclass(frozen=True)
class _Root:
    bound: float


class _Enumeration:
    def __init__(self, job: Job, system: FlipSystem, work_of_a_choice: float) -> None:
        self._job, self._system, self._most_flips = job, system, system.most_flips
        self._tree: Tree[_Root] = Tree(job, work_of_a_choice, system.cost_scale)
        self._lp = Lp(system.program, job.clock)
        self._compiled: CompiledFlips | None = None
        self._flips = np.zeros(len(system.binaries), bool)
        self._loosens = system.switch[system.flipped == 0]
        self._is_monotone = not system.rate and bool(system.only_if_cutting.all())
        self._relaxation = Lp(replace(system.program, cost=system.leader_cost), job.clock)
        self._bound = -math.inf

    def run(self, compiled: bool = False) -> Outcome:
        tree, job = self._tree, self._job
        try:
            scaled = scale(relaxation(job.model))
            root = Lp(scaled.program, job.clock).solve_relaxation()
            if root.verdict is Verdict.OPTIMAL:
                self._bound = root.objective * scaled.cost_scale / self._system.cost_scale
            if compiled:
                from blc.solvers.enumeration.compiled import CompiledFlips

                self._compiled = CompiledFlips(self._system, job.clock)
            is_warm = self._compiled is not None and self._compiled.is_ready
            self._branch(self._on_highs(), ~self._flips, 0, is_warm)
        except Stopped:
            tree.push(_Root(self._bound))
        except NumericalFailure:
            return Outcome(
                _NAME,
                job.incumbent.point,
                tree.unscaled(self._bound),
                tree.nodes,
                Reason.NUMERICAL,
                hands_on=True,
            )
        if not len(tree):
            tree.close(tree.cost if self._bound < tree.cutoff else self._bound)
        return tree.outcome(_NAME)

    def _branch(self, response: Floats | None, allowed: Flags, level: int, is_warm: bool) -> None:
        """Search the choices with further allowed flips. `is_warm` says that the kernels hold this one."""
        system, flips = self._system, self._flips
        if level == self._most_flips or self._bound >= self._tree.cutoff:
            return
        room = system.room - system.spending[flips].sum(axis=0)
        relief = np.minimum(system.spending[allowed], 0.0).sum(axis=0)
        allowed = allowed & (np.maximum(system.spending, 0.0) <= room - relief).all(axis=1)
        if response is None and not allowed[self._loosens].any():
            return
        if self._is_monotone and response is not None and not self._any_response_may_gain(level, is_warm):
            return
        children = np.flatnonzero(
            allowed if response is None else allowed & (self._cutting(response) | ~system.only_if_cutting)
        )
        is_last = level + 1 == self._most_flips
        size = _FLIPS_BETWEEN_LOOKS if is_last and is_warm else 1
        for first in range(0, len(children), size):
            batch = children[first : first + size]
            allowed[batch] = False
            if self._job.must_stop:
                raise Stopped
            verdicts = self._by_kernels(level, batch, room) if is_warm else np.full(1, -1)
            for at in (
                np.flatnonzero((verdicts != OPTIMAL) & (verdicts != CLOSED)).tolist() if is_last else [0]
            ):
                flips[batch[at]] = True
                self._go_on(int(verdicts[at]), allowed, level + 1)
                flips[batch[at]] = False
            self._tree.count(len(batch))
            self._tree.report(self._bound)

    def _any_response_may_gain(self, level: int, is_warm: bool) -> bool:
        """Further flips only take responses away, so the best of all those here bounds the subtree."""
        system, cutoff = self._system, self._cutoff() - self._own_cost()
        if is_warm and self._compiled:
            return self._compiled.any_response_may_gain(level, cutoff)
        best = self._relaxation.solve(*self._with_coupling_rows(system.limits(self._flips)))
        return best.verdict is Verdict.FAILED or best.objective < cutoff

    def _with_coupling_rows(self, limits: Floats) -> Floats:
        face = self._system.face_limits
        return np.array([np.maximum(limits[0], face[0]), np.minimum(limits[1], face[1])])

    def _cutoff(self) -> float:
        """A wider gap would spare few choices."""
        cost = self._tree.cost
        return cost - OBJECTIVE_RESOLUTION * (1 + abs(cost)) if cost < math.inf else cost

    def _go_on(self, verdict: int, allowed: Flags, level: int) -> None:
        compiled = self._compiled
        if verdict in (OPTIMAL, CLOSED) and compiled:
            response = compiled.response.copy() if verdict == OPTIMAL else None
        else:
            response = self._on_highs()
        if level < self._most_flips:
            self._branch(
                response,
                allowed,
                level,
                compiled is not None and verdict in (OPTIMAL, FOUND) and compiled.keep(level),
            )

    def _by_kernels(self, level: int, batch: Ints, room: Floats) -> Ints:
        assert self._compiled
        cutoffs = self._cutoff() - self._own_cost() - self._system.flip_costs[batch]
        cutoffs[(self._system.spending[batch] > room).any(axis=1)] = -math.inf
        return self._compiled.verdicts(self._flips, level, batch, cutoffs)

    def _own_cost(self) -> float:
        return self._system.resting_cost + float(self._system.flip_costs @ self._flips)

    def _cutting(self, response: Floats) -> Flags:
        system, values = self._system, response[self._system.variable]
        is_cut = (system.flipped == 1) & (
            (values < system.lower - FEASIBILITY) | (values > system.upper + FEASIBILITY)
        )
        return np.asarray(np.bincount(system.switch[is_cut], minlength=len(self._flips)) > 0)

    def _on_highs(self) -> Floats | None:
        """The response to the present choice, if there is one. The best one is offered as the incumbent."""
        system = self._system
        limits = system.limits(self._flips)
        solution = best = self._lp.solve(*limits)
        if solution.verdict is Verdict.FAILED:
            raise NumericalFailure
        if solution.verdict is not Verdict.OPTIMAL:
            return None
        if (system.spending[self._flips].sum(axis=0) > system.room).any():
            return solution.values
        if not system.rate:
            face = self._with_coupling_rows(limits)
            best = over_the_face(self._lp, solution, face, system.leader_cost, TIE_OF_DATA)
        if best.verdict in (Verdict.FAILED, Verdict.UNBOUNDED):
            raise NumericalFailure
        values = best.values[: len(system.columns)]
        if (
            best.verdict is Verdict.OPTIMAL
            and self._own_cost() + system.leader_cost @ values < self._cutoff()
        ):
            point = np.where(
                np.isfinite(self._job.model.variables.lower), self._job.model.variables.lower, 0.0
            )
            point[system.columns] = values * system.scale_factors
            point[system.binaries] = system.resting != self._flips
            if not self._job.incumbent.offer(point):
                raise NumericalFailure
        return solution.values
