"""All the structure that a model has, in words."""

import numpy as np

from blc.model import Model
from blc.structure import Declined
from blc.structure.blocks import independent_blocks
from blc.structure.interdiction import monotone_interdiction
from blc.structure.knapsacks import knapsack_interdiction
from blc.structure.networks import network_followers
from blc.structure.objectives import follower_parts
from blc.structure.packings import packing_interdiction
from blc.structure.ranges import Doubt, ranges
from blc.structure.switches import switched_limits
from blc.structure.tolls import priced_routes

_NO_MULTIPLE = "the leader's costs are no multiple of a follower's"


def survey(model: Model) -> dict[str, str | Declined]:
    blocks = independent_blocks(model)
    parts, switches = follower_parts(model), switched_limits(model)
    found = {
        "blocks": f"{len(blocks):,} independent blocks" if blocks else Declined("it does not fall apart"),
        "networks": network_followers(model),
        "objectives": parts if not parts or np.nan_to_num(parts.rates).any() else Declined(_NO_MULTIPLE),
        "switches": switches if len(switches.limit) else Declined("no binary switches a follower's row"),
        "interdiction": monotone_interdiction(model),
        "knapsack": knapsack_interdiction(model),
        "packing": packing_interdiction(model),
        "tolls": priced_routes(model),
        "wide_ranges": ranges(model).culprits() if ranges(model).doubt is Doubt.SEVERE else Declined("none"),
    }
    if model.is_ordered:
        found = dict.fromkeys(found, Declined("its followers are not independent"))
    return {name: each if isinstance(each, Declined) else str(each) for name, each in found.items()}
