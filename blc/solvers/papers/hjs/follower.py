"""The follower's constraints, one alpha each, and the dual of its problem.

Constraints (5) and (6) of the paper become `G y <= h - A x` with y free: each finite side of a row, then each
finite bound. An equality is two constraints that are tight from the start. Independent followers act as one.
"""

import numpy as np
from scipy import sparse

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.model import LEADER, Flags, Floats, Model, Program, scale
from blc.model.views import follower_costs, relaxation
from blc.solvers.papers.hjs.relaxation import Sides
from blc.tolerances import FEASIBILITY, SCORE_TIE


class Follower:
    def __init__(self, model: Model, clock: Clock) -> None:
        own, whole = model.variables.owner != LEADER, relaxation(model)
        on_y = np.vstack([np.eye(len(own))[:, own], model.rows.matrix[:, own].toarray()])
        owned = (np.concatenate([model.variables.owner, model.rows.owner]) != LEADER) & on_y.any(axis=1)
        self.sides, self.names = _sides(model, whole, owned)
        self.equalities = (whole.lower == whole.upper)[self.sides.keys]
        normals, gain = self.sides.signs[:, None] * on_y[self.sides.keys], _gain(model)[own]
        count = len(self.names)
        limits = (np.concatenate([np.full(count, side), gain]) for side in (0.0, np.inf))
        scaled = scale(Program(sparse.csr_array(normals.T), np.zeros(count), *limits))
        self._dual, self._units = Lp(scaled.program, clock), scaled.scale_factors[:count]
        self.matrix: Floats = scaled.program.matrix.T.toarray()
        """G, scaled."""
        self.gain = scaled.program.lower[count:]
        """d2, scaled."""
        self._lengths = np.abs(normals).max(axis=1, initial=0.0)
        self._parallel = _equal_rows(normals / self._lengths[:, None])

    def products(self, slacks: Floats, tight: Flags, loose: Flags) -> tuple[Verdict, Floats]:
        """Solve the dual, with free multipliers for the `tight` constraints and none for the `loose` ones.

        The products s_i u_i add up to what the follower gains by leaving the point that has these slacks.
        """
        program, count = self._dual.program, len(slacks)
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[:count][tight], upper[:count][loose] = -np.inf, 0.0
        costs = slacks * self._units
        solution = self._dual.solve(lower, upper, costs / (costs.max(initial=0.0) or 1.0))
        if solution.verdict is not Verdict.OPTIMAL:
            return solution.verdict, np.zeros(count)
        multipliers = solution.values[:count]
        products = np.where((multipliers > FEASIBILITY) & ~loose, multipliers * costs, 0.0)
        return solution.verdict, self._on_first_twins(products, slacks / self._lengths, loose)

    def is_rational(self, slacks: Floats) -> bool:
        """Whether the point that has these slacks solves the follower's original problem, FS."""
        none = np.zeros(len(slacks), bool)
        verdict, products = self.products(slacks, none, none)
        return verdict is Verdict.OPTIMAL and not products.any()

    def _on_first_twins(self, products: Floats, distances: Floats, loose: Flags) -> Floats:
        """Parallel constraints that are equally near can trade multipliers. The first gets them all."""
        for group in self._parallel:
            for side in group[products[group] > 0]:
                near = np.abs(distances[group] - distances[side]) <= SCORE_TIE * distances[side]
                first, product = group[np.argmax(near & ~loose[group])], products[side]
                products[side] = 0.0
                products[first] += product
        return products


def _sides(model: Model, whole: Program, owned: Flags) -> tuple[Sides, list[str]]:
    n, labels = whole.columns, (*model.variables.names, *model.rows.names)
    found, names = [], []
    for key in (*range(n, whole.size), *range(n)):
        for sign, limit, suffix in ((-1.0, whole.lower[key], "_lower"), (1.0, whole.upper[key], "_upper")):
            if owned[key] and np.isfinite(limit):
                ambiguous = key < n or np.isfinite([whole.lower[key], whole.upper[key]]).all()
                found.append((key, sign, limit))
                names.append(f"tight({labels[key]}{suffix if ambiguous else ''})")
    keys, signs, limits = np.array(found).reshape(-1, 3).T
    return Sides(keys.astype(np.int64), signs, limits), names


def _gain(model: Model) -> Floats:
    """Each follower's objective, as one to maximise, in a unit of its own."""
    gain = -follower_costs(model)
    for follower in model.followers:
        own = model.variables.owner == follower
        gain[own] /= np.abs(gain[own]).max(initial=0.0) or 1.0
    return gain


def _equal_rows(matrix: Floats) -> list[np.ndarray]:
    groups: dict[bytes, list[int]] = {}
    for index, row in enumerate(matrix + 0.0):
        groups.setdefault(row.tobytes(), []).append(index)
    return [np.array(group) for group in groups.values() if len(group) > 1]
