"""Seeded tables that are hard on a solver's tolerances."""

import random

import optimizer

ADDED = {
    "whole": lambda r: r.randint(0, 6),
    "decimal": lambda r: round(r.uniform(0, 3), 1),
    "real": lambda r: r.uniform(0, 10),
    "signed": lambda r: r.uniform(-5, 5),
    "tiny": lambda r: r.uniform(0, 1e-12),
    "wide": lambda r: 10 ** r.uniform(-14, 9),
    "near ties": lambda r: r.randint(1, 3) * (1 + r.randint(0, 9) * 1.1e-8),
    "thirds": lambda r: r.randint(1, 4) / 3,
    "penalty": lambda r: r.choice([1e12, r.random(), r.random(), r.random()]),
}
MULTIPLIED = {
    "ordinary": lambda r: r.uniform(0.5, 1),
    "nines": lambda r: 1 - 10 ** r.uniform(-15, -8),
    "zeros": lambda r: r.choice([0, 1, 0.5, r.random(), r.random()]),
    "rare": lambda r: 10 ** r.uniform(-9, 0),
    "factors": lambda r: r.uniform(0.3, 3),
}


def random_table(seed, linear=True, most_operations=6):
    r = random.Random(seed)
    draws = {name: r.choice(list(ADDED.values())) for name in "abc"}
    draws["p"] = r.choice(list(MULTIPLIED.values()))
    operations = {
        f"o{i}": {
            f"v{j}": {name: draw(r) for name, draw in draws.items()} for j in range(r.randint(1, 4))
        }
        for i in range(r.randint(1, most_operations))
    }
    model = {"kind": "selection", "operations": operations, "multiply": ["p"]}
    goals = ["a", "a", "p", {"a": 1, "b": 0.37}, {"p": -2}]
    goal = r.choice(goals if linear else [*goals, {"a": 1, "p": r.choice([-7, 7])}])

    def pick():
        return {name: r.choice(list(variants)) for name, variants in operations.items()}

    # Limits that a design meets exactly, or misses by a hair.
    limits, metrics = {}, optimizer.evaluate(model, pick()).metrics
    for name in r.sample("abcp", r.randint(0, 3)):
        if r.random() < 0.3:
            metrics = optimizer.evaluate(model, pick()).metrics
        bound = metrics[name] * r.choice([1, 1, 1 - 1e-10, 1 + 1e-10, 1 - 3e-8, 0.9])
        limits[name] = {r.choice(["max", "max", "min"]): min(bound, 1) if name == "p" else bound}
    rules = []
    for _ in range(r.choice([0, 0, 1, 4]) if len(operations) > 1 else 0):
        first, second = ({name: value} for name, value in r.sample(list(pick().items()), 2))
        rules.append(r.choice([{"never": first | second}, {"if": first, "then": second}]))
    sense = r.choice(["minimize", "maximize"])
    return optimizer.load(model | {sense: goal, "limits": limits, "rules": rules})
