"""Followers who each make one trip along a cheapest route, in whatever units their rows are written."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from blc.model import Flags, Floats, Ints, Matrix, Model, matrix_from_entries
from blc.model.edit import rows_times
from blc.model.memo import once_per_model
from blc.structure import Declined
from blc.structure.graphs import are_on_cycles, distances, graph_of, node_factors
from blc.structure.objectives import follower_parts
from blc.structure.switches import switched_limits
from blc.tolerances import ZERO_WEIGHT
from blc.words import counted


@dataclass(frozen=True, eq=False)
class Trips:
    """One graph, in which each trip has nodes and arcs of its own. The arcs are sorted by their tails."""

    origin: Ints
    destination: Ints
    nodes: int
    # For each arc.
    column: Ints
    trip: Ints
    tail: Ints
    head: Ints
    flow: Floats
    """The value of its variable if it is on the route."""
    length: Floats
    slopes: Matrix
    """Taking it costs the follower `length + slopes @ x`."""
    least: Floats
    most: Floats
    # Arc `closed[k]` is closed where the binary `closer[k]` equals `closed_at[k]`.
    closed: Ints
    closer: Ints
    closed_at: Ints

    def __len__(self) -> int:
        return len(self.origin)

    def __str__(self) -> str:
        return f"{counted(len(self), 'trip')} along cheapest routes, with {counted(len(self.column), 'arc')}"

    @cached_property
    def closings(self) -> tuple[Floats, Matrix]:
        """`first + second @ x` is the number of binaries that close each arc."""
        constant = np.bincount(self.closed, 1.0 - self.closed_at, len(self.column)).astype(float)
        return constant, matrix_from_entries(
            self.closed, self.closer, 2.0 * self.closed_at - 1, self.slopes.shape
        )

    @cached_property
    def on_free_cycles(self) -> Ints:
        """The arcs on cycles that cost nothing at the least prices."""
        free = np.flatnonzero(self.least <= ZERO_WEIGHT * np.abs(self.length))
        return free[are_on_cycles(self.tail[free], self.head[free])]

    def distances(self, lengths: Floats, to_destination: bool = False) -> Floats:
        """Of every node, from its trip's origin or to its destination."""
        tail, head = (self.head, self.tail) if to_destination else (self.tail, self.head)
        starts = self.destination if to_destination else self.origin
        return distances(graph_of(tail, head, lengths, self.nodes), starts, from_nearest=True)


@once_per_model
def follower_trips(model: Model) -> Trips | Declined:
    if isinstance(parts := follower_parts(model), Declined):
        return parts
    switches, n = switched_limits(model), len(model.variables)
    program, of_line, lines = switches.program, parts.of_row[switches.rows], len(switches.rows)
    columns = np.flatnonzero((parts.of_variable >= 0) & ((program.lower[:n] != 0) | (program.upper[:n] != 0)))
    by_arc = program.matrix[:, columns].T.tocsr()
    ends = np.diff(by_arc.indptr)
    if (
        (program.lower[n:] != program.upper[n:]).any()
        or (switches.variable >= n).any()
        or (parts.of_variable[program.matrix.indices] < 0).any()
        or not (columns.size and np.isin(ends, (1, 2)).all())
        or (program.lower[columns] != 0).any()
    ):
        return Declined("a follower's rows are not the balances of a network")
    first, last = by_arc.indptr[:-1], by_arc.indptr[1:] - 1
    one, other = by_arc.indices[first].astype(np.int64), by_arc.indices[last].astype(np.int64)
    factors = _row_factors(one, other, -by_arc.data[first] / by_arc.data[last], lines)
    if factors is None:
        return Declined("a follower's network has gains or losses")
    # An arc with one end leads to a node of its trip whose balance has been left out.
    trip, leaving = parts.of_variable[columns], factors[one] * by_arc.data[first]
    other, supply = np.where(ends == 1, lines + trip, other), factors * program.lower[n:]
    rest, size = (np.bincount(of_line, each, len(parts)) for each in (-supply, np.abs(supply)))
    supply = np.append(supply, np.where(np.abs(rest) > ZERO_WEIGHT * size, rest, 0.0))
    of_node = np.append(of_line, np.arange(len(parts)))
    origin, destination = (_one_for_each(of_node, sign * supply > 0, len(parts)) for sign in (1, -1))
    if origin is None or destination is None:
        return Declined("a follower does not make one trip")
    flow = np.full(n, -np.inf)
    flow[columns] = supply[origin][trip] / np.abs(leaving)
    closes = switches.is_upper & (switches.limit == 0)
    limits = np.append(program.upper[:n], np.where(switches.is_upper, switches.limit, -np.inf)[~closes])
    needs = np.append(flow, flow[switches.variable[~closes]].clip(0))
    if (limits < (1 - ZERO_WEIGHT) * needs).any():
        return Declined("a capacity may split a trip")
    least, most = parts.cost_range(model)
    if (least < -ZERO_WEIGHT * np.abs(parts.costs))[columns].any():
        return Declined("an arc may have a negative cost")
    tail, head = np.where(leaving > 0, [one, other], [other, one])
    order, place = np.argsort(tail, kind="stable"), np.full(n, -1)
    columns = columns[order]
    place[columns], flow = np.arange(len(columns)), flow[columns]
    closes &= place[switches.variable] >= 0
    return Trips(
        origin, destination, len(supply), columns, trip[order], tail[order], head[order], flow,
        parts.costs[columns] * flow, rows_times(parts.slopes[columns], flow), least[columns].clip(0) * flow,
        most[columns].clip(0) * flow, place[switches.variable[closes]], switches.switch[closes],
        switches.state[closes],
    )  # fmt: skip


def _row_factors(one: Ints, other: Ints, ratios: Floats, lines: int) -> Floats | None:
    """Factors with `factors[other] == ratios * factors[one]` wherever the two differ, if there are any."""
    one, other, ratios = one[one != other], other[one != other], ratios[one != other]
    factors = node_factors(one, other, ratios, lines) if (ratios != 1).any() else np.ones(lines)
    is_even = np.abs(factors[other] - ratios * factors[one]) <= ZERO_WEIGHT * np.abs(factors[other])
    return factors if is_even.all() else None


def _one_for_each(owners: Ints, chosen: Flags, count: int) -> Ints | None:
    found = np.flatnonzero(chosen)
    return (
        found[np.argsort(owners[found])] if (np.bincount(owners[found], minlength=count) == 1).all() else None
    )
