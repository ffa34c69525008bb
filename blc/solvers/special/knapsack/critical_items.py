"""A bound by the first item that the follower cannot fit, after Della Croce and Scatamacchia (2020).

If all spared items fit, the leader has a plain knapsack problem. Otherwise the follower gets at least the
spared items before a critical one, which nearly fill its capacity. With a large budget the first case
decides.
"""

import numpy as np

from blc.kernels.integer.knapsack import Items
from blc.kernels.runtime.jit import Ints
from blc.solvers import tuning
from blc.tolerances import LP_BOUND_MARGIN


def most_profit_removed(items: Items) -> Ints | None:
    """By dynamic programming over the budget, if its table fits."""
    if len(items.costs) * (items.budget + 1) > tuning.MOMENT:  # a cell is about a unit of work
        return None
    best, is_taken = np.zeros(items.budget + 1), np.zeros((len(items.costs), items.budget + 1), bool)
    for item in np.flatnonzero(items.costs <= items.budget).tolist():
        cost = items.costs[item]
        with_it = best[: len(best) - cost] + items.profits[item]
        is_taken[item, cost:] = with_it > best[cost:]
        np.maximum(best[cost:], with_it, out=best[cost:])
    interdicted, left = np.zeros(len(items.costs), np.int64), items.budget
    for item in reversed(range(len(interdicted))):
        interdicted[item] = is_taken[item, left]
        left -= interdicted[item] * items.costs[item]
    return interdicted


def least_with_a_critical_item(items: Items) -> float:
    """For each item a Lagrangian bound, with a rent on the capacity and a price on the budget."""
    ratios = items.profits / np.maximum(items.weights, 1)
    rents = np.append(0.0, np.quantile(ratios, np.linspace(0, 1, tuning.SAMPLES)))
    prices = np.append(
        0.0, np.quantile(items.profits / np.maximum(items.costs, 1), np.linspace(0, 1, tuning.SAMPLES))
    )
    prices = np.append(prices, prices[1] * 0.5 ** np.arange(1, 8))[:, None]
    bounds = np.where(items.weight_before[1:] > items.capacity, 0.0, np.inf)
    for rent in rents.tolist():
        terms = np.minimum(
            items.profits - rent * items.weights,
            np.where(items.costs > items.budget, np.inf, prices * items.costs),
        )
        before = np.cumsum(terms, axis=1) - terms - prices * items.budget
        bounds = np.maximum(bounds, before.max(axis=0) + rent * (items.capacity - items.weights + 1))
    return float(bounds.min(initial=np.inf)) * (1 - LP_BOUND_MARGIN)
