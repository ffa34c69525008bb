"""The models that both kinds of cut for trips take."""

from blc.model import LEADER, Model, coupling_rows
from blc.structure import Declined
from blc.structure.trips import Trips, follower_trips


def integer_leader_over_trips(model: Model) -> Trips | Declined:
    variables = model.variables
    ours = variables.owner == LEADER
    if len(model.pairs) or len(coupling_rows(model)):
        return Declined("the model has pairs or coupling rows")
    if not (variables.integer & (variables.upper - variables.lower < 1e6))[ours].all() or not ours.any():
        return Declined("a variable of the leader is no bounded integer")
    return follower_trips(model)
