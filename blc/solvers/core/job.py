"""What every method is given, and what it gives back."""

import contextlib
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from blc.engines.clock import Clock, Stopped
from blc.engines.highs_base import NumericalFailure
from blc.engines.work import Budget, Turn, Uninterrupted, current_turn, is_spent, spend, work_done
from blc.model import Floats, Model, Progress, Reason, Result
from blc.model.subproblem import Decision, Subproblem
from blc.solvers import tuning
from blc.solvers.core.incumbent import Incumbent, tidy
from blc.solvers.core.precision import Precision
from blc.solvers.core.trace import Tracer
from blc.tolerances import CONTRADICTION, FEASIBILITY, OBJECTIVE_RESOLUTION
from blc.verify.fault import Checker
from blc.verify.three_levels import BilevelSolver, LowerGames
from blc.verify.written import ExpandedChecker

if TYPE_CHECKING:
    from blc.solvers.followers.oracle import Oracle
    from blc.solvers.followers.ties import Evaluator, Ties

ALONE = {"threads": 1, "cluster": None, "trace": None, "node_limit": None}
"""The options of a job that helps another."""


@dataclass(frozen=True)
class Outcome:
    """`bound` is on the objective as one to minimise, constant included: +inf says "infeasible"."""

    method: str
    point: Floats | None = None
    bound: float = -math.inf
    nodes: int = 0
    reason: Reason = Reason.SOLVED
    unbounded: bool = False
    hands_on: bool = False
    """Another strategy should go on from here. `reason` is for the case that none does."""
    is_exact: bool = False
    """Its claims rest on no tolerance."""
    is_checked: bool = False
    """Its point comes from a solve that has ended with the check."""
    has_exact_rows: bool = False
    """No tolerance has decided a row of integers."""
    has_checked_bound: bool = False
    """The bound rests on proofs that the kernels have recomputed, and not on the word of another solver."""

    def __post_init__(self) -> None:
        if self.unbounded:  # a search that stops at a ray has not counted the ray's node
            object.__setattr__(self, "bound", -math.inf)


def leeway_of_cutoff(cutoff: float) -> float:
    return OBJECTIVE_RESOLUTION * max(abs(cutoff), 1.0)


def _no_parts(
    model: Model, clock: Clock, /, method: str = "auto", start: Floats | None = None, **options: object
) -> Result:
    raise NumericalFailure


class Job:
    is_nonlinear = False

    def __init__(
        self,
        model: Model,
        options: Mapping[str, Any],
        clock: Clock,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.model = model
        self.options = options
        self.clock = clock
        self.gap: float = options["gap"]
        self.sign = model.objective.sense.sign
        self.trace = Tracer()
        self.incumbent = Incumbent(model, self.tidy, self.is_bilevel_feasible, self.resolution)
        self.bound = -math.inf
        """The best that earlier strategies have proven."""
        self._above: Job | None = None
        self._unwanted_from = math.inf
        self.bound_if_exact, self.exact_work = -math.inf, 0.0
        """What the exact search has proven, and the most work that it has been given."""
        self.relaxed: Callable[[], Floats] | None = None
        """Gives the last point of a relaxation, which a search leaves for the heuristics."""
        self.games: LowerGames | None = None
        """Of a model with three levels."""
        self.evaluator: Evaluator | None = None
        """Of a nonlinear model, which `oracle` and `ties` do not serve."""
        self.solve_part: BilevelSolver = _no_parts
        """For the smaller bilevel programs that a choice or a neighbourhood leaves."""
        self.start: Floats | None = None
        self.route: list[str] = []
        self.reported_bound = -math.inf
        """The best bound of any search, whose outcome may yet take it back."""
        self.latest_bound = -math.inf
        """Of the search that has reported last."""
        self._node_limit = options.get("node_limit") or math.inf
        self._nodes: dict[Turn | None, int] = {}
        self._next_check_at = tuning.SHORT_SEARCH
        self._rests_until = 0.0
        self._progress = progress
        self._reported_at = 0.0
        self._cutoff: tuple[Floats | None, float] = None, math.inf
        self._last_passed: Floats | None = None

    @cached_property
    def precision(self) -> Precision:
        """A job on another form of a model is given that model's."""
        return Precision.of(self.model, self.gap)

    @cached_property
    def checked_games(self) -> LowerGames | None:
        """The check solves each game again, and shares no solve with the search."""
        return LowerGames(self.model, self.games.solve) if self.games else None

    @cached_property
    def _checker(self) -> Checker:
        return ExpandedChecker(self.model, bool(self.options.get("pessimistic")), games=self.checked_games)

    @property
    def must_stop(self) -> bool:
        return self.clock.expired or is_spent()

    @cached_property
    def oracle(self) -> "Oracle":
        from blc.solvers.followers.oracle import Oracle

        return Oracle(self.model, self.clock)

    def oracle_of(self, model: Model) -> "Oracle":
        """For a model that this one was made from. The warm one serves, unless this job is a helper's."""
        if model is self.model:
            return self.oracle
        return self._above.oracle_of(model) if self._above else Job(model, self.options, self.clock).oracle

    @cached_property
    def ties(self) -> "Ties":
        from blc.solvers.followers.ties import Ties

        return Ties(self.oracle, bool(self.options.get("pessimistic")))

    @property
    def ceiling(self) -> float:
        """The cost of the best point of the model that this one is a form or a relaxation of."""
        return self._unwanted_from if self._above is None else self._above.best_cost

    def set_cutoff(self, offset: float = 0.0) -> None:
        """A point that just meets the user's cutoff is not pruned. The objective lacks the `offset`."""
        if (cutoff := self.options["cutoff"]) is not None and math.isfinite(cutoff):
            cost = self.sign * (cutoff - offset)
            self.want_below(cost + 4 * self.precision.tolerated(cost) + 2 * leeway_of_cutoff(cutoff))

    @property
    def best_cost(self) -> float:
        return min(self.incumbent.cost, self.ceiling)

    @property
    def reported_nodes(self) -> int:
        return sum(self._nodes.values())

    def below(self, model: Model, **options: Any) -> "Job":
        """A job on a model with the same objective, in which only points that beat this job's are wanted."""
        job = Job(model, {**self.options, "pessimistic": False, **options}, self.clock)
        job.precision = replace(self.precision, share=job.gap)
        job._above = self
        return job

    def copier(self) -> Callable[[Clock], "Job"]:
        """Makes a job on the same model for another thread or process. It shares no solver with this one."""
        kind, model = self._origin
        options = {**self.options, **ALONE}
        precision = self.precision
        solve_part = partial(self.solve_part, threads=1)
        has_games = self.games is not None
        make_evaluator: Any = self.evaluator and type(self.evaluator)

        def copy(clock: Clock) -> Job:
            job = kind(model, options, clock)
            job.precision = precision
            job.solve_part = solve_part
            job.games = LowerGames(job.model, solve_part) if has_games else None
            job.evaluator = make_evaluator and make_evaluator(job)
            return job

        return copy

    @property
    def _origin(self) -> tuple[type["Job"], Model]:
        return Job, self.model

    def want_below(self, cost: float) -> None:
        self._unwanted_from = cost

    def suggest(self, relaxed: Callable[[], Floats]) -> None:
        self.relaxed = relaxed

    def tidy(self, point: Floats) -> Floats:
        return tidy(self.model, point)

    def is_bilevel_feasible(self, point: Floats, clock: Clock | None = None) -> bool:
        """Raises `Stopped` if the clock runs out first."""
        passed = self._last_passed, self.incumbent.checked
        if not any(known is not None and np.array_equal(point, known) for known in passed):
            with Uninterrupted():
                spend(tuning.WORK_OF_A_SET_UP + tuning.WORK_OF_AN_ENTRY * self.model.rows.matrix.nnz)
                if self._checker.faults(point, clock or self.clock):
                    return False
            self._last_passed = point
        return True

    def cost(self, point: Floats) -> float:
        """The leader's objective, as one to minimise."""
        return self.sign * self.model.objective.value(point)

    def allowance(self, point: Floats) -> float:
        """How far from the point's cost a bound may be for the gap to count as closed."""
        return max(self.precision.tolerated(self.cost(point)), self.resolution(point))

    def tolerated_terms(self, terms: float) -> float:
        """The gap that is allowed at a cost with these terms, for a solver that lacks the constant."""
        return self.precision.tolerated(terms + self.sign * self.model.objective.constant)

    def resolution(self, point: Floats) -> float:
        """A difference in the cost that arithmetic cannot tell from none."""
        return self.precision.resolution(self.model, point)

    @property
    def cutoff(self) -> float:
        """A bound at which nothing is left to gain."""
        if (point := self.incumbent.point) is not self._cutoff[0]:
            self._cutoff = (
                point,
                math.inf if point is None else self.incumbent.cost - 0.5 * self.allowance(point),
            )
        return min(self.ceiling - 0.5 * self.precision.tolerated(self.ceiling), self._cutoff[1])

    def is_settled(self, outcome: Outcome) -> bool:
        """Whether the outcome says that the model is unbounded or infeasible, or closes the gap."""
        if outcome.unbounded or outcome.point is None or self.cost(outcome.point) > self.ceiling:
            best = self.best_cost
            return outcome.unbounded or outcome.bound >= best - self.precision.tolerated(best)
        return abs(self.cost(outcome.point) - outcome.bound) <= self.allowance(outcome.point)

    def unless_stopped(self, method: str, attempt: Callable[[], Outcome]) -> Outcome:
        """The attempt's outcome, or an empty one if the clock runs out while it is being set up."""
        try:
            return attempt()
        except Stopped:
            return Outcome(method, reason=self.clock.reason)

    def cut_short(self, outcome: Outcome) -> Outcome:
        """The outcome of a strategy that has stopped for the clock, or else has spent its budget."""
        if self.clock.expired:
            return replace(outcome, reason=self.clock.reason, hands_on=False)
        return replace(outcome, hands_on=True)

    def handed_on_unless_settled(self, outcome: Outcome) -> Outcome:
        """For a search that has had to leave some nodes undecided."""
        is_left_open = outcome.reason is Reason.SOLVED and not self.is_settled(outcome)
        return replace(outcome, hands_on=True) if is_left_open else outcome

    def merge(self, earlier: Outcome, later: Outcome) -> Outcome:
        """What two attempts have shown together. The bound of a later one that ran to its end stands."""
        later = replace(later, nodes=earlier.nodes + later.nodes)
        if (
            later.unbounded
            or later.reason is Reason.NOT_ATTAINED
            or (later.method == "exact" and self.is_settled(later))
        ):
            return later
        if earlier.point is not None:
            self.incumbent.offer(earlier.point, Clock())
        point, bound = self.incumbent.or_else(later.point), later.bound
        if later.hands_on or later.reason is not Reason.SOLVED or (later.point is None and point is not None):
            bound = earlier.bound if bound == math.inf else max(earlier.bound, bound)
        if point is not None and point is self.incumbent.checked and point is not later.point:
            is_refuted = bound > self.cost(point) + CONTRADICTION * self.allowance(point) + FEASIBILITY
            bound = -math.inf if is_refuted and later.point is not None else bound
        return replace(later, point=point, bound=bound)

    def in_own_sense(self, cost: float) -> float | None:
        return self.sign * cost + 0.0 if math.isfinite(cost) else None

    def record_round(self, step: str, bound: float, fixings: dict[str, float] | None = None) -> None:
        """In the trace of a method that has no tree."""
        number, decision = self.trace.count + 1, Decision.SOLVED if bound >= self.cutoff else Decision.FIXED
        least, best = (
            self.in_own_sense(min(bound, self.incumbent.cost)),
            self.in_own_sense(self.incumbent.cost),
        )
        self.trace.record(Subproblem(number, number - 1 or None, fixings or {}, least, step, decision, best))

    def _secure(self) -> None:
        """A point that was taken on trust is checked after a while, since no time may be left at the end."""
        if self.clock.elapsed < self._rests_until and work_done() < self._next_check_at:
            return
        began = self.clock.elapsed
        with Budget() as check, contextlib.suppress(Stopped):
            self.incumbent.secure()
        self._next_check_at = work_done() + max(tuning.SHORT_SEARCH, check.spent / tuning.SIDE_SHARE)
        self._rests_until = began + (self.clock.elapsed - began) / tuning.SIDE_SHARE

    def report(self, nodes: int, cost: float, bound: float) -> None:
        """Tell the caller how far the solve has come, if that is due."""
        now = self.clock.elapsed
        self.latest_bound = bound
        self.reported_bound = max(bound, self.bound, self.reported_bound)
        turn = current_turn()
        self._nodes[turn] = max(nodes, self._nodes.get(turn, 0))
        if work_done() >= self._next_check_at or self.clock.seconds_until(0.5) < 0:
            self._secure()
        if self.reported_nodes >= self._node_limit:
            self.clock.run_out_of_nodes()
        if self._progress and now >= self._reported_at + tuning.SECONDS_BETWEEN_REPORTS:
            self._reported_at = now
            unwanted = self._unwanted_from
            is_the_cutoff = unwanted < math.inf and cost >= unwanted - leeway_of_cutoff(unwanted)
            cost = min(math.inf if is_the_cutoff else cost, self.incumbent.cost)
            bound = min(self.reported_bound, cost)
            news = Progress(now, self.reported_nodes, self.in_own_sense(cost), self.in_own_sense(bound))
            self._progress(news)
