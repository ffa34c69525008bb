"""Seeded trips on roads that a binary leader closes or delays, with their optima by trying every choice."""

import itertools
import math
import random

import blc

NODES = 6


def trip_model(seed, longest=7, switch=100, worst=9):
    """The model, its status and its value. Some are only nearly opposed, or gain by an arc's use."""
    draw = random.Random(seed)
    arcs = [(i, (i + 1) % NODES) for i in range(NODES)] + [
        tuple(draw.sample(range(NODES), 2)) for _ in range(draw.randint(4, 9))
    ]
    xs, delays, is_opposed = (
        [f"x{k}" for k in range(draw.randint(4, 7))],
        draw.random() < 0.35,
        draw.random() < 0.45,
    )
    lengths, polarity = (
        [draw.choice([0, 1, 1, 2, 3, 4, longest]) for _ in arcs],
        [draw.random() < 0.5 for _ in xs],
    )
    free = range(NODES if draw.random() < 0.5 else 0, len(arcs))
    hits = {(draw.choice(free), k) for k in range(len(xs)) for _ in range(draw.choice([1, 1, 2]))}
    closings = [hit for hit in sorted(hits) if not delays or draw.random() < 0.2]
    delayed = [(arc, k, draw.randint(1, 6)) for arc, k in sorted(hits) if (arc, k) not in closings]
    active = [x if on else f"(1 - {x})" for x, on in zip(xs, polarity, strict=True)]
    own, budget = [draw.choice([0, 0, 0, 1, -2]) for _ in xs], draw.choice([1, 2, 3, len(xs)])
    aims, text, trips = [f"({cost}) * {on}" for cost, on in zip(own, active, strict=True)], "", []
    for t in range(draw.randint(1, 4)):
        origin, destination = draw.sample(range(NODES), 2)
        ys, demand, weight = (
            [f"y{t}_{a}" for a in range(len(arcs))],
            draw.choice([1, 1, 5]),
            draw.randint(1, 4),
        )
        harm = [
            draw.randint(-(draw.random() < 0.02), draw.choice([9, 9, worst])) if length else 1
            for length in lengths
        ]
        cost = " + ".join(
            [
                *(f"{length} * {y}" for length, y in zip(lengths, ys, strict=True)),
                *(f"{delay} * {active[k]} * {ys[arc]}" for arc, k, delay in delayed),
            ]
        )
        aims.append(
            f"(-{weight}) * ({cost})"
            if is_opposed
            else " + ".join(f"({h}) * {y}" for h, y in zip(harm, ys, strict=True))
        )
        text += f"follower f{t}: var {', '.join(ys)} >= 0; minimize {cost};"
        text += "".join(
            f"{ys[arc]} <= {demand * draw.choice([1, switch])} * (1 - {active[k]});" for arc, k in closings
        )
        for node in draw.sample(range(NODES), NODES - (draw.random() < 0.3)):
            sign = draw.choice([1, -1])
            balance = " + ".join(
                f"({sign * ((i == node) - (j == node))}) * {y}" for (i, j), y in zip(arcs, ys, strict=True)
            )
            text += f"{balance} = {sign * demand * ((node == origin) - (node == destination))};"
        trips.append((origin, destination, demand, weight, harm))
    model = blc.parse(f"""leader: var {", ".join(xs)} binary; minimize {" + ".join(aims)};
        {" + ".join(active)} <= {budget}; {text}""")
    best = math.inf
    for choice in (choice for choice in itertools.product([0, 1], repeat=len(xs)) if sum(choice) <= budget):
        now = [
            math.inf
            if any(choice[k] for arc, k in closings if arc == a)
            else length + sum(delay * choice[k] for arc, k, delay in delayed if arc == a)
            for a, length in enumerate(lengths)
        ]
        total = sum(cost * on for cost, on in zip(own, choice, strict=True))
        for origin, destination, demand, weight, harm in trips:
            length, loss = _cheapest(arcs, now, harm, origin, destination)
            total += math.inf if length == math.inf else demand * (-weight * length if is_opposed else loss)
        best = min(best, total)
    return model, *(("optimal", best) if best < math.inf else ("infeasible", None))


def _cheapest(arcs, lengths, harm, origin, destination):
    """The least length, and the least harm of a route of that length."""
    labels = [(math.inf, 0)] * NODES
    labels[origin] = 0, 0
    for _ in range(NODES):
        for (i, j), length, loss in zip(arcs, lengths, harm, strict=True):
            if labels[i][0] + length < math.inf:
                labels[j] = min(labels[j], (labels[i][0] + length, labels[i][1] + loss))
    return labels[destination]
