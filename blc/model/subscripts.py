"""How subscripts are spelt in the names of a model."""

import re
from functools import lru_cache
from typing import Any

_NEEDS_QUOTES = re.compile(r'[,\[\]"]|^\s|\s$|^$')


@lru_cache(maxsize=1 << 16)
def spelt(atom: float | str) -> str:
    """Different atoms get different spellings, and none can be taken for several."""
    if isinstance(atom, str):
        return quoted(atom) if _NEEDS_QUOTES.search(atom) or _reads_as_number(atom) else atom
    return repr(atom + 0.0).removesuffix(".0")


def _reads_as_number(text: str) -> bool:
    try:
        return spelt(float(text)) == text
    except ValueError:
        return False


def quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def subscripted(name: str, key: Any) -> str:
    """`x`, `x[1]` or `flow[well,a]`."""
    if type(key) is not tuple:
        return f"{name}[{spelt(key)}]"
    return f"{name}[{','.join(map(spelt, key))}]" if key else name
