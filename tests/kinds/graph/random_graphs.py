"""Seeded graphs with loops, closed classes, ties and very unequal probabilities."""

import math
import random

import optimizer

ENDS = {"good": 0, "bad": 10, "worse": 250}


def random_graph_data(seed, nodes=6, tied=True, rare=None, near_ties=False):
    r = random.Random(seed)
    names = [f"n{i}" for i in range(r.randint(2, nodes))]
    rare = r.choice(["none", "failures", "anything"]) if rare is None else rare

    def spread():
        targets = r.sample([*names, "good"], r.randint(1, 3))
        if r.random() < 0.6:
            targets.append(r.choice(["bad", "worse"]))
        weights = {name: r.uniform(0.1, 1) for name in targets}
        for name in targets:
            if rare == "failures" and name in ("bad", "worse"):
                weights[name] *= 10 ** r.uniform(-12, -8)
            if rare == "anything" and r.random() < 0.3:
                weights[name] *= 10 ** r.uniform(-12, -2)
        return {name: weight / sum(weights.values()) for name, weight in weights.items()}

    def variant():
        spent = {"time": r.choice([0, 1, r.uniform(0, 5)]), "cost": r.randint(0, 3)}
        return {"to": spread(), **spent, "uses": {"staff": r.random()}}

    def nudged(variant):
        to = {name: p * (1 + r.uniform(0, 3e-8)) for name, p in variant["to"].items()}
        time = variant["time"] * (1 + r.uniform(0, 3e-8))
        return variant | {
            "to": {name: p / sum(to.values()) for name, p in to.items()},
            "time": time,
        }

    graph = {}
    for name in names:
        leader = r.choice(list(graph)) if tied and graph and r.random() < 0.3 else None
        labels = graph[leader]["variants"] if leader else [f"v{i}" for i in range(r.randint(1, 3))]
        graph[name] = {"variants": {label: variant() for label in labels}}
        if near_ties:
            first, *others = graph[name]["variants"].values()
            for other in others:
                other |= nudged(first)
        if leader:
            graph[name]["same_as"] = leader
    return {
        "kind": "graph",
        "start": r.choice([names[0], {names[0]: 0.6, names[1]: 0.3, "good": 0.1}]),
        "ends": ENDS,
        "nodes": graph,
        "allow_never": r.random() < 0.3,
    }


def random_design(problem, r):
    return {name: r.choice(variants) for name, variants in problem.choices.items()}


def random_graph(seed, limited=True, **shape):
    data = random_graph_data(seed, tied=limited, **shape)
    r = random.Random(-seed)
    goals = ["damage", "time", "p_end.good", "p_end.bad", "p_never", {"damage": 1, "cost": 0.1}]
    goal = r.choice(goals)
    usual, perverse = ("maximize", "minimize") if goal == "p_end.good" else ("minimize", "maximize")
    data[usual if r.random() < 0.75 else perverse] = goal
    if not limited:
        return optimizer.load(data)
    problem = optimizer.load(data)
    metrics = optimizer.evaluate(problem, random_design(problem, r)).metrics
    limits = {}
    for name in r.sample(["time", "staff", "p_end.bad", "p_end.worse", "p_end.good"], 2):
        bound = metrics[name] * r.choice([1, 1, 1 - 1e-9, 1.3, 0.8])
        side = "min" if (name == "p_end.good") != (r.random() < 0.15) else "max"
        if math.isfinite(bound) and r.random() < 0.8:
            limits[name] = {side: min(bound, 1) if name.startswith("p_") else bound}
    picks = list(random_design(problem, r).items())
    rules = [{"never": dict(r.sample(picks, 2))}] if len(picks) > 1 and r.random() < 0.2 else []
    return optimizer.load(data | {"limits": limits, "rules": rules})
