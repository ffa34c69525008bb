"""The tree of the search on HiGHS, in which a point next to a strict row may only be close to an infimum."""

import math
from dataclasses import dataclass, replace

from blc.engines.clock import Clock
from blc.model import Floats, Reason
from blc.solvers.core.job import Job, Outcome
from blc.solvers.handlers.integer.highs_branching import Disjunction
from blc.solvers.search.tree import Findings, Tree


@dataclass(eq=False, slots=True)
class Node:
    path: tuple[tuple[Disjunction, int], ...]
    bound: float
    parent: int | None = None
    """Its number in the trace."""


@dataclass(frozen=True, eq=False)
class _Find:
    point: Floats | None = None
    value: float = math.inf
    resolution: float = 0.0


class InfimumTree(Tree[Node]):
    """The incumbent attains its value. Two other kinds of point are kept apart from it."""

    def __init__(self, job: Job, cutoff: float) -> None:
        super().__init__(job)
        self._wanted_below = cutoff
        self._approached = _Find()
        """Its value is an infimum, to which the point comes close."""
        self._undecided = _Find()
        """It bounds the optimum, but the nodes that tie with it must still be searched."""
        self.unresolved = math.inf
        """The least bound of a node that HiGHS could not settle."""
        self.push(Node((), -math.inf))

    @property
    def cost(self) -> float:
        """A form hands each checked point to its source. It does not come back as one that is attained."""
        cost = super().cost
        for find in (self._approached, self._undecided):
            if find.point is not None and abs(self.terms(find.point) - cost) <= find.resolution:
                return self.job.incumbent.terms
        return cost

    @property
    def cutoff(self) -> float:
        approached, undecided = self._approached, self._undecided
        limit = approached.value + approached.resolution if self._is_open else super().cutoff
        return min(limit, undecided.value + undecided.resolution, self._wanted_below)

    def could_gain(self, bound: float, attainable: bool) -> bool:
        """A node that only approaches its bound gains nothing by a tie with another such node."""
        tied = bound >= self._approached.value - self._approached.resolution
        return bound < self.cutoff and (attainable or not tied)

    def terms(self, point: Floats) -> float:
        return self.job.sign * self.job.model.objective.terms(point)

    def offer(self, point: Floats, attained: bool) -> bool:
        """Keep the point if it is better. False if it fails the check."""
        point = self.job.tidy(point)
        if self.terms(point) >= min(
            self.cost, self._wanted_below, math.inf if attained else self._undecided.value
        ):
            return True
        if attained:
            return self.job.incumbent.offer(point)
        if passes := self.job.is_bilevel_feasible(point):
            self._undecided = self._find(point, self.terms(point))
        return passes

    def offer_approach(self, point: Floats, infimum: float) -> bool:
        """Keep a point close to an infimum that is the best so far. False if it fails the check."""
        point = self.job.tidy(point)
        if passes := self.job.is_bilevel_feasible(point):
            self._approached = self._find(point, infimum)
        return passes

    def best_point(self) -> Floats | None:
        points = self.job.incumbent.point, self._approached.point, self._undecided.point
        return min((point for point in points if point is not None), key=self.terms, default=None)

    def report(self, active_bound: float) -> None:
        cost = math.inf if (point := self.best_point()) is None else self.job.cost(point)
        self.job.report(self.nodes, cost, self.unscaled(min(self._bound(), active_bound)))

    def findings(self) -> Findings:
        return replace(super().findings(), notes=(self._approached, self._undecided, self.unresolved))

    def _absorb_notes(self, notes: tuple[_Find, _Find, float]) -> bool:
        approached, undecided, unresolved = notes
        for find, known in ((approached, self._approached), (undecided, self._undecided)):
            is_news = find.value < known.value
            if is_news and find.point is not None and not self.job.is_bilevel_feasible(find.point, Clock()):
                return False
        self._approached = min(self._approached, approached, key=lambda find: find.value)
        self._undecided = min(self._undecided, undecided, key=lambda find: find.value)
        self.unresolved = min(self.unresolved, unresolved)
        return True

    def outcome(self, method: str) -> Outcome:
        outcome = super().outcome(method)
        best = self._approached if self._is_open else _Find(outcome.point, self.cost, self._resolution())
        if not self.finished:
            return replace(outcome, point=self.best_point())
        if self.unresolved < self.cutoff or self._undecided.value < best.value - best.resolution:
            return replace(outcome, point=self.best_point(), reason=Reason.NUMERICAL)
        if self._is_open:
            bound = self.unscaled(min(self._bound(), best.value))
            return replace(outcome, point=best.point, bound=bound, reason=Reason.NOT_ATTAINED)
        return outcome

    @property
    def _is_open(self) -> bool:
        return self._approached.value < self.cost - self._resolution()

    def _resolution(self) -> float:
        point = self.job.incumbent.point
        return 0.0 if point is None else self._find(point, 0.0).resolution

    def _find(self, point: Floats, value: float) -> _Find:
        return _Find(point, value, self.job.precision.rounding(self.job.model.objective.size_of_terms(point)))
