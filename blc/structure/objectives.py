"""A leader who wants the same as its follower, or the opposite."""

from dataclasses import dataclass

import numpy as np

from blc.model import LEADER, Feature, Model, coupling_rows, features
from blc.model.views import follower_costs, relaxation
from blc.structure import Declined
from blc.tolerances import DATA_ROUNDING


@dataclass(frozen=True)
class ProportionalObjectives:
    """The leader pays `rate` times the follower's cost, and is indifferent among its optimal responses."""

    rate: float

    def __str__(self) -> str:
        return f"the objectives {'agree' if self.rate > 0 else 'are opposed'}"


def proportional_objectives(model: Model) -> ProportionalObjectives | Declined:
    theirs = model.variables.owner != LEADER
    if features(model) - {Feature.INTEGER_LEADER} != {Feature.FOLLOWER}:
        return Declined("it is not a linear model with one continuous follower and no pairs")
    ours, costs = relaxation(model).cost[theirs], follower_costs(model)[theirs]
    rate = float(ours[at := np.abs(costs).argmax()] / costs[at]) if costs.any() else 0.0
    if not rate or (np.abs(ours - rate * costs) > DATA_ROUNDING * np.abs(ours)).any():
        return Declined("the leader's costs are no multiple of the follower's")
    return (
        Declined("the model has coupling rows") if len(coupling_rows(model)) else ProportionalObjectives(rate)
    )
