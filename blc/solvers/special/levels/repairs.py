"""What a response costs once it is repaired for another attack, for all attacks at once.

A variable yields if it can go to one of its bounds without breaking any row, as an item of a packing or a won
customer can. If each flip only tightens rows, then giving up the yielding variable of each broken row leaves
a feasible response. This extends the interdiction cuts of Fischetti, Ljubić, Monaci and Sinnl.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from blc.engines.work import spend
from blc.model import Flags, Floats, Ints, Matrix, Program, entry_rows
from blc.solvers import tuning
from blc.solvers.special.levels.choices import Choices
from blc.tolerances import ITERATED_SUM_ERROR

_BITS = 12
_PATTERNS = 1.0 * (np.arange(2**_BITS) >> np.arange(_BITS)[:, None] & 1)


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
        moves = np.where(self._yields, self.safe - values, 0.0)
        at_rest = activities[self.rows] + self.weights * (attacks.resting - choice)[self.flips]
        flipped = at_rest + self.weights * (1 - 2 * attacks.resting)[self.flips]
        moved = np.array([at_rest, flipped, flipped + self.rates * moves[self.yielding]])
        rounding = ITERATED_SUM_ERROR * (np.abs(moved) + np.abs(self.weights))
        lower, upper = self._limits
        is_loosened, breaks, is_hopeless = np.maximum(lower - moved, moved - upper) > rounding
        repaired = (breaks & ~is_hopeless).nonzero()[0]
        is_yielded = np.bincount(self.yielding[repaired], minlength=len(values)) > 0
        losses = (self.program.cost * moves)[is_yielded]
        if is_loosened.any() or len(losses) > tuning.LONG_LIST:
            return None
        extra = np.zeros(len(attacks))
        if is_hopeless.any():
            extra = attacks.totals(np.where(np.bincount(self.flips, is_hopeless, len(choice)), np.inf, 0.0))
        word, bit = np.divmod(is_yielded.cumsum()[self.yielding[repaired]] - 1, _BITS)
        masks = np.zeros((-(-len(losses) // _BITS), len(choice) + 1), np.uint16)
        np.bitwise_or.at(masks, (word, self.flips[repaired]), (1 << bit).astype(np.uint16))
        for at, mask in enumerate(masks):
            own = losses[_BITS * at : _BITS * (at + 1)]
            given_up = np.bitwise_or.reduce(mask.take(attacks.flips, mode="clip"), axis=0)
            extra += (own @ _PATTERNS[: len(own), : 2 ** len(own)]).take(given_up)
        spend(100_000 + 3 * attacks.flips.size * (1 + len(masks)))
        return extra

    @cached_property
    def _yields(self) -> Flags:
        return ~np.isnan(self.safe)

    @cached_property
    def _limits(self) -> Floats:
        return np.array([self.program.lower, self.program.upper])[:, self.program.columns + self.rows]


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
