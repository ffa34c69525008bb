"""What to write in place of a variable where only data may stand."""

from blc.errors import InputError
from blc.language.syntax.nodes import Node
from blc.model.term_pool import FUNCTION_NAMES

DEFINITION = "a param or a set holds only data; to name an expression, write `var name = ...;`"
CONDITION = (
    "a condition is decided on data before the solve; for a row that holds only under a binary b, "
    "write `b = 1 ==> ...`, and for a choice of values use max, min or b * (...)"
)
SUBSCRIPT = "a subscript must be data; give each option a binary, and sum binary times value over the options"
REMAINDER = "mod and div of one are not supported; write x = n * q + r with an integer variable q"
PIECES = "breakpoints and slopes must be data; write the function with max or min instead"

_ROUNDING = ("floor", "ceil", "round", "trunc")


class VariableAsData(InputError):
    """The innermost construct that has advice gives it."""

    def __init__(self, place: Node, name: str) -> None:
        self._place, self._name = place, name
        super().__init__(*self._error(DEFINITION).args)

    def because(self, advice: str | None) -> InputError:
        return self if advice is None else self._error(advice)

    def _error(self, advice: str) -> InputError:
        return self._place.error(f"{self._name} is a variable, and {advice}")

    def __reduce__(self) -> tuple[type[InputError], tuple[object, ...]]:
        return InputError, self.args


def for_function(name: str) -> str | None:
    """None for those that take variables, so that the fault lies further out."""
    if name in ("abs", "max", "min", "sum", "prod", *FUNCTION_NAMES):
        return None
    if name in _ROUNDING:
        return f"{name} of one is not supported; tie an integer variable to the value by two rows"
    return f"{name} of one is not supported; give the angle a variable, and a row with sin and cos of it"
