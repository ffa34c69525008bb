"""The operators and functions on numbers."""

import math
import operator
from collections.abc import Callable, Iterable
from decimal import ROUND_DOWN, ROUND_HALF_UP, Context, Decimal
from functools import partial
from typing import NamedTuple

_EXACT = Context(prec=700)

INFINITE_PRODUCT = (2.0, 1e308)
"""How a written model spells infinity if its variables hide every name for it. No other overflow passes."""


class Function(NamedTuple):
    apply: Callable[..., float]
    fewest: int = 1
    most: float = 1


def _rounded(mode: str, value: float, places: float = 0) -> float:
    # Python's own round takes halves to the even neighbour, which modellers do not expect.
    if math.isinf(value):
        return value
    rounded = float(Decimal(repr(value)).quantize(Decimal(1).scaleb(-int(places)), mode, _EXACT))
    if math.isinf(rounded):
        raise OverflowError
    return rounded


def _product(values: Iterable[float]) -> float:
    """Raises as `math.fsum` does."""
    product = 1.0
    for value in values:
        before, product = product, product * value
        if product - product:
            if math.isnan(product):
                raise ValueError
            if math.isfinite(before) and math.isfinite(value):
                raise OverflowError
    return product


OPERATORS: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "": operator.mul,
    "/": operator.truediv,
    "mod": operator.mod,
    "div": lambda left, right: float(math.trunc(left / right)),
}

FUNCTIONS = {
    "abs": Function(abs),
    "ceil": Function(math.ceil),
    "floor": Function(math.floor),
    "round": Function(partial(_rounded, ROUND_HALF_UP), 1, 2),
    "trunc": Function(partial(_rounded, ROUND_DOWN), 1, 2),
    "sqrt": Function(math.sqrt),
    "exp": Function(math.exp),
    "log": Function(math.log),
    "log10": Function(math.log10),
    "sin": Function(math.sin),
    "cos": Function(math.cos),
    "tan": Function(math.tan),
    "atan": Function(math.atan),
    "atan2": Function(math.atan2, 2, 2),
    "min": Function(lambda *values: min(values), 1, math.inf),
    "max": Function(lambda *values: max(values), 1, math.inf),
}

REDUCTIONS: dict[str, Callable[[Iterable[float]], float]] = {
    "sum": math.fsum,
    "prod": _product,
    "min": partial(min, default=math.inf),
    "max": partial(max, default=-math.inf),
}
