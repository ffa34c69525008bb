"""Warns of an `=` or `!=` that only ever compares text with a number, and so always comes out the same."""

import warnings
from collections.abc import Iterable

from blc.errors import BlcWarning
from blc.language.syntax import Node
from blc.language.values import Key, parts, shown


class Comparison:
    """In a set of both kinds, such as `{"depot", 1, 2}`, one comparison of like with like ends all doubt."""

    __slots__ = ("_scanned", "example", "in_doubt", "place")

    def __init__(self, place: Node) -> None:
        self.place = place
        self.in_doubt = True
        self.example: tuple[Key, Key] | None = None
        self._scanned: dict[tuple[bool, ...], object] = {}

    def see(self, one: Key, other: Key) -> None:
        if _kinds(one) == _kinds(other):
            self.in_doubt = False
        elif self.example is None:
            self.example = one, other

    def see_lookup(self, wanted: Key, index: Iterable[Key], position: int) -> None:
        """A lookup that finds nothing stands for a comparison with every member."""
        if self._scanned.get(_kinds(wanted)) is not index:
            self._scanned[_kinds(wanted)] = index
            for values in index:
                self.see(values[position], wanted)
                if not self.in_doubt:
                    return


class Comparisons:
    def __init__(self) -> None:
        self._known: dict[frozenset[Node], Comparison] = {}

    def between(self, left: Node, right: Node) -> Comparison:
        return self._known.setdefault(frozenset((left, right)), Comparison(left))

    def warn(self) -> None:
        for comparison in self._known.values():
            if comparison.in_doubt and comparison.example:
                place, (one, other) = comparison.place, map(shown, comparison.example)
                message = (
                    f"{place.source.file}:{place.line}: this compares only text with numbers, such as {one} "
                    f"with {other}, and they are never equal; add or remove the quotes"
                )
                warnings.warn(message, BlcWarning, stacklevel=2)


def _kinds(key: Key) -> tuple[bool, ...]:
    return tuple([isinstance(atom, str) for atom in parts(key)])
