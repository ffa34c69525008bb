"""The rows of which a plan is made."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Generic, TypeVar

from blc.model import Feature, Model
from blc.passes.form import Form
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.reduced import Solve
from blc.structure import Declined

Found = TypeVar("Found")


@dataclass(frozen=True)
class Timing:
    """When a strategy runs beside the rows below it. The fields are those of a `Task`."""

    delay: float = 0.0
    alone_for: float = math.inf
    likely_work: float = math.inf
    trial: float = tuning.TRIAL


AT_ONCE = Timing()
NEVER = Timing(math.inf)


@dataclass(frozen=True)
class Row(Generic[Found]):
    name: str
    detect: Callable[[Job], Found | Declined]
    """It reads the model alone."""
    _: KW_ONLY
    is_traced: bool = False
    """It may run where the user has asked for a trace."""
    needs: Feature | None = None
    """A model without it is not offered to `detect`, so the row's code is not even imported."""
    pays: Callable[[Model], object] = lambda model: True
    """Whether it is worth detecting. The option `strategies` overrides this and the timing."""
    timing: Callable[[Model, Found], Timing] = lambda model, found: AT_ONCE
    wait: Callable[[Model], float] = lambda model: 0.0
    """The work of the rows below before it is even detected, which spares easy models the detector."""
    is_needed: bool = False
    """Some class of model has no other way, so no option leaves it out."""


@dataclass(frozen=True)
class Pass(Row[Form]):
    """The rows below solve the form that `detect` makes."""


@dataclass(frozen=True)
class Strategy(Row[Found]):
    """`solve` is given what `detect` has found. It finishes, or it hands on to the rows below."""

    solve: Callable[[Job, Found], Outcome]


@dataclass(frozen=True)
class Reduction(Row[Found]):
    """`solve` makes other models of this one, and is given the rows below as the solver for them."""

    solve: Callable[[Job, Found, Solve], Outcome]
    _: KW_ONLY
    searches: bool = False
    """It runs a search of its own, in which the rows below only solve subproblems."""


AnyRow = Pass | Strategy[Any] | Reduction[Any]
