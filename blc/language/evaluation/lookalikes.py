"""Refuses a key that gets the default while the data hold it in another letter case or spacing."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from functools import lru_cache

from blc.language.evaluation.symbols import Symbol
from blc.language.evaluation.values import Atom, Key, atom_from_text, parts, shown

Likeness = tuple[Atom, ...]

_GAP = re.compile(r"(?:[\s_\xad\u200b\u2060]|(?<=\w)-(?=\w))+")
_NO_GAP_IN_A_NUMBER = re.compile(r"(?<!\d) | (?!\d)")


def likeness(key: Key) -> Likeness:
    """Equal for keys that differ only in letter case or spacing."""
    return tuple(map(_folded, parts(key)))


@lru_cache(maxsize=1 << 16)
def _folded(atom: Atom) -> Atom:
    if not isinstance(atom, str):
        return atom
    spaced = _GAP.sub(" ", unicodedata.normalize("NFKC", atom).casefold())
    return atom_from_text(_NO_GAP_IN_A_NUMBER.sub("", spaced))


def by_likeness(keys: Iterable[Key]) -> dict[Likeness, list[Key]]:
    groups: dict[Likeness, list[Key]] = {}
    for key in keys:
        groups.setdefault(likeness(key), []).append(key)
    return groups


class Lookalikes:
    """The verdict waits for the model's sets, since one that holds both `CO` and `Co` tells them apart."""

    def __init__(self) -> None:
        self._suspects: dict[tuple[Symbol, int, Atom, Atom], tuple[Key, Key]] = {}

    def __bool__(self) -> bool:
        return bool(self._suspects)

    def suspect(self, symbol: Symbol, wanted: Key, given: Key) -> None:
        for at, (one, other) in enumerate(zip(parts(wanted), parts(given), strict=True)):
            if one != other:
                self._suspects.setdefault((symbol, at, one, other), (wanted, given))

    def refuse(self, sets: Collection[Iterable[Key]]) -> None:
        """`sets` are the members of each set of the model."""
        atoms = [(members, {atom for key in members for atom in parts(key)}) for members in sets]
        for (symbol, _, one, other), (wanted, given) in self._suspects.items():
            own = _keys_of_table(symbol)
            if not any(one in held and other in held for members, held in atoms if members is not own):
                raise symbol.place.error(
                    f"{symbol.name} has a value for {shown(given)}, but the model asks for {shown(wanted)}, "
                    "which differs only in letter case or spacing and would get the default; "
                    "spell them alike, or put both in one set if they are different keys"
                )


def _keys_of_table(symbol: Symbol) -> object:
    """That the table itself has both spellings does not show that they were meant."""
    assert symbol.indexing is not None
    return symbol.indexing.children[0].value.keys
