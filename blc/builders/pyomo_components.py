"""Refuses the components of a Pyomo model that blc would otherwise drop or misread."""

from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.component import ActiveComponent
from pyomo.core.base.indexed_component import IndexedComponent

from blc.builders.pyomo_blocks import Levels, is_plain_block, is_view
from blc.errors import UnsupportedError

_READ = (pyo.Objective, pyo.Constraint, pyo.SOSConstraint)
_TRANSFORMATIONS = {
    "Arc": "network.expand_arcs",
    "Complementarity": "mpec.standard_form",
    "Disjunct": "gdp.bigm",
    "Disjunction": "gdp.bigm",
    "LogicalConstraint": "gdp.bigm",
}


def require_readable(blocks: list[Any], levels: Levels) -> None:
    """`blocks` are the active ones."""
    active = set(map(id, blocks))
    for block in blocks:
        for component in block.component_objects(active=True, descend_into=False):
            if component.ctype is pyo.Suffix:
                _require_no_sets(component)
            elif not isinstance(component, ActiveComponent):
                continue
            elif not (component.ctype in _READ or is_plain_block(component)):
                _require_inactive(component)
            elif is_view(component):
                _require_mere_view(component, active, levels)


def _require_no_sets(suffix: Any) -> None:
    if suffix.local_name == "sosno" and suffix.export_enabled() and any(suffix.values()):
        raise UnsupportedError(f"the suffix {suffix.name} declares SOS sets; write them as SOSConstraint")


def _require_inactive(component: Any) -> None:
    members = component.values() if isinstance(component, IndexedComponent) else [component]
    if any(member.active for member in members):
        kind = component.ctype.__name__
        advice = "transform it to plain constraints first"
        if kind in _TRANSFORMATIONS:
            advice = f"apply TransformationFactory('{_TRANSFORMATIONS[kind]}') first"
        raise UnsupportedError(f"{component.name} is of the type {kind}, which blc does not read; {advice}")


def _require_mere_view(reference: Any, active: set[int], levels: Levels) -> None:
    """Its members are read where they are declared, which must come to the same."""
    level = levels.of(reference)
    for data in reference.values():
        if not data.active:
            continue
        if id(data.parent_block()) not in active:
            raise UnsupportedError(
                f"{reference.name} refers to {data.name}, which lies in no active block of the model; "
                "deactivate that too, or declare it in an active block"
            )
        home = levels.within(data)
        if level and level not in (home, levels.before[home]):
            raise UnsupportedError(
                f"{reference.name} refers to {data.name} of {levels.name(home)}, so it is unclear "
                f"whether that binds {levels.name(level)}; declare it in the block that it binds"
            )
