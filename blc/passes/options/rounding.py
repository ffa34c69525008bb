"""From a point of the hull's relaxation to a point of the model.

Each option's copy of the leader's variables, divided by its weight, is a choice that the LP has made as good
as it can for that option. All these choices are evaluated at once.
"""

from collections.abc import Sequence

import numpy as np

from blc.engines.work import spend
from blc.model import Floats, Ints, Program
from blc.passes.options.regions import PartOptions
from blc.tolerances import CHECK, FEASIBILITY

_MOST_CHOICES = 100


class HullRounding:
    """`weights` and `copies` have the columns of each part's options, and `own` the leader's rows."""

    def __init__(
        self, own: Program, parts: Sequence[PartOptions], weights: list[Ints], copies: list[Ints]
    ) -> None:
        self._own = own
        self._parts = parts
        self._weights = weights
        self._copies = copies
        self._regions = [_Regions(part) for part in parts]

    def __call__(self, relaxed: Floats) -> Floats | None:
        """The best of them, with its responses. It has not been checked."""
        own = self._own
        choices = self._choices(relaxed)
        spend(40_000 * len(self._parts) + len(choices) * sum(each.rows.size for each in self._regions))
        values = own.with_rows(choices.T).T
        excess = np.maximum(own.lower - values, values - own.upper)
        totals = np.where((excess > FEASIBILITY).any(axis=1), np.inf, choices @ own.cost)
        costs = [
            each.costs(choices[:, part.seen]) for each, part in zip(self._regions, self._parts, strict=True)
        ]
        totals += sum(each.min(axis=1, initial=np.inf) for each in costs)
        if not np.isfinite(totals).any():
            return None
        best = int(totals.argmin())
        point: Floats = choices[best]
        for part, each in zip(self._parts, costs, strict=True):
            response = part.options[each[best].argmin()].response
            point[part.columns] = response.values + response.slopes @ point[part.seen]
        return point

    def _choices(self, relaxed: Floats) -> Floats:
        centre = relaxed[: self._own.columns]
        choices = [centre.copy()]
        for part, weights, copies in zip(self._parts, self._weights, self._copies, strict=True):
            for at in np.flatnonzero(relaxed[weights] > CHECK)[: _MOST_CHOICES - len(choices)].tolist():
                choices.append(centre.copy())
                choices[-1][part.seen] = relaxed[copies[at]] / relaxed[weights[at]]
        return np.array(choices).clip(self._own.lower[: len(centre)], self._own.upper[: len(centre)])


class _Regions:
    def __init__(self, part: PartOptions) -> None:
        options = part.options
        self.rows = np.vstack([np.zeros((0, len(part.seen))), *(option.rows for option in options)])
        self._limits = np.concatenate([np.zeros(0), *(option.limits for option in options)])
        self._starts = np.cumsum([0, *(len(option.limits) for option in options)])
        self._slopes = np.array([option.slopes for option in options]).reshape(len(options), len(part.seen))
        self._constants = np.array([option.cost for option in options])

    def costs(self, choices: Floats) -> Floats:
        """To the leader, for each choice and option. It is infinite where the option is not optimal."""
        broken = np.zeros((len(choices), len(self._limits) + 1), np.int64)
        np.cumsum(choices @ self.rows.T > self._limits + FEASIBILITY, axis=1, out=broken[:, 1:])
        is_optimal = np.diff(broken[:, self._starts], axis=1) == 0
        return np.where(is_optimal, self._constants + choices @ self._slopes.T, np.inf)
