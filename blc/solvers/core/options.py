"""The one table of options. It feeds the API, the command line and the reference page."""

import math
import numbers
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from blc.errors import OptionError
from blc.tolerances import DEFAULT_GAP
from blc.words import suggestion_or_all


@dataclass(frozen=True)
class Option:
    name: str
    kind: type
    default: Any
    metavar: str
    help: str
    choices: tuple[str, ...] | None = None
    least: float = 0
    methods: tuple[str, ...] = ()
    """The methods that take it; all, if empty."""

    def validate(self, value: object) -> Any:
        if value is None:
            return self.default
        if self.kind in (int, float):
            return self._number(value)
        if self.kind is Path and isinstance(value, str | os.PathLike):
            return Path(value)
        if self.choices is not None:
            match = [choice for choice in self.choices if choice.lower() == str(value).lower()]
            if not match:
                raise OptionError(f"{self.name} must be one of {', '.join(self.choices)}, not {value!r}")
            return match[0]
        if not isinstance(value, self.kind):
            raise OptionError(f"{self.name} must be a {self.kind.__name__}, not {value!r}")
        return value

    def _number(self, value: object) -> Any:
        wanted = numbers.Integral if self.kind is int else numbers.Real
        if isinstance(value, wanted) and not isinstance(value, bool):
            number = self.kind(value)
            if number >= self.least and (math.isfinite(number) or self.default is None):
                return number
        noun = "a whole number" if self.kind is int else "a number"
        noun += f" of at least {self.least:g}" if math.isfinite(self.least) else ""
        raise OptionError(f"{self.name} must be {noun}, not {value!r}")


OPTIONS = {
    option.name: option
    for option in (
        Option("time_limit", float, None, "S", "stop after this many seconds with the best point so far"),
        Option(
            "node_limit", int, None, "N", "stop after about this many nodes, the same in every run", least=1
        ),
        Option(
            "cutoff", float, None, "V", "look only for points whose objective is this good", least=-math.inf
        ),
        Option("gap", float, DEFAULT_GAP, "G", "the relative gap within which a point counts as optimal"),
        Option("threads", int, None, "N", "threads to use (default: all cores for a long search)", least=1),
        Option("pessimistic", bool, False, "", "among its ties a follower does what is worst for the leader"),
        Option(
            "cluster",
            str,
            None,
            "ADDRESS",
            "send subtrees to the Dask scheduler at this address; local starts one on this machine",
            methods=("auto", "compiled", "sparse"),
        ),
        Option(
            "strategies",
            str,
            None,
            "NAMES",
            "of the optional passes and strategies, run only these, at once and on a model of any size",
            methods=("auto",),
        ),
        Option("without", str, None, "NAMES", "leave out these passes and strategies, or the heuristics"),
        Option("trace", Path, None, "FILE", "write each subproblem of the search to this JSON Lines file"),
        Option(
            "rule",
            str,
            None,
            "RULE",
            "the branching rule (default: BR5 for hjs, BR3 for beale-small)",
            choices=tuple(f"BR{number}" for number in range(1, 8)),
            methods=("hjs", "beale-small"),
        ),
        Option(
            "no_penalties",
            bool,
            False,
            "",
            "neither prune nor fix by penalties",
            methods=("hjs", "beale-small"),
        ),
        Option("no_heuristic", bool, False, "", "start without a heuristic point", methods=("hjs",)),
        Option(
            "solver", str, "highs", "NAME", "highs, cbc, glpk, scip, or any that PuLP finds", methods=("mip",)
        ),
        Option("gamma", float, 0.001, "G", "the relative gain that each LCP asks for", methods=("slcp",)),
        Option("gamma_bar", float, 0.01, "G", "the gain asked for after NMAXPV pivots", methods=("slcp",)),
        Option("nmaxpv", int, None, "N", "pivots for an LCP; 10 a pair if unset", least=1, methods=("slcp",)),
        Option("truncated", bool, False, "", "stop at the first LCP that needs NMAXPV", methods=("slcp",)),
        Option(
            "branching",
            str,
            "preferred",
            "ORDER",
            "the branch to take first: the one with the better bound (preferred), or 0 (original)",
            choices=("preferred", "original"),
            methods=("wen-yang",),
        ),
    )
}


def settle_options(method: str, given: Mapping[str, object]) -> dict[str, Any]:
    """Every option's value, once those given have been validated."""
    for name, value in given.items():
        if name not in OPTIONS:
            raise OptionError(f"there is no option {name!r}{suggestion_or_all(name, OPTIONS)}")
        option = OPTIONS[name]
        if option.methods and method not in option.methods and value not in (None, option.default):
            raise OptionError(f"{name} belongs to the method {' or '.join(option.methods)}, not to {method}")
    return {name: option.validate(given.get(name)) for name, option in OPTIONS.items()}
