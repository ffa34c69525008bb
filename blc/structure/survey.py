"""All the structure that a model has, in words."""

from blc.model import Model
from blc.structure import Declined
from blc.structure.blocks import independent_blocks
from blc.structure.interdiction import monotone_interdiction
from blc.structure.knapsacks import knapsack_interdiction
from blc.structure.networks import network_followers
from blc.structure.objectives import proportional_objectives
from blc.structure.ranges import Doubt, ranges
from blc.structure.tolls import priced_routes


def survey(model: Model) -> dict[str, str | Declined]:
    blocks = independent_blocks(model)
    found = {
        "blocks": f"{len(blocks):,} independent blocks" if blocks else Declined("it does not fall apart"),
        "networks": network_followers(model),
        "proportional_objectives": proportional_objectives(model),
        "interdiction": monotone_interdiction(model),
        "knapsack": knapsack_interdiction(model),
        "tolls": priced_routes(model),
        "wide_ranges": ranges(model).culprits() if ranges(model).doubt is Doubt.SEVERE else Declined("none"),
    }
    return {name: each if isinstance(each, Declined) else str(each) for name, each in found.items()}
