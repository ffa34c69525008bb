"""Names that do not clash."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

COMPACT_COLUMN = "blc_compact"
"""Marks a form that leaves out some of the model's variables."""

_MANY_NAMES = 1_000
_SCANS_WORTH_A_SET = 4


class DistinctNames(tuple[str, ...]):
    """Names that are known to differ, so that no copy of a large model looks again."""


def are_distinct(names: Collection[str]) -> bool:
    """Sorting the hashes of many names is several times as fast as making a set of them."""
    if len(names) >= _MANY_NAMES:
        hashes = np.sort(np.fromiter(map(hash, names), np.int64, len(names)))
        if (hashes[1:] != hashes[:-1]).all():
            return True
    return len(set(names)) == len(names)


class NamePool:
    """Hands out names that differ from all before them."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._listed, self._taken = list(taken), set[str]()
        self._copies: dict[str, int] = {}

    def fresh(self, wanted: str) -> str:
        if self._listed and (
            len(self._taken) >= _SCANS_WORTH_A_SET or wanted in self._taken or wanted in self._listed
        ):
            self._taken.update(self._listed)
            self._listed = []
        name = wanted
        while name in self._taken:
            self._copies[wanted] = self._copies.get(wanted, 1) + 1
            name = f"{wanted}_{self._copies[wanted]}"
        self._taken.add(name)
        return name

    def all_fresh(self, wanted: Sequence[str]) -> Sequence[str]:
        if len(wanted) >= _MANY_NAMES and are_distinct([*self._listed, *self._taken, *wanted]):
            self._listed += wanted
            return wanted
        return list(map(self.fresh, wanted))
