"""Which models suit the dense tableau of the LCP."""

from blc.model import LEADER, Model

_MOST_CELLS = 4_000_000


def too_large_for_lcp(model: Model) -> str | None:
    decided = int((model.variables.owner != LEADER).sum())
    rows = len(model.rows) + 2 * len(model.pairs) + decided + 1
    columns = len(model.variables) + 2 * int((model.rows.owner != LEADER).sum()) + decided
    if rows * columns > _MOST_CELLS:
        return f"the dense tableau of its LCP could have more than {_MOST_CELLS:,} cells"
    return None
