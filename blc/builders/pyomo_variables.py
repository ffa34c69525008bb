"""What a variable of Pyomo stands for: a column, or a number if it is fixed."""

import math
from typing import Any

from blc.errors import ModelError, UnsupportedError
from blc.formats.draft import Column
from blc.limits import LARGEST_COEFFICIENT
from blc.tolerances import CHECK, SOLVER_INTEGRALITY


def column_of(variable: Any) -> Column:
    require_discretised(variable)
    start, _, step = variable.domain.get_interval() or (None, None, None)
    # Pyomo's own `is_integer` looks only at the step, and so takes 0.5, 1.5, 2.5 for integers.
    is_integer = step == 1 and (start is None or start % 1 == 0)
    if step != 0 and not is_integer:
        raise UnsupportedError(
            f"the domain of {variable.name} is neither an interval nor its integers; "
            "write it with integer or binary variables and a row"
        )
    lower, upper = variable.bounds
    name = variable.name
    return Column(name, limit(lower, -1, name), limit(upper, 1, name), is_integer)


def limit(given: float | None, side: int, name: str) -> float:
    """Of a variable or a row. `side` is -1 below and 1 above, and a solver's infinity is none."""
    if given is None or side * given >= LARGEST_COEFFICIENT:
        return side * math.inf
    if not abs(given) < LARGEST_COEFFICIENT:
        raise ModelError(f"{name} has the limit {given:g}, which no value meets")
    return float(given)


def fixed_value(variable: Any) -> float:
    """Some of Pyomo's solvers call a value outside the bounds infeasible, and others take it."""
    if variable.value is None:
        raise ModelError(f"{variable.name} is fixed, but has no value")
    number = float(variable.value)
    lower, upper = variable.bounds
    slack = CHECK * max(1.0, abs(number))
    if (lower is not None and number < lower - slack) or (upper is not None and number > upper + slack):
        raise ModelError(f"{variable.name} is fixed at {number:g}, outside its bounds {variable.bounds}")
    if variable.is_integer() and abs(math.remainder(number, 1)) > SOLVER_INTEGRALITY:
        raise ModelError(f"{variable.name} is fixed at {number:g}, but is an integer variable")
    return number


def require_discretised(data: Any) -> None:
    """Until then a derivative looks like a free variable, and an integral like a sum over its two ends."""
    if data.ctype.__name__ in ("DerivativeVar", "Integral"):
        raise UnsupportedError(
            f"{data.name} is of the type {data.ctype.__name__}; "
            "discretise the model first, as with dae.finite_difference"
        )
