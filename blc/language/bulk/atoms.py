"""Numbers and text in one kind of array, and keys that are looked up by the thousand."""

import math
from collections.abc import Collection, Iterable, Sequence
from operator import itemgetter

import numpy as np

from blc.language.evaluation.values import Atom, Key
from blc.model import Floats, Ints
from blc.model.subscripts import spelt

_FIRST_TEXT = 0x7FF8_0000_0000_0001  # no value of the language is NaN, so the NaNs can number the texts
_MOST_CODES = 2**62
_LONGEST_SPELT_OUT = 1e16  # from here on a number gets an exponent


class Irregular(Exception):
    """This declaration is one for the code that visits each entry."""


class Atoms:
    """Arithmetic on a text gives NaN, and two atoms are equal if their `bits` are."""

    def __init__(self) -> None:
        self._texts: list[str] = []
        self._bits: dict[str, int] = {}

    def array(self, atoms: Sequence[Atom]) -> Floats:
        if set(map(type, atoms)) <= {float, int}:
            return np.fromiter(atoms, float, len(atoms))
        known = {atom: self._bits_of(atom) for atom in dict.fromkeys(atoms)}
        return np.fromiter(map(known.__getitem__, atoms), np.int64, len(atoms)).view(float)

    def components(self, keys: Collection[Key], dimension: int) -> list[Floats]:
        if dimension == 1:
            return [self.array(list(keys))]
        return [self.array(list(map(itemgetter(at), keys))) for at in range(dimension)]

    def _bits_of(self, atom: Atom) -> int:
        if not isinstance(atom, str):
            return int(np.float64(atom).view(np.int64))
        if atom not in self._bits:
            self._bits[atom] = _FIRST_TEXT + len(self._texts)
            self._texts.append(atom)
        return self._bits[atom]

    def listed(self, array: Floats) -> list[Atom]:
        atoms, is_text = array.astype(object), np.isnan(array)
        if is_text.any():
            atoms[is_text] = list(map(self._texts.__getitem__, (bits(array[is_text]) - _FIRST_TEXT).tolist()))
        return list(atoms.tolist())

    def keys(self, components: Sequence[Floats]) -> list[Key]:
        lists = [_spread(self.listed(distinct), at) for distinct, at in map(_distinct, components)]
        return lists[0] if len(lists) == 1 else list(zip(*lists, strict=True))

    def names(self, prefixes: list[str], at: Ints, components: Sequence[Floats], suffix: str) -> list[str]:
        """As `subscripted` spells them. The name of key k begins with `prefixes[at[k]]`."""
        if not components:
            return _spread([prefix + suffix for prefix in prefixes], at)
        pieces = [_spread(prefixes, at)] if len(prefixes) > 1 else []
        for place, (distinct, own) in enumerate(map(_distinct, components)):
            before = "," if place else "[" if pieces else f"{prefixes[0]}["
            after = f"]{suffix}" * (place == len(components) - 1)
            pieces.append(_spread([f"{before}{each}{after}" for each in self._spellings(distinct)], own))
        return pieces[0] if len(pieces) == 1 else list(map("".join, zip(*pieces, strict=True)))

    def _spellings(self, array: Floats) -> Iterable[int | str]:
        """An integer is quicker to spell as one."""
        if ((np.abs(array) < _LONGEST_SPELT_OUT) & (array == np.floor(array))).all():
            return list(array.astype(np.int64).tolist())
        return map(spelt, self.listed(array))


def bits(array: Floats) -> Ints:
    return np.where(array == 0, 0, array.view(np.int64))  # a zero has two signs


def _distinct(array: Floats) -> tuple[Floats, Ints]:
    found, at = np.unique(bits(array), return_inverse=True)
    return found.view(float), at


def _spread(values: Sequence[Key], at: Ints) -> list[Key]:
    return list(np.array(values, object)[at].tolist())


class Index:
    """Of a list of keys, which may repeat, given by their components."""

    def __init__(self, components: Sequence[Floats], size: int) -> None:
        self._values: list[Ints] = []
        self.codes = np.zeros(size, np.int64)
        for component in components:
            values, at = np.unique(bits(component), return_inverse=True)
            self._values.append(values)
            self.codes = self.codes * len(values) + at
        if (count := math.prod(map(len, self._values))) > _MOST_CODES:
            raise Irregular
        self.order = np.argsort(self.codes, kind="stable")
        self._sorted = self.codes[self.order]
        is_dense = count <= 4 * size
        self._starts = np.append(0, np.cumsum(np.bincount(self.codes, minlength=count))) if is_dense else None

    def find(self, components: Iterable[Floats], size: int) -> tuple[Ints, Ints]:
        """For each key that is wanted, where in `order` its equals begin, and how many there are."""
        codes, is_known = np.zeros(size, np.int64), np.ones(size, bool)
        if not len(self.codes):
            return codes, codes
        for values, component in zip(self._values, map(bits, components), strict=True):
            at = np.minimum(np.searchsorted(values, component), len(values) - 1)
            is_known &= values[at] == component
            codes = codes * len(values) + at
        first, last = (
            np.searchsorted(self._sorted, each) if self._starts is None else self._starts[each]
            for each in (codes, codes + 1)
        )
        return first, (last - first) * is_known

    def matches(self, first: Ints, counts: Ints) -> tuple[Ints, Ints]:
        """Of what `find` has said: each pair of a wanted key and a key of the list, in the order of both."""
        wanted = np.repeat(np.arange(len(counts)), counts)
        return wanted, self.order[np.arange(len(wanted)) + (first - np.cumsum(counts) + counts)[wanted]]
