"""Holds the building of a model to the stated limits, if it can long before one is reached.

Every loop counts its steps. Once it has made many, a forecast tells where that will end. So a small model
pays for nothing but the counting, and the counts still stop whatever a forecast has missed.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sized
from random import Random
from typing import NamedTuple

from blc import limits
from blc.errors import InputError
from blc.language.evaluation.values import Key
from blc.language.limits.loop_paths import Amount, Route
from blc.language.syntax.nodes import Node

_FIRST_REVIEW = 100_000
# `exists` and `forall` may stop at any member, so they get a few seconds to do so.
_FIRST_REVIEW_OF_A_SEARCH = 5_000_000
# A forecast is too high where it happens on one of a few heavy members. Several in a row are not.
_FORECASTS = 5
_FEWEST_PROBES = 2
_STEPS_FOR_A_PROBE = 2_000


class Limit:
    """`message` has a place for the number."""

    def __init__(self, most: int, message: str) -> None:
        self.most = most
        self.message = message
        self.used = 0

    def refusal(self, place: Node) -> InputError:
        return place.error(self.message.format(f"{self.most:,}"))

    def check(self, amount: float, place: Node) -> None:
        if amount > self.most:
            raise self.refusal(place)

    def use(self, amount: int, place: Node) -> None:
        self.used += amount
        if self.used > self.most:
            raise self.refusal(place)


class Workload:
    """The limits of one model, and how much of each is used."""

    def __init__(self) -> None:
        self.members = Limit(limits.LARGEST_SET, "this set would have more than {} members")
        self.components = Limit(limits.LONGEST_TUPLE, "the members of this set have more than {} components")
        self.followers = Limit(limits.MOST_FOLLOWERS, "this would make more than {} followers")
        self.entries = Limit(
            limits.MOST_ENTRIES,
            "with this the model would have more than {} members of sets, entries of params, variables "
            "and rows",
        )
        self.terms = Limit(limits.MOST_TERMS, "with this the model would have more than {} terms")
        self.products = Limit(
            limits.MOST_PRODUCTS,
            "with this the model would have more than {} products of variables; "
            "give a long sum a variable of its own, and multiply that",
        )
        self.steps = Limit(
            limits.MOST_STEPS,
            "with this the model would take more than {} steps to build; "
            "run through a set of the tuples that are needed, not through all combinations",
        )
        self.buffers: list[Sized] = []
        """The terms that are being collected."""


class Demand(NamedTuple):
    """Each arrival at the end of `route` takes `amount` of a limit, which holds for one visit to `since`."""

    limit: Limit
    place: Node
    route: Route
    amount: Amount | int
    since: Route | None = None


class Watch:
    """Counts the steps of one loop, and reviews the demands that rest on it whenever they have doubled."""

    __slots__ = ("_demands", "_due", "_own", "_refusal", "_steps", "_workload")

    def __init__(self, workload: Workload, own: Demand, searching: bool) -> None:
        self._demands: dict[tuple[Limit, Route], Demand] = {}
        self._workload = workload
        self._own = own
        self._steps = 0
        self._due = _FIRST_REVIEW_OF_A_SEARCH if searching else _FIRST_REVIEW
        self._refusal: InputError | None = None

    def expect(self, demand: Demand) -> None:
        """Constant demands at the same place add up."""
        known = self._demands.setdefault((demand.limit, demand.route), demand)
        if known is not demand and isinstance(known.amount, int) and isinstance(demand.amount, int):
            self._demands[demand.limit, demand.route] = known._replace(amount=known.amount + demand.amount)

    def count(self, steps: int) -> None:
        self._steps += steps
        if self._steps >= self._due and not (self._steps == steps and self._own.route.is_remembered):
            self._review()
        self._workload.steps.use(steps, self._own.place)

    def _review(self) -> None:
        # A lookup that fails falls back on a scan, which must meet the same refusal.
        if self._refusal:
            raise self._refusal
        self._due = 2 * self._steps
        for demand in (*self._demands.values(), self._own):
            if all(self._forecast(demand, seed) > demand.limit.most for seed in range(_FORECASTS)):
                self._due, self._refusal = 0, demand.limit.refusal(demand.place)
                raise self._refusal
        self._workload.terms.check(sum(map(len, self._workload.buffers)), self._own.place)

    def _forecast(self, demand: Demand, seed: int) -> float:
        """The mean of as many probes as cost a small share of the steps so far."""
        random, steps = Random(seed + self._due), self._workload.steps
        last_step, estimates = steps.used + self._steps // _FORECASTS, list[float]()
        most = max(self._steps, _FIRST_REVIEW) // (_STEPS_FOR_A_PROBE + len(self._demands))
        while len(estimates) < _FEWEST_PROBES or (len(estimates) < most and steps.used < last_step):
            estimates.append(demand.route.probe(random, demand.amount, demand.since))
        return sum(estimates) / len(estimates)


class Search:
    """A loop that may stop early. Only the members that it visits are steps."""

    def __init__(self) -> None:
        self._offered = self._visited = self._uncounted = 0

    @property
    def share(self) -> float:
        """Of their members, how many the runs so far have visited."""
        return self._visited / self._offered if self._offered else 1.0

    def visit(self, keys: Collection[Key], watch: Watch) -> Iterator[Key]:
        # A run is counted as the next one begins, since a generator that is dropped cannot raise.
        uncounted, self._uncounted = self._uncounted, 0
        watch.count(uncounted)
        visited = 0
        try:
            for key in keys:
                visited += 1
                yield key
        finally:
            self._uncounted += visited
            self._visited += visited
            self._offered += len(keys)
