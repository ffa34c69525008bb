"""Colour, laid over finished text: with it or without, the words and their alignment are the same."""

import os
import re
from collections.abc import Iterable
from typing import TextIO

Scheme = Iterable[tuple[str, str]]
"""Patterns, each with the style of its first group."""

_CARET = (r"^ +(\^)$", "red")


def _status(words: str) -> str:
    """A status at the head of a report, or in the column before a table's objectives."""
    return rf"(?:^Status +|^Point +|(?<=\S)  +(?=\w+  +[-\d]))({words})\b"


REPORT: Scheme = (
    (_status("optimal"), "green"),
    (r"^Point +((?:bilevel )?feasible)", "green"),
    (_status("feasible|unknown"), "yellow"),
    (_status("infeasible|unbounded|error|not (?:bilevel )?feasible"), "red"),
    (r"^(Embedded):", "green"),
    (r"^(Not embedded|DIFFER)\b", "red"),
    (r"(?<=\n\n)(\w.*)(?=\n  \S)", "bold"),
)
HELP: Scheme = ((r"^(usage:|\w[\w ]*:$)", "bold"), (r"^  (# .*)", "dim"))
USAGE: Scheme = ((r"^blc[\w -]*: (error):", "red"),)
WARNING: Scheme = ((r"\A(warning):", "yellow"), _CARET)
# FILE:LINE stays bare, for the editors and terminals that look for it.
ERROR: Scheme = ((r"\A(?:.*?:\d+: )?(.+)", "red"), _CARET)


def wanted(stream: TextIO | None) -> bool:
    if stream is None or not (stream.isatty() or os.environ.get("FORCE_COLOR", "") not in ("", "0")):
        return False
    from rich.console import Console

    console = Console(file=stream, force_terminal=True)
    return console.color_system is not None and not (console.no_color or console.legacy_windows)


def painted(text: str, scheme: Scheme) -> str:
    for pattern, style in scheme:
        from rich.style import Style

        for match in reversed(list(re.finditer(pattern, text, re.MULTILINE))):
            text = text[: match.start(1)] + Style.parse(style).render(match[1]) + text[match.end(1) :]
    return text
