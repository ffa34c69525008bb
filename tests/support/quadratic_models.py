"""Small models with a quadratic leader, and their optima by enumeration. No code of blc is used."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

NAMES = ("x0", "x1", "y0", "y1")
TOP = 4


@dataclass
class QuadraticModel:
    """Both levels minimise `cost @ z + z @ hessian @ z / 2` over `rows @ z <= limits` and 0 <= z <= TOP."""

    hessian: np.ndarray
    cost: np.ndarray
    follower_hessian: np.ndarray
    follower_cost: np.ndarray
    rows: np.ndarray
    """The last is the leader's."""
    limits: np.ndarray
    integer: bool
    """Whether x0 is."""

    def text(self):
        rows = [f"{_linear(row)} <= {limit};" for row, limit in zip(self.rows, self.limits, strict=True)]
        box = f">= 0, <= {TOP};"
        return f"""
            leader: var x0 {"integer," if self.integer else ""} {box} var x1 {box}
              minimize {_quadratic(self.hessian, self.cost)}; {rows[-1]}
            follower: var y0, y1 {box}
              minimize {_quadratic(self.follower_hessian, self.follower_cost)}; {" ".join(rows[:-1])}"""

    def optimum(self):
        """The least value at a stationary point of any face, for any support of the multipliers."""
        unit = np.eye(4)
        rows = np.vstack([unit[2:], -unit[2:], self.rows, unit[:2], -unit[:2]])
        limits = np.concatenate([[TOP, TOP, 0, 0], self.limits, [TOP, TOP, 0, 0]])
        best = np.inf
        for support in _subsets(range(3 + len(self.rows)), 2):
            slopes = np.hstack([self.follower_hessian[2:], rows[support, 2:].T])
            if _solution(slopes, -self.follower_cost[2:]) is None:
                continue
            others = [row for row in range(len(rows)) if row not in support]
            most = 2 if self.follower_hessian.any() else 4 - len(support)
            for tight in _subsets(others, most):
                for whole in range(TOP + 1) if self.integer else [None]:
                    fixed, values = rows[support + tight], limits[support + tight]
                    if whole is not None:
                        fixed, values = np.vstack([fixed, unit[0]]), np.append(values, whole)
                    z = self._stationary(slopes, fixed, values)
                    if z is not None and (rows @ z <= limits + 1e-8).all():
                        best = min(best, self.cost @ z + z @ self.hessian @ z / 2)
        return best

    def _stationary(self, slopes, fixed, values):
        size, count = slopes.shape[1], 2 + len(fixed)
        system = np.zeros((size + count, size + count))
        system[size : size + 2, :size], system[size + 2 :, :4] = slopes, fixed
        system += system.T
        system[:4, :4] = self.hessian
        wanted = np.concatenate([-self.cost, np.zeros(size - 4), -self.follower_cost[2:], values])
        found = _solution(system, wanted)
        return found[:4] if found is not None and (found[4:size] >= -1e-8).all() else None


def random_model(seed, convex, quadratic_follower, integer=False):
    draw = np.random.default_rng(seed).integers
    root, square = draw(-2, 3, (draw(1, 5), 4)), draw(-2, 3, (4, 4))
    own = np.hstack([draw(-1, 2, (2, 2)), [[1, draw(-1, 2)], [0, 1]]])
    return QuadraticModel(
        root.T @ root if convex else square + square.T,
        draw(-9, 10, 4),
        own.T @ own * quadratic_follower,
        np.append([0, 0], draw(1, 6, 2) * (2 * draw(0, 2, 2) - 1)),
        draw(-4, 5, (3, 4)),
        draw(-2, 9, 3),
        integer,
    )


def _solution(matrix, wanted):
    found = np.linalg.lstsq(matrix, wanted)[0]
    return found if np.abs(matrix @ found - wanted).max() < 1e-8 else None


def _subsets(items, most):
    return [list(subset) for size in range(most + 1) for subset in combinations(items, size)]


def _linear(weights):
    return " + ".join(f"({weight}) * {name}" for weight, name in zip(weights, NAMES, strict=True))


def _quadratic(hessian, cost):
    products = [f"({hessian[i, j] / 2}) * {NAMES[i]} * {NAMES[j]}" for i, j in np.argwhere(hessian)]
    return " + ".join([_linear(cost), *products])
