"""What little must be known of each format before it is parsed: how it begins, and where its comments are."""

import re
import warnings

from blc.errors import BlcWarning
from blc.files.lines import RARE_ENDS, has_rare_ends
from blc.files.typography import legible

BLV_QUOTED = r"""\"[^"\n]*"|'[^'\n]*'|`[^`\n]*`"""
BLV_COMMENT = r"#[^\n]*|/\*[\s\S]*?(?:\*/|\Z)"

_HASH_LINE = r"^[ \t]*(?P<comment>#.*)"
_COMMENTS = {
    "blv": f"{BLV_QUOTED}|(?P<comment>{BLV_COMMENT})",
    "lp": r"(?P<comment>\\\*.*?(?:\*\\|$)|\\.*)",
    "mps": r"^(?P<comment>\*.*|[ \t]+\* .*)",
    "aux": _HASH_LINE,
    "sol": _HASH_LINE,
}
_FIRST_LINES = {
    "lp": r"\\",
    "mps": r"\*|(NAME|ROWS|OBJSENSE?|OBJNAME)\b[^;]*$",
    "aux": r"@[A-Z]|(N|M|LC|LR|LO|OS)\s+\S+(\s+[A-Z]+\s+\S+)*\s*$",
}
_LP_START = r"(min|max)(imi[sz]e|imum)?\b"
_LP_END = r"(^|\s)end\s*$|^\s*(subject to|such that|st|s\.t\.|bounds)\s*$"


def sniffed_format(text: str) -> str:
    """The format of a model that has no file name to tell it."""
    text = legible(text)
    line = re.search(r"^[ \t]*([^#\s].*)", text, re.MULTILINE)
    first = line[1] if line else ""
    for kind, start in _FIRST_LINES.items():
        if re.match(start, first, re.IGNORECASE) and not _has_statements(without_comments(text, kind)):
            return kind
    # A .blv text may begin with its objective too.
    if re.match(_LP_START, first, re.IGNORECASE):
        code = without_comments(text, "lp")
        if not _has_statements(code) and (";" not in code or re.search(_LP_END, code, re.I | re.M)):
            return "lp"
    return "blv"


def without_comments(text: str, kind: str) -> str:
    """The same lines, with the comments of this format left out."""
    if kind not in _COMMENTS:
        return text

    def kept(match: re.Match[str]) -> str:
        return "\n" * match[0].count("\n") if match["comment"] else match[0]

    return re.sub(_COMMENTS[kind], kept, text, flags=re.MULTILINE)


def with_plain_line_ends(text: str, kind: str) -> str:
    """For a format without quoted text, where a rare line end outside a comment can mean nothing else."""
    if not has_rare_ends(text):
        return text
    text = re.sub(f"^[{RARE_ENDS}]+", "", text, flags=re.MULTILINE)  # a page break
    pattern = f"{_COMMENTS[kind]}|[{RARE_ENDS}](?!$)"
    return re.sub(pattern, lambda match: match[0] if match["comment"] else "\n", text, flags=re.MULTILINE)


def warn_of_hidden_lines(text: str, kind: str, name: str) -> None:
    """An editor may show a new line where the comment goes on."""
    if kind not in _COMMENTS or not has_rare_ends(text):
        return
    for match in re.finditer(_COMMENTS[kind], text, re.MULTILINE):
        comment = match["comment"] or ""
        if not comment.startswith("/*") and (end := re.search(rf"([{RARE_ENDS}]) *[^\s#*\\]", comment)):
            line = text.count("\n", 0, match.start()) + 1
            message = f"U+{ord(end[1]):04X} does not end this comment, so the text after it is ignored"
            warnings.warn(f"{name}:{line}: {message}", BlcWarning, stacklevel=2)
            return


def _has_statements(text: str) -> bool:
    return ";" in text and re.search(r"\bvar\s+[^\s<>=+-]", text) is not None
