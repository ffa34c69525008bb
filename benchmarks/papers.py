"""The node counts of docs/background/papers.md. They do not depend on the machine's speed.

python -m benchmarks.papers [rules penalties antagonism bard-moore slcp hocking] [--seeds 10] [--cap 200]
"""

import argparse
import statistics
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import blc
from blc.bench.columns import parse_column
from blc.model.subproblem import Subproblem

_SMALLEST = {"leader": 42, "follower": 28, "rows": 28}
_HALF = {name: size // 2 for name, size in _SMALLEST.items()}
_HOCKING_SIZES = ((5, 5), (5, 10), (8, 5), (8, 8), (10, 5))


class _Capped(Exception):
    """The search has passed the most nodes that it may take."""


@dataclass(frozen=True)
class Case:
    family: str
    parameters: tuple[tuple[str, Any], ...]


def _case(family: str, **parameters: Any) -> Case:
    return Case(family, tuple(parameters.items()))


@dataclass
class Counter:
    seeds: int
    cap: int
    _known: dict[tuple[Case, str], list[int | None]] = field(default_factory=dict)

    def nodes(self, case: Case, label: str, cap: int) -> list[int | None]:
        """For each seed; None where the search passed the cap."""
        if (case, label) not in self._known:
            models = (
                blc.generate(case.family, seed=seed, **dict(case.parameters)) for seed in range(self.seeds)
            )
            self._known[case, label] = [_count(model, label, cap) for model in models]
        return self._known[case, label]

    def cell(self, case: Case, label: str) -> str:
        counts = self.nodes(case, label, self.cap)
        floors = [self.cap if count is None else count for count in counts]
        text = f"{statistics.mean(floors):.1f} / {statistics.median(floors):g}"
        return f"{text} ({counts.count(None)} cut)" if None in counts else text

    def table(self, title: str, cases: Mapping[str, Case], labels: Sequence[str]) -> Iterator[str]:
        yield header([title, *cases])
        for label in labels:
            yield line([f"`{label}`", *(self.cell(case, label) for case in cases.values())])


def _count(model: blc.Model, label: str, cap: int) -> int | None:
    seen = 0

    def watch(_: Subproblem) -> None:
        nonlocal seen
        seen += 1
        if seen > cap:
            raise _Capped

    column = parse_column(label)
    try:
        result = blc.solve(model, column.solver, explain=watch, **column.options)
    except _Capped:
        return None
    if result.reason == "interrupted":
        raise KeyboardInterrupt
    return result.nodes


def _by_density(*labels: str) -> Callable[[Counter], Iterator[str]]:
    cases = {"full, 8%": _case("hjs", antagonism=20, **_SMALLEST)}
    cases |= {f"half, {density:.0%}": _case("hjs", density=density, **_HALF) for density in (0.17, 0.4)}
    return lambda counter: counter.table("Size and density", cases, labels)


def _antagonism(counter: Counter) -> Iterator[str]:
    cases = {str(least): _case("hjs", antagonism=-least, **_SMALLEST) for least in (-20, -12, -4, 0, 4, 12)}
    return counter.table("Least cost", cases, ["hjs:rule=BR5"])


def _slcp(counter: Counter) -> Iterator[str]:
    cases = {
        f"{family} {leader}, {size}, {size}": _case(family, leader=leader, follower=size, rows=size)
        for leader, size in ((50, 30), (120, 50))
        for family in ("nonconflicting", "conflicting")
    }
    return counter.table("Family", cases, ["slcp", "bard-moore"])


def _hocking(counter: Counter) -> Iterator[str]:
    """As in the thesis: the nodes below the root, as a share of the full tree."""
    yield header(["n1 x n2", "preferred", "original"])
    for leader, follower in _HOCKING_SIZES:
        case, tree = _case("hocking", leader=leader, follower=follower), 2 ** (leader + 1) - 2
        counts = (
            counter.nodes(case, f"wen-yang:branching={way}", tree + 1) for way in ("preferred", "original")
        )
        shares = (
            statistics.mean(tree if n is None else max(n - 1, 0) for n in nodes) / tree for nodes in counts
        )
        yield line([f"{leader} x {follower}", *(f"{share:.0%}" for share in shares)])


TABLES = {
    "rules": _by_density(*(f"hjs:rule=BR{number}" for number in range(1, 8))),
    "penalties": _by_density("hjs:rule=BR6", "hjs:rule=BR6,no_penalties"),
    "antagonism": _antagonism,
    "bard-moore": _by_density("hjs:rule=BR5", "bard-moore"),
    "slcp": _slcp,
    "hocking": _hocking,
}


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"of {', '.join(TABLES)} (default: all)")
    parser.add_argument("--seeds", type=int, default=10, help="instances for each cell (default: 10)")
    parser.add_argument("--cap", type=int, default=200, help="cut a search off after this many nodes")
    arguments = parser.parse_args(argv)
    if set(arguments.tables) - set(TABLES) or min(arguments.seeds, arguments.cap) < 1:
        parser.error(f"the tables are {', '.join(TABLES)}, and --seeds and --cap must be positive")
    counter = Counter(arguments.seeds, arguments.cap)
    for name in arguments.tables or TABLES:
        print(f"\n{name}\n")
        for text in TABLES[name](counter):
            print(text, flush=True)
    return 0


def header(columns: Sequence[str]) -> str:
    return f"{line(columns)}\n|---|{'--:|' * (len(columns) - 1)}"


def line(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    sys.exit(main())
