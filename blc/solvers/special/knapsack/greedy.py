"""Greedy choices of both players in knapsack interdiction."""

import math

import numpy as np

from blc.kernels.integer.knapsack import Items
from blc.kernels.runtime.jit import Ints
from blc.solvers import tuning


def greedy_interdiction(items: Items) -> Ints:
    """At a price for capacity, an item earns its profit less its rent. Remove the most earnings per cost."""
    best, least = np.zeros(len(items.costs), np.int64), math.inf
    ratios = (items.profits / np.maximum(items.weights, 1))[:: len(best) // tuning.SHORTLIST + 1]
    for price in [*ratios.tolist(), 0.0]:
        earnings = items.profits - price * items.weights
        order = np.argsort(-earnings / np.maximum(items.costs, 0.5), kind="stable")
        interdicted = np.zeros_like(best)
        interdicted[order] = _first_fit(items.costs[order], items.budget)
        if (limit := price * items.capacity + np.maximum(earnings, 0) @ (1 - interdicted)) < least:
            best, least = interdicted, float(limit)
    return best


def greedy_profit(items: Items, interdicted: Ints) -> float:
    spared = interdicted == 0
    return float(items.profits[spared] @ _first_fit(items.weights[spared], items.capacity))


def _first_fit(sizes: Ints, room: int) -> list[bool]:
    taken = []
    for size in sizes.tolist():
        taken.append(size <= room)
        room -= size * taken[-1]
    return taken
