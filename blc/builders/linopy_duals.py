"""The variables that stand for multipliers in a linopy model. Each has the shape of its constraint."""

from typing import Any

import numpy as np

from blc.errors import OptionError


def dual_name(constraint: str) -> str:
    return f"dual({constraint})"


def dual_of(row: Any) -> Any:
    """Of a constraint, or of a selection from one."""
    if not (hasattr(row, "rhs") and hasattr(row, "labels")):
        raise OptionError(
            f"blc.dual takes a constraint, not a {type(row).__name__}; write a bound as a constraint"
        )
    if not row.is_assigned or row.name not in row.model.constraints:
        raise OptionError("blc.dual takes a constraint of a model; pass what model.add_constraints returns")
    model, name = row.model, dual_name(row.name)
    rows = model.constraints[row.name].labels
    if name not in model.variables:
        model.add_variables(rows * 0 - np.inf, np.inf, name=name, mask=rows >= 0)
    whole = model.variables[name]
    if row.labels.equals(rows):
        return whole
    return whole.sel({dimension: row.labels[dimension].to_numpy() for dimension in rows.dims})
