"""The dense form that the classical papers assume, for any model with linear followers:

    max c1 x + d1 y   subject to   A1 x + B1 y <= b1,   x >= 0,
    y solves   max d2 y   subject to   A2 x + B2 y <= b2,   y >= 0.

A variable is measured from its lower bound, or down from its upper one if it has no other; a free one is a
difference of two, and a fixed one disappears. A second bound becomes a row of the variable's owner, after
that owner's own rows. An equality or a range becomes two rows. Independent followers become one, whose
objective is the sum of theirs. A model that has this form already keeps its numbers and their order.
"""

from dataclasses import dataclass

import numpy as np

from blc.engines.mip import round_integer_bounds
from blc.model import LEADER, Flags, Floats, Model
from blc.model.views import follower_costs, relaxation

_MOST_CELLS = 4_000_000


@dataclass(frozen=True, eq=False)
class Inequalities:
    """`on_x @ x + on_y @ y <= limits`."""

    names: tuple[str, ...]
    on_x: Floats
    on_y: Floats
    limits: Floats


@dataclass(frozen=True, eq=False)
class StandardForm:
    x_names: tuple[str, ...]
    y_names: tuple[str, ...]
    leader_gain_x: Floats
    """c1"""
    leader_gain_y: Floats
    """d1"""
    follower_gain: Floats
    """d2"""
    leader_rows: Inequalities
    """A1, B1, b1"""
    follower_rows: Inequalities
    """A2, B2, b2"""
    constant: float
    """The leader's linear objective, as one to maximise, is `c1 x + d1 y + constant`."""
    origin: Floats
    directions: Floats
    """The model's point is `origin + directions @ (x, y)`."""

    def lift(self, x: Floats, y: Floats) -> Floats:
        return np.asarray(self.origin + self.directions @ np.concatenate([x, y]))

    def cost(self, gain: float) -> float:
        """A value of `c1 x + d1 y` as `Job.cost` and `Outcome.bound` count it."""
        return -(gain + self.constant)


def too_large_for_standard_form(model: Model) -> str | None:
    size = len(model.variables) + len(model.rows) + 2 * len(model.pairs)
    return "it is too large for a method that works on dense matrices" if size**2 > _MOST_CELLS else None


def standard_form(model: Model) -> StandardForm:
    """Pairs and quadratic terms are left to the caller."""
    variables, n = model.variables, len(model.variables)
    program = round_integer_bounds(relaxation(model), variables.integer)
    lower, upper = program.lower[:n], program.upper[:n]
    origin = np.where(np.isfinite(lower), lower, np.where(np.isfinite(upper), upper, 0.0))
    rises = (np.isfinite(lower) | np.isinf(upper)) & (lower != upper)
    parts = [(j, sign) for j in range(n) for sign, kept in ((1, rises[j]), (-1, np.isinf(lower[j]))) if kept]
    parts.sort(key=lambda part: bool(variables.owner[part[0]] != LEADER))
    columns = np.array([j for j, _ in parts], int)
    directions = np.zeros((n, len(parts)))
    directions[columns, np.arange(len(parts))] = [sign for _, sign in parts]
    names = tuple(variables.names[j] + ("" if sign > 0 else "_negated") for j, sign in parts)
    split = int((variables.owner[columns] == LEADER).sum())

    # Rows, then the upper bounds that remain.
    matrix = np.vstack([program.matrix.toarray(), np.eye(n)])
    least = np.concatenate([program.lower[n:], np.full(n, -np.inf)])
    most = np.concatenate([program.upper[n:], np.where(rises, upper, np.inf)])
    labels = [*model.rows.names, *(f"{name}_upper" for name in variables.names)]
    leaders = np.concatenate([model.rows.owner, variables.owner]) == LEADER

    def inequalities(owned: Flags) -> Inequalities:
        sides = [
            (i, s) for i in np.flatnonzero(owned) for s, at in ((1, most), (-1, least)) if np.isfinite(at[i])
        ]
        rows, signs = np.array([i for i, _ in sides], int), np.array([sign for _, sign in sides], float)
        both = np.isfinite(least) & np.isfinite(most)
        row_names = tuple(
            labels[i] + (("_upper" if s > 0 else "_lower") if both[i] else "") for i, s in sides
        )
        coefficients = signs[:, None] * (matrix[rows] @ directions) + 0.0
        limits = signs * (np.where(signs > 0, most[rows], least[rows]) - matrix[rows] @ origin) + 0.0
        return Inequalities(row_names, coefficients[:, :split], coefficients[:, split:], limits)

    gain = -program.cost @ directions + 0.0
    return StandardForm(
        x_names=names[:split],
        y_names=names[split:],
        leader_gain_x=gain[:split],
        leader_gain_y=gain[split:],
        follower_gain=(-follower_costs(model) @ directions)[split:] + 0.0,
        leader_rows=inequalities(leaders),
        follower_rows=inequalities(~leaders),
        constant=float(-program.cost @ origin) - model.objective.sense.sign * model.objective.constant,
        origin=origin,
        directions=directions,
    )
