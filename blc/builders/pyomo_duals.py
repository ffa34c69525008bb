"""The variables that stand for multipliers in a Pyomo model.

They lie beside their rows and are indexed by the rows' names, so they survive a copy of the model.
"""

from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.constraint import ConstraintData

from blc.errors import OptionError

_NAME = "blc_dual"


def dual_of(row: Any) -> Any:
    if isinstance(row, pyo.Constraint) and row.is_indexed():
        return {index: dual_of(member) for index, member in row.items()}
    if not isinstance(row, ConstraintData):
        raise OptionError(
            f"blc.dual takes a constraint, not a {type(row).__name__}; write a bound as a constraint"
        )
    if (block := row.parent_block()) is None:
        raise OptionError(
            "blc.dual takes a constraint of a model; add this one to the follower's block first"
        )
    if block.component(_NAME) is None:
        block.add_component(_NAME, pyo.Var(pyo.Any, dense=False))
    return block.component(_NAME)[str(pyo.ComponentUID(row, context=block))]


def is_dual(variable: Any) -> bool:
    return bool(variable.parent_component().local_name == _NAME)


def row_of(variable: Any) -> Any:
    """None if it has been deleted."""
    return pyo.ComponentUID(variable.index()).find_component_on(variable.parent_block())
