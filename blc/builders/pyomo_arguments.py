"""The arguments of `from_pyomo`, as checked lists of blocks and variables."""

from collections.abc import Iterable, Iterator, Mapping, Sequence, ValuesView
from typing import Any

from pyomo.core.base.block import BlockData
from pyomo.core.base.boolean_var import BooleanVarData
from pyomo.core.base.component import ComponentData
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.base.var import VarData

from blc.builders.pyomo_blocks import Levels, active_blocks, around, is_submodel
from blc.errors import OptionError
from blc.limits import DEEPEST_NESTING
from blc.words import listed


def follower_blocks(model: Any, given: Any) -> list[Any]:
    if not isinstance(model, BlockData):
        kind = f"{type(model).__module__}.{type(model).__name__}".removeprefix("builtins.")
        raise OptionError(f"expected a Pyomo model such as a ConcreteModel, not a {kind}")
    if not model.is_constructed():
        raise OptionError("this Pyomo model is abstract; pass model.create_instance(...)")
    submodels = [block for block in active_blocks(model) if block is not model and is_submodel(block)]
    blocks = submodels if given is None else list(_flat(given, BlockData, "follower", "a block"))
    if not blocks:
        raise OptionError("say which block is the follower, as in blc.from_pyomo(model, model.lower)")
    chosen = set(map(id, blocks))
    if len(chosen) < len(blocks) or not all(id(model) in map(id, around(block)) for block in blocks):
        raise OptionError("each follower must be a block of its own within the model")
    if left_out := [block.name for block in submodels if id(block) not in chosen]:
        raise OptionError(f"{left_out[0]} is a SubModel, but not among the followers; add or deactivate it")
    return blocks


def listed_variables(follower: Any, blocks: list[Any], given: Any) -> list[tuple[Any, Any]]:
    """Each variable of `follower_variables`, with the block of its follower."""
    if given is None:
        return []
    entries = [given] if len(blocks) == 1 else _one_each(follower, blocks, given)
    claims = [
        (variable, block)
        for block, entry in zip(blocks, entries, strict=True)
        for variable in variables_in(entry, "follower_variables")
    ]
    for variable, block in claims:
        if variable.model() is not block.model():
            raise OptionError(f"follower_variables lists {variable.name} of another model, such as a clone")
    return claims


def variables_in(given: Any, argument: str) -> Iterator[Any]:
    return _flat(given, (VarData, BooleanVarData), argument, "a variable")


def _one_each(follower: Any, blocks: list[Any], given: Any) -> list[Any]:
    """A list is matched by place, and a dict by its keys, in whatever order they stand."""
    if not isinstance(given, Mapping | IndexedComponent):
        is_ordered = isinstance(given, Sequence | Iterator | ValuesView)
        if not is_ordered or len(entries := list(given)) != len(blocks):
            raise OptionError(
                f"follower_variables must hold one entry for each of the {len(blocks)} followers"
            )
        return entries
    own_keys = list(follower.keys()) if isinstance(follower, Mapping | IndexedComponent) else []
    names = [block.name for block in blocks]
    for keys in (own_keys, blocks, names, [block.index() for block in blocks]):
        if len(set(keys)) == len(blocks) and set(keys) == set(given.keys()):
            return [given[key] for key in keys]
    raise OptionError(f"follower_variables must have the keys {listed(list(map(repr, own_keys or names)))}")


def _flat(given: Any, kind: Any, argument: str, noun: str, depth: int = 0) -> Iterator[Any]:
    """From any nesting of lists, dicts, slices and indexed components."""
    if isinstance(given, kind):
        yield given
    elif not isinstance(given, Iterable) or isinstance(given, str | ComponentData):
        shown = given.name if isinstance(given, ComponentData) else repr(given)
        raise OptionError(f"{argument} takes {noun} of the model, or several, not {shown:.60}")
    elif depth > DEEPEST_NESTING:
        raise OptionError(f"{argument} is nested more than {DEEPEST_NESTING} deep")
    else:
        for item in given.values() if isinstance(given, Mapping | IndexedComponent) else given:
            yield from _flat(item, kind, argument, noun, depth + 1)


def at_once(given: Any, levels: Levels) -> set[int]:
    """The levels that `in_equilibrium` names."""
    if isinstance(given, bool) or given is None:
        return {level for level in range(1, len(levels.blocks)) if given and level not in levels.before}
    blocks = list(_flat(given, BlockData, "in_equilibrium", "a follower's block"))
    followers = {id(block): level for level, block in enumerate(levels.blocks) if level}
    if strangers := [block.name for block in blocks if id(block) not in followers]:
        raise OptionError(f"in_equilibrium names {strangers[0]}, which is not among the followers")
    return {followers[id(block)] for block in blocks}
