"""What a solve reports: while it runs, and at its end."""

import importlib.util
import math
from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import Any, Protocol, overload

from blc.errors import OptionError
from blc.model.display import Displayed
from blc.model.families import Coordinates, Families, Family, NoValueError
from blc.tolerances import GAP_FLOOR
from blc.words import counted, listed, number, suggestion

_NAMED_FOLLOWERS = 3


class Status(StrEnum):
    """What was found."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    UNKNOWN = "unknown"


class Reason(StrEnum):
    """Why the solve stopped."""

    SOLVED = "solved"
    TIME_LIMIT = "time_limit"
    NODE_LIMIT = "node_limit"
    CUTOFF = "cutoff"
    INTERRUPTED = "interrupted"
    HEURISTIC = "heuristic"
    EPSILON = "epsilon"
    NOT_ATTAINED = "not_attained"
    NUMERICAL = "numerical"
    ASSUMED_BIG_M = "assumed_big_m"


STOPS = frozenset({Reason.TIME_LIMIT, Reason.NODE_LIMIT, Reason.INTERRUPTED})


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """As a share of the objective, or of the bound where the objective is 0."""
    if objective is None or bound is None:
        return None
    size = abs(objective) if abs(objective) > GAP_FLOOR else max(abs(bound), GAP_FLOOR)
    return abs(objective - bound) / size


@dataclass(frozen=True)
class Tie:
    """Other optimal responses of followers, which harm the leader's objective or break its `row`."""

    row: str | None
    followers: list[str]
    worst: float
    """The value of the objective or the row at the worst of them; it may be infinite."""
    loss: float
    """How much worse the objective is there, or how far the row is beyond its limit."""

    def __str__(self) -> str:
        names = listed(self.followers, _NAMED_FOLLOWERS)
        effect = "cost the leader" if self.row is None else f"break row {self.row}"
        amount = "without limit"
        if math.isfinite(self.loss):
            by, subject = ("", "objective") if self.row is None else ("by ", "row")
            amount = f"{by}{self.loss:.10g} (the {subject} would be {self.worst + 0.0:.10g})"
        return f"another optimal response of {names} would {effect} {amount}"


@dataclass(frozen=True)
class Diagnosis:
    """Why a model is infeasible or unbounded."""

    cause: str
    message: str
    rows: list[str] = field(default_factory=list)
    variables: list[str] = field(default_factory=list)
    followers: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        return self.message


class Named(Protocol):
    """A variable of another library, such as PuLP."""

    @property
    def name(self) -> str: ...


@dataclass(frozen=True, repr=False)
class Result(Displayed):
    """The fields are the keys of `blc solve --json`. Objectives and bounds are in the model's own sense."""

    status: Status
    reason: Reason
    objective: float | None
    bound: float | None
    gap: float | None
    values: dict[str, float] = field(repr=False)
    method: str
    nodes: int
    seconds: float
    verified: bool
    follower_objectives: dict[str, float] = field(default_factory=dict, repr=False)
    ties: list[Tie] | None = field(default=None, repr=False)
    """None if they were not looked for."""
    duals: dict[str, dict[str, float]] | None = field(default=None, repr=False)
    """By follower and row; None if they were not asked for."""
    diagnosis: Diagnosis | None = field(default=None, repr=False)
    """None unless the model is infeasible or unbounded, and the cause was looked for."""
    route: list[str] = field(default_factory=list, repr=False)
    """The passes and strategies that ran, in their order."""
    bound_duals: dict[str, float] | None = field(default=None, repr=False)
    """Those of the followers' bounds, such as `make_upper[p]`; None if `duals` is."""
    solutions: "list[Result] | None" = field(default=None, repr=False)
    """The best choices of the leader, best first; None if they were not asked for."""

    def to_dict(self) -> dict[str, Any]:
        """The JSON object."""
        solutions = None if self.solutions is None else [each.to_dict() for each in self.solutions]
        words = {"status": self.status.value, "reason": self.reason.value, "solutions": solutions}
        return asdict(replace(self, solutions=None)) | words

    def to_frame(self, name: str) -> Any:
        """`result[name]` as a pandas frame with one column, and one index level for each subscript."""
        found = self[name]
        name = getattr(name, "name", name)
        if importlib.util.find_spec("pandas") is None:
            raise OptionError("to_frame needs pandas: pip install 'blc-bilevel[pandas]'")
        import pandas

        if not isinstance(found, dict):
            return pandas.DataFrame({name: [found]})
        levels = [axis.name for axis in self._coordinates.get(name, ())] or None
        index = pandas.Index(list(found))
        return pandas.DataFrame({name: list(found.values())}, index.set_names(levels) if levels else index)

    def by_variable(self) -> dict[str, Any]:
        """`result[name]` for every variable, in dicts that are the caller's own."""
        found = self._families.whole
        return {name: dict(each) if isinstance(each, dict) else each for name, each in found.items()}

    @overload
    def __getitem__(self, variable: str) -> Any: ...
    @overload
    def __getitem__(self, variable: Named) -> float: ...
    def __getitem__(self, variable: str | Named) -> Any:
        """A number for a variable without subscripts; else a dict of numbers by subscript."""
        name = getattr(variable, "name", variable)
        if not isinstance(name, str):
            raise NoValueError(f"expected a variable or its name, not {variable!r:.60}")
        if (found := self._find(name)) is None:
            raise NoValueError(self._why_no_value(name))
        return found

    def __contains__(self, variable: object) -> bool:
        name = getattr(variable, "name", variable)
        return isinstance(name, str) and self._find(name) is not None

    __iter__ = None  # or Python would try result[0], result[1] and so on

    def _headline(self) -> str:
        objective = "" if self.objective is None else f"objective {number(self.objective)}, "
        reason = "" if self.reason == Reason.SOLVED else f" ({self.reason})"
        return f"{self.status}{reason}: {objective}{self.method}, {counted(self.nodes, 'node')}"

    @cached_property
    def _families(self) -> Families:
        return Families(self.values, self._coordinates)

    @cached_property
    def _coordinates(self) -> Coordinates:
        """`with_coordinates` sets them. They are no field, since JSON cannot hold them."""
        return {}

    @cached_property
    def _multipliers(self) -> Families:
        rows = {row: value for own in (self.duals or {}).values() for row, value in own.items()}
        named = {f"dual({name})": value for name, value in ((self.bound_duals or {}) | rows).items()}
        return Families(named, self._coordinates)

    def _find(self, name: str) -> float | Family | None:
        """A model may use only some of a family's multipliers."""
        found = self._multipliers.find(name) if self.duals and name.startswith("dual(") else None
        return self._families.find(name) if found is None else found

    def _why_no_value(self, name: str) -> str:
        if name in self.__dataclass_fields__:
            return f"there is no variable {name}; did you mean result.{name}?"
        if not self.verified and not self.values:
            return f"there is no value of {name}: the status is {self.status}, so the result has no point"
        if name.startswith("dual(") and self.duals is None:
            return f"there is no value of {name}; solve with duals=True to get all multipliers"
        if name.startswith("dual("):
            return f"no row or bound of a follower gives {name}{suggestion(name, self._multipliers.whole)}"
        known = self.values if "[" in name else self._families.whole
        advice = suggestion(name, known) or f"; there are {listed(list(self._families.whole)) or 'none'}"
        return f"there is no variable {name}{advice}"


def with_coordinates(result: Result, coordinates: Coordinates) -> Result:
    """A copy whose subscripts are the labels of another library."""
    solutions = result.solutions and [with_coordinates(each, coordinates) for each in result.solutions]
    labelled = replace(result, solutions=solutions)
    vars(labelled)["_coordinates"] = coordinates
    return labelled


@dataclass(frozen=True)
class Progress:
    """The state of a running solve."""

    seconds: float
    nodes: int
    objective: float | None
    bound: float | None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)
