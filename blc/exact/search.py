"""Branch and bound over integers and complementarity pairs, in rational arithmetic."""

import heapq
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from gmpy2 import mpq

from blc.engines.highs_base import Verdict
from blc.exact.simplex import ZERO, Meter, Rational, Simplex, Terms, is_finite, rationals
from blc.model import Flags, Floats, Program

Change = tuple[int, Rational, Rational]
"""A variable, and the bounds within which it is to stay."""
Branching = Sequence[Change]
"""One child for each change. The first is searched first."""

_LONGEST_PLUNGE = 300
_MOST_OPEN_ENTRIES = 20_000_000
_SHARE_OF_STEP = mpq(999_999, 1_000_000)
_MOST_CANDIDATES = 30


@dataclass(frozen=True)
class Side:
    """A side of a pair. It is `slope * (variable - level)`, which is not negative."""

    variable: int
    slope: Rational
    level: Rational

    def at(self, lp: Simplex) -> Rational:
        return self.slope * (lp.value[self.variable] - self.level)

    @property
    def at_zero(self) -> Change:
        return self.variable, self.level, self.level


class Search:
    """`best` is the least cost so far, at `point`. `run` may be stopped by the meter, and called again."""

    def __init__(
        self, root: Simplex, integers: Sequence[int], pairs: Sequence[tuple[Side, Side]] = ()
    ) -> None:
        self._integers, self._pairs = integers, pairs
        for j in integers:
            root.restrict(j, _rounded(root.lower[j], up=True), _rounded(root.upper[j], up=False))
        for side in itertools.chain(*pairs):
            limits = (side.level, math.inf) if side.slope > 0 else (-math.inf, side.level)
            root.restrict(side.variable, *limits)
        self._step = _common_step(root.cost) if root.cost.keys() <= set(integers) else ZERO
        self.best: Rational = math.inf
        self.point: list[Rational] | None = None
        self.tolerated: Callable[[Rational], Rational] = lambda best: ZERO
        """By how much a bound may fall short of this cost."""
        """Points that gain less than this share of the cost, with this constant, are not sought."""
        self.nodes, self.unbounded = 0, False
        self._floor: Rational = math.inf
        self._newest_first = itertools.count(0, -1)
        self._most_open = _MOST_OPEN_ENTRIES // (len(root.value) + sum(map(len, root.rows.values())) + 100)
        self._open: list[tuple[Rational, int, Simplex, Branching]] = []
        self._plunge: list[tuple[Rational, int, Simplex, Branching]] = [(-math.inf, 0, root, ())]

    @property
    def bound(self) -> Rational:
        bound = min(self._floor, *(node[0] for node in self._plunge + self._open[:1]), self.best)
        return math.ceil(bound / self._step) * self._step if self._step and is_finite(bound) else bound

    def run(self) -> None:
        """Plunge from the open node with the best bound. Where memory runs short, search depth first."""
        depth = 0
        while (self._plunge or self._open) and not self.unbounded:
            if not self._plunge:
                depth = 0
                self._plunge.append(heapq.heappop(self._open))
            bound, _, parent, changes = self._plunge[-1]
            children = []
            if bound < self._cutoff():
                lp = parent.copy()
                for change in changes:
                    lp.restrict(*change)
                bound, branching = self._examine(lp)
                children = [(bound, next(self._newest_first), lp, [change]) for change in branching[::-1]]
                self.nodes, depth = self.nodes + 1, depth + 1
            else:
                self._floor = min(self._floor, bound)
            self._plunge[-1:] = children
            if len(self._open) < self._most_open:
                while len(self._plunge) > (bool(children) and depth < _LONGEST_PLUNGE + len(self._pairs)):
                    heapq.heappush(self._open, self._plunge.pop(0))

    def _cutoff(self) -> Rational:
        if not is_finite(self.best):
            return math.inf
        return self.best - max(_SHARE_OF_STEP * self._step, self.tolerated(self.best))

    def _examine(self, lp: Simplex) -> tuple[Rational, Branching]:
        cutoff = self._cutoff()
        while (verdict := lp.solve(cutoff)) is not Verdict.INFEASIBLE:
            if verdict is Verdict.OPTIMAL:
                lp.ray = {}
                self._narrow_by_reduced_costs(lp, cutoff)
            branching = self._branching(lp, cutoff)
            if branching is None and lp.ray:
                self.unbounded = True
            elif branching is None:
                self.best, self.point = lp.objective, lp.value
            elif len(branching) == 1:
                lp.restrict(*branching[0])
                continue
            return -math.inf if lp.ray else lp.objective, branching or ()
        self._floor = min(self._floor, lp.objective)
        return lp.objective, ()

    def _branching(self, lp: Simplex, cutoff: Rational) -> Branching | None:
        """None if the point is feasible, and its ray too. No child closes the node, and one tightens it."""
        branching = self._on_pairs(lp, cutoff)
        return self._on_integers(lp, self._integers, cutoff) if branching is None else branching

    def _on_integers(self, lp: Simplex, among: Sequence[int], cutoff: Rational) -> Branching | None:
        fractional = ((j, math.floor(lp.value[j])) for j in among if lp.value[j].denominator != 1)
        options = [
            (1.0, (j, -math.inf, mpq(below)), (j, mpq(below + 1), math.inf)) for j, below in fractional
        ]
        return self._choose(lp, options, cutoff)

    def _on_pairs(self, lp: Simplex, cutoff: Rational) -> Branching | None:
        if not lp.ray and any(left.at(lp) and right.at(lp) for left, right in self._pairs):
            # As far as the bound allows, the multipliers move off the rows that are slack.
            cost: Terms = {}
            for left, right in self._pairs:
                if weight := mpq(float(left.at(lp) * right.slope)):
                    cost[right.variable] = cost.get(right.variable, ZERO) + weight
            lp.break_ties(cost)
        options = []
        for left, right in self._pairs:
            sizes = [side.at(lp) + side.slope * lp.ray.get(side.variable, ZERO) for side in (left, right)]
            if all(sizes):
                options.append((float(sizes[0] * sizes[1]), left.at_zero, right.at_zero))
        return self._choose(lp, sorted(options, key=lambda option: -option[0]), cutoff)

    def _choose(
        self, lp: Simplex, options: list[tuple[float, Change, Change]], cutoff: Rational
    ) -> Branching | None:
        """The disjunction whose violation and penalties are largest, unless a penalty rules out a side."""
        if not options or lp.ray:
            return options[0][1:] if options else None
        weighed = []
        for violation, *sides in options[:_MOST_CANDIDATES]:
            gains = [lp.penalty(j, low if is_finite(low) else high) for j, low, high in sides]
            for side, gain in enumerate(gains):
                if not is_finite(gain) or lp.objective + gain >= cutoff:
                    self._floor = min(self._floor, lp.objective + gain if is_finite(gain) else gain)
                    return [sides[1 - side]]
            weighed.append((violation, float(gains[0]), float(gains[1]), sides))
        small = 0.05 * sum(first + second for _, first, second, _ in weighed) / len(weighed) or 1.0
        _, first, second, sides = max(weighed, key=lambda w: w[0] * (w[1] / small + 1) * (w[2] / small + 1))
        return sides[::-1] if second < first and is_finite(sides[1][1]) != is_finite(sides[1][2]) else sides

    def _narrow_by_reduced_costs(self, lp: Simplex, cutoff: Rational) -> None:
        for j in self._integers if is_finite(cutoff) else ():
            if (rate := abs(lp.reduced.get(j, ZERO))) and lp.lower[j] != lp.upper[j]:
                reach = math.ceil((cutoff - lp.objective) / rate) - 1
                if lp.lower[j] < lp.value[j] - reach or lp.upper[j] > lp.value[j] + reach:
                    self._floor = min(self._floor, lp.objective + rate * (reach + 1))
                    lp.restrict(j, lp.value[j] - reach, lp.value[j] + reach)


def mip_search(program: Program, integer: Flags, meter: Meter) -> Search:
    return Search(Simplex(program, meter), np.flatnonzero(integer).tolist())


def optimum_holding(program: Program, integer: Flags, point: Floats, meter: Meter) -> list[Rational] | None:
    """An optimum, or None if it is unbounded. Limits that rounding has left the point beyond give way."""
    lp, here = Simplex(program, meter), rationals(point)
    here += [sum((entry * here[j] for j, entry in row.items()), ZERO) for row in lp.rows.values()]
    lp.lower, lp.upper = list(map(min, lp.lower, here)), list(map(max, lp.upper, here))
    search = Search(lp, np.flatnonzero(integer).tolist())
    search.best, search.point = sum((weight * here[j] for j, weight in lp.cost.items()), ZERO), here
    search.run()
    return None if search.unbounded else search.point


def _rounded(bound: Rational, up: bool) -> Rational:
    return mpq(math.ceil(bound) if up else math.floor(bound)) if is_finite(bound) else bound


def _common_step(terms: Terms) -> Rational:
    weights = terms.values()
    return mpq(math.gcd(*(w.numerator for w in weights)), math.lcm(*(w.denominator for w in weights)))
