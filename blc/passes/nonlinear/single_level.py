"""A flat model without its followers' optimality, or with their first-order conditions in its place."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.model import LEADER, Duals, Floats, Model, Objective
from blc.model.algebra import Algebra, Images
from blc.model.classes import is_leaders_decision
from blc.model.definitions import evaluated, is_decision
from blc.model.edit import only_rows, with_objective, without_pairs
from blc.passes.nonlinear.conditions import Conditions, Weight
from blc.passes.nonlinear.responses import Followers
from blc.passes.nonlinear.units import changes_of, units_of, with_terms

_NODES_FOR_A_QUALIFICATION = 200


class SingleLevel:
    """Its first variables are the source's decisions. One that its bounds fix stays only as a variable."""

    def __init__(self, source: Model, reference: Floats | None = None) -> None:
        """`reference` is a good point, which shows the sizes of the variables."""
        self._reference = reference
        self.source = source
        self.algebra = Algebra()
        self.decisions = np.flatnonzero(is_decision(source))
        variables = source.variables
        self.copies = self.algebra.copies(source, self.decisions.tolist())
        moving = {at: copy for at, copy in self.copies.items() if variables.lower[at] != variables.upper[at]}
        self.images = Images(self.algebra, source, moving, variables.lower)
        self.images.copy_rows(range(len(source.rows)))
        self.images.copy_pairs()
        self.cost = self.images.cost(LEADER)

    def add_conditions(self, follower: Followers, weight: Weight) -> Conditions:
        return Conditions(self.images, follower, weight, self._changes)

    @cached_property
    def units(self) -> Floats:
        return units_of(self.source, self._reference)

    @cached_property
    def _changes(self) -> list[float]:
        return changes_of(self.source, self.units)

    def model(self) -> Model:
        return self.algebra.model(self.cost)

    def scaled_model(self) -> tuple[Model, Floats]:
        """And the units of its columns."""
        model = self.model()
        return model, with_terms(model, self.units[self.decisions])

    def lifted(self, point: Floats) -> Floats:
        whole = np.zeros(len(self.source.variables))
        whole[self.decisions] = point[: len(self.decisions)]
        return evaluated(self.source, whole)


def has_multipliers(follower: Followers, clock: Clock) -> bool:
    """Whether it is proven that each of its optimal responses meets the KKT conditions."""
    model = follower.model
    if not follower.is_ours[[each.column for each in model.definitions]].any():
        return True
    is_relevant = np.isin(model.rows.owner, follower.levels) | (
        abs(model.rows.matrix) @ ~is_leaders_decision(model) == 0
    )
    own = without_pairs(replace(only_rows(model, np.flatnonzero(is_relevant)), duals=Duals()))
    form = SingleLevel(with_objective(own, Objective()))
    if not form.add_conditions(Followers(form.source, follower.levels), Weight.ZERO).needs_qualification:
        return True
    from blc.engines.scip_global import Search, solve_globally

    search = Search(lambda nodes, cost, bound: cost < math.inf or nodes > _NODES_FOR_A_QUALIFICATION)
    return solve_globally(*form.scaled_model(), clock, search).verdict is Verdict.INFEASIBLE
