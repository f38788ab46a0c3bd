"""Random models, and their designs scored in exact fractions by listing every outcome."""

import math
from fractions import Fraction
from itertools import product


def random_model(rng, series=False):
    names = [f"s{index}" for index in range(rng.randint(1, 4))]
    subsystems = {}
    for name in names:
        need = rng.choice([1, 1, 1, 2])
        chances = [0.5, 0.9, 0.9, 0.99, 0.999999, 1, round(rng.uniform(0.01, 1), 2)]
        components = {
            f"c{index}": {
                "reliability": rng.choice(chances if series else [*chances, 0, 1e-9]),
                "uses": {"cost": rng.randint(0, 30) / 10, "weight": rng.randint(1, 4)},
            }
            for index in range(rng.randint(1, 2 if len(names) > 2 else 3))
        }
        subsystems[name] = {
            "components": components,
            "need": need,
            "max": need + rng.randint(0, 1 if len(names) > 3 else 2),
            "mix": rng.random() < 0.7,
        }
    model = {"kind": "redundancy", "subsystems": subsystems, "failure_loss": 40}
    if not series and rng.random() < 0.8:
        model["structure"] = {"series": [random_part(rng, names)]}
    return model


def random_part(rng, names):
    if len(names) == 1:
        return names[0]
    names = rng.sample(names, len(names))
    form = rng.choice(["series", "parallel", "of", "paths", "shared"])
    if form == "paths":
        paths = [[name, *rng.sample(names, rng.randint(0, 2))] for name in names]
        return {"paths": [list(dict.fromkeys(path)) for path in paths]}
    if form == "of":
        return {"need": rng.randint(1, len(names)), "of": names}
    cut = rng.randint(1, len(names) - 1)
    left, right = random_part(rng, names[:cut]), random_part(rng, names[cut:])
    if form == "shared":
        return {"parallel": [left, {"series": [{"series": [right]}, names[0]]}]}
    return {form: [left, right]}


def works(part, up):
    if isinstance(part, str):
        return up[part]
    if "paths" in part:
        return any(all(up[name] for name in path) for path in part["paths"])
    if "of" in part:
        return sum(works(member, up) for member in part["of"]) >= part["need"]
    ((form, members),) = part.items()
    return (all if form == "series" else any)(works(member, up) for member in members)


def weight(chances, outcome):
    return math.prod(p if up else 1 - p for p, up in zip(chances, outcome, strict=True))


def fillings(subsystem):
    parts = subsystem["components"]
    for counts in product(range(subsystem["max"] + 1), repeat=len(parts)):
        pick = {name: count for name, count in zip(parts, counts, strict=True) if count}
        if subsystem["need"] <= sum(counts) <= subsystem["max"] and (
            subsystem["mix"] or len(pick) == 1
        ):
            units = [parts[name] for name, count in pick.items() for _ in range(count)]
            chances = [Fraction(str(unit["reliability"])) for unit in units]
            outcomes = product([0, 1], repeat=len(units))
            chance = sum(weight(chances, o) for o in outcomes if sum(o) >= subsystem["need"])
            yield pick, chance, units


def every_design(model):
    names = list(model["subsystems"])
    structure = model.get("structure", {"series": names})
    outcomes = product([0, 1], repeat=len(names))
    good = [o for o in outcomes if works(structure, dict(zip(names, o, strict=True)))]
    for parts in product(*(list(fillings(s)) for s in model["subsystems"].values())):
        picks, chances, units = zip(*parts, strict=True)
        reliability = sum(weight(chances, outcome) for outcome in good)
        units = [unit for some in units for unit in some]
        metrics = {
            "reliability": reliability,
            "p_failure": 1 - reliability,
            "damage": 40 * (1 - reliability),
            "components": len(units),
            **{r: sum(Fraction(str(u["uses"][r])) for u in units) for r in ("cost", "weight")},
        }
        yield dict(zip(names, picks, strict=True)), metrics
