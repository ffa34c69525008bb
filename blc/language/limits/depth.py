"""How deep an expression may be, and the stack that it then needs."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from blc.language.evaluation.symbols import Program
from blc.language.syntax.nodes import Node
from blc.limits import DEEPEST_EXPRESSION

_STACK_FRAMES = 8 * DEEPEST_EXPRESSION


def check_depth(program: Program) -> None:
    """Signs, powers, sums and `else if` nest without brackets, so the parser's limit does not cover them."""
    level = [node for node in _expressions(program) if node]
    for _ in range(DEEPEST_EXPRESSION):
        if not (level := [child for node in level for child in node.children]):
            return
    raise level[0].error(
        f"this is nested too deeply: more than {DEEPEST_EXPRESSION:,} operations in one another"
    )


def _expressions(program: Program) -> Iterator[Node | None]:
    for section in program.sections.values():
        yield from (section.indexing, section.goal.body if section.goal else None)
    for symbol in program.symbols:
        yield from (
            symbol.indexing,
            symbol.premise,
            *symbol.sides,
            *symbol.attributes.values(),
            *symbol.changes.values(),
        )


@contextmanager
def stack_deepened() -> Iterator[None]:
    usual = sys.getrecursionlimit()
    if usual >= _STACK_FRAMES:  # as it is while another thread builds a model
        yield
        return
    sys.setrecursionlimit(_STACK_FRAMES)
    try:
        yield
    finally:
        sys.setrecursionlimit(usual)
