"""What Pyomo's transformations leave in a model.

They know nothing of levels. So they put a new variable into whichever block first needs it, and share it.
"""

from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.boolean_var import BooleanVarData
from pyomo.core.expr.visitor import identify_variables
from pyomo.gdp.disjunct import DisjunctData
from pyomo.mpec.complementarity import ComplementarityData

from blc.builders.pyomo_blocks import Levels, all_blocks, around
from blc.errors import UnsupportedError

_BLOCKS_OF_TRANSFORMATIONS = ("_pyomo_", "_logical_to_disjunctive", "logic_to_linear")


class Logic:
    """The binaries that stand for Boolean variables and their negations. The keys are their identities."""

    def __init__(self, model: Any) -> None:
        self.booleans: dict[int, Any] = {}
        self.stand_ins: dict[int, Any] = {}
        """What a binary equals, whichever level uses it."""
        for block in list(all_blocks(model)):
            for statement in list(block.component_data_objects(pyo.LogicalConstraint, descend_into=False)):
                self._add_booleans(statement)
            if is_made(block) and block.component("auxiliary_vars") is not None:
                self._add_negations(block)

    def declared(self, variable: Any) -> Any:
        """The variable as the user has declared it."""
        return self.booleans.get(id(variable), variable) if is_made(variable) else variable

    def _add_booleans(self, statement: Any) -> None:
        for boolean in identify_variables(statement.expr):
            if (
                isinstance(boolean, BooleanVarData)
                and (binary := boolean.get_associated_binary()) is not None
            ):
                self.booleans[id(binary)] = boolean
                if boolean.fixed and boolean.value is not None:  # perhaps only since the transformation
                    self.stand_ins[id(binary)] = float(boolean.value)

    def _add_negations(self, block: Any) -> None:
        for row in block.transformed_constraints.values():
            if row.equality:
                binary, meaning = row.expr.args
                if binary.is_variable_type() and binary.parent_component() is block.auxiliary_vars:
                    self.stand_ins.setdefault(id(binary), meaning)


def is_made(data: Any) -> bool:
    """Whether a transformation has made it."""
    return any(each.local_name.startswith(_BLOCKS_OF_TRANSFORMATIONS) for each in (data, *around(data)))


def holds_pair(block: Any) -> bool:
    """Whether it is a Complementarity whose condition no row states: `c` then complements `v`."""
    if not isinstance(block, ComplementarityData):
        return False
    if block.component("bv") is not None:
        raise UnsupportedError(
            f"{block.name} is a Complementarity in the form of mpec.nl, which blc does not read; "
            "apply mpec.standard_form instead"
        )
    is_stated = block.component("ccon") is not None or block.component("ccon_l") is not None
    return block.component("v") is not None and not is_stated


def require_faithful_disjuncts(active: list[Any], levels: Levels) -> None:
    """The rows of a disjunct go to the block of its disjunction, and a pair within it is lost."""
    is_active = set(map(id, active))
    for disjunct in all_blocks(active[0]):
        relaxed = disjunct.transformation_block if isinstance(disjunct, DisjunctData) else None
        if relaxed is None or id(relaxed) not in is_active:
            continue
        if levels.of(disjunct) != levels.of(relaxed):
            raise UnsupportedError(
                f"{disjunct.name} is declared by {levels.name(levels.of(disjunct))}, but its Disjunction by "
                f"{levels.name(levels.of(relaxed))}; declare both in the block that they bind"
            )
        for block in all_blocks(disjunct):
            if holds_pair(block):
                raise UnsupportedError(
                    f"{block.name} is a Complementarity within a Disjunct, which Pyomo has dropped; "
                    "apply mpec.simple_disjunction instead of mpec.standard_form"
                )
