"""The seeded random processes of `tangles`, with the keys of a real line mixed in."""

from tests.kinds.process.tangles import Tangle

LEVELS = ["zero", "low", "moderate", "high", "complete"]


class LineTangle(Tangle):
    """With `ticks`, every time is a whole number of halves, for each product."""

    def __init__(self, seed, timed=False, most_designs=200, blocks=3, ticks=False):
        self.has_products = seed % 2 == 1
        self.ticks = ticks
        super().__init__(seed, True, timed, most_designs, blocks)
        model = self.model
        if self.has_products:
            model["products"] = {
                "small": {"share": 0.7, "size": 0.6, "pace": 1},
                "large": {"share": 0.3, "size": 1, "pace": 2},
            }
        if self.chance(0.5):
            model["years"] = self.dice.randint(2, 5)
        if self.chance(0.4):
            model["volume_delivered"] = model.pop("volume")
        if self.chance(0.5):
            model["takt"] = self.real(1.5, 6)
            for step in self.steps.values():
                step["max_copies"] = self.dice.choice([3, 1000, 1000])
        for level in self.factors.get("training", {}).values():
            level["capital"] = self.dice.randint(0, 30)

    def rate(self, most):
        value = super().rate(most)
        return f"{value} * size" if self.has_products and self.chance(0.4) else value

    def time(self):
        time = self.dice.randint(0, 4) / 2 if self.ticks else super().time()
        is_scaled = self.has_products and not isinstance(time, dict) and self.chance(0.5)
        return f"{time} * pace" if is_scaled else time

    def figures(self, checks):
        keys = super().figures(checks)
        if self.chance(0.5):
            keys["capital"] = self.dice.randint(0, 100)
        if "errors" in keys and self.combine == "independent" and self.chance(0.3):
            on = self.dice.choice(self.types)
            keys["dependence"] = {"on": on, "level": self.dice.choice(LEVELS)}
        return keys

    def block(self, depth, may_scrap=True):
        dice = self.dice
        if depth and self.chance(0.2):
            return {"assemble": [self.feeder(depth - 1) for _ in range(dice.randint(1, 2))]}
        if depth and self.chance(0.12):
            vote = {"need": self.need(), "dependence": dice.choice(LEVELS)}
            if self.timed and self.chance(0.5):
                copies = [self.step() for _ in range(dice.randint(2, 3))]
                return vote | {"parallel": copies, "wait": dice.choice(["all", "first"])}
            return vote | {"repeat": dice.randint(2, 3), "do": self.step()}
        return super().block(depth, may_scrap)

    def feeder(self, depth):
        line = self.block(depth)
        return [line, self.gate(self.step, may_scrap=True)] if self.chance(0.7) else line

    def gate(self, inner, may_scrap):
        gate = self.guided_gate(inner, may_scrap) if self.chance(0.4) else None
        gate = gate or super().gate(inner, may_scrap)
        if self.chance(0.5):
            gate["scrap_loss"] = self.rate(90)
        return gate

    def guided_gate(self, inner, may_scrap):
        """A repair of what was found."""
        dice = self.dice
        rework = [self.step_by_rates(checks=False)]
        if self.chance(0.4):
            later = self.figures_by_rates(checks=False)
            if self.combine == "independent" and self.chance(0.6):
                later.pop("dependence", None)
            else:
                del later["fixes"]
            rework.append(self.added("W", later))
        gate = {"check": self.step_by_rates(checks=True), "on_reject": "repair"}
        gate |= {"rework": rework, "repairs": "found", "recheck": self.chance(0.8)}
        if self.chance(0.6):
            gate |= {"do": inner(), "sees": dice.choice(["own", "all"])}
        if self.chance(0.6):
            gate["max_checks"] = dice.randint(1, 4)
            gate["when_exhausted"] = dice.choice(["pass"] + ["scrap"] * 2 * may_scrap)
        if self.chance(0.2):
            gate["sample"] = self.rate(1)
        return gate

    def figures_by_rates(self, checks):
        while {"matrix", "passes"} & (keys := self.figures(checks)).keys():
            pass
        return keys

    def step_by_rates(self, checks):
        prefix = "K" if checks else "W"
        if self.room < 2 or self.chance(0.4):
            return self.added(prefix, self.figures_by_rates(checks))
        variants = {label: self.figures_by_rates(checks) for label in "xy"}
        name = self.added(prefix, {"variants": variants})
        self.claim(name, variants)
        return name

    def added(self, prefix, step):
        name = f"{prefix}{len(self.steps)}"
        self.steps[name] = step
        return name
