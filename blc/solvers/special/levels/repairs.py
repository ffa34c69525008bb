"""What a response costs once it is repaired for another attack, for all attacks at once.

A variable yields if it can go to one of its bounds without breaking any row, as an item of a packing or a won
customer can. If each flip only tightens rows, then giving up the yielding variable of each broken row leaves
a feasible response. This extends the interdiction cuts of Fischetti, Ljubić, Monaci and Sinnl.
"""

from dataclasses import dataclass

import numpy as np

from blc.engines.work import spend
from blc.model import Flags, Floats, Ints, Matrix, Program, entry_rows
from blc.solvers.special.levels.choices import Choices
from blc.tolerances import ITERATED_SUM_ERROR

_BITS = 12
_PATTERNS = (np.arange(2**_BITS)[:, None] >> np.arange(_BITS)) & 1
_MOST_YIELDED = 600


@dataclass(frozen=True, eq=False)
class Repairs:
    program: Program
    safe: Floats
    """The bound to which each variable yields; NaN if it does not."""
    rows: Ints
    """Those that hold an attack's variable."""
    flips: Ints
    weights: Floats
    """Of that variable."""
    yielding: Ints
    """One yielding variable of each of the rows, or -1."""
    rates: Floats

    def extra_costs(
        self, attacks: Choices, choice: Floats, values: Floats, activities: Floats
    ) -> Floats | None:
        """Over the cost of this response to the choice. None if a flip would loosen a row."""
        program, rows, n = self.program, self.rows, len(values)
        lower, upper = program.lower[n + rows], program.upper[n + rows]
        moves = np.nan_to_num(self.safe - values)

        def is_broken(state: Floats, repair: Floats | float = 0.0) -> Flags:
            moved = activities[rows] + self.weights * (state - choice)[self.flips] + repair
            rounding = ITERATED_SUM_ERROR * (np.abs(moved) + np.abs(self.weights))
            return np.asarray(np.maximum(lower - moved, moved - upper) > rounding)

        breaks = is_broken(1 - attacks.resting)
        is_hopeless = is_broken(1 - attacks.resting, self.rates * moves[self.yielding])
        yielded, place = np.unique(self.yielding[breaks & ~is_hopeless], return_inverse=True)
        if is_broken(attacks.resting).any() or len(yielded) > _MOST_YIELDED:
            return None
        extra = attacks.totals(
            np.where(np.isin(np.arange(len(choice)), self.flips[is_hopeless]), np.inf, 0.0)
        )
        losses = np.append((program.cost * moves)[yielded], np.zeros(_BITS))
        masks = np.zeros((len(yielded) // _BITS + 1, len(choice) + 1), np.uint16)
        bits = (1 << place % _BITS).astype(np.uint16)
        np.bitwise_or.at(masks, (place // _BITS, self.flips[breaks & ~is_hopeless]), bits)
        for word, mask in enumerate(masks):
            given_up = np.bitwise_or.reduce(mask.take(attacks.flips, mode="clip"), axis=0)
            extra += (_PATTERNS @ losses[_BITS * word : _BITS * (word + 1)])[given_up]
        spend(300_000 + 3 * attacks.flips.size * (1 + len(masks)))
        return extra


def repairs(program: Program, links: Matrix) -> Repairs | None:
    """`links` has the attack's terms in the program's rows. None unless each row holds at most one."""
    n, matrix = program.columns, program.matrix
    if np.diff(links.indptr).max(initial=0) != 1:
        return None
    row_of = entry_rows(matrix)
    has_lower, has_upper = np.isfinite([program.lower[n:], program.upper[n:]])[:, row_of]
    blocks_fall = np.bincount(matrix.indices, np.where(matrix.data > 0, has_lower, has_upper), n) > 0
    blocks_rise = np.bincount(matrix.indices, np.where(matrix.data > 0, has_upper, has_lower), n) > 0
    safe = np.where(blocks_fall, np.where(blocks_rise, np.nan, program.upper[:n]), program.lower[:n])
    safe[np.isinf(safe)] = np.nan
    yields = ~np.isnan(safe[matrix.indices])
    yielding, rates = np.full(matrix.shape[0], -1), np.zeros(matrix.shape[0])
    yielding[row_of[yields]], rates[row_of[yields]] = matrix.indices[yields], matrix.data[yields]
    rows = entry_rows(links)
    if (yielding[rows] < 0).all():
        return None
    return Repairs(
        program, safe, rows, links.indices.astype(np.int64), links.data, yielding[rows], rates[rows]
    )
