"""Recognise toll setting: followers who each take a cheapest route, on arcs that the leader prices."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from blc.model import LEADER, Feature, Floats, Ints, Matrix, Model, coupling_rows, features, linking_columns
from blc.model.quadratic import follower_slopes
from blc.model.views import follower_costs
from blc.structure import Declined
from blc.tolerances import PATH_TIE
from blc.words import counted

_ALLOWED = {
    Feature.FOLLOWER,
    Feature.SEVERAL_FOLLOWERS,
    Feature.PRICES,
    Feature.QUADRATIC_LEADER,
    Feature.INTEGER_LEADER,
}


@dataclass(frozen=True, eq=False)
class Routes:
    """Each array has an entry for each variable of the model."""

    demand: Floats
    """What an arc carries if it is on its follower's route."""
    price: Ints
    """The leader's variable that an arc's cost grows with, or -1."""
    slope: Floats
    margin: Floats
    """How far an arc's cost can rise above its least while the arc is used; negative if it never is."""

    def __str__(self) -> str:
        arcs = counted(int((self.price >= 0).sum()), "priced arc")
        return f"each follower takes a cheapest route, over {arcs} in all"


def priced_routes(model: Model) -> Routes | Declined:
    present, variables = features(model), model.variables
    if (
        Feature.PRICES not in present
        or present - _ALLOWED
        or len(coupling_rows(model))
        or len(linking_columns(model))
    ):
        return Declined("the leader does not reach linear followers through prices alone")
    slopes, theirs = follower_slopes(model), variables.owner != LEADER
    if (np.diff(slopes.indptr) > 1).any() or (slopes.data <= 0).any() or (variables.lower[theirs] != 0).any():
        return Declined("a cost does not rise with just one price, or a flow is not bounded by zero")
    price, slope = np.full(len(variables), -1), np.zeros(len(variables))
    priced = np.diff(slopes.indptr) == 1
    price[priced], slope[priced] = slopes.indices, slopes.data
    least, most = (follower_costs(model) + slopes @ bound for bound in (variables.lower, variables.upper))
    demand, margin = np.zeros(len(variables)), np.zeros(len(variables))
    for follower in model.followers:
        arcs, nodes = (
            np.flatnonzero(variables.owner == follower),
            np.flatnonzero(model.rows.owner == follower),
        )
        supply = model.rows.lower[nodes]
        is_one_trip = (
            (supply == model.rows.upper[nodes]).all() and np.count_nonzero(supply) == 2 and supply.sum() == 0
        )
        if not is_one_trip or (variables.upper[arcs] < supply.max()).any():
            return Declined("a follower does not make one trip without capacities")
        margins = _margins(model.rows.matrix[nodes][:, arcs], supply, least[arcs], most[arcs])
        if margins is None:
            return Declined("a follower's rows are no network with a route and without free cycles")
        demand[arcs], margin[arcs] = supply.max(), margins
    return Routes(demand, price, slope, margin)


def _margins(incidence: Matrix, supply: Floats, least: Floats, most: Floats) -> Floats | None:
    """A used arc, with the cheapest ways to and from it, is no dearer than the dearest way round it.

    These are bounds of Dewez, Labbé, Marcotte and Savard (2008).
    """
    from scipy.sparse.csgraph import connected_components  # slow to load, and most models have no routes

    by_arc, nodes = incidence.T.tocsr(), len(supply)
    is_graph = (
        (np.diff(by_arc.indptr) == 2).all()
        and (np.abs(by_arc.data) == 1).all()
        and not by_arc.sum(axis=1).any()
    )
    if not is_graph or (least < 0).any():
        return None
    ends = by_arc.indices.astype(np.int64)
    tail, head = ends[by_arc.data > 0], ends[by_arc.data < 0]
    free_of_charge = _graph(tail, head, np.where(least == 0, 1.0, np.inf), nodes)
    if connected_components(free_of_charge, connection="strong")[0] < nodes:  # a follower could circle
        return None
    origin, destination = int(supply.argmax()), int(supply.argmin())
    cheap, dear = _graph(tail, head, least, nodes), _graph(tail, head, most, nodes)
    dear_from, dear_to = _distances(dear, origin), _distances(dear.T.tocsr(), destination)
    if np.isinf(dear_from[destination]):
        return None
    before, after = _distances(cheap, origin)[tail], _distances(cheap.T.tocsr(), destination)[head]
    reached = np.isfinite(before + after)
    before, after = np.where(reached, before, 0.0), np.where(reached, after, 0.0)
    room = np.min(
        [dear_from[destination] - before - after, dear_from[head] - before, dear_to[tail] - after, most],
        axis=0,
    )
    margins = np.where(reached, room - least, -1.0)
    return np.where(np.abs(margins) <= PATH_TIE * dear_from[destination], 0.0, margins)


def _graph(tail: Ints, head: Ints, lengths: Floats, nodes: int) -> Matrix:
    """Of parallel arcs the shortest is kept. A stored zero is an arc."""
    order = np.argsort(lengths)[: int(np.isfinite(lengths).sum())]
    kept = order[np.unique(tail[order] * nodes + head[order], return_index=True)[1]]
    return sparse.csr_array(
        (lengths[kept], (tail[kept].astype(np.int32), head[kept].astype(np.int32))), shape=(nodes, nodes)
    )


def _distances(graph: Matrix, start: int) -> Floats:
    from scipy.sparse.csgraph import dijkstra

    return np.asarray(dijkstra(graph, indices=[start])[0])
