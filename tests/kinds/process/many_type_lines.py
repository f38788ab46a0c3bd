"""Seeded random processes with every construct that works at any number of defect types."""

import random

from optimizer.kinds.process.evaluator import ProcessEvaluator
from optimizer.kinds.process.many_types.evaluator import ManyTypesEvaluator

LEVELS = ["zero", "low", "moderate", "high", "complete"]


def forced(problem, states_per_core=2):
    """The problem's evaluator, as if it had many types. Small cores leave the most to round."""
    space = problem.space.with_spec(problem.space.spec)
    space.is_dense = False
    evaluator = ProcessEvaluator(space)
    catalogue = evaluator.catalogue
    evaluator.many_types = ManyTypesEvaluator(space, catalogue, None, states_per_core)
    return evaluator


class Line:
    """`scale` multiplies every rate at which defects arise. Each step names about `named` types."""

    def __init__(self, seed, types=5, scale=1.0, named=3, blocks=4):
        self.rng = rng = random.Random(seed)
        self.scale = scale
        self.types = [f"d{number}" for number in range(types)]
        self.share_named = named / types
        self.hard_share = rng.choice([0, 0, 0.3])
        self.steps = {}
        self.choices = {}
        self.has_products = seed % 3 == 0
        process = [self.block(2) for _ in range(blocks)]
        pair = rng.sample(self.types, 2)
        self.model = {
            "kind": "process",
            "defects": {name: self.defect() for name in self.types},
            "damage": [{"defects": pair, "loss": rng.uniform(0, 300)}],
            "scrap_loss": rng.uniform(0, 60),
            "incoming": self.rates(0.1 * scale),
            "volume": 100,
            "steps": self.steps,
            "process": process,
        }
        if self.has_products:
            products = {"easy": {"share": 0.7, "size": 0.5}, "hard": {"share": 0.3, "size": 1}}
            self.model |= {"products": products, "takt": 5}

    def chance(self, share):
        return self.rng.random() < share

    def defect(self):
        loss = self.rng.uniform(1, 100)
        return {"loss": loss, "hard": 0.3} if self.chance(self.hard_share) else loss

    def rates(self, most, least=0.0):
        named = [name for name in self.types if self.chance(self.share_named)]
        rates = {name: self.rng.uniform(least, most) for name in named}
        is_scaled = self.has_products and self.chance(0.3)
        return {name: f"{rate} * size" for name, rate in rates.items()} if is_scaled else rates

    def amounts(self):
        rng = self.rng
        time = {"mean": rng.uniform(0.1, 4), "variance": rng.choice([0, 0.5])}
        return {"time": time, "cost": rng.uniform(0, 5), "uses": {"hours": rng.uniform(0, 2)}}

    def work(self, repairs=False, may_depend=True):
        rng = self.rng
        keys = {"errors": self.rates((0.03 if repairs else 0.12) * self.scale)}
        if repairs or self.chance(0.3):
            keys["fixes"] = rng.choice([1, 0.9, self.rates(1, 0.3)])
        if may_depend and self.chance(0.2):
            keys["dependence"] = {"on": rng.choice(self.types), "level": rng.choice(LEVELS[:4])}
        return self.step("W", keys | self.amounts())

    def check(self):
        rng = self.rng
        false_alarm = rng.choice([0, rng.uniform(0, 0.1), self.rates(0.05 * self.scale)])
        keys = {"detects": self.rates(0.8), "false_alarm": false_alarm}
        keys |= {"detects_hard": self.rates(0.3), "dependence": rng.choice(["zero", *LEVELS])}
        keys |= self.amounts()
        if not self.chance(0.3):
            return self.step("K", keys)
        if self.chance(0.2):
            operator = {"acts": rng.uniform(0.3, 0.8), "acts_falsely": 0.01}
            keys = {
                "kind": "group",
                "operator": operator,
                "current": {"scheme": "k_of_n", "n": 3, "k": 2},
            }
        name = self.step("K", {"variants": {"none": {}, "some": keys}})
        self.choices[name] = ["none", "some", "some"]
        return name

    def step(self, prefix, keys):
        name = f"{prefix}{len(self.steps)}"
        self.steps[name] = keys | {"max_copies": 100}
        return name

    def block(self, depth):
        shapes = ["step", "list", "repeat", "branch", "test", "assemble", "choose"] + ["gate"] * 6
        match self.rng.choice(shapes) if depth else "step":
            case "gate":
                return self.gate(depth - 1)
            case "list":
                return [self.block(depth - 1), self.block(depth - 1)]
            case "repeat":
                return {"repeat": 2, "do": self.block(depth - 1)}
            case "branch":
                return {
                    "branch": [{"probability": p, "do": self.block(depth - 1)} for p in (0.3, 0.7)]
                }
            case "test":
                arms = {key: self.block(depth - 1) for key in ("pass", "fail") if self.chance(0.8)}
                return {"test": self.check(), **arms}
            case "assemble":
                return {"assemble": [[self.work(), self.gate(depth - 1)], self.work()]}
            case "choose":
                name = f"C{len(self.choices)}"
                self.choices[name] = ["none", "some", "some"]
                return {"choose": name, "options": {"none": [], "some": self.block(depth - 1)}}
        return self.work()

    def gate(self, depth):
        rng = self.rng
        gate = {
            "check": self.check(),
            "on_reject": rng.choice(["redo", "repair", "repair", "scrap"]),
        }
        if self.chance(0.6):
            gate |= {"do": self.block(depth), "sees": rng.choice(["own", "all"])}
        if gate["on_reject"] == "repair" and self.chance(0.6):
            rework = [self.work(True, may_depend=at == 0) for at in range(rng.randint(1, 2))]
            gate |= {"rework": rework, "repairs": rng.choice(["found", "found", "all"])}
        elif gate["on_reject"] == "repair" or (gate["on_reject"] == "redo" and self.chance(0.5)):
            gate["rework"] = self.block(depth)
        if self.chance(0.6):
            gate["max_checks"] = rng.choice([1, 2, 3, 3, 4, 50])
            gate["when_exhausted"] = rng.choice(["pass", "scrap"])
        if self.chance(0.15):
            gate["recheck"] = False
        if self.chance(0.2):
            gate["sample"] = rng.uniform(0, 1)
        if self.chance(0.3):
            gate["scrap_loss"] = rng.uniform(0, 100)
        return gate

    def design(self):
        return {name: self.rng.choice(variants) for name, variants in self.choices.items()}
