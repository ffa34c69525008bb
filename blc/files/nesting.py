"""The limit on nesting, for JSON and XML, whose parsers recurse."""

import re

from blc import limits

_JSON = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"?|(?P<opens>[\[{])|(?P<closes>[\]}])')
_XML = re.compile(r"(?P<opens><[^!?/<>][^<>]*(?<!/)>)|(?P<closes></)")


def too_deep_message() -> str:
    return f"this is nested too deeply: the limit is {limits.DEEPEST_NESTING} levels"


def too_deep_line(text: str, *, xml: bool = False) -> int | None:
    """The line on which a JSON or an XML text passes the limit, if it does."""
    if sum(map(text.count, "<" if xml else "[{")) <= limits.DEEPEST_NESTING:
        return None
    depth = 0
    for mark in (_XML if xml else _JSON).finditer(text):
        depth += (mark.lastgroup == "opens") - (mark.lastgroup == "closes")
        if depth > limits.DEEPEST_NESTING:
            return text.count("\n", 0, mark.start()) + 1
    return None
