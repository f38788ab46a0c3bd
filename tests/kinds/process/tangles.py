"""Seeded random processes, perverse on purpose: pairs of defects that cost less than one, checks
worse than chance, repairs that harm, lower limits."""

import random

import numpy as np

import optimizer

LAWS = ["gamma", "normal", "lognormal", "uniform", "exponential"]


class Tangle:
    def __init__(self, seed, whole_language=False, timed=False, most_designs=600, blocks=4):
        self.dice = dice = random.Random(seed)
        self.whole, self.timed, self.room = whole_language, timed, most_designs
        self.combine = "independent"
        if whole_language:
            self.combine = dice.choice(["independent"] * 2 + ["single", "lumped", "exclusive"])
        self.types = ["a", "b", "c"][: dice.choice([1, 2, 2, 3])]
        self.steps, self.choices, self.factors = {}, {}, {}
        if whole_language and self.chance(0.4):
            levels = {f"l{i}": {"skill": self.real(0.3, 1), "fixed_cost": i * 7} for i in range(2)}
            self.factors["training"] = levels
            self.claim("training", levels)
        process = [self.block(2) for _ in range(dice.randint(max(1, blocks - 2), blocks))]
        self.model = {
            "kind": "process",
            "combine": self.combine,
            "defects": {name: self.defect() for name in self.types},
            "scrap_loss": self.real(0, 60),
            "incoming": self.rates(0.25),
            "factors": self.factors,
            "steps": self.steps,
            "process": process,
        }
        if self.combine == "lumped":
            self.model["several_loss"] = self.real(0, 200)
        elif self.combine != "exclusive" and len(self.types) > 1:
            self.model["damage"] = [{"defects": ["a", "b"], "loss": self.real(0, 200)}]
        if whole_language:
            self.model["volume"] = "10 * skill" if self.factors and self.chance(0.3) else 10
        if timed:
            self.model["deadline"] = round(self.real(2, 4) * len(self.steps), 1)
        if len(self.choices) > 1 and self.chance(0.5):
            self.model["rules"] = [self.rule() for _ in range(dice.randint(1, 3))]

    def chance(self, share):
        return self.dice.random() < share

    def real(self, low, high):
        return round(self.dice.uniform(low, high), 3)

    def claim(self, name, variants):
        self.room //= len(variants)
        self.choices[name] = list(variants)

    def defect(self):
        hard = self.whole and self.combine != "lumped" and self.chance(0.3)
        return {"loss": self.real(1, 100), "hard": 0.3} if hard else self.real(1, 100)

    def rate(self, most):
        value = self.real(0, most)
        return f"{value} * skill" if self.factors and self.chance(0.2) else value

    def rates(self, most):
        if self.chance(0.3):
            return self.rate(most)
        return {name: self.rate(most) for name in self.types if self.chance(0.8)}

    def states(self):
        extra = {"lumped": ["several"], "exclusive": []}.get(
            self.combine, ["b+a"][: len(self.types) - 1]
        )
        return ["clean", *self.types, *extra]

    def time(self):
        mean = round(self.real(0.1, 4), 1)
        if not self.timed or self.chance(0.5):
            return mean
        law = self.dice.choice(LAWS)
        spread = {} if law == "exponential" else {"variance": self.real(0.05, 0.3) * mean**2}
        return {"mean": mean, "law": law, **spread}

    def figures(self, checks):
        keys = {
            "time": self.time(),
            "cost": self.real(0, 5),
            "fixed_cost": self.dice.randint(0, 40),
        }
        if self.whole and self.chance(0.15):
            if checks:
                keys["passes"] = {s: self.real(0.3, 1) for s in self.states() if self.chance(0.7)}
            else:
                keys["matrix"] = {
                    s: {t: self.real(0, 0.2) for t in self.states() if t != s}
                    for s in self.states()
                    if self.chance(0.7)
                }
        elif checks:
            keys |= {"detects": self.rates(0.9), "false_alarm": self.rates(0.25)}
        else:
            keys |= {"errors": self.rates(0.3), "fixes": self.rates(0.9)}
        if self.whole and checks:
            keys["detects_hard"] = self.rates(0.3)
            keys["dependence"] = self.dice.choice(["zero", "low", "moderate", "high", "complete"])
        if self.whole:
            keys["uses"] = {"hours": self.real(0, 2)}
        return keys

    def step(self, checks=False):
        prefix = "K" if checks else "W"
        old = [name for name in self.steps if name.startswith(prefix)]
        if old and self.chance(0.12):
            return self.dice.choice(old)
        name = f"{prefix}{len(self.steps)}"
        leaders = [other for other in self.choices if other in self.steps]
        if leaders and self.chance(0.12):
            leader = self.dice.choice(leaders)
            variants = {label: self.figures(checks) for label in reversed(self.choices[leader])}
            self.steps[name] = {"same_as": leader, "variants": variants}
        elif self.room >= 3 and self.chance(0.7):
            variants = {label: self.figures(checks) for label in "xyz"[: self.dice.randint(2, 3)]}
            self.steps[name] = {"variants": variants}
            self.claim(name, variants)
        else:
            self.steps[name] = self.figures(checks)
        return name

    def block(self, depth, may_scrap=True):
        dice = self.dice
        shapes = ["step", "gate", "gate", "gate", "list", "repeat", "branch"]
        shapes += ["test", "vote", "choose"] * self.whole + ["parallel"] * 2 * self.timed

        def inner():
            return self.block(depth - 1, may_scrap)

        match dice.choice(shapes) if depth else "step":
            case "gate":
                return self.gate(inner, may_scrap)
            case "list":
                return [inner(), inner()]
            case "repeat":
                return {"repeat": dice.randint(1, 3), "do": inner()}
            case "branch":
                return {"branch": [{"probability": p, "do": inner()} for p in (0.3, 0.7)]}
            case "test":
                arms = {key: inner() for key in ("pass", "fail") if self.chance(0.8)}
                return {"test": self.step(checks=True), **arms}
            case "vote":
                return {"repeat": dice.randint(2, 3), "do": inner(), "need": self.need()}
            case "parallel":
                wait = dice.choice(["all", "first"])
                copies = [self.block(depth - 1, may_scrap and wait == "all") for _ in range(2)]
                return {"parallel": copies, "wait": wait, "need": self.need()}
            case "choose" if self.room >= 3:
                name = f"C{len(self.choices)}"
                self.claim(name, ["none", "one", "two"])
                return {"choose": name, "options": {"none": [], "one": inner(), "two": inner()}}
        return self.step()

    def need(self):
        voting = self.combine in ("independent", "single")
        return self.dice.choice(["all", "any", "majority", 2]) if voting else "all"

    def gate(self, inner, may_scrap):
        dice = self.dice
        gate = {"check": self.step(checks=True)}
        if self.chance(0.85):
            gate |= {"do": inner(), "sees": dice.choice(["own", "all"])}
        gate["on_reject"] = dice.choice(["redo", "redo", "repair"] + ["scrap"] * may_scrap)
        if gate["on_reject"] == "repair" or (gate["on_reject"] == "redo" and self.chance(0.5)):
            gate["rework"] = inner()
        if self.chance(0.4):
            gate["max_checks"] = dice.randint(1, 4)
            gate["when_exhausted"] = dice.choice(["pass"] + ["scrap"] * may_scrap)
        if self.chance(0.2):
            gate["recheck"] = False
        if self.chance(0.25):
            gate["sample"] = self.rate(1)
        return gate

    def rule(self):
        first, second = self.dice.sample(list(self.choices), 2)
        one = {first: self.dice.choice(self.choices[first])}
        other = {second: self.dice.sample(self.choices[second], self.dice.randint(1, 2))}
        return {"if": one, "then": other} if self.chance(0.5) else {"never": one | other}

    def design(self):
        return {name: self.dice.choice(variants) for name, variants in self.choices.items()}

    def with_question(self, metrics=None):
        """The model with a random goal, and limits that are near what designs reach."""
        dice, table = self.dice, optimizer.evaluate(self.model, all=True)
        metrics = metrics or optimizer.load(self.model).shown_metrics()
        first, second = dice.choices(metrics, k=2)
        weights = dice.choice([first, first, {first: 1, second: dice.choice([2, -0.5])}])
        question = {"minimize" if self.chance(0.75) else "maximize": weights, "limits": {}}
        for metric in dice.sample(metrics, min(len(metrics), dice.randint(0, 3))):
            side = "max" if self.chance(0.7) else "min"
            share = dice.uniform(0.1, 0.9)
            # Some limits are met exactly by a design.
            method = "nearest" if self.chance(0.3) else "linear"
            question["limits"][metric] = {
                side: float(np.quantile(table[metric], share, method=method))
            }
        return self.model | question
