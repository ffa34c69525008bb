"""Numbers, tables and JSON as the commands print them."""

import json
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

ABSENT = "-"
# What a terminal would obey rather than show: controls, and the marks that turn text round.
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def visible(text: str) -> str:
    """The text with its control characters spelt out, as in `\\x1b`. Line ends and tabs stay."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)


def number(value: float | None, digits: int = 10) -> str:
    # Adding zero turns -0.0 into 0.0.
    return ABSENT if value is None else f"{value + 0.0:.{digits}g}"


def percent(fraction: float | None) -> str:
    return ABSENT if fraction is None else f"{number(100 * fraction, 3)}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def table(rows: Iterable[Sequence[str]], indent: str = "", numeric_from: int | None = None) -> str:
    """Aligned columns; those from `numeric_from` on are aligned to the right."""
    rows = [[_cell(text) for text in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    left = len(widths) if numeric_from is None else numeric_from
    layout = "  ".join(f"{{:{'<' if at < left else '>'}{width}}}" for at, width in enumerate(widths))
    return "\n".join((indent + layout.format(*row)).rstrip() for row in rows)


def _cell(text: str) -> str:
    return text if text.isprintable() else visible(text).replace("\n", r"\n").replace("\t", r"\t")


def strict_json(data: dict[str, Any]) -> str:
    """JSON has no infinity and no NaN, so these become `null`."""
    return json.dumps(_finite(data), indent=2, allow_nan=False) + "\n"


def _finite(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _finite(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_finite(value) for value in data]
    if isinstance(data, float):
        return data + 0.0 if math.isfinite(data) else None
    return data
