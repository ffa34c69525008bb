"""The typography of a paper in an LP file, where almost any character may be part of a name."""

import re
import unicodedata
from collections.abc import Container

from blc.files.typography import DASHES, FULL_WIDTH, RELATIONS, SUPERSCRIPTS, TIMES
from blc.formats.source import Source

_OPERATORS = {
    **dict.fromkeys(TIMES, "*"),
    **{wide: plain for wide, plain in FULL_WIDTH.items() if plain in "+-*/^<>=:[]." or plain.isdigit()},
}
_ALWAYS = str.maketrans(
    RELATIONS | dict.fromkeys(DASHES, "-") | {"\N{INFINITY}": "inf", "\N{NOT EQUAL TO}": "<>"}
)
_SIGNS = "".join(sign for sign in _OPERATORS if not sign.isdigit())
_WIDE_IN_NAMES = "\uff0d\uff0e\uff0f"
# A name keeps its own digits, and a sign between its letters that names often have, as in kW·h.
_NAME_OR_SIGN = re.compile(
    rf"(?P<name>(?!(?<=[0-9.])[eE][0-9])[^\W\d]"
    rf"(?:\w|[\u00b7\u00d7](?=\w)(?![^\[]{{0,200}}\]\s*/)|(?<=[^\0-\x7f])[{_WIDE_IN_NAMES}](?=\w))*)"
    rf"|[{''.join(_OPERATORS)}]|\u2192(?=\s)"
)
# A true minus sign is no part of a name, but the dash of a double name may be.
_DASH_IN_A_WORD = re.compile(rf"(?<!\w)[^\W\d]\w*[{DASHES.replace(chr(0x2212), '')}][^\W\d]\w*")
_LIKE_A_FORMULA = re.compile(f"[{SUPERSCRIPTS}{_SIGNS}\u00bc-\u00be\u00b1\u00f7\u2200-\u22ff]")


def plain_line(source: Source, text: str, line: int) -> str:
    """A line without its comment, with ASCII for each typeset operator."""
    if joined := _DASH_IN_A_WORD.search(text):
        message = f"the dash in '{joined[0]}' is read as -; if this is one name, write _ for the dash"
        source.doubt("dash", message, line)
    return _NAME_OR_SIGN.sub(
        lambda match: match["name"] or _OPERATORS.get(match[0], "->"), text.translate(_ALWAYS)
    )


def doubt_names(source: Source, lines: dict[str, int], names: Container[str]) -> None:
    """An LP file declares a variable by using it, so a pasted `x²` or `x₁` would pass for a new one.

    `lines` tells where each name that is not ASCII first stands.
    """
    for name, line in lines.items():
        twin = unicodedata.normalize("NFKC", name)
        if sign := _LIKE_A_FORMULA.search(name):
            advice = "; a square is written [ 2 x ^ 2 ] / 2" if sign[0] in SUPERSCRIPTS else ""
            source.doubt("formula", f"'{name}' is read as one name, with {sign[0]} as a letter{advice}", line)
        elif twin != name and twin in names:
            source.doubt("lookalike", f"'{name}' and '{twin}' are read as two variables", line)
