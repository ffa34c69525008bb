"""The characters that come with text pasted from a paper, and what they stand for in every format."""

import json
import re
import unicodedata

DASHES = "\u2010\u2011\u2012\u2013\u2014\u2015\u2212\ufe63"
DOUBLE_QUOTES = "\u201c\u201d\u201e\u201f\u00ab\u00bb\u2033\uff02"
SINGLE_QUOTES = "\u2018\u2019\u201a\u201b\u2039\u203a\uff07"
TIMES = "\u00d7\u00b7\u22c5\u2219\u2217"
SUPERSCRIPTS = "\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079"

_SPACES = "\u00a0\u1680\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))
# The soft hyphen, spaces of no width, and the marks of writing direction.
_INVISIBLE = "\u00ad\u200b\u200c\u200d\u200e\u200f\u202a\u202b\u202c\u2060\u2061\u2062\ufeff"
_JOINERS = "\u200c\u200d"
"""Part of the spelling in Persian and Indic words, and of emoji."""
LIGATURES = "\ufb00\ufb01\ufb02\ufb03\ufb04\ufb05\ufb06"

LAYOUT = {
    **dict.fromkeys(_SPACES, " "),
    **dict.fromkeys(_INVISIBLE, ""),
    **{ligature: unicodedata.normalize("NFKC", ligature) for ligature in LIGATURES},
}
"""What only a typesetter tells apart from its plain form."""

RELATIONS = {
    **dict.fromkeys("\u2264\u2a7d\u2266", "<="),
    **dict.fromkeys("\u2265\u2a7e\u2267", ">="),
    "\N{NOT EQUAL TO}": "!=",
}
FULL_WIDTH = {
    chr(code + 0xFEE0): chr(code) for code in range(ord("!"), ord("~") + 1) if not chr(code).isalpha()
}
"""The digits and the punctuation of East Asian keyboards."""

_APOSTROPHE = r"(?<=\w)[\u2019'](?=\w)"
QUOTED = (
    rf"[{DOUBLE_QUOTES}][^{DOUBLE_QUOTES}\"\n]*[{DOUBLE_QUOTES}\"]"
    rf"|[{SINGLE_QUOTES}](?:[^{SINGLE_QUOTES}'\n]|{_APOSTROPHE})*(?!{_APOSTROPHE})[{SINGLE_QUOTES}']"
)
"""The pattern of a text in typeset quotes. Languages differ in which of them opens, so any may."""

_LAYOUT = str.maketrans(LAYOUT)
_IN_NUMBERS = str.maketrans(LAYOUT | FULL_WIDTH | dict.fromkeys(DASHES, "-") | {"\N{INFINITY}": "inf"})
_QUOTED = re.compile(QUOTED)
_JSON_PIECE = re.compile(rf'(?P<kept>"[^"\\]*(?:\\.[^"\\]*)*"?)|(?P<string>{QUOTED})|[^\0-\x7f]')


def legible(text: str) -> str:
    """The text with plain spaces, without invisible characters, and with its ligatures as letters."""
    return text if text.isascii() else unicodedata.normalize("NFC", text.translate(_LAYOUT))


def plain_label(text: str) -> str:
    """A heading or a key as it would be typed: legible, and without typeset quotes around it."""
    if text.isascii() or any(joiner in text for joiner in _JOINERS):
        return text
    return (unquoted(text) if _QUOTED.fullmatch(text) else legible(text)).strip() or text


def plain_number(text: str) -> str:
    """What is meant as a number, with its sign and its digits in ASCII."""
    return text if text.isascii() else text.translate(_IN_NUMBERS)


def plain_json(text: str) -> str:
    """JSON with straight quotes around its strings, and ASCII between them."""

    def plain(match: re.Match[str]) -> str:
        if match["string"]:
            return json.dumps(unquoted(match[0]), ensure_ascii=False)
        return match["kept"] or plain_number(match[0])

    return text if text.isascii() else _JSON_PIECE.sub(plain, text)


def unquoted(quoted: str) -> str:
    """What a match of `QUOTED` holds. French sets spaces inside its quotes."""
    content = legible(quoted[1:-1])
    return content.strip() if re.match("[\u00ab\u2039]", quoted) else content
