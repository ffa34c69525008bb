"""Knapsack interdiction as a path and a handler of the walk, after Weninger and Fukasawa (2024).

Items are decided in order of profit to weight. A node holds the follower's undominated packings of the
decided items, by rising weight and profit. The undecided items are valued by a game in which the two players
decide item by item. There the follower knows less than it really does, so the game's value is a lower bound.

Its table counts the budget in coarse units, rounded down. The leader could then overspend, so it also pays a
price for what it spends, and is credited with its budget at that price. Any price keeps the bound valid. It
pays as well for what it leaves unspent, beyond what the rounding can account for.
"""

from typing import NamedTuple

import numpy as np

from blc.kernels.runtime.jit import Floats, Ints, Record, entry, inlined, kernel, record
from blc.kernels.verdicts import BRANCHED, FAILED, FINISHED, FOUND, GO_ON, PAUSED
from blc.kernels.walk import WALK_FIELDS, walk_with
from blc.tolerances import LP_BOUND_MARGIN, ZERO_WEIGHT

NODE = np.dtype(
    [
        ("depth", "i8"),
        ("interdicts", "i8"),  # the last decided item
        ("budget", "i8"),  # what is left of it
        ("cheapest_spared", "i8"),
        ("first", "i8"),  # its packings are first..last
        ("last", "i8"),
        ("unused", "i8"),  # from here on, no node below it on the stack has packings
        ("bound", "f8"),
    ]
)
STATE = np.dtype(
    [
        *WALK_FIELDS,
        ("open", "i8"),  # the present node lies on the stack just above these
        ("children", "i8"),  # that have taken its place
        ("work", "i8"),
        ("pause_at", "i8"),
        ("assured", "f8"),  # a profit that the follower reaches whatever the leader does
    ]
)


class Items(NamedTuple):
    """The three sums have an entry for each depth. An item that costs more than `budget` is out of reach."""

    profits: Floats
    weights: Ints
    costs: Ints
    profit_before: Floats
    weight_before: Ints
    cost_from: Ints
    capacity: int
    budget: int


class Packings(NamedTuple):
    weights: Ints
    profits: Floats


class Game(NamedTuple):
    """`values` has a row for each depth and each budget that can matter there, and a spare one at its end."""

    values: Ints
    offsets: Ints
    widths: Ints
    """A row has an entry for each room that is left. More room counts as the most that it has."""
    most_budgets: Ints
    """More budget than this counts as this."""
    cost_unit: int
    weight_unit: int
    stride: int
    """Only one depth in so many is kept, and the last. The others are overwritten as the game is played."""
    scale: float
    """What a unit of profit is in `values`."""
    price: float
    """Of a unit of cost, likewise."""
    ceiling: int
    """No value is higher."""
    is_whole: bool


class Path(NamedTuple):
    stack: Record
    interdicted: Ints
    """At the present node."""
    state: Record


def items_of(profits: Floats, weights: Ints, costs: Ints, capacity: int, budget: int) -> Items:
    within_reach = np.where(costs <= budget, costs, 0)
    cost_from = within_reach.sum() - np.append(0, np.cumsum(within_reach))
    sums = np.append(0.0, np.cumsum(profits)), np.append(0, np.cumsum(weights)), cost_from
    budget = min(budget, int(cost_from[0]))
    return Items(profits.copy(), weights.copy(), costs.copy(), *sums, capacity, budget)


def budget_ranges(items: Items) -> tuple[Ints, Ints]:
    """For each depth, the least budget that can be left and the most that can still be spent."""
    least = np.maximum(0, items.budget - items.cost_from[0] + items.cost_from)
    return least, np.minimum(items.budget, items.cost_from)


@inlined
def _start(game: Game, depth: int, units: int) -> int:
    return int(
        game.offsets[depth] + min(units, game.most_budgets[depth] // game.cost_unit) * game.widths[depth]
    )


@kernel
def _start_of_next(game: Game, depth: int, units: int) -> int:
    """Of a row of the next depth. One that is narrower than those of this depth is widened in the spare."""
    start, width = _start(game, depth + 1, units), game.widths[depth + 1]
    if width == game.widths[depth]:
        return start
    row, spare = game.values[start:], game.values[len(game.values) - game.widths[depth] :]
    for room in range(width):
        spare[room] = row[room]
    rest, last = spare[width:], row[width - 1]
    for room in range(len(rest)):
        rest[room] = last
    return len(game.values) - len(spare)


@entry
def play(items: Items, game: Game, least: Ints, last: int, cells: int) -> int:
    """Fill the depths upwards from `last`, until so many cells are done. Returns the next depth."""
    while last >= 0 and cells > 0:
        _play(items, game, last, least[last])
        cells -= ((game.most_budgets[last] - least[last]) // game.cost_unit + 1) * game.widths[last]
        last -= 1
    return last


@kernel
def _play(items: Items, game: Game, depth: int, least: int) -> None:
    """Fill one depth from the next. Every rounding is in the leader's favour, so the bound stays valid."""
    as_value, cost, width = game.values.dtype.type, items.costs[depth] // game.cost_unit, game.widths[depth]
    profit = as_value(min(items.profits[depth] * game.scale, game.ceiling))
    payment, ceiling = as_value(min(game.price * items.costs[depth], game.ceiling)), as_value(game.ceiling)
    weight = min(width, -(-items.weights[depth] // game.weight_unit))
    for units in range(least // game.cost_unit, game.most_budgets[depth] // game.cost_unit + 1):
        row = game.values[_start(game, depth, units) :]
        spared = game.values[_start_of_next(game, depth, units) :]
        for room in range(weight):
            row[room] = spared[room]
        fitting, left_out = row[weight:], spared[weight:]
        for room in range(width - weight):
            fitting[room] = max(left_out[room], min(as_value(spared[room] + profit), ceiling))
        if cost <= units and items.costs[depth] <= items.budget:
            interdicted = game.values[_start_of_next(game, depth, units - cost) :]
            for room in range(width):
                row[room] = min(row[room], as_value(interdicted[room] + payment))


def value_of(items: Items, game: Game) -> float:
    """The bound at the root."""
    entry = game.values[game.offsets[0] + (items.budget // game.cost_unit + 1) * game.widths[0] - 1]
    return float(max(entry - game.price * items.budget, 0.0) / game.scale)


@kernel
def _extend(items: Items, packings: Packings, item: int, first: int, last: int, to: int, floor: float) -> int:
    """Write at `to` the packings that may also hold `item`. Returns their end, or -1 for lack of memory.

    A packing is dropped if not even fractions of all later items would lift it to `floor`.
    """
    weights, profits = packings
    if to + 2 * (last - first) > len(weights):
        return -1
    weight, profit = items.weights[item], items.profits[item]
    fitting = last
    while fitting > first and weights[fitting - 1] + weight > items.capacity:
        fitting -= 1
    reach, size = items.capacity + items.weight_before[item + 1], len(items.weights)
    wanted = floor + items.profit_before[item + 1] - ZERO_WEIGHT * items.profit_before[size]
    without, holding, split, best, end = first, first, size, -1.0, to
    while without < last or holding < fitting:
        if holding == fitting or (without < last and weights[without] <= weights[holding] + weight):
            load, gain = weights[without], profits[without]
            without += 1
        else:
            load, gain = weights[holding] + weight, profits[holding] + profit
            holding += 1
        if gain <= best:
            continue
        best = gain
        while items.weight_before[split] > reach - load:
            split -= 1
        short = wanted - gain - items.profit_before[split]
        room = reach - load - items.weight_before[split]
        if short <= 0 or (split < size and short * items.weights[split] <= room * items.profits[split]):
            if end > to and weights[end - 1] == load:
                end -= 1
            weights[end], profits[end] = load, gain
            end += 1
    return end


@entry
def response(
    items: Items, packings: Packings, interdicted: Ints, floor: float, starts: Ints, taken: Ints
) -> float:
    """The follower's best packing and its profit, known to be at least `floor`; -1 for lack of memory."""
    weights, profits = packings
    weights[0], profits[0], first, last = 0, 0.0, 0, 1
    for item in range(len(taken)):
        starts[item] = first
        if not interdicted[item]:
            first, last = last, _extend(items, packings, item, first, last, last, floor)
            if last < 0:
                return -1.0
    at, end = last - 1, first
    for item in range(len(taken) - 1, -1, -1):
        taken[item] = 0
        if not interdicted[item]:
            earlier = _heaviest(weights, starts[item], end, weights[at])
            if earlier < starts[item] or profits[earlier] < profits[at]:
                taken[item] = 1
                earlier = _heaviest(weights, starts[item], end, weights[at] - items.weights[item])
            at, end = earlier, starts[item]
    return float(profits[last - 1])


@kernel
def _heaviest(weights: Ints, first: int, last: int, limit: int) -> int:
    while last > first and weights[last - 1] > limit:
        last -= 1
    return last - 1


@kernel
def _bound(items: Items, game: Game, packings: Packings, node: Record, cutoff: float) -> float:
    if node.depth % game.stride and node.depth < len(items.costs):
        return float(node.bound)
    row = game.values[_start(game, node.depth, node.budget // game.cost_unit) :]
    credit = game.price * min(node.budget, game.most_budgets[node.depth])
    bound, per_unit, per_value = float(node.bound), 1.0 / game.weight_unit, 1.0 / game.scale
    for at in range(node.last - 1, node.first - 1, -1):
        # The half keeps the product clear of integers, so this is a fast floor division.
        room = min(int((items.capacity - packings.weights[at] + 0.5) * per_unit), game.widths[node.depth] - 1)
        bound = max(bound, packings.profits[at] + max(row[room] - credit, 0.0) * per_value)
        if bound >= cutoff:
            break
    return float(np.ceil(bound - LP_BOUND_MARGIN)) if game.is_whole else bound


@kernel
def _spares_a_better_target(items: Items, interdicted: Ints, item: int) -> bool:
    for other in range(item):
        if (
            not interdicted[other]
            and items.costs[other] <= items.costs[item]
            and items.weights[other] <= items.weights[item]
            and items.profits[other] >= items.profits[item]
        ):
            return True
    return False


@kernel
def _copy(source: Record, target: Record) -> None:
    target.depth, target.interdicts, target.bound = source.depth, source.interdicts, source.bound
    target.budget, target.cheapest_spared = source.budget, source.cheapest_spared
    target.first, target.last, target.unused = source.first, source.last, source.unused


@inlined
def _examine(handler: tuple[Items, Game, Packings, Path]) -> int:
    """Replace the present node by its children, the better on top. FAILED for lack of memory.

    Of the optimal interdictions, the lexicographically greatest leaves no budget for a spared item, and
    spares no item that is a better target than one it takes. So only such interdictions are searched.
    """
    items, game, packings, (stack, interdicted, state) = handler
    base = top = state.open
    if stack[base].depth == len(interdicted):
        state.nodes += 1
        return FOUND
    node = stack[len(stack) - 1]
    _copy(stack[base], node)
    item, first, last = node.depth, node.first, node.last
    cost = items.costs[item]
    cheapest = min(node.cheapest_spared, cost)
    node.depth += 1
    if max(0, node.budget - items.cost_from[item + 1]) < cheapest:
        end = _extend(items, packings, item, first, last, node.unused, state.assured)
        if end < 0:
            return FAILED
        child = stack[top]
        _copy(node, child)
        child.interdicts, child.cheapest_spared = 0, cheapest
        child.first, child.last, child.unused, node.unused = node.unused, end, end, end
        child.bound = _bound(items, game, packings, child, state.cutoff)
        top += 1
    if cost <= node.budget and not _spares_a_better_target(items, interdicted, item):
        node.interdicts, node.budget = 1, node.budget - cost
        node.bound = _bound(items, game, packings, node, state.cutoff)
        if top > base and stack[base].bound < node.bound:
            _copy(stack[base], stack[top])
            _copy(node, stack[base])
        else:
            _copy(node, stack[top])
        top += 1
    state.children = top - base
    state.work += last - first + len(interdicted) // 4
    return BRANCHED


@inlined
def _descend(path: Path) -> int:
    path.state.open += path.state.children
    return GO_ON


@inlined
def _select(path: Path) -> int:
    stack, interdicted, state = path
    if not state.open:
        return FINISHED
    if state.work >= state.pause_at:
        return PAUSED
    state.open -= 1
    state.work += 1
    node = stack[state.open]
    state.bound = node.bound
    if node.depth:
        interdicted[node.depth - 1] = node.interdicts
    return GO_ON


_walk = walk_with(_select, _examine, _descend)


@entry
def advance(
    items: Items, game: Game, packings: Packings, stack: Record, interdicted: Ints, state: Record, work: int
) -> int:
    """Until `state.work` reaches `work`. After FOUND, `interdicted` leaves the profit `state.bound`."""
    path = Path(stack, interdicted, state)
    state.closed = True
    state.pause_at = work
    return _walk((items, game, packings, path), path, 1 << 60)


def new_stack(items: Items) -> Record:
    """Room for a node at each depth, and one to work on."""
    return np.zeros(len(items.weights) + 3, np.dtype((np.record, NODE)))


def prime() -> None:
    none = np.zeros(0, np.int64)
    items = items_of(np.ones(1), np.ones(1, np.int64), np.ones(1, np.int64), 1, 0)
    packings, zeros = Packings(np.zeros(4, np.int64), np.zeros(4)), np.zeros(2, np.int64)
    response(items, packings, none, 0.0, none, none)
    for kind in (np.uint16, np.int32):
        game = Game(np.zeros(4, kind), zeros, zeros + 1, zeros, 1, 1, 1, 1.0, 0.0, 1, True)
        play(items, game, np.zeros(1, np.int64), 0, 1)
        advance(items, game, packings, new_stack(items), none, record(STATE), 0)
