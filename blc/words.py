"""Numbers, counts and tables as people read them."""

import difflib
import re
from collections.abc import Iterable, Sequence
from itertools import islice

ABSENT = "-"

_MOST_COMPARED = 10_000
_LONGEST_COMPARED = 100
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


def listed(names: Sequence[str], most: int = 6) -> str:
    """Some names for a message."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message that offers the nearest known word, if one is near."""
    by_lower = {name.lower(): name for name in islice(known, _MOST_COMPARED) if name != word}
    near = difflib.get_close_matches(word.lower()[:_LONGEST_COMPARED], by_lower, n=1)
    return f"; did you mean {by_lower[near[0]]}?" if near else ""


def suggestion_or_all(word: object, known: Iterable[str]) -> str:
    """For the few words of a table: without a near one, all are offered."""
    return suggestion(str(word), known) or f"; there are {', '.join(known)}"


def table(rows: Iterable[Sequence[str]], indent: str = "", numeric_from: int | None = None) -> str:
    """Aligned columns; those from `numeric_from` on are aligned to the right."""
    rows = [[_cell(text) for text in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    left = len(widths) if numeric_from is None else numeric_from
    layout = "  ".join(f"{{:{'<' if at < left else '>'}{width}}}" for at, width in enumerate(widths))
    return "\n".join((indent + layout.format(*row)).rstrip() for row in rows)


def _cell(text: str) -> str:
    return text if text.isprintable() else visible(text).replace("\n", r"\n").replace("\t", r"\t")
