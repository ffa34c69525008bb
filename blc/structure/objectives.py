"""The independent parts of continuous followers, and whether the leader wants what each part wants."""

from dataclasses import dataclass

import numpy as np

from blc.model import LEADER, Feature, Flags, Floats, Ints, Matrix, Model, entry_rows, features
from blc.model.arrays import column_parts
from blc.model.edit import rows_times
from blc.model.memo import once_per_model
from blc.model.quadratic import follower_slopes, hessian
from blc.model.views import follower_costs, pair_sides, relaxation
from blc.structure import Declined
from blc.tolerances import ITERATED_SUM_ERROR
from blc.words import counted

_BEYOND = {
    Feature.INTEGER_FOLLOWER,
    Feature.QUADRATIC_FOLLOWER,
    Feature.DUALS,
    Feature.FOLLOWER_GAME,
    Feature.THREE_LEVELS,
    Feature.EQUILIBRIUM,
}


@dataclass(frozen=True, eq=False)
class Parts:
    """A part is a set of a follower's variables that its rows join. It responds on its own."""

    of_variable: Ints
    of_row: Ints
    """-1 for what belongs to no part."""
    rates: Floats
    """The leader pays so many times the part's cost and does not care how it responds; NaN if not so."""
    costs: Floats
    slopes: Matrix

    def __len__(self) -> int:
        return len(self.rates)

    def __str__(self) -> str:
        opposed, agreeing = int((self.rates < 0).sum()), int((self.rates > 0).sum())
        return f"{counted(len(self), 'part')}: the leader opposes {opposed:,} and agrees with {agreeing:,}"

    def variables_in(self, chosen: Flags) -> Flags:
        return np.append(chosen, False)[self.of_variable]

    def rows_in(self, chosen: Flags) -> Flags:
        return np.append(chosen, False)[self.of_row]

    def with_any(self, variables: Flags) -> Flags:
        return np.isin(np.arange(len(self)), self.of_variable[variables])

    def cost_range(self, model: Model) -> tuple[Floats, Floats]:
        """The least and the largest cost of each variable, over the bounds of the prices."""
        slopes, variables = self.slopes, model.variables
        ends = slopes.data * np.array([variables.lower, variables.upper])[:, slopes.indices]
        rows, size = entry_rows(slopes), len(self.costs)
        least, most = (np.bincount(rows, pick(ends, axis=0), size) for pick in (np.min, np.max))
        return self.costs + least, self.costs + most


def follower_parts(model: Model) -> Parts | Declined:
    if (model.variables.owner == LEADER).all() or features(model) & _BEYOND:
        return Declined("its followers are not all linear and continuous, or it has dual() terms")
    return parts_of_any_followers(model)


@once_per_model
def parts_of_any_followers(model: Model) -> Parts:
    """They may be integer."""
    matrix = model.rows.matrix
    theirs = model.variables.owner != LEADER
    of_followers = rows_times(matrix, 1.0 * (model.rows.owner != LEADER))
    of_followers.eliminate_zeros()
    of_variable, of_row = column_parts(of_followers, theirs)
    costs = follower_costs(model)
    slopes = follower_slopes(model)
    rates, differs = _rates(model, of_variable, costs, slopes)
    differs[matrix.indices[model.rows.owner[entry_rows(matrix)] == LEADER]] = True
    differs[pair_sides(model)[0].indices] = True
    rates[of_variable[differs & theirs]] = np.nan
    return Parts(of_variable, of_row, rates, costs, slopes)


def _rates(model: Model, of_variable: Ints, costs: Floats, slopes: Matrix) -> tuple[Floats, Flags]:
    """The leader's share of each part's largest term, and the variables with a term that has another."""
    size = len(costs)
    bends = hessian(model.objective, size)
    cells = [entry_rows(matrix) * size + matrix.indices for matrix in (slopes, bends)]
    products, place = np.unique(np.concatenate(cells), return_inverse=True)
    variable = np.append(np.arange(size), products // size)
    theirs = np.append(costs, np.bincount(place[: slopes.nnz], slopes.data, len(products)))
    ours = np.append(relaxation(model).cost, np.bincount(place[slopes.nnz :], bends.data, len(products)))
    rates = np.zeros(of_variable.max() + 2)
    paid = np.flatnonzero(theirs)
    paid = paid[np.argsort(np.abs(theirs[paid]))]  # the largest is written last
    rates[of_variable[variable[paid]]] = ours[paid] / theirs[paid]
    is_off = np.abs(ours - rates[of_variable[variable]] * theirs) > ITERATED_SUM_ERROR * np.abs(ours)
    return rates[:-1], np.bincount(variable, is_off, size) > 0
