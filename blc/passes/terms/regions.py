"""The bounds that hold wherever a level may have to decide.

The leader may rely on all rows. A follower may rely on its own rows, and on what all rows imply for the
leader.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from blc.engines.clock import Clock
from blc.model import LEADER, Affine, Definition, Feature, Floats, Model, Program, features
from blc.model.affine import Span, as_matrix
from blc.model.definitions import with_spans
from blc.model.views import relaxation
from blc.passes.bounds.extremes import Extremes, implied_bounds
from blc.tolerances import INTEGER_BOUND_SLACK, LP_BOUND_MARGIN


class Region:
    def __init__(self, program: Program, model: Model, definitions: Sequence[Definition]) -> None:
        n, integer = program.columns, model.variables.integer
        lower, upper = with_spans(definitions, program.lower[:n], program.upper[:n])
        for _ in range(2):
            lower, upper = with_spans(definitions, *implied_bounds(_within(program, lower, upper)))
        self.lower = np.where(integer, np.ceil(lower - INTEGER_BOUND_SLACK), lower)
        self.upper = np.where(integer, np.floor(upper + INTEGER_BOUND_SLACK), upper)
        self._program = _within(program, self.lower, self.upper)

    def span(self, column: int) -> Span:
        return float(self.lower[column]), float(self.upper[column])

    def most_by_lp(self, function: Affine) -> float:
        if self._extremes.is_empty:
            return function.constant
        most = float(self._extremes.maxima(as_matrix([function], len(self.lower))[0])[0]) + function.constant
        return most + LP_BOUND_MARGIN * (1 + abs(most))

    @cached_property
    def _extremes(self) -> Extremes:
        return Extremes(self._program, Clock())


class Regions:
    """`definitions` say what the variables that stand for terms are."""

    def __init__(self, model: Model, definitions: Sequence[Definition]) -> None:
        self._model, self._definitions = model, definitions
        self._known: dict[int, Region] = {}

    def of(self, level: int) -> Region:
        """Followers that ignore each other share one."""
        model = self._model
        is_shared = level != LEADER and not (model.is_ordered or Feature.FOLLOWER_GAME in features(model))
        level = 1 if is_shared else level
        if level not in self._known:
            program = relaxation(model)
            if level != LEADER:
                whole, ours = self.of(LEADER), np.flatnonzero(model.variables.owner == LEADER)
                program.lower[ours], program.upper[ours] = whole.lower[ours], whole.upper[ours]
                foreign = model.rows.owner == LEADER if is_shared else model.rows.owner != level
                program.lower[program.columns :][foreign] = -np.inf
                program.upper[program.columns :][foreign] = np.inf
            self._known[level] = Region(program, model, self._definitions)
        return self._known[level]


def _within(program: Program, lower: Floats, upper: Floats) -> Program:
    n = program.columns
    return replace(
        program, lower=np.append(lower, program.lower[n:]), upper=np.append(upper, program.upper[n:])
    )
