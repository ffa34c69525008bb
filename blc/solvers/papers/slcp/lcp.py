"""The parametric LCP (4): the model's rows, the followers' dual rows, and the objective as a last row.

The paper's variables are all nonnegative. Here each has bounds, and a side z_i or w_i of a pair is the
distance of a variable from one of them. The last variable is the objective, so that v_0 is its distance
from the upper bound λ. Everything is scaled.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from blc.model import Flags, Floats, Model
from blc.passes.systems.pair_system import is_upper, pair_system, variable_of
from blc.solvers.papers.slcp.tableau import Tableau
from blc.tolerances import DATA_ROUNDING, FEASIBILITY, ITERATED_SUM_ERROR


@dataclass(frozen=True)
class BoundChange:
    """`sign * (variable - value) <= 0`. It makes one branch of the tree."""

    variable: int
    sign: float
    value: float
    name: str
    shown: float = 0.0
    """The value in a trace."""

    def impose(self, tableau: Tableau) -> None:
        if self.sign > 0:
            tableau.upper[self.variable] = min(tableau.upper[self.variable], self.value)
        else:
            tableau.lower[self.variable] = max(tableau.lower[self.variable], self.value)


class Lcp:
    """`variables`, `signs` and `zeros` have a line for each pair and a column for each of its sides."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.system = system = pair_system(model)
        primal, dual = system.primal, system.dual
        cost = np.concatenate([primal.cost, np.zeros(dual.columns)])
        self.matrix = np.vstack([sparse.block_diag([primal.matrix, dual.matrix]).toarray(), cost])

        # The system has the primal's columns and rows, then the dual's. A tableau has all columns first.
        is_row = np.concatenate([np.arange(part.size) >= part.columns for part in (primal, dual)])
        order = np.argsort(is_row, kind="stable")
        self.lower = np.append(np.concatenate([primal.lower, dual.lower])[order], -np.inf)
        self.upper = np.append(np.concatenate([primal.upper, dual.upper])[order], np.inf)
        self.objective = self.unit_cost(len(order), 1.0)

        is_binary = model.variables.binary[system.integers]
        self.binaries, self.integers = system.integers[is_binary], system.integers[~is_binary]
        self.steps = system.steps[~is_binary]
        keys = np.vstack([system.changes, 2 * self.binaries[:, None] + [1, 0]])
        self.variables = np.argsort(order)[variable_of(keys)]
        self.signs = np.where(is_upper(keys), 1.0, -1.0)
        self.zeros = np.vstack([system.values, system.steps[is_binary, None] * [0, 1]])
        typical = np.median(system.weights) if len(system.weights) else 1.0
        self.weights = np.concatenate([system.weights / typical, system.steps[is_binary] ** -2])

    def unit_cost(self, variable: int, sign: float) -> Floats:
        cost = np.zeros(len(self.lower))
        cost[variable] = sign
        return cost

    def point(self, tableau: Tableau) -> Floats:
        """The values of the model's variables."""
        return np.asarray(tableau.values[: len(self.system.scale_factors)] * self.system.scale_factors)

    def release(self, tableau: Tableau) -> None:
        """Undo all fixings, and drop λ."""
        tableau.lower, tableau.upper = self.lower.copy(), self.upper.copy()

    def sides(self, values: Floats) -> Floats:
        """z and w."""
        distances = self.signs * (values[self.variables] - self.zeros)
        return np.where(distances > FEASIBILITY, distances, 0.0)

    def leans_on_tolerance(self, values: Floats) -> bool:
        """Whether the smaller side of some pair is more than noise, though it may count as zero."""
        return bool((np.abs(values[self.variables] - self.zeros).min(axis=1) > DATA_ROUNDING).any())

    def products(self, values: Floats) -> Floats:
        """The terms of f, the function (14)."""
        return np.asarray(self.weights * self.sides(values).prod(axis=1))

    def gradient(self, values: Floats) -> Floats:
        """The costs of the linear function (16), with 1 as the largest."""
        terms = self.signs * self.sides(values)[:, ::-1] * self.weights[:, None]
        gradient = np.bincount(self.variables.ravel(), terms.ravel(), len(values))
        return np.asarray(gradient / (np.abs(gradient).max() or 1.0))

    def has_basic_complement(self, tableau: Tableau) -> Flags:
        """For each nonbasic variable, whether its entry would make both sides of a pair basic."""
        risky = (self.sides(tableau.values) == 0) & tableau.is_basic[self.variables][:, ::-1]
        flags = np.zeros(len(self.lower), bool)
        flags[self.variables[risky]] = True
        return np.asarray(flags[tableau.nonbasic])

    def pair_branches(self, pair: int) -> list[BoundChange]:
        """z_i = 0 and w_i = 0."""
        sides = zip(self.variables[pair], self.signs[pair], self.zeros[pair], self._names(pair), strict=True)
        return [BoundChange(int(variable), sign, zero, *name) for variable, sign, zero, name in sides]

    def integer_branches(self, values: Floats) -> list[BoundChange]:
        """Down and up for the most fractional general integer; none if all are integral."""
        numbers = values[self.integers] / self.steps
        distances = np.abs(numbers - np.round(numbers))
        fractional = distances * self.steps > 2 * FEASIBILITY + ITERATED_SUM_ERROR * np.abs(
            values[self.integers]
        )
        if not fractional.any():
            return []
        at = int((distances * fractional).argmax())
        column, down = int(self.integers[at]), float(np.floor(numbers[at]))
        name = self.model.variables.names[column]
        return [
            BoundChange(column, 1.0, down * self.steps[at], f"upper({name})", down),
            BoundChange(column, -1.0, (down + 1) * self.steps[at], f"lower({name})", down + 1),
        ]

    def _names(self, pair: int) -> list[tuple[str, float]]:
        model, system = self.model, self.system
        if pair >= len(system.changes):
            name = model.variables.names[self.binaries[pair - len(system.changes)]]
            return [(name, 0.0), (name, 1.0)]
        if pair >= system.split:
            name = model.pairs.names[pair - system.split]
            return [(f"left({name})", 0.0), (f"right({name})", 0.0)]
        source, at_lower = divmod(int(system.changes[pair, 0]), 2)
        columns = len(model.variables)
        name = model.variables.names[source] if source < columns else model.rows.names[source - columns]
        if np.isfinite([system.primal.lower[source], system.primal.upper[source]]).all():
            name += ".lower" if at_lower else ".upper"
        return [(f"slack({name})", 0.0), (f"dual({name})", 0.0)]
