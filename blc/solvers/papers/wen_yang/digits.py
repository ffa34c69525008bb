"""The leader's binary variables x^1, on which the search branches."""

from dataclasses import replace

import numpy as np

from blc.engines.clock import Clock
from blc.model import LEADER, Floats, Model, Program
from blc.model.views import relaxation
from blc.passes.binary_expansion import expand_in_binary
from blc.passes.bounds.extremes import interval_maxima
from blc.tolerances import FEASIBILITY


class Digits:
    """The leader's own binary variables, then the digits of its bounded general integers."""

    def __init__(self, source: Model, clock: Clock) -> None:
        # A follower's integers stay as they are.
        leaders = source.variables.integer & (source.variables.owner == LEADER)
        variables = replace(source.variables, integer=leaders)
        model = expand_in_binary(replace(source, variables=variables), clock).model
        self.relaxation: Program = relaxation(model)
        """Over the source's variables and, after them, the added digits."""
        self.columns = np.flatnonzero(model.variables.binary)
        self.names = [model.variables.names[column] for column in self.columns]
        self._variables, self._source_size = model.variables, len(variables)
        # Each added row reads: a general integer - its weighted digits = its least value.
        added = model.rows.matrix[len(source.rows) :]
        self._expanded = added[:, : len(variables)].indices
        self._weights, self._least = -added[:, self.columns], model.rows.lower[len(source.rows) :]
        own = np.flatnonzero(model.rows.owner == LEADER)
        rows = model.rows.matrix[own]
        self._halves = (rows, model.rows.lower[own]), (-rows, -model.rows.upper[own])

    def __len__(self) -> int:
        return len(self.columns)

    def _box(self, values: Floats) -> tuple[Floats, Floats]:
        """The variables' bounds once the first digits have these values. They cross if a value is barred."""
        lower, upper = self._variables.lower.copy(), self._variables.upper.copy()
        _narrow(lower, upper, self.columns[: len(values)], values)
        if len(values) == len(self):
            _narrow(lower, upper, self._expanded, self._least + self._weights @ values)
        return lower, upper

    def bounds(self, values: Floats) -> tuple[Floats, Floats]:
        """The bounds of the source's variables at a leaf."""
        lower, upper = self._box(values)
        return lower[: self._source_size], upper[: self._source_size]

    def are_barred(self, values: Floats) -> bool:
        """Whether a bound or a single row of the leader rules out these values of the first digits."""
        lower, upper = self._box(values)
        if (lower > upper + FEASIBILITY).any():
            return True
        reach = np.abs(np.nan_to_num([lower, upper], posinf=0.0, neginf=0.0)).max(axis=0)
        return any(
            (interval_maxima(rows, lower, upper) < least - FEASIBILITY * (abs(rows) @ reach)).any()
            for rows, least in self._halves
            if len(least)
        )


def _narrow(lower: Floats, upper: Floats, columns: np.ndarray, values: Floats) -> None:
    lower[columns], upper[columns] = np.maximum(lower[columns], values), np.minimum(upper[columns], values)
