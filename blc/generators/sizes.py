"""About how many entries the matrix of a family has, known before anything is drawn."""

from collections.abc import Mapping
from typing import Any


def entries(sizes: Mapping[str, Any]) -> float:
    """`sizes` are a family's settled parameters."""
    if "vertices" in sizes:
        return float(4 * sizes["vertices"] ** 2 * sizes["density"])
    rows = sizes["rows"] + sizes.get("leader_rows", 0)
    in_a_column = min(rows, sizes.get("column_entries", rows * sizes.get("density", 1)))
    return float((sizes["leader"] + sizes["follower"]) * in_a_column)
