"""Line ends, stray marks and accents, made the same whatever saved the text."""

import re
import unicodedata

RARE_ENDS = "\v\f\x85\u2028\u2029"
"""Line ends of mainframes and word processors. In a file of ordinary lines they may be part of a name."""

_RARE_END = re.compile(f"[{RARE_ENDS}]")
_QUOTED = re.compile(r"\"[^\"\n]*\"|'[^'\n]*'|`[^`\n]*`")
# What joining files leaves behind: a byte-order mark at a start, and DOS's Ctrl-Z at an end.
_STRAY = re.compile(r"^[\ufeff\x1a]+|(?<![\ufeff\x1a])[\ufeff\x1a]+$|\x1a\ufeff", re.MULTILINE)


def tidied(text: str) -> str:
    """The text with a plain newline for every line end, no stray marks, and its accents composed."""
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if has_rare_ends(text) and len(_RARE_END.findall(_QUOTED.sub("", text))) >= max(1, text.count("\n")):
        text = _RARE_END.sub("\n", text)
    if "\ufeff" in text or "\x1a" in text:
        text = _STRAY.sub("", text)
    return unicodedata.normalize("NFC", text)


def has_rare_ends(text: str) -> bool:
    return any(end in text for end in RARE_ENDS)
