"""MibS's stochastic triple: a core file, a time file and a stoch file.

The time file names the first column and the first row of the second stage, and gives the follower's costs.
Each scenario becomes a follower with a copy of that stage, and the leader pays for it by its probability.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from blc.formats.draft import Draft
from blc.formats.pairing import finish
from blc.formats.source import Source
from blc.limits import MOST_FOLLOWERS, MOST_TERMS
from blc.model import LEADER, Floats, Level, Model, Objective, Pairs, Rows, Sense, Variables
from blc.words import counted

_SUM_OF_PROBABILITIES = 1e-3
_BOUND_TYPES = ("LO", "UP", "FX")
_RANDOM_LIMITS = "bounds and ranges cannot be random; write them as rows"

_Card = tuple[int, list[str]]


@dataclass
class _Stages:
    column: int
    row: int
    costs: Floats
    sense: Sense


@dataclass
class _Scenario:
    probability: float
    changes: dict[tuple[int | None, int], float] = field(default_factory=dict)
    """By column and row. The column None is the right-hand side, and the row -1 is the objective."""


def stochastic_model(draft: Draft, time: Source, stoch: Source) -> Model:
    if draft.sets or draft.indicators or draft.products or draft.has_terms:
        raise draft.source.error(
            "the core of a stochastic program must be linear, without sets or indicators", 1
        )
    core = finish(draft)
    stages = _read_time(time, core)
    scenarios = _read_stoch(stoch, core, stages, draft.set_names)
    if len(scenarios) > MOST_FOLLOWERS or len(scenarios) * core.rows.matrix.nnz > MOST_TERMS:
        raise stoch.error(f"{len(scenarios):,} scenarios of this size are more than blc can hold")
    stoch.warn()
    return _extensive_form(core, stages, scenarios)


def _cards(source: Source, first: str) -> Iterator[_Card]:
    """The lines between the opening one and ENDATA."""
    cards = (
        (line, text.split()) for line, text in enumerate(source.lines, 1) if text.strip() and text[0] != "*"
    )
    line, fields = next(cards, (1, [""]))
    if fields[0].upper() != first:
        raise source.error(f"this file must begin with {first}", line)
    for line, fields in cards:
        if fields[0].upper() == "ENDATA":
            return
        yield line, fields
    raise source.error("this file of a stochastic program ends before ENDATA; is it cut short?")


def _place(source: Source, names: dict[str, int], name: str, kind: str, line: int) -> int:
    if name not in names:
        raise source.error(f"the core has no {kind} named '{name}'", line)
    return names[name]


def _read_time(source: Source, core: Model) -> _Stages:
    periods: list[_Card] = []
    costs, sense = [], Sense.MINIMIZE
    for line, fields in _cards(source, "TIME"):
        word = fields[0].upper()
        if word == "LO" and len(fields) == 2:
            costs.append(source.coefficient(fields[1], line))
        elif word == "OS" and fields[1:] in (["1"], ["-1"]):
            sense = Sense.MINIMIZE if fields[1] == "1" else Sense.MAXIMIZE
        elif len(fields) == 3 and len(periods) < 2:
            periods.append((line, fields))
        elif word != "PERIODS":
            raise source.error(
                "expected two periods, each with its first column and row, then LO lines and OS 1 or -1", line
            )
    if len(periods) < 2:
        raise source.error("the time file needs two periods: the leader's and the follower's")
    line, (column, row, _) = periods[1]
    rows = {name: at for at, name in enumerate(core.rows.names)}
    stages = _Stages(
        _place(source, core.variables.position, column, "column", line),
        _place(source, rows, row, "row", line),
        np.array(costs),
        sense,
    )
    if len(costs) != len(core.variables) - stages.column:
        raise source.error(
            f"the follower has {counted(len(core.variables) - stages.column, 'column')}, but there are "
            f"{counted(len(costs), 'LO line')}; a stochastic program is bilevel only with one for each"
        )
    if core.rows.matrix[: stages.row][:, stages.column :].nnz:
        raise source.error("a row before this one holds a column of the second period", line)
    return stages


def _random_column(
    source: Source, core: Model, set_names: dict[str, str], name: str, line: int
) -> int | None:
    """None stands for the right-hand side, which goes by `RHS` or by its name in the core."""
    columns = core.variables.position
    if name in columns and name == set_names.get("RHS"):
        raise source.error(f"in the core, '{name}' names both a column and the right-hand side", line)
    if name not in columns:
        if name.upper() in ("RHS", set_names.get("RHS", "").upper()):
            return None
        if name in set_names.values():
            raise source.error(_RANDOM_LIMITS, line)
    return _place(source, columns, name, "column", line)


def _read_stoch(
    source: Source, core: Model, stages: _Stages, set_names: dict[str, str]
) -> dict[str, _Scenario]:
    rows = {core.objective.name: -1} | {name: at for at, name in enumerate(core.rows.names)}
    scenarios: dict[str, _Scenario] = {}
    current = None
    given: set[tuple[int | None, int]] = set()
    for line, fields in _cards(source, "STOCH"):
        word = fields[0].upper()
        if word == "SCENARIOS" and {it.upper() for it in fields[1:]} <= {"DISCRETE", "REPLACE"}:
            continue
        if word == "SC" and len(fields) == 5 and fields[1] not in rows:
            name, parent, probability = fields[1], fields[2].strip("'"), source.number(fields[3], line)
            if name in scenarios or not (parent.upper() == "ROOT" or parent in scenarios) or probability < 0:
                raise source.error(
                    "a scenario needs a new name, ROOT or an earlier one as its parent, and a probability",
                    line,
                )
            given.clear()
            current = scenarios[name] = _Scenario(
                probability, dict(scenarios[parent].changes) if parent in scenarios else {}
            )
        elif word in _BOUND_TYPES and len(fields) == 4:
            raise source.error(_RANDOM_LIMITS, line)
        elif current is None or len(fields) not in (3, 5):
            raise source.error(
                "expected SCENARIOS DISCRETE, an SC line, or a column or RHS with a row and a value", line
            )
        else:
            column = _random_column(source, core, set_names, fields[0], line)
            for name, token in zip(fields[1::2], fields[2::2], strict=True):
                row = _place(source, rows, name, "row", line)
                if row < stages.row and (row >= 0 or column is None or column < stages.column):
                    raise source.error("only the second period can be random", line)
                if column is None and 0 < core.rows.upper[row] - core.rows.lower[row] < math.inf:
                    raise source.error(f"'{name}' has a range, so its right-hand side cannot be random", line)
                if (column, row) in given:
                    raise source.error(f"a second entry for '{fields[0]}' in row '{name}'", line)
                given.add((column, row))
                current.changes[column, row] = source.coefficient(token, line)
    if not scenarios:
        raise source.error("the file has no scenario")
    if abs((total := sum(each.probability for each in scenarios.values())) - 1) > _SUM_OF_PROBABILITIES:
        source.doubt("sum", f"the probabilities add up to {total:g}, and are used as they are", 1)
    return scenarios


def _extensive_form(core: Model, stages: _Stages, scenarios: dict[str, _Scenario]) -> Model:
    variables, rows, n, m = core.variables, core.rows, stages.column, stages.row
    count, width, costs = len(scenarios), len(variables) - n, core.objective.dense(len(variables))
    linking, own, limits = (
        [rows.matrix[:m][:, :n]],
        [sparse.csr_array((m, 0))],
        [np.array([rows.lower[:m], rows.upper[:m]])],
    )
    weights, levels = [costs[:n]], []
    for place, (name, scenario) in enumerate(scenarios.items()):
        matrix, ends, cost = rows.matrix[m:], np.array([rows.lower[m:], rows.upper[m:]]), costs[n:].copy()
        is_random = any(column is not None and row >= 0 for column, row in scenario.changes)
        entries = sparse.lil_array(matrix) if is_random else matrix
        for (column, row), value in scenario.changes.items():
            if column is None:
                ends[np.isfinite(ends[:, row - m]), row - m] = value
            elif row < 0:
                cost[column - n] = value
            else:
                entries[row - m, column] = value
        matrix = sparse.csr_array(entries)
        linking.append(matrix[:, :n])
        own.append(matrix[:, n:])
        limits.append(ends)
        weights.append(scenario.probability * cost)
        levels.append(
            Level(name, Objective(stages.sense, n + place * width + np.arange(width), stages.costs))
        )

    def copies(values: np.ndarray, first: int) -> np.ndarray:
        return np.append(values[:first], np.tile(values[first:], count))

    def named(names: tuple[str, ...], first: int) -> tuple[tuple[str, ...], np.ndarray]:
        owners = np.repeat(np.arange(LEADER, count + 1), [first] + [len(names) - first] * count)
        return (
            *names[:first],
            *(f"{scenario}.{name}" for scenario in scenarios for name in names[first:]),
        ), owners

    size = n + count * width
    objective = replace(core.objective, columns=np.arange(size), weights=np.concatenate(weights))
    whole = sparse.hstack([sparse.vstack(linking), sparse.block_diag(own)], format="csr")
    return Model(
        Variables(
            *named(variables.names, n),
            *(copies(each, n) for each in (variables.lower, variables.upper, variables.integer)),
        ),
        Rows(*named(rows.names, m), whole, *np.hstack(limits)),
        (Level("leader", objective), *levels),
        Pairs.none(size),
        name=core.name,
    )
