"""A check as people read it."""

from collections.abc import Iterator

from blc.model import Model
from blc.model.display import Section
from blc.verify.solution import Check
from blc.words import counted, number

_SHOWN_FAULTS = 20
_SHOWN_NAMES = 3


def check_sections(
    check: Check, model: Model | None = None, pessimistic: bool = False, advice: str = ".faults lists all"
) -> Iterator[Section]:
    """`advice` says how the reader gets the faults that are not shown."""
    quality = "bilevel feasible" if model and model.followers else "feasible"
    quality += " in the pessimistic reading" if pessimistic else ""
    objective = number(check.objective) + (f" ({model.objective.sense})" if model else "")
    if check.objective_agrees is False:
        objective += f", but the file claims {number(check.claimed_objective)}"
    rows = [
        ("Point", quality if check.feasible else f"not {quality}"),
        ("Objective", objective),
        ("Read as", check.format + (", adjusted within its printed digits" if check.adjusted else "")),
    ]
    if check.ignored:
        names = ", ".join(check.ignored[:_SHOWN_NAMES]) + (", ..." if check.ignored[_SHOWN_NAMES:] else "")
        rows.append(("Ignored", f"{counted(len(check.ignored), 'name')} not in the model: {names}"))
    yield Section(rows=rows)
    faults = [(fault.message,) for fault in check.faults[:_SHOWN_FAULTS]]
    if hidden := len(check.faults) - len(faults):
        faults.append((f"and {hidden:,} more; {advice}",))
    if faults:
        yield Section("Faults", faults)
