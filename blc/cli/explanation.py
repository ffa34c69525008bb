"""`--explain`: a search as a table, one subproblem a line, printed as it runs."""

import math
from collections.abc import Callable, Mapping

from blc.model.subproblem import Subproblem
from blc.words import ABSENT, number

_LAYOUT = "{:>5}  {:>5}  {:<26}  {:>11}  {:>11}  {:<10}  {}"
_HEADING = _LAYOUT.format("Node", "From", "Newly fixed", "Relaxation", "Incumbent", "Step", "Decision")
_DIGITS = 6
_MOST_PENALTIES = 8


class Explanation:
    def __init__(self, show: Callable[[str], None]) -> None:
        self._show = show
        self._fixings: dict[int | None, dict[str, float]] = {}

    def __call__(self, subproblem: Subproblem) -> None:
        if not self._fixings:
            self._show(_HEADING)
        inherited = self._fixings.get(subproblem.parent, {})
        self._fixings[subproblem.number] = subproblem.fixings
        new = {name: value for name, value in subproblem.fixings.items() if inherited.get(name) != value}
        self._show(
            _LAYOUT.format(
                subproblem.number,
                subproblem.parent or ABSENT,
                ", ".join(_fixing(name, value) for name, value in new.items()) or ABSENT,
                number(subproblem.bound, _DIGITS),
                number(subproblem.incumbent, _DIGITS),
                subproblem.step,
                subproblem.decision + (f": {subproblem.note}" if subproblem.note else ""),
            )
        )
        if penalties := _penalties(subproblem.penalties):
            self._show(f"{'':14}penalties: {penalties}")


def _fixing(name: str, value: float) -> str:
    return f"{name}{'' if name.endswith('=') else '='}{number(value, _DIGITS)}"


def _penalties(penalties: Mapping[str, float]) -> str:
    positive = sorted(((value, name) for name, value in penalties.items() if value > 0), reverse=True)
    shown = [
        f"{name} {'infinite' if value == math.inf else number(value, _DIGITS)}" for value, name in positive
    ]
    return ", ".join(shown[:_MOST_PENALTIES]) + (", ..." if len(shown) > _MOST_PENALTIES else "")
