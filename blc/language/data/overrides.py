"""Values from `--set NAME=VALUE` or from Python, put in place of those in the model's text."""

import re
from collections.abc import Iterable, Mapping

from blc.errors import InputError, OptionError
from blc.language.data.python_types import is_frame
from blc.language.data.python_values import FrameValue, param_node, place_named, set_node
from blc.language.evaluation.scope import CONSTANTS
from blc.language.evaluation.symbols import Program, Symbol
from blc.language.evaluation.values import Atom, Key, atom_from_text, joined
from blc.language.syntax.nodes import Node, Source, within_limits
from blc.language.syntax.parser import parse_expression
from blc.language.syntax.pasted import plain_setting
from blc.words import suggestion

_TARGET = re.compile(r"([^\[]+)\[(.+)\]")
_SUBSCRIPT = re.compile(r"""\s*("(?:[^"]|"")*"|'[^']*'|[^,]*?)\s*,""")
_CONTAINERS = ("braces", "list", "tuple", "entry")


def apply_overrides(program: Program, overrides: Mapping[str, object]) -> None:
    """Here a string is read as the command line's text is."""
    for target, value in overrides.items():
        name = f"--set {target}"
        symbol, key = _target(program, str(target).strip(), name)
        if isinstance(value, str):
            place = Node("constant", None, [], Source(name, plain_setting(value)), 0)
            with within_limits(place):
                node = _from_text(place, symbol, program, single=key is not None or not symbol.indexing)
        else:
            node = _from_python(value, name, symbol, key)
        _assign(symbol, key, node)


def apply_data(program: Program, values: Mapping[str, object], files: Iterable[str]) -> None:
    """Here a string is text. `files` are those of the model's tables, which a name may have meant."""
    for target, value in values.items():
        name = f"data[{target!r}]"
        symbol, key = _target(program, target.strip(), name, files)
        _assign(symbol, key, _from_python(value, name, symbol, key))


def _assign(symbol: Symbol, key: Key | None, node: Node) -> None:
    if key is None:
        symbol.define(node)
    else:
        symbol.changes[key] = node


def _from_python(value: object, name: str, symbol: Symbol, key: Key | None) -> Node:
    place, indexed = place_named(name), key is None and bool(symbol.indexing)
    with within_limits(place):
        if symbol.kind == "set":
            return set_node(value, name, indexed)
        if indexed and is_frame(value):
            return place.derive("frame", FrameValue(value, name, symbol.name))
        return param_node(value, name)


def check_targets(program: Program, fixed: Iterable[str], varied: Iterable[str]) -> None:
    """Each varied name must be data of the model that nothing else sets."""
    taken = {_target(program, str(target).strip(), f"--set {target}") for target in fixed}
    for target in varied:
        found = _target(program, str(target).strip(), f"--over {target}")
        if found in taken:
            raise OptionError(f"--over {target}: another --over or a --set gives it a value too")
        taken.add(found)


def _target(
    program: Program, target: str, where: str, files: Iterable[str] = ()
) -> tuple[Symbol, Key | None]:
    target = plain_setting(target)
    entry = None if program.named(target) else _TARGET.fullmatch(target)
    name = entry[1].strip() if entry else target
    data = [symbol for symbol in program.symbols if symbol.kind in ("set", "param")]
    found = [symbol for symbol in data if name in (symbol.name, f"{symbol.section.name}.{symbol.name}")]
    if len(found) > 1:
        raise OptionError(f"{where}: several sections have {name}; write {found[-1].section.name}.{name}")
    if not found and program.named(name):
        raise OptionError(f"{where}: {name} is a variable; only a param or a set can be set")
    if not found:
        names = [*(symbol.name for symbol in data), *files]
        hint = suggestion(name, names) or (f"; it has {', '.join(names[:20])}" if names else "")
        raise OptionError(f"{where}: the model has no param or set {name}{hint}")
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
    return (
        None
        if node is None or node.kind == "frame"
        else node.kind == "constant" and isinstance(node.value, str)
    )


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
