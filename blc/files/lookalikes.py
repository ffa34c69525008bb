"""Names that differ in their bytes, and are read as one."""

import re
import unicodedata
import warnings

from blc.errors import BlcWarning
from blc.files.comments import without_comments
from blc.files.typography import LIGATURES, legible

_WORD = re.compile(r"[\w\u0300-\u036f]+")
# These declare a name by using it. Elsewhere a ligature is kept, or its twin is refused.
_WITHOUT_DECLARATIONS = ("lp", "mps")


def warn_of_merged_names(text: str, kind: str, file: str) -> None:
    """Mostly that is what was meant, but other programs keep the two apart."""
    has_ligatures = kind in _WITHOUT_DECLARATIONS and any(ligature in text for ligature in LIGATURES)
    if not has_ligatures and unicodedata.is_normalized("NFC", text):
        return
    code = without_comments(text.replace("\r\n", "\n").replace("\r", "\n"), kind)
    spellings: dict[str, str] = {}
    for match in _WORD.finditer(code):
        plain = legible(match[0]) if has_ligatures else unicodedata.normalize("NFC", match[0])
        if (other := spellings.setdefault(plain, match[0])) != match[0]:
            line = code.count("\n", 0, match.start()) + 1
            message = f"{plain} is spelt both {other!a} and {match[0]!a}; the two are read as one"
            warnings.warn(f"{file}:{line}: {message}", BlcWarning, stacklevel=2)
            return
