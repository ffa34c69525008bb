"""Writes out the model that an interdiction aux file abbreviates.

The model file holds the follower's problem: columns y with upper bounds u and costs c. Before them come
binary columns x and the row `IC . x <= IB`; after them the rows `y + u x <= u`. The leader minimises
`-c . y`.
"""

import math

from blc.formats.auxiliary import Auxiliary, Word
from blc.formats.draft import Column, Draft, Row, Terms
from blc.model import Sense
from blc.model.naming import NamePool


def interdicted(draft: Draft, aux: Auxiliary, budget: Word) -> Draft:
    _check(draft, aux, budget)
    size, opposed = len(draft.columns), -draft.sense.sign
    column_names = NamePool(draft.position)
    row_names = NamePool([*(row.name for row in draft.rows), *draft.dropped_rows])

    def shifted(terms: Terms, factor: float = 1.0) -> Terms:
        return {size + at: factor * weight for at, weight in terms.items()}

    whole = Draft(
        draft.source, draft.name, constant=opposed * draft.constant + 0.0, dropped_rows=draft.dropped_rows
    )
    whole.objective = Row(draft.objective.name, shifted(draft.objective.terms, opposed))
    for column in draft.columns:
        whole.add_column(Column(column_names.fresh(f"interdict_{column.name}"), upper=1.0, integer=True))
    limit = aux.source.number(budget.text, budget.line)
    whole.rows.append(Row(row_names.fresh("budget"), dict(enumerate(aux.interdiction_costs)), upper=limit))
    whole.rows += [Row(row.name, shifted(row.terms), row.lower, row.upper) for row in draft.rows]
    for at, column in enumerate(draft.columns):
        terms = {at: column.upper, whole.add_column(column): 1.0}
        whole.rows.append(Row(row_names.fresh(f"block_{column.name}"), terms, upper=column.upper))
    return whole


def _check(draft: Draft, aux: Auxiliary, budget: Word) -> None:
    if len(aux.interdiction_costs) != len(draft.columns):
        message = f"interdiction needs {len(draft.columns)} IC entries, one for each column of the model file"
        raise aux.source.error(f"{message}; there are {len(aux.interdiction_costs)}", budget.line)
    if draft.sets or draft.indicators or draft.products or draft.has_terms:
        raise aux.source.error(
            "interdiction needs a linear model file, without sets or indicators", budget.line
        )
    for column in draft.columns:
        if math.isinf(column.upper):
            raise aux.source.error(f"interdiction needs a finite upper bound on '{column.name}'", budget.line)
    if draft.sense is Sense.MAXIMIZE:
        message = "the model file maximises, so the leader minimises its objective; MibS ignores OBJSENSE"
        aux.source.doubt("sense", message, budget.line)
