"""The one table of families. It feeds the API and the command line."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from blc.errors import OptionError
from blc.generators import applications, audet, hjs, hocking, judice_faustino, kernel
from blc.generators.draws import Draws
from blc.limits import MOST_GENERATED_ENTRIES
from blc.model import Model
from blc.solvers.core.options import Option
from blc.words import suggestion_or_all

_MOST = 100_000


@dataclass(frozen=True)
class Parameter(Option):
    most: float = _MOST

    def settle(self, value: object) -> object:
        settled = self.validate(value)
        if self.kind in (int, float) and settled > self.most:
            raise OptionError(f"{self.name} must be at most {self.most:g}, not {value!r}")
        return settled


@dataclass(frozen=True)
class Family:
    summary: str
    build: Callable[..., Model]
    parameters: tuple[Parameter, ...]


def _sizes(leader: int, follower: int, rows: int) -> tuple[Parameter, ...]:
    return (
        Parameter("leader", int, leader, "N", "the leader's variables", least=1),
        Parameter("follower", int, follower, "N", "the follower's variables", least=1),
        Parameter("rows", int, rows, "N", "the follower's rows", least=1),
    )


def _share(name: str, default: float, meaning: str) -> Parameter:
    return Parameter(name, float, default, "P", f"{meaning}, from 0 to 1", most=1)


def _count(name: str, default: int, least: int = 1, most: int = _MOST) -> Parameter:
    return Parameter(name, int, default, "N", f"the number of {name}", least=least, most=most)


def _application(sample: str, summary: str, parameters: tuple[Parameter, ...]) -> Family:
    return Family(summary, partial(applications.build, sample), parameters)


_BUDGET = Parameter("k", int, 3, "K", "the most binaries that the leader may set")
_ROADS = (_count("towns", 40, 2, 2000), _count("trips", 15))
_SEED = Option("seed", int, 0, "S", "which instance of the family")
_DENSITY = _share("density", 0.08, "the share of entries that are not zero")
_JUDICE_FAUSTINO = (
    *_sizes(50, 30, 30),
    Parameter("column_entries", float, 5.0, "K", "entries in a column", least=1),
)

FAMILIES = {
    "hjs": Family(
        "Hansen, Jaumard and Savard's sparse linear problems",
        hjs.build,
        (
            *_sizes(50, 50, 40),
            Parameter("leader_rows", int, 0, "N", "the leader's rows"),
            _DENSITY,
            Parameter("antagonism", int, 20, "A", "costs are drawn from -A to 20", least=-20, most=20),
            _share("rhs", 0.6, "where a right-hand side lies in its row's range over the unit box"),
            Parameter("opposed", bool, False, "", "give the follower the opposite of the leader's costs"),
        ),
    ),
    "nonconflicting": Family(
        "Júdice and Faustino's problems with all costs of one sign", judice_faustino.build, _JUDICE_FAUSTINO
    ),
    "conflicting": Family(
        "the same with some of the follower's costs turned round",
        judice_faustino.build,
        (*_JUDICE_FAUSTINO, _share("conflict", 0.2, "the share of costs that are turned round")),
    ),
    "hocking": Family(
        "Hocking's dense 0-1 problems",
        hocking.build,
        (
            *_sizes(8, 8, 4),
            Parameter("signed", bool, False, "", "let the follower's entries be negative too"),
            Parameter("continuous", bool, False, "", "let the follower's variables range from 0 to 1"),
        ),
    ),
    "audet": Family(
        "Audet's linear problems, by Etoa's recipe", audet.build, (*_sizes(35, 35, 30), _DENSITY)
    ),
    "kernel": Family(
        "a max-min problem whose optimum is 0 just if a directed graph has a kernel",
        kernel.build,
        (
            Parameter("vertices", int, 12, "N", "the vertices of the graph", least=1, most=2000),
            _share("density", 0.2, "the chance of each arc"),
            Parameter("answer", str, "yes", "A", "whether there is a kernel", ("yes", "no", "random")),
        ),
    ),
    "outage": _application(
        "outage", "the worst loss of lines in a DC grid", (_count("buses", 30, 3, 2000), _BUDGET)
    ),
    "delay": _application("delay", "the roads whose delay holds trips up most", (*_ROADS, _BUDGET)),
    "hazmat": _application("hazmat", "the roads to close to dangerous goods", _ROADS),
    "knockout": _application(
        "knockout", "the reactions to remove from a cell", (_count("metabolites", 60, 4), _BUDGET)
    ),
    "siting": _application(
        "siting",
        "sites for towns that choose for themselves",
        (_count("sites", 20), _count("towns", 50), _BUDGET),
    ),
    "bidding": _application(
        "bidding", "a firm's bids in a nodal power market", (_count("buses", 20, 6, 2000), _count("hours", 1))
    ),
    "pricing": _application("pricing", "the tolls that earn most", (_count("towns", 40, 4, 2000), _ROADS[1])),
    "tariff": _application(
        "tariff", "a price for each period of the day", (_count("households", 6), _count("periods", 12, 3))
    ),
}


def generate(name: str, seed: object, given: Mapping[str, object]) -> Model:
    if not isinstance(name, str) or name not in FAMILIES:
        raise OptionError(f"there is no family {name!r}{suggestion_or_all(str(name), FAMILIES)}")
    known = {parameter.name: parameter for parameter in FAMILIES[name].parameters}
    for key in given:
        if key not in known:
            raise OptionError(f"the family {name} has no parameter {key!r}{suggestion_or_all(key, known)}")
    settled = {key: parameter.settle(given.get(key)) for key, parameter in known.items()}
    if (size := entries(settled)) > MOST_GENERATED_ENTRIES:
        raise OptionError(
            f"these sizes give about {size:,.0f} entries, and a matrix may have {MOST_GENERATED_ENTRIES:,}"
        )
    number = _SEED.validate(seed)
    return replace(FAMILIES[name].build(Draws(number), **settled), name=f"{name}-{number}")


def entries(sizes: Mapping[str, Any]) -> float:
    """`sizes` are a family's settled parameters."""
    if "vertices" in sizes:
        return float(4 * sizes["vertices"] ** 2 * sizes["density"])
    if "rows" not in sizes:  # an application, whose rows are short
        return 20.0 * math.prod(count for name, count in sizes.items() if name != "k")
    rows = sizes["rows"] + sizes.get("leader_rows", 0)
    in_a_column = min(rows, sizes.get("column_entries", rows * sizes.get("density", 1)))
    return float((sizes["leader"] + sizes["follower"]) * in_a_column)
