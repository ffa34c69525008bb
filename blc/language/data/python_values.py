"""The value of a param or a set as Python gives it, turned into the nodes that its text would give."""

import datetime
import math
import numbers
import reprlib
import unicodedata
from collections.abc import Collection, Iterable, Set
from typing import Any, NamedTuple

from blc.errors import InputError, OptionError
from blc.language.data.python_types import as_list, as_number, frame_columns, frame_index, is_frame, plain
from blc.language.data.tables.grid import date_text
from blc.language.data.tables.headings import loose
from blc.language.evaluation.lookalikes import by_likeness, likeness
from blc.language.evaluation.values import Atom, Key, joined, parts
from blc.language.syntax.nodes import Node, Source

_Entries = list[tuple[Any, Any]]


class _Given(Source):
    """Stands where a file would. Its name is that of an entry, and it has no lines."""

    def error(self, message: str, offset: int) -> InputError:
        return InputError(message, self.file)


def place_named(name: str) -> Node:
    return Node("constant", None, [], _Given(name, ""), 0)


def set_node(value: Any, name: str, indexed: bool) -> Node:
    if hasattr(value, "items") and not is_frame(value) and (indexed or not hasattr(value, "tolist")):
        return _braces(
            name, [(key, set_node(item, f"{name}[{key!r}]", False)) for key, item in value.items()]
        )
    if is_frame(value):
        named = [level for level in frame_index(value) if level[0] is not None]
        value = zip(*(values for _, values in named + frame_columns(value)), strict=True)
    place = place_named(name)
    if not _is_collection(value):
        raise OptionError(f"{name}: expected the members of a set, as in a list, not {reprlib.repr(value)}")
    if indexed:
        sets = [set_node(item, f"{name}[{at}]", False) for at, item in enumerate(_ordered(value, name))]
        return place.derive("list", None, sets)
    # Python's sets have no order, and the order of the columns should not change from run to run.
    members = sorted(value, key=_order) if isinstance(value, set | frozenset) else as_list(value, name)
    return place.derive("braces", None, [_member(member, place, at) for at, member in enumerate(members)])


def param_node(value: Any, name: str) -> Node:
    if hasattr(value, "items"):
        place = place_named(name)
        return _braces(name, [(key, _entry(item, place, key)) for key, item in value.items()])
    value = value.toarray() if hasattr(value, "toarray") else value
    if not _is_collection(value):
        return _member(value, place_named(name))
    place = place_named(name)
    return place.derive(
        "list", None, [_entry(item, place, at) for at, item in enumerate(_ordered(value, name))]
    )


def _entry(value: Any, place: Node, key: object) -> Node:
    if type(value) is float and not math.isnan(value):
        return place.derive("constant", value)
    return param_node(value, f"{place.source.file}[{plain(key)!r}]")


def _braces(name: str, entries: _Entries) -> Node:
    place = place_named(name)
    nodes = [
        place.derive("entry", None, [_member(key, place, at), node]) for at, (key, node) in enumerate(entries)
    ]
    return place.derive("braces", None, nodes)


def _is_collection(value: object) -> bool:
    return (
        isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0
    )


def _ordered(values: Iterable[Any], name: str) -> list[Any]:
    if isinstance(values, Set):
        raise OptionError(f"{name}: a Python set has no order; pass a list or a dict")
    return as_list(values, name)


def _order(member: object) -> list[tuple[float, str]]:
    return [
        (as_number(atom) or 0.0, "") if isinstance(atom, numbers.Real) else (math.inf, str(atom))
        for atom in parts(member)
    ]


def _member(value: object, place: Node, position: int | None = None) -> Node:
    value = plain(value)
    if isinstance(value, tuple | list) and value:
        return place.derive("tuple", None, [_member(part, place, position) for part in value])
    atom = _atom(value)
    if atom is None:
        where = "" if position is None else f" in the key at position {position}"
        raise OptionError(
            f"{place.source.file}: expected a number or a string{where}, not {reprlib.repr(value)}"
        )
    return place.derive("constant", atom)


def _atom(value: object) -> Atom | None:
    if isinstance(value, datetime.date | datetime.time) and value == value:
        return str(date_text(value))
    return unicodedata.normalize("NFC", str.__str__(value)) if isinstance(value, str) else as_number(value)


class FrameValue(NamedTuple):
    """A frame as the value of a param. Its layout shows only once the param's keys are known."""

    frame: Any
    name: str
    param: str

    def node(self, domain: Collection[Key]) -> Node:
        layouts = self._layouts()
        fitting = [it for it in layouts if all(_key(key) in domain for key, _ in layouts[it])]
        if not fitting:  # so that the error is about the misspelt label, and not about the layout
            alike = by_likeness(domain)
            fitting = [it for it in layouts if all(likeness(_key(key)) in alike for key, _ in layouts[it])]
        chosen = (fitting or list(layouts))[0]
        place = place_named(self.name)
        return _braces(self.name, [(key, _entry(value, place, key)) for key, value in layouts[chosen]])

    def _layouts(self) -> dict[str, _Entries]:
        """Each way to read the frame, the likeliest first."""
        columns, levels = frame_columns(self.frame), frame_index(self.frame)
        if not columns:
            return {"rows": []}
        rows = list(zip(*(values for _, values in levels), strict=True)) or [
            (at,) for at in range(len(columns[0][1]))
        ]
        cells = [
            ((*row, heading), (heading, *row), value)
            for heading, values in columns
            for row, value in zip(rows, values, strict=True)
        ]
        layouts = {
            "rows": [(key, value) for key, _, value in cells],
            "columns": [(key, value) for _, key, value in cells],
        }
        own = [at for at, (heading, _) in enumerate(columns) if loose(str(heading)) == loose(self.param)]
        if len(own) != 1 and len(columns) > 1:
            return layouts
        _, values = columns.pop(own[0] if own else 0)
        long: dict[str, _Entries] = {"index": list(zip(rows, values, strict=True))}
        if columns:
            keys = zip(
                *(labels for _, labels in [*(it for it in levels if it[0] is not None), *columns]),
                strict=True,
            )
            beside: dict[str, _Entries] = {"beside": list(zip(keys, values, strict=True))}
            long = long | beside if levels else beside | long
        return long | layouts if own else layouts | long


def _key(label: object) -> Key:
    return joined(map(_key, label)) if isinstance(label, tuple) else _atom(plain(label))
