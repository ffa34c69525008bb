"""Definition 4.1 of Audet, Hansen, Jaumard and Savard (1997), checked on two finished searches.

The form of Corollary 3.1 has the follower's rows `u_left` (v <= u) and `u_right` (v <= 1 - u) for each binary
u. The first is tight where the MIP has u = 0, and the second where it has u = 1 (Proposition 4.1).
"""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from itertools import zip_longest
from typing import Any

from blc.model.display import Displayed, Section, sections_of
from blc.model.subproblem import Subproblem, Trace
from blc.tolerances import OBJECTIVE_RESOLUTION, SAME_SUBPROBLEM
from blc.words import ABSENT, counted, number

_ROW = re.compile(r"tight\((?P<binary>.+)_(?P<side>left|right)(_\d+)?\)")
_STEPS = {"e": "d"}
"""Steps d and e of AL(BLP) together are step d of AL(MIP)."""
_COMPARED = ("number", "parent", "fixings", "bound", "penalties", "decision", "step", "incumbent")
_DIGITS = 6
_SUBJECTS = {
    "length": "the number of subproblems",
    "bound": "the relaxation's value",
    "reason": "why they stopped, which must be `solved` for both",
}


@dataclass(frozen=True)
class Difference:
    subproblem: int | None
    """Its place in the searches, from 1; None if only their results differ."""
    what: str
    mip: Any
    blp: Any
    """Mapped to the MIP's terms, as far as it can be."""


@dataclass(frozen=True, repr=False)
class Embedding(Displayed):
    """Two searches, and the first thing in which they differ."""

    mip: Trace
    blp: Trace
    difference: Difference | None

    @property
    def embedded(self) -> bool:
        return self.difference is None

    @property
    def subproblems(self) -> int:
        """The relaxations that the MIP search solved, infeasible ones included."""
        return len(self.mip.subproblems)

    def to_dict(self) -> dict[str, Any]:
        """The JSON object of `blc verify-embedding --json`."""
        return {
            "embedded": self.embedded,
            "subproblems": self.subproblems,
            "difference": self.difference and asdict(self.difference),
            "mip": asdict(self.mip),
            "blp": asdict(self.blp),
        }

    def _headline(self) -> str:
        verdict = "holds" if self.embedded else "fails"
        return f"{verdict}: {counted(self.subproblems, 'subproblem')}"


def compare_searches(mip: Trace, blp: Trace) -> Embedding:
    return Embedding(mip, blp, next(_differences(mip, blp), None))


def _differences(mip: Trace, blp: Trace) -> Iterator[Difference]:
    unit = min(1.0, max((abs(each.bound or 0.0) for each in mip.subproblems), default=0.0)) or 1.0
    for place, (ours, theirs) in enumerate(zip_longest(mip.subproblems, blp.subproblems), 1):
        if ours is None or theirs is None:
            yield Difference(place, "length", len(mip.subproblems), len(blp.subproblems))
            return
        mapped = _in_mip_terms(theirs)
        for what in _COMPARED:
            if not _same(getattr(ours, what), getattr(mapped, what), unit):
                yield Difference(place, what, getattr(ours, what), getattr(mapped, what))
    # Two searches that were cut short alike have shown nothing about the rest.
    reasons = mip.result.get("reason"), blp.result.get("reason")
    if reasons != ("solved", "solved"):
        yield Difference(None, "reason", *reasons)
    for what in ("status", "objective", "nodes"):
        if not _same(mip.result.get(what), blp.result.get(what), unit):
            yield Difference(None, what, mip.result.get(what), blp.result.get(what))


def _in_mip_terms(subproblem: Subproblem) -> Subproblem:
    """What has no counterpart in the MIP keeps its name, and so shows as a difference."""
    fixings = _mapped_fixings(subproblem.fixings)
    penalties = {}
    for name, penalty in subproblem.penalties.items():
        binary, value = _meaning(name)
        if value is None:
            penalties[name] = penalty
        elif binary not in fixings:
            penalties[f"{binary}={value}"] = penalty
    step = _STEPS.get(subproblem.step, subproblem.step)
    return replace(subproblem, fixings=fixings, penalties=penalties, step=step)


def _mapped_fixings(alphas: Mapping[str, float]) -> dict[str, float]:
    """An alpha at 0 says nothing new once the other row of its binary is tight."""
    fixings: dict[str, float] = {}
    for name, alpha in sorted(alphas.items(), key=lambda fixing: fixing[1] != 1):
        binary, value = _meaning(name)
        if value is not None and alpha == 1 and binary not in fixings:
            fixings[binary] = value
        elif value is None or alpha != 0 or fixings.get(binary) != 1 - value:
            fixings[name] = alpha
    return fixings


def _meaning(alpha: str) -> tuple[str, int | None]:
    """The binary, and the value that it has where this row is tight."""
    match = _ROW.fullmatch(alpha)
    return (match["binary"], int(match["side"] == "right")) if match else (alpha, None)


def _same(one: object, other: object, unit: float) -> bool:
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_same(one[key], other[key], unit) for key in one)
    if isinstance(one, int | float) and isinstance(other, int | float):
        return math.isclose(one, other, rel_tol=SAME_SUBPROBLEM, abs_tol=OBJECTIVE_RESOLUTION * unit)
    return one == other


@sections_of.register
def embedding_sections(embedding: Embedding) -> Iterator[Section]:
    difference = embedding.difference
    return _side_by_side(embedding) if difference is None else _difference(embedding, difference)


def _side_by_side(embedding: Embedding) -> Iterator[Section]:
    headings = ("Relaxation", "Incumbent", "Decision")
    both = zip(_cells(embedding.mip), _cells(embedding.blp), strict=True)
    rows = [(str(place), *ours, "|", *theirs) for place, (ours, theirs) in enumerate(both, 1)]
    yield Section(rows=rows, header=("", "beale-small fixes", *headings, "|", "hjs fixes", *headings))
    count = counted(embedding.subproblems, "subproblem")
    yield Section(f"Embedded: {count}, alike in fixings, values, penalties, decisions and incumbents.")


def _cells(trace: Trace) -> list[tuple[str, ...]]:
    fixings: dict[int | None, dict[str, float]] = {each.number: each.fixings for each in trace.subproblems}

    def cells(each: Subproblem) -> tuple[str, ...]:
        inherited = fixings.get(each.parent, {})
        new = ", ".join(
            f"{name}={number(value)}" for name, value in each.fixings.items() if name not in inherited
        )
        values = number(each.bound, _DIGITS), number(each.incumbent, _DIGITS)
        return new or ABSENT, *values, f"{each.decision} ({each.step})"

    return [cells(each) for each in trace.subproblems]


def _difference(embedding: Embedding, difference: Difference) -> Iterator[Section]:
    where = "at the end" if difference.subproblem is None else f"at subproblem {difference.subproblem}"
    subject = _SUBJECTS.get(difference.what, f"the {difference.what}")
    rows = [(embedding.mip.method, _shown(difference.mip)), (embedding.blp.method, _shown(difference.blp))]
    yield Section(f"Not embedded: the searches first differ {where}, in {subject}.", rows)
    if not embedding.blp.options.get("no_heuristic"):
        yield Section("hjs ran with its heuristic, which beale-small lacks; trace it with --no-heuristic.")


def _shown(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name}: {_shown(item)}" for name, item in value.items()) or "none"
    if value is None:
        return "none"
    return number(value) if isinstance(value, float) else str(value)
