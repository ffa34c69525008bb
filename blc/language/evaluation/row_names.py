"""The rows that the argument of `dual` names: a declared row, or the row of a bound or of a range's end."""

from blc.language.evaluation.scope import Scope
from blc.language.evaluation.symbols import SUFFIXES, Symbol
from blc.language.evaluation.values import Env, Evaluator
from blc.language.syntax.nodes import Node
from blc.model.subscripts import subscripted


def rows_meant(node: Node, scope: Scope) -> tuple[Node, Symbol, tuple[str, ...]]:
    """The reference without its suffix, the row or the variable that it names, and the rows' suffixes."""
    program = scope.store.program
    name = _name_in(node)
    for sign, suffix in () if program.named(name.value, row=True) else SUFFIXES.items():
        stem = name.derive("name", name.value.removesuffix(suffix), name.children)
        is_range = bool(program.named(stem.value, row=True))
        if stem.value == name.value or not (is_range or program.named(stem.value)):
            continue
        reference = stem if node is name else node.derive("member", None, [node.children[0], stem])
        symbol = scope.symbol(reference, row=is_range)
        if suffix not in symbol.suffixes and sign not in symbol.bound_rows:
            raise name.error(
                f"no row is named {name.value}: only a bound or an end of a range that holds variables "
                "becomes a row; write it as a row with a name"
            )
        return reference, symbol, (suffix,)
    symbol = scope.symbol(node, row=True)
    return node, symbol, symbol.suffixes


def compile_name(node: Node, symbol: Symbol, scope: Scope) -> Evaluator:
    """The name in results of the row or the variable that a reference stands for."""
    if symbol.sides:
        return scope.reference(node, row=True)
    entry = scope.reference(node)
    key_of = scope.key(_name_in(node).children)
    level_of = scope.level(node, symbol.section) or (lambda env: ())

    def name(env: Env) -> str:
        entry(env)  # for the error where there is none
        return subscripted(scope.store.prefix(symbol, level_of(env)), key_of(env))

    return name


def _name_in(node: Node) -> Node:
    return node.children[1] if node.kind == "member" else node
