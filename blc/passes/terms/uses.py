"""Which levels use each term, and whether they would gain by understating or by overstating it.

A level that would only gain by understating a maximum uses it convexly: it is enough to keep the variable
above each piece. A term in the leader's variables alone is the leader's, and exact if a follower uses it.

A follower's terms add up to their true value at any optimal response. So a level that pays a multiple of just
that sum may use the follower's helpers, and opposed objectives stay opposed.
"""

from collections import defaultdict
from collections.abc import Iterator
from enum import Flag, auto

import numpy as np

from blc.model import LEADER, Flags, Model, Operation, entry_rows
from blc.model.definitions import deciders
from blc.model.views import pair_sides
from blc.passes.terms.regions import Regions
from blc.structure.oppositions import multiple

_LEAST_SHARE = 1e-4  # of its largest cost; a follower may take a smaller one for a tie


class Gain(Flag):
    NONE = 0
    IF_SMALLER = auto()
    IF_LARGER = auto()
    EITHER = IF_SMALLER | IF_LARGER

    def times(self, factor: float) -> "Gain":
        """For a variable that stands with this factor in what is gained from."""
        return ~self if factor < 0 and self in (Gain.IF_SMALLER, Gain.IF_LARGER) else self


class Uses:
    """`gains[column][level]` is there for each level that needs a variable for that term."""

    def __init__(self, model: Model, regions: Regions, integral: Flags) -> None:
        self._model, self._regions, self._integral = model, regions, integral
        self.deciders = deciders(model)
        self.gains: dict[int, dict[int, Gain]] = {column: {} for column in self.deciders}
        self.lenders = dict(self._loans())
        """By term and level, the follower whose helper stands in that level's linear costs."""
        self._add_rows()
        for level in range(len(model.levels)):
            self._add_objective(level)
        for definition in reversed(model.definitions):
            for level, gain in self.gains[definition.column].items():
                if definition.operation is Operation.PRODUCT:
                    self._add_factors(*definition.inputs, level=level, gain=gain)
                    continue
                for piece in definition.arguments:
                    for column, weight in piece.terms.items():
                        self._add(column, level, gain.times(weight))

    def home(self, term: int, user: int) -> int:
        """The level whose variable stands for the term where this one uses it."""
        followers, before = self.deciders[term] - {LEADER}, self._model.levels[user].after
        return LEADER if not followers else before if followers == {before} and self._integral[term] else user

    def matters(self, level: int, *factors: int) -> bool:
        """Whether a term of a level's objective is more than a constant to it, or costs nothing to keep."""
        if level == LEADER or not any(column in self.deciders for column in factors):
            return True
        owner, levels = self._model.variables.owner, self._model.levels
        deciders = (each for column in factors for each in self.deciders.get(column, (owner[column],)))
        return any(level in (each, levels[each].after) for each in deciders)

    def _loans(self) -> Iterator[tuple[tuple[int, int], int]]:
        levels, own = self._model.levels, defaultdict[int, list[int]](list)
        for term, among in self.deciders.items():
            last = max(among, key=lambda level: (levels[level].after, level), default=LEADER)
            own[last] += [term] * (among <= {LEADER, last, levels[last].after})
        costs = [
            dict(zip(it.objective.columns.tolist(), it.objective.weights.tolist(), strict=True))
            for it in levels
        ]
        for follower, terms in own.items():
            theirs, products = (
                {at: costs[follower][at] for at in terms if at in costs[follower]},
                levels[follower].objective.products,
            )
            if follower == LEADER or not theirs or np.isin([products.first, products.second], terms).any():
                continue
            # Three levels are opposed only through shared terms, so they share even the cheap ones.
            least = (
                _LEAST_SHARE * max(map(abs, costs[follower].values())) * (levels[follower].after == LEADER)
            )
            if min(map(abs, theirs.values())) >= least:
                for user in {LEADER, levels[follower].after}:
                    if multiple({at: costs[user][at] for at in terms if at in costs[user]}, theirs):
                        yield from (((term, user), follower) for term in theirs)

    def _add(self, column: int, user: int, gain: Gain) -> None:
        if column in self.gains and gain:
            level = self.home(column, user)
            self.gains[column][level] = self.gains[column].get(level, gain) | (
                gain if level == user else Gain.EITHER
            )

    def _add_rows(self) -> None:
        rows, terms = self._model.rows, list(self.gains)
        row_of = entry_rows(rows.matrix)
        for at in np.flatnonzero(np.isin(rows.matrix.indices, terms)).tolist():
            row, column = row_of[at], int(rows.matrix.indices[at])
            for limit, gain in ((rows.upper[row], Gain.IF_SMALLER), (rows.lower[row], Gain.IF_LARGER)):
                if np.isfinite(limit):
                    self._add(column, int(rows.owner[row]), gain.times(rows.matrix.data[at]))
        for column in np.intersect1d(pair_sides(self._model)[0].indices, terms).tolist():
            self._add(column, LEADER, Gain.EITHER)

    def _add_objective(self, level: int) -> None:
        objective = self._model.levels[level].objective
        gain, products = Gain.IF_SMALLER.times(objective.sense.sign), objective.products
        for column, weight in zip(objective.columns.tolist(), objective.weights.tolist(), strict=True):
            if column in self.gains and (column, level) not in self.lenders and self.matters(level, column):
                self._add(column, level, gain.times(weight))
        for first, second, weight in zip(
            products.first.tolist(), products.second.tolist(), products.weights.tolist(), strict=True
        ):
            if self.matters(level, first, second):
                self._add_factors(first, second, level=level, gain=gain.times(weight))

    def _add_factors(self, *factors: int, level: int, gain: Gain) -> None:
        for column, other in (factors, factors[::-1]):
            if column not in self.gains:
                continue
            least, most = self._regions.of(level).span(other)
            if other in self.gains:  # it may be overstated too, so only its least value is known
                self._add(column, level, gain if least >= 0 and gain is Gain.IF_SMALLER else Gain.EITHER)
            else:
                self._add(column, level, gain if least >= 0 else gain.times(-1) if most <= 0 else Gain.EITHER)
