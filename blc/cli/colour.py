"""Colour, laid over finished text: with it or without, the words and their alignment are the same."""

import os
import re
from collections.abc import Iterable
from typing import TextIO

Scheme = Iterable[tuple[str, str]]
"""Patterns, each with the style of its first group."""

_BOLD, _DIM, _RED, _GREEN, _YELLOW = "1", "2", "31", "32", "33"
_CARET = (r"^ +(\^)$", _RED)


def _status(words: str) -> str:
    """A status at the head of a report, or in the column before a table's objectives."""
    return rf"(?:^Status +|^Point +|(?<=\S)  +(?=\w+  +[-\d]))({words})\b"


REPORT: Scheme = (
    (_status("optimal"), _GREEN),
    (r"^Point +((?:bilevel )?feasible)", _GREEN),
    (_status("feasible|unknown"), _YELLOW),
    (_status("infeasible|unbounded|error|not (?:bilevel )?feasible"), _RED),
    (r"^(Embedded):", _GREEN),
    (r"^(Not embedded|DIFFER)\b", _RED),
    (r"(?<=\n\n)(\w.*)(?=\n  \S)", _BOLD),
)
HELP: Scheme = ((r"^(usage:|\w[\w ]*:$)", _BOLD), (r"^  (# .*)", _DIM))
USAGE: Scheme = ((r"^blc[\w -]*: (error):", _RED),)
WARNING: Scheme = ((r"\A(warning):", _YELLOW), _CARET)
# FILE:LINE stays bare, for the editors and terminals that look for it.
ERROR: Scheme = ((r"\A(?:.*?:\d+: )?(.+)", _RED), _CARET)


def wanted(stream: TextIO | None) -> bool:
    if stream is None or os.environ.get("NO_COLOR"):
        return False
    if os.environ.get("FORCE_COLOR", "") not in ("", "0"):
        return True
    # The old console of Windows, which sets neither name, prints escape codes as they are.
    understood = os.name != "nt" or "WT_SESSION" in os.environ or "TERM" in os.environ
    return stream.isatty() and understood and os.environ.get("TERM") != "dumb"


def painted(text: str, scheme: Scheme) -> str:
    for pattern, style in scheme:
        for match in reversed(list(re.finditer(pattern, text, re.MULTILINE))):
            text = f"{text[: match.start(1)]}\x1b[{style}m{match[1]}\x1b[0m{text[match.end(1) :]}"
    return text
