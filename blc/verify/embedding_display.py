"""An embedding as people read it: the two searches side by side, or where they first differ."""

from collections.abc import Iterator

from blc.model.display import Section
from blc.model.subproblem import Subproblem, Trace
from blc.verify.embedding import Difference, Embedding
from blc.words import ABSENT, counted, number

_DIGITS = 6
_SUBJECTS = {
    "length": "the number of subproblems",
    "bound": "the relaxation's value",
    "reason": "why they stopped, which must be `solved` for both",
}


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
