"""Gives a model file's columns and rows to the follower that an aux file describes."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from blc.formats.auxiliary import Auxiliary, Word
from blc.formats.draft import Draft
from blc.formats.general_constraints import add_terms
from blc.formats.interdiction import interdicted
from blc.formats.pairing import finish
from blc.model import LEADER, Ints, Level, Model, Objective
from blc.model.definitions import with_owned_terms
from blc.words import suggestion

_FOLLOWER = 1
_ROW_PREFIX = re.compile(r"^[cr]_[elu]_")


def bilevel_model(draft: Draft, aux: Auxiliary) -> Model:
    if aux.budget:
        draft = interdicted(draft, aux, aux.budget)
    generals = {general.name: general.line for general in draft.generals}
    added = add_terms(draft) if draft.has_terms else {}
    rows = _follower_rows(draft, aux)
    model = finish(draft, rows)
    in_model, shown = model.variables.position, model.shown
    declared = [name for name in draft.position if name in in_model and shown[in_model[name]]]
    columns = _resolve(aux, aux.columns, declared, "column")
    theirs = [row for row, at in added.items() if row not in rows and draft.columns[at].name in columns]
    for row in generals.keys() & theirs:
        message = (
            f"'{row}' is not among the aux file's rows, so it is the leader's and does not bind the follower"
        )
        draft.source.doubt("general", message, generals[row])
    of_bounds = [row for row in theirs if row not in generals]
    if lines := [it.line for it in draft.sets] or [
        it.line for it in draft.indicators if it.row.name not in rows
    ]:
        message = "SOS1 sets and indicator rows are the leader's: they do not bind the follower"
        draft.source.doubt("pairs", message, lines[0])
    objective = Objective(aux.sense, np.array([in_model[name] for name in columns]), np.array(aux.costs))
    model = replace(
        model,
        variables=replace(model.variables, owner=_owners(model.variables.names, columns)),
        rows=replace(model.rows, owner=_owners(model.rows.names, {*rows, *of_bounds})),
        levels=(*model.levels, Level("follower", objective)),
        name=aux.name or model.name,
    )
    return with_owned_terms(model)


def _follower_rows(draft: Draft, aux: Auxiliary) -> dict[str, Word]:
    words = [word for word in aux.rows if _is_index(word) or word.text not in draft.dropped_rows]
    for word in words:
        if word.text in draft.shared_names:
            message = f"the model file has several rows named '{word.text}'; give each a name of its own"
            raise aux.source.error(message, word.line)
    if draft.dropped_rows and (index := next(filter(_is_index, words), None)):
        message = f"row indices count no N row, as in MibS, so '{min(draft.dropped_rows)}' is not counted"
        aux.source.doubt("free rows", message, index.line)
    return _resolve(aux, words, [row.name for row in draft.rows], "row")


def _resolve(aux: Auxiliary, words: list[Word], names: list[str], kind: str) -> dict[str, Word]:
    """The name that each word stands for, in the words' order."""
    known = set(names)
    by_index = all(_is_index(word) and int(word.text) < len(names) for word in words)
    if by_index and all(word.text in known for word in words):
        for word in words:
            if names[int(word.text)] != word.text:
                message = f"{word.text} is read as an index from 0, though a {kind} has it as its name"
                aux.source.doubt(kind, message, word.line)
    # Numbers are names only where they cannot be indices and the whole list reads as names.
    by_name = not by_index and all(word.text in known for word in words)
    found: dict[str, Word] = {}
    for word in words:
        name = word.text
        if _is_index(word) and not by_name:
            if int(name) >= len(names):
                message = f"there is no {kind} {name}: the model has {len(names)}, counted from 0"
                raise aux.source.error(message, word.line)
            name = names[int(name)]
        elif name not in known:
            raise aux.source.error(
                f"the model file has no {kind} named '{name}'{_as_written(name, names)}", word.line
            )
        if name in found:
            raise aux.source.error(f"{kind} '{name}' is listed already on line {found[name].line}", word.line)
        found[name] = word
    return found


def _as_written(name: str, names: list[str]) -> str:
    """Pyomo's writers turn `y[1,1]` into `y(1_1)`, and a row `c[1]` into `c_u_c(1)_`."""

    def words(text: str) -> list[str]:
        return re.findall(r"[^\W_]+", text)

    wanted = words(name)
    alike = [other for other in names if wanted in (words(other), words(_ROW_PREFIX.sub("", other)))]
    if not alike:
        return suggestion(name, names)
    return f"; did you mean {' and '.join(map(repr, alike[:2]))}? Pyomo's writer changes names in this way"


def _is_index(word: Word) -> bool:
    return not word.by_name and word.whole_number is not None


def _owners(names: Sequence[str], follower: Collection[str]) -> Ints:
    return np.array([_FOLLOWER if name in follower else LEADER for name in names], dtype=np.int64)
