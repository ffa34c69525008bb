"""Names that do not clash."""

from collections.abc import Iterable

COMPACT_COLUMN = "blc_compact"
"""Marks a form that leaves out some of the model's variables."""


class NamePool:
    """Hands out names that differ from all before them."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = set(taken)
        self._copies: dict[str, int] = {}

    def fresh(self, wanted: str) -> str:
        name = wanted
        while name in self._taken:
            self._copies[wanted] = self._copies.get(wanted, 1) + 1
            name = f"{wanted}_{self._copies[wanted]}"
        self._taken.add(name)
        return name
