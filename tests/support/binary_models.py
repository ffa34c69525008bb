"""Small models of binaries alone, and their optima from a table of all choices and all responses."""

import itertools
from dataclasses import dataclass

import numpy as np

import blc


@dataclass
class Drawn:
    """All numbers are integers. Both levels minimise, and a row is `(weights, lower, upper)`."""

    leaders: int
    ours: np.ndarray
    theirs: np.ndarray
    our_rows: list
    their_rows: list

    def model(self, seed=None):
        """With a seed, each row and objective gets units of its own, and the variables another order."""
        draw, size = np.random.default_rng(seed), len(self.ours)
        names = [f"{'xy'[j >= self.leaders]}{j}" for j in range(size)]

        def unit():
            return 1 if seed is None else float(draw.choice([1, -1, 0.1, -2.5, 1000, 0.004]))

        def terms(weights, factor):
            return " + ".join(f"({w * factor:.12g}) * {name}" for w, name in zip(weights, names, strict=True))

        def level(own, costs, rows):
            own, factor = list(own if seed is None else draw.permutation(own)), unit()
            sense = "minimize" if factor > 0 else "maximize"
            text = f"var {', '.join(own)} binary; {sense} {terms(costs, factor)};"
            for weights, *limits in rows:
                by = unit()
                lower, upper = sorted(limit * by for limit in limits)
                body = terms(weights, by)
                if lower == upper:
                    text += f"{body} = {lower:.12g};"
                else:
                    text += f"{body} >= {lower:.12g};" * (lower > -np.inf) + f"{body} <= {upper:.12g};" * (
                        upper < np.inf
                    )
            return text, factor

        leader, self.unit = level(names[: self.leaders], self.ours, self.our_rows)
        return blc.parse(
            f"leader: {leader} follower: {level(names[self.leaders :], self.theirs, self.their_rows)[0]}"
        )

    def feasible_points(self):
        """All points by the leader's choice, which are optimal responses, and which meet its rows."""
        size = len(self.ours)
        points = np.array(list(itertools.product([0, 1], repeat=size)), np.int8)
        fits, suits = (
            np.logical_and.reduce(
                [np.ones(len(points), bool)] + [(lo <= points @ w) & (points @ w <= up) for w, lo, up in rows]
            )
            for rows in (self.their_rows, self.our_rows)
        )
        costs = np.where(fits, points @ self.theirs, np.inf).reshape(2**self.leaders, -1)
        is_optimal = (costs == costs.min(axis=1, keepdims=True)) & (costs < np.inf)
        return points.reshape(*costs.shape, size), is_optimal, suits.reshape(costs.shape)

    def answer(self, pessimistic=False):
        """In the units of the last model."""
        points, is_optimal, suits = self.feasible_points()
        costs = np.where(suits, points @ self.ours, np.inf)
        if pessimistic:
            best = (
                np.where(is_optimal, costs, -np.inf).max(axis=1)[is_optimal.any(axis=1)].min(initial=np.inf)
            )
        else:
            best = costs[is_optimal].min(initial=np.inf)
        return ("infeasible", None) if best == np.inf else ("optimal", best * self.unit)


def _sparse(draw, size, low, high, share):
    return draw.integers(low, high, size) * (draw.random(size) < share)


def packing(seed):
    """Capacities or conflicts, shared and missing interdictors, and costs and any rows for the leader."""
    draw = np.random.default_rng(seed)
    n, k = int(draw.integers(4, 9)), int(draw.integers(3, 8))
    unit, none = np.eye(k + n, dtype=int), np.zeros(k, int)
    profits = np.append(none, draw.integers(1, draw.choice([2, 6, 90, 5000]), n))
    closers = np.arange(n) % k if seed % 3 else draw.integers(0, k, n)
    rows = [(unit[closers[j]] + unit[k + j], -np.inf, 1) for j in range(n) if j == 0 or draw.random() < 0.9]
    for _ in range(draw.integers(0, 4)):
        weights = np.append(none, _sparse(draw, n, 1, draw.choice([3, 40]), 0.8))
        rows.append((weights, -np.inf, int(weights.sum() * draw.uniform(0.2, 0.7))))
    pairs = itertools.combinations(range(k, k + n), 2)
    rows += [(unit[i] + unit[j], -np.inf, 1) for i, j in pairs if seed % 2 and draw.random() < 0.4]
    budgets = [
        np.append(draw.integers(-1 if seed % 5 == 0 else 1, 5, k), np.zeros(n, int))
        for _ in range(draw.integers(1, 3))
    ]
    ours = [(each, -np.inf if seed % 7 else 2, max(int(each.sum() * 0.45), 2)) for each in budgets]
    fees = np.append(draw.integers(-1, profits.max(), k), np.zeros(n, int)) * (seed % 4 == 0)
    return Drawn(k, profits + fees, -profits, ours, rows)


def mixed_rows(seed):
    """Rows of either sign over both levels, with ranges and coupling rows, and costs that often tie."""
    draw, k, size = np.random.default_rng(seed), 5, 12
    inside, is_theirs = draw.integers(0, 2, size), np.arange(size) >= k

    def row():
        weights = _sparse(draw, size, -draw.choice([1, 9]), draw.choice([2, 30]), 0.4)
        at, room = int(weights @ inside), int(draw.integers(0, 6))
        return weights, *[(-np.inf, at + room), (at - room, np.inf), (at - room, at + 1), (at, at)][
            draw.choice([0, 0, 0, 1, 1, 2, 3])
        ]

    ours = draw.integers(-9, 20, size)
    theirs = [-ours, draw.integers(-2, 2, size), draw.integers(-20, 20, size)][seed % 3] * is_theirs
    return Drawn(
        k, ours, theirs, [row() for _ in range(seed % 4 // 2)], [row() for _ in range(draw.integers(2, 7))]
    )


def partitions(seed):
    """Both levels' sets cover each of a few elements once, so the follower can only exchange sets."""
    draw, k, size = np.random.default_rng(seed), 4, 15
    sets = 1 * (draw.random((5, size)) < 0.35)
    sets[:, -5:] |= np.eye(5, dtype=int) * (seed % 2)
    ours, extra = draw.integers(1, 30, size) + 5 * sets.sum(axis=0), draw.integers(0, 9, size)
    rows = [(each, 1, 1) for each in sets] + [(extra, -np.inf, 16)] * (seed % 3 == 0)
    return Drawn(k, ours, -ours * (np.arange(size) >= k), [], rows)
