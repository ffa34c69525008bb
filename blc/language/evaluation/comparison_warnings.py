"""Warns of comparisons in which text is likely to have been meant as a number."""

import warnings
from collections.abc import Callable, Iterable

from blc.errors import BlcWarning
from blc.language.data.tables import TextCell
from blc.language.evaluation.values import Key, parts, shown
from blc.language.syntax.nodes import Node


class Comparison:
    """An `=`, `!=` or `in` that only ever compares text with a number always comes out the same.

    In a set of both kinds, such as `{"depot", 1, 2}`, one comparison of like with like ends all doubt.
    """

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

    def see_lookup(
        self, wanted: Key, index: Iterable[Key], part: Callable[[Key], Key] = lambda key: key
    ) -> None:
        """A lookup stands for a comparison with that part of every member."""
        if self._scanned.get(_kinds(wanted)) is not index:
            self._scanned[_kinds(wanted)] = index
            for member in index:
                self.see(wanted, part(member))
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
                _warn(comparison.place, *comparison.example)


def _warn(place: Node, one: Key, other: Key) -> None:
    cells = [atom for atom in (*parts(one), *parts(other)) if isinstance(atom, TextCell) and atom.is_amount]
    advice = str(cells[0].not_a_number()).partition("\n")[0] if cells else "add or remove the quotes"
    message = (
        f"{place.source.file}:{place.line}: this compares only text with numbers, such as {shown(one)} "
        f"with {shown(other)}, and they are never equal; {advice}"
    )
    warnings.warn(message, BlcWarning, stacklevel=3)


def warn_of_order(place: Node, cell: TextCell) -> None:
    """As text, 10% comes before 5%."""
    cause = str(cell.not_a_number()).partition("\n")[0]
    message = (
        f"{place.source.file}:{place.line}: this orders text by its characters, not by its value; {cause}"
    )
    warnings.warn(message, BlcWarning, stacklevel=2)


def _kinds(key: Key) -> tuple[bool, ...]:
    return tuple([isinstance(atom, str) for atom in parts(key)])
