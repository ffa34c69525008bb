"""Numbers, sums and comments, as every writer of files spells them."""

import json
import math
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any

from blc.model.arrays import Matrix

_WIDTH = 100
_COMMENT_WIDTH = 200


def number(value: float) -> str:
    """The shortest text that reads back as this very number."""
    return repr(value + 0.0).removesuffix(".0")


def signed_term(weight: float, name: str) -> str:
    sign = "-" if weight < 0 else "+"
    return f"{sign} {name}" if abs(weight) == 1 else f"{sign} {number(abs(weight))} {name}"


def row_terms(matrix: Matrix) -> list[dict[int, float]]:
    """For each row, the coefficient of each column."""
    columns, weights = matrix.indices.tolist(), matrix.data.tolist()
    spans = pairwise(matrix.indptr.tolist())
    return [dict(zip(columns[start:end], weights[start:end], strict=True)) for start, end in spans]


def wrapped(pieces: Iterable[str], indent: str = "") -> Iterator[str]:
    """Lines that break only between pieces. Each begins with `indent` and a space."""
    line = indent
    for piece in pieces:
        if line != indent and len(line) + len(piece) >= _WIDTH:
            yield f"{line}\n"
            line = f"{indent}  "
        line += f" {piece}"
    if line != indent:
        yield f"{line}\n"


def comments(mark: str, header: Iterable[str]) -> Iterator[str]:
    for entry in header:
        for line in entry.splitlines() or [""]:
            printable = "".join(c if c.isprintable() else " " for c in line)
            for part in textwrap.wrap(printable, _COMMENT_WIDTH) or [""]:
                yield f"{mark} {part}".rstrip() + "\n"


def json_ready(value: Any) -> Any:
    """In plain Python types. JSON has no infinity and no NaN, so these become `null`."""
    if isinstance(value, float):
        return float(value) + 0.0 if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(item) for item in value]
    return json_ready(value.tolist()) if hasattr(value, "tolist") else value


def strict_json(data: dict[str, Any]) -> str:
    return json.dumps(json_ready(data), indent=2, allow_nan=False) + "\n"
