"""The alphas of a subproblem, the elimination of variables, and the monotonicity relations (Theorem 4.1)."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from blc.engines.clock import Clock
from blc.model import Flags, Floats
from blc.tolerances import SURE_SIGN, ZERO_WEIGHT

Relation = frozenset[int]
"""I_k: at least one of these constraints is tight."""

_PIVOT_SHARE = 0.01


@dataclass(frozen=True)
class Alphas:
    fixed: dict[int, int] = field(default_factory=dict)
    """In the order of fixing: 1 for a tight constraint, 0 for one with a positive slack."""
    relations: tuple[Relation, ...] = ()
    """R, on the free alphas alone. An empty relation cannot be satisfied."""

    def at(self, value: int) -> list[int]:
        return [side for side, fixed in self.fixed.items() if fixed == value]

    def flags(self, value: int, count: int) -> Flags:
        flags = np.zeros(count, bool)
        flags[self.at(value)] = True
        return flags

    def fix(self, sides: Iterable[int], value: int) -> "Alphas":
        return Alphas(self.fixed | dict.fromkeys(sides, value)).add(self.relations)

    def add(self, relations: Iterable[Relation]) -> "Alphas":
        """Step j: R with these, simplified by the fixings and without its redundant relations."""
        tight, loose = frozenset(self.at(1)), frozenset(self.at(0))
        unmet = dict.fromkeys(r - loose for r in (*self.relations, *relations) if r.isdisjoint(tight))
        kept: list[Relation] = []
        for relation in sorted(unmet, key=len):
            if not any(smaller <= relation for smaller in kept):
                kept.append(relation)
        return Alphas(self.fixed, tuple(kept))


class Monotonicity:
    """The problem `max gain @ y, matrix @ y <= ...`, from which tight constraints remove variables."""

    def __init__(self, matrix: Floats, gain: Floats, clock: Clock) -> None:
        self._original, self._clock = np.vstack([matrix, gain]), clock
        self._restart()

    def propagate(self, alphas: Alphas) -> Alphas:
        """Steps j and k, until no relation is down to one alpha or some relation is down to none."""
        while True:
            self._clock.check()
            alphas = alphas.add(self._relations(alphas.at(1)))
            forced = [side for relation in alphas.relations if len(relation) == 1 for side in relation]
            if not forced:
                return alphas
            alphas = alphas.fix(forced, 1)

    def _relations(self, tight: list[int]) -> list[Relation]:
        """(14) and (15): something tight must stop each remaining y_j from improving the objective."""
        if tight[: len(self._done)] != self._done:
            self._restart()
        for side in tight[len(self._done) :]:
            self._clock.check()
            self._eliminate(side)
            self._done.append(side)
        matrix, gain = self._table[:-1], self._table[-1]
        monotone = np.flatnonzero(np.abs(gain) > SURE_SIGN * self._gain_sizes)
        return [frozenset(np.flatnonzero(matrix[:, j] * gain[j] > 0).tolist()) for j in monotone]

    def _restart(self) -> None:
        self._table, self._gain_sizes = self._original.copy(), np.abs(self._original[-1])
        self._done: list[int] = []

    def _eliminate(self, side: int) -> None:
        table, row = self._table, self._table[side].copy()
        if np.abs(row).max(initial=0.0) < SURE_SIGN:
            return
        columns = np.flatnonzero(row)
        pivot = _least_fill_in(table[:-1, columns], row[columns])
        factors = table[:, columns[pivot]] / row[columns[pivot]]
        rows = np.flatnonzero(factors)
        block, change = np.ix_(rows, columns), np.outer(factors[rows], row[columns])
        updated = table[block] - change
        table[block] = np.where(np.abs(updated) <= ZERO_WEIGHT * np.abs(change), 0.0, updated)
        table[:, columns[pivot]] = 0.0
        # The size of the terms behind each gain tells a true one from what rounding has left.
        self._gain_sizes += np.abs(row / row[columns[pivot]]) * self._gain_sizes[columns[pivot]]
        self._gain_sizes[columns] += SURE_SIGN * self._gain_sizes[columns].max()


def _least_fill_in(block: Floats, row: Floats) -> int:
    """Among the columns whose pivot is not too small, the one whose elimination fills the fewest zeros."""
    filled = block != 0
    fill_in = (~filled).sum(axis=1) @ filled
    return int(np.argmin(np.where(np.abs(row) >= _PIVOT_SHARE * np.abs(row).max(), fill_in, np.inf)))
