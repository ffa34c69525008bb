"""Seeded models as the arguments of `blc.from_arrays`, and the same models as `.blv` text."""

import numpy as np

import blc


def random_blocks(seed):
    random = np.random.default_rng(seed)
    sizes = {"x": random.integers(1, 4), "y": random.integers(1, 4)}

    def numbers(*shape):
        return random.integers(-8, 9, shape) * (random.random(shape) < 0.7) / 2

    blocks = {"sense": random.choice(["min", "max"], 2).tolist()}
    for level in "12":
        rows = random.integers(0, 4)
        blocks[f"c{level}"], blocks[f"d{level}"] = numbers(sizes["x"]), numbers(sizes["y"])
        blocks[f"A{level}"], blocks[f"B{level}"] = numbers(rows, sizes["x"]), numbers(rows, sizes["y"])
        blocks[f"b{level}"] = numbers(rows)
        blocks[f"relations{level}"] = random.choice(["<=", "<=", ">=", "="], rows).tolist()
    for of, size in sizes.items():
        blocks[f"{of}_lower"] = random.choice([0, -2, None], size).tolist()
        blocks[f"{of}_upper"] = random.choice([1, 7.5, None], size).tolist()
        blocks[f"{of}_integer"] = (random.random(size) < 0.3).tolist()
    return blocks


def attributes(blocks, of):
    return zip(*(blocks[f"{of}_{what}"] for what in ("lower", "upper", "integer")), strict=True)


def parsed(blocks):
    """With the names x0, y0, r1_0 and so on."""

    def linear(of_x, of_y):
        terms = (f"({c}) * {of}{j}" for of, part in (("x", of_x), ("y", of_y)) for j, c in enumerate(part))
        return " + ".join(terms)

    lines = []
    for section, level, of, sense in zip(("leader", "follower"), "12", "xy", blocks["sense"], strict=True):
        lines.append(f"{section}:")
        for j, (lower, upper, integer) in enumerate(attributes(blocks, of)):
            said = ["integer"] * integer + [f">= {lower}"] * (lower is not None)
            said += [f"<= {upper}"] * (upper is not None)
            lines.append(f"var {of}{j} {', '.join(said)};")
        lines.append(f"{sense}imize {linear(blocks[f'c{level}'], blocks[f'd{level}'])};")
        rows = zip(*(blocks[f"{part}{level}"] for part in ("A", "B", "relations", "b")), strict=True)
        for i, (of_x, of_y, relation, side) in enumerate(rows):
            lines.append(f"r{level}_{i}: {linear(of_x, of_y)} {relation} {side};")
    return blc.parse("\n".join(lines))


def meaning(model):
    """All that a linear model says, by name, whatever the order of its variables."""
    variables, rows = model.variables, model.rows

    def terms(weights):
        return {name: weight for name, weight in zip(variables.names, weights, strict=True) if weight}

    of_variables = zip(variables.owner, variables.lower, variables.upper, variables.integer, strict=True)
    of_rows = zip(rows.owner, rows.lower, map(terms, rows.matrix.toarray()), rows.upper, strict=True)
    goals = [level.objective for level in model.levels]
    return (
        dict(zip(variables.names, of_variables, strict=True)),
        dict(zip(rows.names, of_rows, strict=True)),
        [(goal.sense, terms(goal.dense(len(variables))), goal.constant) for goal in goals],
    )
