"""The tables of bounds for knapsack interdiction: their units, their widths and the price of the budget."""

import math
from collections.abc import Iterator

import numpy as np

from blc.engines.clock import Clock
from blc.kernels.integer import knapsack as kernels
from blc.kernels.integer.knapsack import Game, Items
from blc.kernels.runtime.jit import Ints

_FIRST_CELLS = 200_000
_MOST_CELLS = 180_000_000  # of 4 bytes
_LONGEST_STRIDE = 8
_GROWTH = 6
_CELLS_FOR_A_UNIT_OF_WORK = 30
_SAMPLES = 100
_ITEMS_LEFT_OUT = 2
# The price makes up for rounded costs, as long as the leader cannot overspend by much.
_COARSER_COSTS = 10.0
_COARSEST_COSTS = 0.25


def ever_finer_games(items: Items, clock: Clock) -> Iterator[tuple[Game, float]]:
    """Each with the work that is worth doing before the next."""
    rooms, (least, most) = _useful_rooms(items), kernels.budget_ranges(items)
    price = _price_of_budget(items)
    for (cost_unit, weight_unit, stride), work in _grids(items, rooms):
        game = kernels.empty_game(items, rooms, cost_unit, weight_unit, stride, price * (cost_unit > 1))
        for depth in reversed(range(len(items.costs))):
            clock.check()
            kernels.play(items, game, depth, least[depth], most[depth])
        yield game, work
        del game


def _useful_rooms(items: Items) -> Ints:
    """For each depth, the most room that a follower has left who has taken nearly all that was spared."""
    ratios = np.sort(items.weights / np.maximum(items.costs, 0.5))[:: len(items.costs) // 12 + 1, None]
    gains = np.maximum(items.weights - ratios * items.costs, 0.0) * (items.costs <= items.budget)
    removable = (ratios * items.budget + np.cumsum(gains, axis=1)).min(axis=0, initial=np.inf)
    left = items.capacity - items.weight_before + np.minimum(np.append(0, removable), items.weight_before)
    rooms = np.minimum(left.clip(0) + _ITEMS_LEFT_OUT * items.weights.max(initial=0), items.capacity)
    return np.minimum.accumulate(rooms).astype(np.int64)


def _price_of_budget(items: Items) -> float:
    """What a unit of budget is worth if both players may take fractions."""
    rents = np.append(
        (items.profits / np.maximum(items.weights, 1))[:: len(items.costs) // _SAMPLES + 1], 0.0
    )
    earnings = np.maximum(items.profits - rents[:, None] * items.weights, 0.0)
    ratios = earnings / np.maximum(items.costs, 0.5) * (items.costs <= items.budget)
    order = np.argsort(-ratios, axis=1)
    is_beyond = np.cumsum(items.costs[order], axis=1) > items.budget
    prices = (np.take_along_axis(ratios, order, axis=1) * is_beyond).max(axis=1, initial=0.0)
    kept = np.minimum(earnings, prices[:, None] * items.costs).sum(axis=1)
    return float(prices[np.argmin(rents * items.capacity + kept - prices * items.budget)])


def _grids(items: Items, rooms: Ints) -> Iterator[tuple[tuple[int, int, int], float]]:
    """Ever finer units of cost and weight, with a stride that lets the exact table fit the memory."""
    least, most = kernels.budget_ranges(items)
    cost, weight = (max(1.0, total / len(rooms)) for total in (items.cost_from[0], items.weight_before[-1]))
    shares = 1.05 ** np.arange(1000) / (_COARSER_COSTS * max(cost, weight))
    cost_shares = np.maximum(shares, np.minimum(_COARSER_COSTS * shares, _COARSEST_COSTS))
    cost_units = np.clip(np.round(cost_shares * cost), 1, items.budget + 1)
    weight_units = np.clip(np.round(shares * weight), 1, items.capacity + 1)
    budgets = 1.0 * (most - least)
    sizes = (budgets @ rooms / weight_units + budgets.sum()) / cost_units + rooms.sum() / weight_units

    stride = math.ceil(sizes[0] / _MOST_CELLS)
    most_cells = sizes[0] if stride <= _LONGEST_STRIDE else _MOST_CELLS

    def finest(cells: float) -> tuple[int, int, int]:
        if cells > _MOST_CELLS:
            return 1, 1, stride
        chosen = np.argmax(sizes <= max(cells, sizes[-1]))
        return int(cost_units[chosen]), int(weight_units[chosen]), 1

    cells, grid = float(_FIRST_CELLS), finest(_FIRST_CELLS)
    while cells < most_cells:
        cells = most_cells if cells * _GROWTH > _MOST_CELLS else min(cells * _GROWTH, most_cells)
        if (finer := finest(cells)) != grid:
            yield grid, cells // _CELLS_FOR_A_UNIT_OF_WORK
            grid = finer
    yield grid, math.inf
