"""The names under which a model's variables and rows stand in LP and MPS files."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from blc.model import Model
from blc.model.naming import NamePool

CONSTANT_COLUMN = "blc_constant"
"""The column, fixed at 1, whose cost is the objective's constant."""

# CBC's LP reader takes 100 characters; the rest is room for a number that tells equal names apart.
_LONGEST = 88
_NAMES_AT_ONCE = 4_000  # their text then stays in the processor's cache
_KEYWORDS = """
    min minimize minimise minimum max maximize maximise maximum st subject such to that bound bounds free
    gen general generals int integer integers bin binary binaries semi semis sos sos1 sos2 s1 s2 end lazy user
    name objsense objname rows columns rhs ranges endata marker quadobj qmatrix qsection qcmatrix csection
    indicators sets rng bnd
"""
_RESERVED = [*_KEYWORDS.split(), CONSTANT_COLUMN]
# Readers built on strtod take the start of `inflow` or `nano` for a number, and `3 e1` may be thirty.
_MISTAKEN = re.compile(
    r"\n(?![^0-9bein\n][a-z]*_)"  # for speed: most names with a subscript end the test here
    rf"(?=[0-9]|e[0-9\n]|inf|nan|(?=[a-z]+[12]?\n|blc_)(?:{'|'.join(_RESERVED)})\n)",
    re.IGNORECASE | re.ASCII,
)
# A table that blanks illegal characters is several times as fast as a pattern that splits at them.
_BLANKED = re.sub(rb"[^A-Za-z0-9_\n]", b" ", bytes(range(256)))


class WrittenNames(NamedTuple):
    """In the order of the model's variables and rows."""

    variables: tuple[str, ...]
    rows: tuple[str, ...]


def written_names(model: Model) -> WrittenNames:
    """The names in LP, MPS and aux files. What a writer adds never takes one of them."""
    return WrittenNames(legal_names(model.variables.names), legal_names(model.rows.names))


def legal_names(names: Sequence[str]) -> tuple[str, ...]:
    """Distinct legal names. None depends on a later one, so a form names the model's variables as it does."""
    return tuple(NamePool().all_fresh(made_legal(names)))


def legal_name(name: str) -> str:
    return made_legal([name])[0]


def made_legal(names: Sequence[str]) -> list[str]:
    starts = range(0, len(names), _NAMES_AT_ONCE)
    return list(chain.from_iterable(_made_legal(names[at : at + _NAMES_AT_ONCE]) for at in starts))


def _made_legal(names: Sequence[str]) -> list[str]:
    """All are changed as one text, with a line for each."""
    text = "\n".join(["", *names, ""])
    if text.count("\n") > len(names) + 1:
        text = "\n".join(["", *(name.replace("\n", " ") for name in names), ""])
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text)
        text = text.translate({ord(c): None for c in set(text) if unicodedata.combining(c)})
    text = text.encode("ascii", "replace").translate(_BLANKED).decode()
    while "  " in text:
        text = text.replace("  ", " ")
    text = text.replace(" \n", "\n").replace("\n ", "\n").replace(" ", "_")
    while "\n\n" in text:
        text = text.replace("\n\n", "\nunnamed\n")
    legal = _MISTAKEN.sub("\n_", text).split("\n")[1:-1]
    return [name[:_LONGEST] for name in legal] if max(map(len, legal), default=0) > _LONGEST else legal
