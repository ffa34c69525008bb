"""The bilevel feasible paths of a trip: those that some tolls make cheapest.

The notion is that of Bui, Gendron and Carvalho (2022). A path is a sequence of priced arcs, joined by
cheapest ways on the other arcs. It is listed unless leaving out some of its priced arcs, at their least
prices, gives a cheaper way at the highest prices of all others. Sequences grow by one arc at a time, and all
of one length are tested together.
"""

from dataclasses import dataclass

import numpy as np

from blc.engines.clock import Clock
from blc.model import Floats, Ints
from blc.structure.graphs import distances, graph_of
from blc.structure.tolls import Tolls
from blc.tolerances import PATH_TIE, SUM_ERROR

_MOST_PATHS = 10_000
_SEQUENCES_OF_A_PATH = 2
_MOST_DISTANCES = 300_000


@dataclass(frozen=True, eq=False)
class Paths:
    length: Floats
    """Of each path, at the least prices."""
    # Path `path[k]` takes the priced arc `arc[k]`, whose length can then rise by `margin[k]`.
    path: Ints
    arc: Ints
    margin: Floats

    def __len__(self) -> int:
        return len(self.length)


def feasible_paths(tolls: Tolls, clock: Clock) -> dict[int, Paths]:
    """Of the trips that have few, and whose unpriced arcs are nothing to the leader."""
    trips, usable = tolls.trips, np.flatnonzero(tolls.margin >= 0)
    usable = usable[np.argsort(trips.trip[usable], kind="stable")]
    found = {}
    for trip, arcs in enumerate(np.split(usable, np.searchsorted(trips.trip[usable], range(1, len(trips))))):
        clock.check()
        is_priced = tolls.price[arcs] >= 0
        is_small = is_priced.sum() * len(arcs) <= 4 * _MOST_DISTANCES
        if is_small and not tolls.gain[arcs[~is_priced]].any() and (paths := _paths(tolls, trip, arcs)):
            found[trip] = paths
    return found


def _paths(tolls: Tolls, trip: int, arcs: Ints) -> Paths | None:
    priced = arcs[tolls.price[arcs] >= 0]
    free, dear, cheap = _distances(tolls, trip, arcs, priced)
    least, spread = tolls.trips.least[priced], (tolls.trips.most - tolls.trips.least)[priced]
    # A path that is cheapest only in a tie is needed if the leader may prefer it to the other.
    gain, rate = tolls.gain[priced], tolls.gain_rate[priced] / tolls.slope[priced]
    drops_ties = ((gain <= 0) & (spread > 0) & (gain + rate * np.minimum(spread, 1e150) >= 0)).all()
    tie, strict, count = 1 - PATH_TIE, 1 + SUM_ERROR if drops_ties else 1 - PATH_TIE, len(priced)
    # `best` holds the distances by all subsequences of a sequence, and `rival` those by the proper ones.
    sequence, at, length = np.zeros((1, 0), np.int64), np.array([count]), np.zeros(1)
    best, rival, levels, room = dear[-1:], np.full((1, 2 * count + 1), np.inf), [], _MOST_PATHS
    while len(at):
        reach = length[:, None] + free[at, count:]
        is_direct = (reach * strict <= rival[:, count:]) & (reach * tie <= best[:, count:]) & (reach < np.inf)
        levels.append((sequence[is_direct[:, -1]], reach[is_direct[:, -1], -1]))
        beyond = reach[:, :-1] + least
        extends = is_direct[:, :-1] & (beyond * strict <= best[:, :count])
        extends &= (beyond + cheap[:-1, -1]) * strict <= best[:, -1:]
        extends[np.arange(len(at))[:, None], sequence] = False
        parent, at = np.nonzero(extends)
        room -= len(levels[-1][1])
        if room < 0 or len(at) > _SEQUENCES_OF_A_PATH * _MOST_PATHS:
            return None
        sequence, length = np.column_stack([sequence[parent], at]), beyond[parent, at]
        rival = np.minimum(best[parent], (rival[parent, count + at] + least[at])[:, None] + dear[at])
        best = np.minimum(best[parent], length[:, None] + dear[at])
    lengths = np.concatenate([length for _, length in levels])
    steps = np.concatenate([np.full(len(length), k) for k, (_, length) in enumerate(levels)])
    taken = priced[np.concatenate([sequence.ravel() for sequence, _ in levels])]
    margins = np.concatenate([_margins(sequence, least, free, dear).ravel() for sequence, _ in levels])
    return Paths(
        lengths, np.repeat(np.arange(len(steps)), steps), taken, np.minimum(margins, tolls.margin[taken])
    )


def _distances(tolls: Tolls, trip: int, arcs: Ints, priced: Ints) -> list[Floats]:
    """Without priced arcs, at the highest prices, and at the least.

    They lead from each priced arc's head and the origin, to each head, each tail and the destination.
    """
    trips = tolls.trips
    ends = [trips.origin[trip], trips.destination[trip]]
    nodes = np.unique(np.concatenate([trips.tail[arcs], trips.head[arcs], ends]))
    tail, head = (np.searchsorted(nodes, each[arcs]) for each in (trips.tail, trips.head))
    starts = np.searchsorted(nodes, np.append(trips.head[priced], ends[0]))
    stops = np.searchsorted(nodes, np.concatenate([trips.head[priced], trips.tail[priced], ends[1:]]))
    return [
        distances(graph_of(tail, head, lengths[arcs], len(nodes)), starts)[:, stops]
        for lengths in (np.where(tolls.price >= 0, np.inf, trips.least), trips.most, trips.least)
    ]


def _margins(sequence: Ints, least: Floats, free: Floats, dear: Floats) -> Floats:
    """For each arc of each sequence, what the cheapest way round a stretch that holds it costs more."""
    count, (paths, steps) = len(least), sequence.shape
    starts = np.column_stack([np.full(paths, count), sequence])
    stops = count + np.column_stack([sequence, np.full(paths, count)])
    passed = np.column_stack(
        [np.zeros(paths), np.cumsum(free[starts, stops][:, :-1] + least[sequence], axis=1)]
    )
    reached = passed + free[starts, stops]
    room = dear[starts[:, :, None], stops[:, None, :]] - (reached[:, None, :] - passed[:, :, None])
    room = np.minimum.accumulate(np.minimum.accumulate(room, axis=1)[:, :, ::-1], axis=2)[:, :, ::-1]
    room = room[:, np.arange(steps), np.arange(1, steps + 1)]
    return np.where(room > SUM_ERROR * reached[:, -1:], room, 0.0)
