"""The points of a sweep. A value is kept as the text that `--set` would take."""

import itertools
import math
import numbers
import re
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal

from blc.errors import OptionError
from blc.limits import MOST_SWEEP_POINTS

Point = tuple[str, ...]
"""A value for each parameter."""

_NUMBER = r"[-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d{1,3})?"
_RANGE = re.compile(rf"({_NUMBER})\s*\.\.\s*({_NUMBER})(?:\s*by\s*({_NUMBER}))?")
_TOKEN = re.compile(r""""[^"]*"|(?<!\w)'[^']*'|.""", re.DOTALL)


def grid(over: Mapping[str, object]) -> list[Point]:
    """Every combination, with the last parameter changing fastest."""
    if not isinstance(over, Mapping) or not over:
        raise OptionError("a sweep needs a parameter and its values, as in --over budget=1..20")
    axes = [_axis(name, values) for name, values in over.items()]
    _check_size(math.prod(map(len, axes)))
    return list(itertools.product(*axes))


def typed(text: str) -> int | float | str:
    """A value as results give it. Codes such as `007` stay text."""
    if not re.fullmatch(_NUMBER, text) or re.match(r"0\d", text):
        return text
    return int(text) if re.fullmatch(r"[-+]?\d{1,18}", text) else float(text)


def _check_size(points: int | Decimal) -> None:
    if points > MOST_SWEEP_POINTS:
        raise OptionError(f"this grid has more than {MOST_SWEEP_POINTS:,} points")


def _axis(name: str, given: object) -> list[str]:
    values: Iterable[str]
    if isinstance(given, str):
        values = (value for item in _items(given) for value in _expanded(name, item))
    else:
        values = (_as_text(name, value) for value in (given if isinstance(given, Iterable) else [given]))
    axis = list(itertools.islice(values, MOST_SWEEP_POINTS + 1))
    _check_size(len(axis))
    if not axis:
        raise OptionError(f"--over {name}: there are no values")
    return list(dict.fromkeys(axis))


def _items(text: str) -> Iterator[str]:
    """The parts between those commas that stand outside of quotes and brackets."""
    depth, start = 0, 0
    for token in _TOKEN.finditer(text):
        depth += (token[0] in "([{") - (token[0] in ")]}")
        if token[0] == "," and not depth:
            yield text[start : token.start()].strip()
            start = token.end()
    yield text[start:].strip()


def _expanded(name: str, item: str) -> Iterable[str]:
    if not item:
        raise OptionError(f"--over {name}: a value is missing; write a list as 1,2,5")
    if match := _RANGE.fullmatch(item):
        # In decimals, 0..0.3 by 0.1 ends at 0.3 exactly.
        first, last, step = (Decimal(part) for part in match.groups("1"))
        if not step or (last - first) / step < 0:
            raise OptionError(f"--over {name}: steps of {step} do not lead from {first} to {last}")
        steps = (last - first) / step
        _check_size(steps)
        return (_spelt(first + count * step) for count in range(int(steps) + 1))
    if ".." in item and item[0] not in "{[(\"'":
        raise OptionError(f"--over {name}: write a range as 1..20 or 0..1 by 0.25, not {item!r}")
    return [item]


def _as_text(name: str, value: object) -> str:
    if isinstance(value, str):
        return value
    try:
        if isinstance(value, numbers.Real | Decimal) and not math.isnan(value):
            return _spelt(Decimal(repr(float(value))))
    except (OverflowError, ValueError):
        raise OptionError(f"--over {name}: a value is too large, or not a number") from None
    raise OptionError(f"--over {name}: a value is a number, or text as --set takes it, not {value!r}")


def _spelt(value: Decimal) -> str:
    return f"{(value + 0).normalize():f}"
