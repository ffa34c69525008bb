"""Numbers, sums and comments, as every writer of files spells them."""

import json
import math
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any

from blc.model.affine import Affine
from blc.model.arrays import Matrix
from blc.model.atoms import SQRT, Power
from blc.model.ir import Definition, Operation

_PLAIN_NAME = re.compile(r"[^\W\d]\w*(\[[^][]*\])?|`[^`]*`")
_WIDTH = 100
_COMMENT_WIDTH = 200


def number(value: float) -> str:
    """The shortest text that reads back as this very number."""
    return repr(value + 0.0).removesuffix(".0")


def signed_term(weight: float, name: str) -> str:
    sign = "-" if weight < 0 else "+"
    return f"{sign} {name}" if abs(weight) == 1 else f"{sign} {number(abs(weight))} {name}"


def sum_text(function: Affine, name_of: Callable[[int], str]) -> str:
    return " ".join(
        sum_pieces((signed_term(w, name_of(at)) for at, w in function.terms.items()), function.constant)
    )


def sum_pieces(signed_terms: Iterable[str], constant: float) -> list[str]:
    """Without the first one's plus sign."""
    pieces = list(signed_terms)
    if constant or not pieces:
        pieces.append(f"{'-' if constant < 0 else '+'} {number(abs(constant))}")
    sign, first = pieces[0].split(" ", 1)
    return [first if sign == "+" else f"-{first}", *pieces[1:]]


def term_text(definition: Definition, name_of: Callable[[int], str]) -> str:
    arguments, atom = definition.arguments, definition.atom
    texts = [sum_text(argument, name_of) for argument in arguments]
    if definition.operation is Operation.NAME:
        return texts[0]
    if definition.operation is Operation.PRODUCT:
        return product_text(*texts)
    if isinstance(atom, Power) and atom != SQRT:
        base = texts[0] if _PLAIN_NAME.fullmatch(texts[0]) else f"({texts[0]})"
        return f"{base}^{number(atom.exponent)}" if atom.exponent > 0 else f"{base}^({number(atom.exponent)})"
    if atom:
        return f"{'sqrt' if atom == SQRT else atom.name}({texts[0]})"
    if len(arguments) == 2 and arguments[0].key == arguments[1].negated().key:
        return f"abs({texts[0]})"
    return f"max({', '.join(texts)})"


def product_text(first: str, second: str) -> str:
    """A factor may itself be a product."""
    first, second = (f"({it})" if " * " in it or "^" in it else it for it in (first, second))
    return f"{first}^2" if first == second else f"{first} * {second}"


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
