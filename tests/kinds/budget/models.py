"""Budget models for the tests, and the textbook's formulas as an independent judge."""

import math

import numpy as np

CONSOLE = {
    "baseline": 0.6,
    "hardware": {"cost": 500, "exponent": 1},
    "operation": {"cost": 200, "exponent": 1},
    "training": {"scale": 200},
    "detection": 0.8,
    "recovery": "spare",
}


def budget(subsystems=None, **keys):
    return {"kind": "budget", "subsystems": subsystems or {"console": CONSOLE}, **keys}


def within(money, subsystems=None, **keys):
    return budget(subsystems, maximize="probability", limits={"cost": {"max": money}}, **keys)


def reaching(target, subsystems=None):
    return budget(subsystems, minimize="cost", limits={"probability": {"min": target}})


def random_subsystem(rng):
    return {
        "baseline": rng.uniform(0.2, 0.98),
        "hardware": {"cost": rng.uniform(50, 800), "exponent": rng.uniform(0.4, 2.5)},
        "operation": {
            "cost": rng.choice([0, rng.uniform(0, 500), rng.uniform(0, 9000)]),
            "exponent": rng.uniform(0.4, 2.5),
        },
        "training": {"scale": 10 ** rng.uniform(1, 3.5)},
        "detection": rng.choice([0, 1, *rng.uniform(0.2, 1, 4)]),
        "recovery": str(rng.choice(["spare", "sure"])),
    }


def random_catalogue(rng, whole=False):
    options = {}
    for index in range(rng.integers(1, 5)):
        parts = rng.integers(0, 4, 3) * 50.0 if whole else rng.uniform(0, 200, 3)
        options[f"o{index}"] = {
            "probability": rng.choice([0.5, 0.8, 0.9, 1])
            if whole
            else 1 - rng.uniform(0, 0.9) ** 3,
            "cost": parts.sum(),
            "operation": parts[1],
            "training": parts[2],
        }
    return {"options": options}


def textbook(parts, upgrades, training):
    """The metrics when each subsystem's equipment fails exp(upgrade) times less often."""
    hardware = operation = 0.0
    probability = 1.0
    for part, upgrade, spend in zip(parts, upgrades, training, strict=True):
        fails = (1 - part["baseline"]) * math.exp(-upgrade)
        hardware += part["hardware"]["cost"] * math.exp(part["hardware"]["exponent"] * upgrade)
        operation += part["operation"]["cost"] * fails ** part["operation"]["exponent"]
        fixed = part["detection"] * (1 - math.exp(-spend / part["training"]["scale"]))
        if part["recovery"] == "spare":
            probability *= (1 - fails) / (1 - fixed * fails)
        else:
            probability *= 1 - fails * (1 - fixed)
    money = {"hardware": hardware, "operation": operation, "training": float(np.sum(training))}
    return money | {"cost": sum(money.values()), "probability": probability}
