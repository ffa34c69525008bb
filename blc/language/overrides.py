"""Values from `--set NAME=VALUE` or from Python, put in place of those in the model's text."""

import math
import numbers
import re
import reprlib
from collections.abc import Iterable, Mapping, Set
from typing import SupportsFloat

from blc.errors import InputError, OptionError
from blc.language.parser import parse_expression
from blc.language.scope import CONSTANTS
from blc.language.symbols import Program, Symbol
from blc.language.syntax import Node, Source, suggestion, within_limits
from blc.language.values import Atom, Key, atom_from_text, joined

_TARGET = re.compile(r"([^\[]+)\[(.+)\]")
_SUBSCRIPT = re.compile(r"""\s*("(?:[^"]|"")*"|'[^']*'|[^,]*?)\s*,""")
_CONTAINERS = ("braces", "list", "tuple", "entry")


def apply_overrides(program: Program, overrides: Mapping[str, object]) -> None:
    for target, value in overrides.items():
        symbol, key = _target(program, str(target).strip())
        source = Source(f"--set {target}", value if isinstance(value, str) else "")
        place = Node("constant", None, [], source, 0)
        with within_limits(place):
            if isinstance(value, str):
                node = _from_text(place, symbol, program, single=key is not None or not symbol.indexing)
            else:
                node = _from_python(value, place, symbol.kind == "set", key is None and bool(symbol.indexing))
        if key is None:
            symbol.define(node)
        else:
            symbol.changes[key] = node


def check_targets(program: Program, fixed: Iterable[str], varied: Iterable[str]) -> None:
    """Each varied name must be data of the model that nothing else sets."""
    taken = {_target(program, str(target).strip()) for target in fixed}
    for target in varied:
        found = _target(program, str(target).strip(), "--over")
        if found in taken:
            raise OptionError(f"--over {target}: another --over or a --set gives it a value too")
        taken.add(found)


def _target(program: Program, target: str, flag: str = "--set") -> tuple[Symbol, Key | None]:
    entry = None if program.named(target) else _TARGET.fullmatch(target)
    name = entry[1].strip() if entry else target
    data = [symbol for symbol in program.symbols if symbol.kind in ("set", "param")]
    found = [symbol for symbol in data if name in (symbol.name, f"{symbol.section.name}.{symbol.name}")]
    if len(found) > 1:
        raise OptionError(
            f"{flag} {target}: several sections have {name}; write {found[-1].section.name}.{name}"
        )
    if not found and program.named(name):
        raise OptionError(f"{flag} {target}: {name} is a variable; only a param or a set can be set")
    if not found:
        names = [symbol.name for symbol in data]
        hint = suggestion(name, names) or (f"; it has {', '.join(names[:20])}" if names else "")
        raise OptionError(f"{flag} {target}: the model has no param or set {name}{hint}")
    return found[0], joined(map(_atom, _SUBSCRIPT.findall(entry[2] + ","))) if entry else None


def _atom(text: str) -> Atom:
    return _unquoted(text) if _is_quoted(text) else atom_from_text(text)


def _is_quoted(text: str) -> bool:
    return len(text) > 1 and text[0] == text[-1] and text[0] in "\"'"


def _unquoted(text: str) -> str:
    return text[1:-1].replace(text[0] * 2, text[0]) if _is_quoted(text) else text


def _from_text(place: Node, symbol: Symbol, program: Program, single: bool) -> Node:
    """A shell strips quotes, so a bare word is text wherever the model expects text."""
    text = place.source.text.strip()
    if symbol.kind == "set":
        return _set_from_text(place, program)
    holds_text = _holds_text(symbol)
    if holds_text and (single or not text.startswith(("{", "["))):
        return place.derive("constant", _unquoted(text))
    try:
        node = parse_expression(place.source)
    except InputError:
        if holds_text is None and single and text[:1].isalpha():
            return place.derive("constant", text)
        raise
    if holds_text is None and node.is_word and not program.named(text) and text not in CONSTANTS:
        return place.derive("constant", text)
    return _words_as_text(node, values=bool(holds_text))


def _set_from_text(place: Node, program: Program) -> Node:
    text = place.source.text.strip()
    if re.search(r"[{\[(]|\.\.", text) or any(program.named(word) for word in text.split()[:1]):
        return _words_as_text(parse_expression(place.source), values=True, program=program)
    members = _SUBSCRIPT.findall(text + ",") if text else []
    return place.derive("braces", None, [place.derive("constant", _atom(member)) for member in members])


def _holds_text(symbol: Symbol) -> bool | None:
    """Whether the model's own value is text; None if it gives no value."""
    node = symbol.operand("=") or symbol.operand("default")
    if "symbolic" in symbol.attributes:
        return True
    while node and node.kind in (*_CONTAINERS, "choice") and node.children:
        node = node.children[-1]
    if node and node.kind == "column":
        return any(isinstance(value, str) for value in node.value.values())
    return None if node is None else node.kind == "constant" and isinstance(node.value, str)


def _words_as_text(node: Node, values: bool, program: Program | None = None) -> Node:
    """Bare words become text in keys and, if `values`, elsewhere. The names of `program`'s sets stay."""
    if node.kind in ("union", "inter", "cross"):
        node.children = [
            child if child.is_word else _words_as_text(child, values, program) for child in node.children
        ]
    elif node.kind == "entry" and program is None:
        node.children = [_words_as_text(node.children[0], True), _words_as_text(node.children[1], values)]
    elif node.kind in _CONTAINERS:
        node.children = [_words_as_text(child, values, program) for child in node.children]
    elif (
        values and node.is_word and not (program and any(s.kind == "set" for s in program.named(node.value)))
    ):
        return node.derive("constant", node.value)
    return node


def _from_python(value: object, place: Node, is_set: bool, indexed: bool) -> Node:
    if isinstance(value, Mapping) or (hasattr(value, "items") and (value := dict(value.items()))):
        entries = [
            [_member(key, place), _from_python(item, place, is_set, False)] for key, item in value.items()
        ]
        return place.derive("braces", None, [place.derive("entry", None, entry) for entry in entries])
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        return _member(value, place)
    if is_set and not indexed:
        # Python's sets have no order, and the order of the columns should not change from run to run.
        members = sorted(value, key=_order) if isinstance(value, set | frozenset) else value
        return place.derive("braces", None, [_member(member, place) for member in members])
    if isinstance(value, Set):
        raise OptionError(f"{place.source.file}: a Python set has no order; pass a list or a dict")
    return place.derive("list", None, [_from_python(item, place, is_set, False) for item in value])


def _order(member: object) -> list[tuple[float, str]]:
    atoms = member if isinstance(member, tuple) else (member,)
    return [(float(atom), "") if isinstance(atom, numbers.Real) else (math.inf, str(atom)) for atom in atoms]


def _member(value: object, place: Node) -> Node:
    if isinstance(value, tuple | list) and value:
        return place.derive("tuple", None, [_member(part, place) for part in value])
    if isinstance(value, str):
        return place.derive("constant", str(value))
    try:
        number = float(value) if isinstance(value, SupportsFloat) else math.nan
    except (ArithmeticError, TypeError, ValueError):
        number = math.nan
    if math.isnan(number):
        raise OptionError(f"{place.source.file}: expected a number or a string, not {reprlib.repr(value)}")
    return place.derive("constant", number)
