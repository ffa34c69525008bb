"""A model as people read it: its class, then its mathematics if it is small, and else its sizes."""

import math
from collections.abc import Iterable, Iterator
from itertools import groupby

from blc.model.display import Section, sections_of
from blc.model.ir import LEADER, Model, Objective, Operation
from blc.model.summary import Summary, summarize
from blc.model.text import row_terms
from blc.words import number

_MOST_LEVELS = 12
_MOST_VARIABLES = 30
_MOST_ROWS = 18
_MOST_TERMS = 200
_COUNTS = ("variables", "continuous", "integer", "binary", "rows", "equalities", "nonzeros")
_CLASSES = {
    "LP": "linear program",
    "MIP": "mixed-integer program",
    "GLCP": "generalised linear complementarity problem",
    "NLP": "nonlinear program",
    "MINLP": "mixed-integer nonlinear program",
    "BLP": "bilevel program",
    "MIBLP": "mixed-integer bilevel program",
}


@sections_of.register
def model_sections(model: Model) -> Iterator[Section]:
    summary = summarize(model)
    yield facts(summary)
    if _is_small(model):
        for owner, level in enumerate(model.levels):
            order = (
                " in equilibrium" * level.in_equilibrium
                + f" after {model.levels[level.after].name}" * bool(level.after)
            )
            yield Section(level.name + order if model.followers else "", list(_mathematics(model, owner)))
    else:
        yield sizes(summary)
        yield ranges(summary)


def facts(summary: Summary) -> Section:
    rows = [("Model", summary.name)] if summary.name else []
    rows.append(("Class", f"{summary.problem_class} ({_CLASSES[summary.problem_class]})"))
    if summary.features:
        rows.append(("Has", ", ".join(summary.features)))
    if summary.pairs:
        rows.append(("Pairs", f"{summary.pairs:,}"))
    if len(summary.levels) > 1:
        coupling = f"{summary.coupling_rows:,} (the leader's rows on a follower's variables)"
        linking = f"{summary.linking_variables:,} (the leader's variables in a follower's rows)"
        rows += [("Coupling rows", coupling), ("Linking variables", linking)]
    return Section(rows=rows)


def sizes(summary: Summary) -> Section:
    shown, rest = summary.levels[:_MOST_LEVELS], summary.levels[_MOST_LEVELS:]
    groups = [(level.name, str(level.sense), [level]) for level in shown]
    if rest:
        groups.append((f"{len(rest):,} more", "", list(rest)))
    rows = [
        [name, sense, *(f"{sum(getattr(level, count) for level in levels):,}" for count in _COUNTS)]
        for name, sense, levels in groups
    ]
    return Section(rows=rows, header=["Owner", "sense", *_COUNTS], numeric_from=2)


def ranges(summary: Summary) -> Section:
    rows = [
        (name.replace("_", " "), f"{number(extremes[0], 3)} to {number(extremes[1], 3)}")
        for name, extremes in summary.ranges.items()
        if extremes
    ]
    return Section("Coefficient ranges", rows or [("no nonzero coefficients",)])


def _is_small(model: Model) -> bool:
    terms = model.rows.matrix.nnz + model.pairs.left.nnz + model.pairs.right.nnz
    terms += sum(len(level.objective.columns) + len(level.objective.products) for level in model.levels)
    return (
        len(model.levels) <= _MOST_LEVELS
        and len(model.variables) <= _MOST_VARIABLES
        and len(model.rows) + len(model.pairs) <= _MOST_ROWS
        and terms <= _MOST_TERMS
    )


def _mathematics(model: Model, owner: int) -> Iterator[tuple[str, str]]:
    objective = model.levels[owner].objective
    yield objective.sense.value, _objective(objective, model.variables.names)
    for heading, lines in (("subject to", _conditions(model, owner)), ("over", _domains(model, owner))):
        yield from (("" if place else heading, line) for place, line in enumerate(lines))


def _objective(objective: Objective, names: tuple[str, ...]) -> str:
    products = objective.products
    factors = [names[column] for column in objective.columns]
    for first, second in zip(products.first, products.second, strict=True):
        factors.append(f"{names[first]}^2" if first == second else f"{names[first]} * {names[second]}")
    return _sum(zip(factors, [*objective.weights, *products.weights], strict=True), objective.constant)


def _conditions(model: Model, owner: int) -> Iterator[str]:
    rows, pairs = model.rows, model.pairs

    def linear(terms: dict[int, float], constant: float = 0.0) -> str:
        return _sum(((model.variables.names[column], terms[column]) for column in terms), constant)

    names = model.variables.names
    premises = {row: f"{names[column]} = {value} ==> " for row, column, value in model.indicators}
    for each in model.definitions:
        if each.operation is Operation.NAME and model.variables.owner[each.column] == owner:
            yield f"{names[each.column]} = {linear(each.arguments[0].terms, each.arguments[0].constant)}"
    for row, terms in enumerate(row_terms(rows.matrix)):
        if rows.owner[row] == owner:
            body = _limited(linear(terms), rows.lower[row], rows.upper[row])
            yield f"{rows.names[row]}: {premises.get(row, '')}{body}"
    if owner == LEADER:
        lefts = map(linear, row_terms(pairs.left), pairs.left_constant)
        rights = map(linear, row_terms(pairs.right), pairs.right_constant)
        for name, left, right in zip(pairs.names, lefts, rights, strict=True):
            yield f"{name}: 0 <= {left} complements {right} >= 0"


def _domains(model: Model, owner: int) -> Iterator[str]:
    variables = model.variables
    defined = {definition.column for definition in model.definitions}
    own = (at for at in range(len(variables)) if variables.owner[at] == owner and at not in defined)
    kinds = list(zip(variables.binary, variables.integer, variables.lower, variables.upper, strict=True))
    for (binary, integer, lower, upper), columns in groupby(own, kinds.__getitem__):
        names = ", ".join(variables.names[column] for column in columns)
        yield (
            f"{names} binary" if binary else _limited(names, lower, upper) + (", integer" if integer else "")
        )


def _limited(body: str, lower: float, upper: float) -> str:
    if lower == upper:
        return f"{body} = {number(lower)}"
    if upper == math.inf:
        return f"{body} free" if lower == -math.inf else f"{body} >= {number(lower)}"
    return ("" if lower == -math.inf else f"{number(lower)} <= ") + f"{body} <= {number(upper)}"


def _sum(terms: Iterable[tuple[str, float]], constant: float) -> str:
    text = ""
    for name, weight in [*terms, *([("", constant)] if constant else [])]:
        size = "" if name and abs(weight) == 1 else number(abs(weight))
        plus, minus = (" + ", " - ") if text else ("", "-")
        text += (minus if weight < 0 else plus) + " ".join(filter(None, [size, name]))
    return text or "0"
