"""How far the numbers of a model strain floating point, once its units are scaled away."""

from enum import IntEnum
from functools import cached_property

import numpy as np
from scipy import sparse

from blc.model import Floats, Matrix, Model, entry_rows, scale
from blc.model.decimals import simplest
from blc.model.edit import stacked
from blc.model.memo import once_per_model
from blc.model.quadratic import follower_slopes
from blc.model.steps import row_steps
from blc.model.views import add_rows, follower_costs, pair_sides, relaxation
from blc.tolerances import EXACT_STEP, UNSCALED_RATIO
from blc.words import listed

# Ratios of the largest to the smallest number of a kind, after scaling. On seeded models the first wrong
# answers come at about 1e7 for limits and followers' costs, and at 1e7 steps in a row of integers.
_MILD = 1e4
_SEVERE = {"coefficients": 1e9, "limits": 3e6, "costs": 1e8, "followers' costs": 3e6, "steps": 3e6}
_MANY_DIGITS = 7
_VARIABLES_OF_A_SMALL_MODEL = 60
_VARIABLES_OF_A_TINY_MODEL = 16
_NAMED = 3
# How many times an objective may exceed the sum of its terms, each at the size of a small one, before the
# rest counts as a constant part. Solvers hold products to fewer digits.
_ORDINARY_COST = {"linear": 10.0, "with products": 1e3}


class Doubt(IntEnum):
    NONE = 0
    MILD = 1
    """A wrong answer is most unlikely, but the model is so small that a proof costs next to nothing."""
    SEVERE = 2


class Ranges:
    def __init__(self, model: Model) -> None:
        variables, (sides, constants) = model.variables, pair_sides(model)
        self._variables, self._names = variables, variables.names + model.rows.names + 2 * model.pairs.names
        self._program = add_rows(relaxation(model), sides, -constants, np.full(len(constants), np.inf))
        self._costs, self._slopes = follower_costs(model), follower_slopes(model)
        self._objective = model.objective
        self._products = model.objective.products.weights
        self._reach = np.maximum(np.abs(variables.lower), np.abs(variables.upper))
        self.is_small = len(variables) <= _VARIABLES_OF_A_SMALL_MODEL
        self.is_tiny = len(variables) <= _VARIABLES_OF_A_TINY_MODEL
        self.scaled = scale(self._program, variables.integer.astype(float))

    @cached_property
    def spreads(self) -> dict[str, float]:
        return {kind: _spread(sizes) for kind, (sizes, _) in self._sizes.items()} | {
            "followers' costs": self._spread_of_followers(),
            "steps": float(self._step_counts.max(initial=1.0)),
        }

    @cached_property
    def ordinary_cost(self) -> float:
        """The most that the leader's objective can be without a part that dwarfs the others."""
        objective, products = self._objective, self._objective.products
        units = np.where(self._variables.integer, 1.0, self.scaled.scale_factors[: len(self._variables)])
        linear = objective.weights * units[objective.columns]
        terms = np.sort(
            np.abs(np.append(linear, products.weights * units[products.first] * units[products.second]))
        )
        if not terms.size:
            return 1.0
        factor = _ORDINARY_COST["with products" if len(products) else "linear"]
        return factor * len(terms) * float(terms[(len(terms) - 1) // 4])

    @property
    def strain(self) -> float:
        """The widest range, as a share of the one that causes severe doubt."""
        return max(spread / _SEVERE[kind] for kind, spread in self.spreads.items())

    @property
    def strain_beside_steps(self) -> float:
        return max(spread / _SEVERE[kind] for kind, spread in self.spreads.items() if kind != "steps")

    @property
    def is_wide(self) -> bool:
        return max(self.spreads.values()) > _MILD

    @cached_property
    def doubt(self) -> Doubt:
        if self.strain > 1:
            return Doubt.SEVERE
        is_mild = self.is_small and (self.is_wide or self._has_many_digits())
        is_mild = is_mild and (self.is_tiny or not self._variables.integer.all())
        return Doubt.MILD if is_mild else Doubt.NONE

    @cached_property
    def is_written_exactly(self) -> bool:
        """Whether every number is a decimal or a simple fraction. If not, rounding may have broken ties."""
        numbers = np.unique(np.abs(np.concatenate([self._numbers(), self._program.cost, self._products])))
        return all(simplest(number) is not None for number in numbers.tolist())

    @property
    def is_counted_in_steps(self) -> bool:
        """Whether all variables are bounded integers, and half a step decides every row exactly."""
        is_linear = not (self._slopes.nnz or len(self._products))
        is_bounded = self._variables.integer.all() and np.isfinite(self._reach).all()
        if not (is_linear and is_bounded):
            return False
        matrix, steps = self._lines
        return bool((10 * EXACT_STEP * (abs(matrix) @ np.maximum(self._reach, 1.0)) <= steps).all())

    def culprits(self) -> str:
        """Where the widest range lies, in words."""
        kind = max(self.spreads, key=lambda kind: self.spreads[kind] / _SEVERE[kind])
        if kind == "steps":
            row = int(self._step_counts.argmax()) + self._program.columns
            name = f"row {self._names[row]}" if row < len(self._names) else "the followers' costs"
            return f"the {self.spreads[kind]:.0e} common steps in the largest number of {name}"
        sizes, places = self._sizes[kind]
        used = np.flatnonzero((sizes > 0) & (sizes < np.inf))
        order = places[used[np.argsort(sizes[used], kind="stable")]].tolist()
        ends = [
            listed([*dict.fromkeys(self._names[at] for at in end[:_NAMED])]) for end in (order[::-1], order)
        ]
        ratio = f"{self.spreads[kind]:.0e}"
        return f"the {kind} of {ends[0]}, which after scaling are up to {ratio} times those of {ends[1]}"

    @cached_property
    def _sizes(self) -> dict[str, tuple[Floats, np.ndarray]]:
        """For each kind of number their sizes after scaling, and the column or row of each."""
        program, n = self.scaled.program, self._program.columns
        units, every = self.scaled.scale_factors[:n], np.arange(program.size)
        prices = abs(self._slopes) @ np.where(np.isfinite(self._reach), self._reach, 0.0)
        written = np.abs(np.append(self._program.lower, self._program.upper))
        is_residue = written < UNSCALED_RATIO * min(written[np.isfinite(written)].max(initial=0.0), 1.0)
        limits = np.where(is_residue, 0.0, np.append(program.lower, program.upper))
        limits = np.append(limits, self._variables.integer / units)
        return {
            "coefficients": (np.abs(program.matrix.data), n + entry_rows(program.matrix)),
            "limits": (np.abs(limits), np.concatenate([every, every, every[:n]])),
            "costs": (np.abs(program.cost), every[:n]),
            "followers' costs": (
                np.append(np.abs(self._costs) * units, prices * units),
                np.tile(every[:n], 2),
            ),
        }

    def _spread_of_followers(self) -> float:
        sizes, columns = self._sizes["followers' costs"]
        owners, sizes = self._variables.owner[columns][sizes > 0], sizes[sizes > 0]
        largest = np.zeros(owners.max(initial=0) + 1)
        np.maximum.at(largest, owners, sizes)
        return float((largest[owners] / sizes).max(initial=1.0))

    @cached_property
    def _lines(self) -> tuple[Matrix, Floats]:
        """The rows and then the followers' costs, and the common step of each; 0 where it has none."""
        matrix = stacked(self._program.matrix, sparse.csr_array(self._costs[None, :]))
        return matrix, row_steps(matrix, self._variables.integer, EXACT_STEP)

    @cached_property
    def _step_counts(self) -> Floats:
        """For each line of integers, its largest coefficient or limit in steps."""
        if not self._variables.integer.any():
            return np.zeros(0)
        (matrix, steps), program = self._lines, self._program
        limits = np.abs([program.lower, program.upper])[:, program.columns :]
        sizes = np.append(np.where(np.isfinite(limits), limits, 0.0).max(axis=0), 0.0)
        np.maximum.at(sizes, entry_rows(matrix), np.abs(matrix.data))
        return np.asarray(sizes / np.where(steps > 0, steps, np.inf))

    def _numbers(self) -> Floats:
        program = self._program
        numbers = np.concatenate(
            [program.matrix.data, program.lower, program.upper, self._costs, self._slopes.data]
        )
        return np.asarray(numbers[np.isfinite(numbers) & (numbers != 0)])

    def _has_many_digits(self) -> bool:
        """Such numbers can nearly tie."""
        sizes = np.abs(self._numbers())
        counts = sizes * 10.0 ** (_MANY_DIGITS - 2 - np.floor(np.log10(sizes.clip(1e-200))))
        return bool((np.abs(counts - np.round(counts)) > 1e-8).any())


@once_per_model
def ranges(model: Model) -> Ranges:
    return Ranges(model)


def _spread(sizes: Floats) -> float:
    sizes = sizes[(sizes > 0) & (sizes < np.inf)]
    return float(sizes.max() / sizes.min()) if sizes.size else 1.0
