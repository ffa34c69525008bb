"""Gives a model file's columns and rows to the follower that an aux file describes."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from blc.formats.auxiliary import Auxiliary, Word
from blc.formats.draft import Draft
from blc.formats.interdiction import interdicted
from blc.formats.pairing import finish
from blc.model import LEADER, Ints, Level, Model, Objective

_FOLLOWER = 1


def bilevel_model(draft: Draft, aux: Auxiliary) -> Model:
    if aux.budget:
        draft = interdicted(draft, aux, aux.budget)
    model = finish(draft)
    in_model = model.variables.position
    columns = _resolve(aux, aux.columns, [name for name in draft.position if name in in_model], "column")
    rows = _follower_rows(draft, aux)
    if parts := draft.sets or draft.indicators:
        message = "SOS1 sets and indicator rows are the leader's: they do not bind the follower"
        draft.source.doubt("pairs", message, parts[0].line)
    objective = Objective(aux.sense, np.array([in_model[name] for name in columns]), np.array(aux.costs))
    return replace(
        model,
        variables=replace(model.variables, owner=_owners(model.variables.names, columns)),
        rows=replace(model.rows, owner=_owners(model.rows.names, rows)),
        levels=(*model.levels, Level("follower", objective)),
        name=aux.name or model.name,
    )


def _follower_rows(draft: Draft, aux: Auxiliary) -> dict[str, Word]:
    words = [word for word in aux.rows if _is_index(word) or word.text not in draft.dropped_rows]
    if draft.dropped_rows and (index := next(filter(_is_index, words), None)):
        message = f"row indices count no N row, as in MibS, so '{min(draft.dropped_rows)}' is not counted"
        aux.source.doubt("free rows", message, index.line)
    rows = _resolve(aux, words, [row.name for row in draft.rows], "row")
    for indicator in draft.indicators:
        if word := rows.get(indicator.row.name):
            raise aux.source.error("an indicator row of the follower is not supported", word.line)
    return rows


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
            raise aux.source.error(f"the model file has no {kind} named '{name}'", word.line)
        if name in found:
            raise aux.source.error(f"{kind} '{name}' is listed already on line {found[name].line}", word.line)
        found[name] = word
    return found


def _is_index(word: Word) -> bool:
    return not word.by_name and word.whole_number is not None


def _owners(names: Sequence[str], follower: Collection[str]) -> Ints:
    return np.array([_FOLLOWER if name in follower else LEADER for name in names], dtype=np.int64)
