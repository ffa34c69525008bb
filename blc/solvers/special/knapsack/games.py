"""The tables of bounds for knapsack interdiction: their units, their widths and the price of the budget."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from blc.engines.clock import Clock
from blc.kernels.integer import knapsack as kernels
from blc.kernels.integer.knapsack import Game, Items
from blc.kernels.runtime.jit import Floats, Ints
from blc.solvers import tuning

_CEILINGS: dict[type, int] = {np.uint16: 2**15 - 1, np.int32: 2**30 - 1}  # two of them fit


class _Grid(NamedTuple):
    cost_unit: int
    weight_unit: int
    stride: int


def ever_finer_games(items: Items, best: float, clock: Clock) -> Iterator[tuple[Game, float]]:
    """Each with the work that is worth doing before the next. `best` is the incumbent's profit."""
    least, most = kernels.budget_ranges(items)
    is_short = best <= _CEILINGS[np.uint16] and not (items.profits % 1).any()
    is_small = 2.0 * (most - least + 1).sum() * (items.capacity + 1) <= tuning.FIRST_TABLE
    rooms = np.full(len(least), items.capacity) if is_small else _useful_rooms(items)
    price = 0.0 if is_small else _price_of_budget(items)
    for grid, work in [(_Grid(1, 1, 1), math.inf)] if is_small else _grids(items, rooms, is_short):
        kind = np.uint16 if is_short and grid.cost_unit == 1 else np.int32
        game = _empty_game(items, rooms, grid, price * (grid.cost_unit > 1), kind)
        depth = len(items.costs) - 1
        while depth >= 0:
            clock.check()
            depth = kernels.play(items, game, least, depth, int(tuning.TURN))
        yield game, work
        del game


def _empty_game(items: Items, rooms: Ints, grid: _Grid, price: float, kind: type) -> Game:
    """Only the last depth is filled."""
    (least, most), unit, ceiling = kernels.budget_ranges(items), grid.cost_unit, _CEILINGS[kind]
    most = np.full_like(most, items.budget) if price else most
    widths, depths = rooms // grid.weight_unit + 1, np.arange(len(rooms))
    sizes, is_kept = (
        (most // unit - least // unit + 1) * widths,
        (depths % grid.stride == 0) | (depths == depths[-1]),
    )
    ends, passing = np.cumsum(sizes * is_kept), sizes[~is_kept].max(initial=0)
    starts = np.where(is_kept, ends - sizes, ends[-1] + depths % 2 * passing)
    values: Ints = np.zeros(ends[-1] + 2 * passing + widths[0], kind)
    scale = max(ceiling // max(items.profit_before[-1] + price * items.budget, 1.0), 1.0)
    unspent = (
        unit * np.arange(least[-1] // unit, most[-1] // unit + 1)
        - _most_removable(items, items.costs % unit)[-1]
    )
    values[starts[-1] : ends[-1]] = np.repeat((price * scale * unspent).clip(0, ceiling), widths[-1])
    offsets, is_whole = starts - least // unit * widths, not (items.profits % 1).any()
    return Game(values, offsets, widths, most, *grid, scale, price * scale, ceiling, is_whole)


def _most_removable(items: Items, sizes: Ints) -> Floats:
    """For each depth, a bound on the sizes of the earlier items that the leader can interdict."""
    ratios = np.append(np.sort(sizes / np.maximum(items.costs, 0.5))[:: len(sizes) // 30 + 1], 0.0)[:, None]
    gains = np.maximum(sizes - ratios * items.costs, 0.0) * (items.costs <= items.budget)
    return np.append(0.0, (ratios * items.budget + np.cumsum(gains, axis=1)).min(axis=0))


def _useful_rooms(items: Items) -> Ints:
    """For each depth, the most room that a follower has left who has taken nearly all that was spared."""
    left = items.capacity - items.weight_before + _most_removable(items, items.weights)
    rooms = np.minimum(left.clip(0) + tuning.ITEMS_LEFT_OUT * items.weights.max(initial=0), items.capacity)
    return np.minimum.accumulate(rooms).astype(np.int64)


def _price_of_budget(items: Items) -> float:
    """What a unit of budget is worth if both players may take fractions."""
    rents = np.append(
        (items.profits / np.maximum(items.weights, 1))[:: len(items.costs) // tuning.SAMPLES + 1], 0.0
    )
    earnings = np.maximum(items.profits - rents[:, None] * items.weights, 0.0)
    ratios = earnings / np.maximum(items.costs, 0.5) * (items.costs <= items.budget)
    order = np.argsort(-ratios, axis=1)
    is_beyond = np.cumsum(items.costs[order], axis=1) > items.budget
    prices = (np.take_along_axis(ratios, order, axis=1) * is_beyond).max(axis=1, initial=0.0)
    kept = np.minimum(earnings, prices[:, None] * items.costs).sum(axis=1)
    return float(prices[np.argmin(rents * items.capacity + kept - prices * items.budget)])


def _grids(items: Items, rooms: Ints, is_short: bool) -> Iterator[tuple[_Grid, float]]:
    """Ever finer units of cost and weight, and at last a stride that lets a finer table fit the memory."""
    least, most = kernels.budget_ranges(items)
    cost, weight = (max(1.0, total / len(rooms)) for total in (items.cost_from[0], items.weight_before[-1]))
    shares = 1.05 ** np.arange(1000) / (tuning.COARSER_COSTS * max(cost, weight))
    cost_shares = np.maximum(shares, np.minimum(tuning.COARSER_COSTS * shares, tuning.COARSEST_COSTS))
    cost_units = np.clip(np.round(cost_shares * cost), 1, items.budget + 1)
    weight_units = np.clip(np.round(shares * weight), 1, items.capacity + 1)
    budgets = 1.0 * (most - least)
    sizes = (budgets @ rooms / weight_units + budgets.sum()) / cost_units + rooms.sum() / weight_units

    memory = sizes * np.where(is_short & (cost_units == 1), 2, 4)

    def finest(most_memory: float) -> tuple[_Grid, float]:
        at = np.argmax(memory <= max(most_memory, memory[-1]))
        stride = int(np.clip(np.ceil(memory[at] / tuning.LARGEST_TABLE), 1, tuning.LONGEST_STRIDE))
        return _Grid(int(cost_units[at]), int(weight_units[at]), stride), float(sizes[at])

    allowed, (grid, _), last = (
        float(tuning.FIRST_TABLE),
        finest(tuning.FIRST_TABLE),
        finest(tuning.LONGEST_STRIDE * tuning.LARGEST_TABLE),
    )
    while grid != last[0]:
        allowed *= tuning.GROWTH
        finer, cells = finest(allowed) if allowed < tuning.LARGEST_TABLE / 2 else last
        if finer != grid:
            # Half the work of the next table goes to this search first, in the steps that the kernels count.
            yield grid, min(cells / 2, tuning.TURN) // tuning.WORK_OF_A_STEP
            grid = finer
    yield grid, math.inf
