"""The M-index subsets of section 2.2, and the M-networks of section 3.1.

An index of the paper's set H is j for the follower's variable y_j, and n_y + i for the slack of its row i.
A network is a sequence of subsets, one for each level: an M-path takes one index from each.
"""

from collections.abc import Iterator

import numpy as np

from blc.passes.systems.standard_form import StandardForm

Indexes = tuple[int, ...]
Network = tuple[Indexes, ...]


def index_names(form: StandardForm) -> list[str]:
    rows = form.follower_rows.names
    return [*(f"at_bound({name})" for name in form.y_names), *(f"tight({name})" for name in rows)]


def subset(form: StandardForm, j: int) -> Indexes:
    """J_j: what can keep the follower from moving y_j the way that it would like to."""
    gain, column = form.follower_gain[j], form.follower_rows.on_y[:, j]
    blocking = column * np.sign(gain) > 0 if gain else column != 0
    slacks = (len(form.y_names) + np.flatnonzero(blocking)).tolist()
    return tuple(slacks) if gain > 0 else (j, *slacks)


def first_network(form: StandardForm) -> tuple[Indexes, Network]:
    """Step 0: the indexes that are zero at every rational point, and G^0.

    The second M-principle, for a variable without a cost, fails where the follower has ties. So its subsets
    fix nothing and come last, below the nodes that do not rely on it.
    """
    subsets = [subset(form, j) for j in range(len(form.y_names))]
    certain = [indexes for indexes, gain in zip(subsets, form.follower_gain, strict=True) if gain]
    doubtful = [indexes for indexes, gain in zip(subsets, form.follower_gain, strict=True) if not gain]
    forced = [indexes[0] for indexes in certain if len(indexes) == 1]
    levels = sorted((indexes for indexes in certain if len(indexes) != 1), key=len)
    return tuple(dict.fromkeys(forced)), tuple(dict.fromkeys(levels + sorted(doubtful, key=len)))


def later_networks(first: Network, depth: int) -> Iterator[Network]:
    """G^1, G^2, ...: the subsets below level Ro, which is `depth`, move to the front one after another."""
    for end in range(depth + 1, len(first) + 1):
        yield (*reversed(first[depth:end]), *first[:depth], *first[end:])
