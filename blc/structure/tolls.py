"""Recognise toll setting: followers who each take a cheapest route, on arcs that the leader prices."""

from dataclasses import dataclass

import numpy as np

from blc.model import LEADER, Floats, Ints, Model, coupling_rows, linking_columns
from blc.model.memo import once_per_model
from blc.model.quadratic import hessian
from blc.model.views import relaxation
from blc.structure import Declined
from blc.structure.trips import Trips, follower_trips
from blc.tolerances import ITERATED_SUM_ERROR, PATH_TIE
from blc.words import counted


@dataclass(frozen=True, eq=False)
class Tolls:
    """Each array has an entry for each arc of the trips."""

    trips: Trips
    price: Ints
    """The leader's variable that an arc's length grows with, or -1."""
    slope: Floats
    margin: Floats
    """How far an arc's length can rise above its least while the arc is used; negative if it never is."""
    gain: Floats
    gain_rate: Floats
    """An arc on a route brings the leader `gain`, and `gain_rate` times its price above the least."""

    def __str__(self) -> str:
        arcs = counted(int((self.price >= 0).sum()), "priced arc")
        return f"each follower takes a cheapest route, over {arcs} in all"


@once_per_model
def priced_routes(model: Model) -> Tolls | Declined:
    variables, products = model.variables, model.objective.products
    has_prices = any(len(model.levels[follower].objective.products) for follower in model.followers)
    if not has_prices or len(model.pairs) or len(coupling_rows(model)) or len(linking_columns(model)):
        return Declined("the leader does not reach linear followers through prices alone")
    if isinstance(trips := follower_trips(model), Declined):
        return trips
    slopes, arcs = trips.slopes, len(trips.column)
    if not slopes.nnz or (np.diff(slopes.indptr) > 1).any() or (slopes.data <= 0).any():
        return Declined("a cost does not rise with just one price")
    price, slope, priced = np.full(arcs, -1), np.zeros(arcs), np.diff(slopes.indptr) == 1
    price[priced], slope[priced] = slopes.indices, slopes.data
    gains = -hessian(model.objective, len(variables))[trips.column].tocoo()
    ours = variables.owner == LEADER
    if (gains.col != price[gains.row]).any() or (ours[products.first] == ours[products.second]).any():
        return Declined("a product in the leader's objective is not a price times its arc's flow")
    rate = np.bincount(gains.row, gains.data, arcs) * trips.flow
    gain = rate * np.where(priced, variables.lower[price], 0.0)
    gain -= relaxation(model).cost[trips.column] * trips.flow
    if (gain[trips.on_free_cycles] > 0).any():
        return Declined("the leader gains by a cycle that is free to a follower")
    margin = _margins(trips)
    if margin is None:
        return Declined("a trip has no route whose cost is bounded")
    return Tolls(trips, price, slope, margin, gain, rate)


def _margins(trips: Trips) -> Floats | None:
    """A used arc, with the cheapest ways to and from it, is no dearer than the dearest way round it.

    These are bounds of Dewez, Labbé, Marcotte and Savard (2008).
    """
    dear_from, dear_to = (trips.distances(trips.most, backwards) for backwards in (False, True))
    dearest = dear_from[trips.destination][trips.trip]
    if np.isinf(dear_from[trips.destination]).any():
        return None
    before, after = trips.distances(trips.least)[trips.tail], trips.distances(trips.least, True)[trips.head]
    reached = np.isfinite(before + after)
    before, after = np.where(reached, before, 0.0), np.where(reached, after, 0.0)
    rooms = [
        dearest - before - after,
        dear_from[trips.head] - before,
        dear_to[trips.tail] - after,
        trips.most,
    ]
    margins, size = (
        np.where(reached, np.min(rooms, axis=0) - trips.least, -np.inf),
        before + after + trips.least,
    )
    return np.where((margins >= -PATH_TIE * size) & (margins <= ITERATED_SUM_ERROR * size), 0.0, margins)
