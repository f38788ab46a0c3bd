"""The seeded random lines of `line_tangles`, whose numbers depend on two ranges in odd ways."""

import numpy as np

import optimizer
from tests.kinds.process.line_tangles import LineTangle

SHAPES = [
    "exp(-x / 4)",
    "1 / (1 + y)",
    "x / 10",
    "(x / 5 - 1)^2",
    "abs(y - 1.2) / 2",
    "0.2 + 0.8 * normal_cdf(x - 3 * y)",
    "min(1, 0.1 + x * y / 12)",
    "1 - 0.9 * exp(-((x - 7)^2)) * sqrt(y / 3)",
    "0.5 + (x / 10 - 0.5)^3 * 4",
]
"""Each lies between 0 and 1. Most are not monotone, or not convex, or reach an end."""
SCALED = ("errors", "fixes", "detects", "detects_hard", "false_alarm", "passes", "matrix", "sample")
SCALED += ("time", "cost", "fixed_cost", "capital", "uses", "scrap_loss", "incoming", "loss")
METRICS = ["damage", "time", "cost", "fixed_cost", "total_cost", "p_clean", "p_scrap", "hours"]
METRICS += ["p_defective", "tools", "per_delivered.damage", "per_delivered.p_defective"]


class RangeTangle(LineTangle):
    def __init__(self, seed, most_designs=9, blocks=2):
        super().__init__(seed, most_designs=most_designs, blocks=blocks)
        model = self.model
        if self.chance(0.7):
            model.pop("takt", None)
        if self.chance(0.3):
            operator = {"acts": 0.9, "acts_falsely": 0.05, "time": 1, "fixed_cost": 9}
            for key in self.dice.sample(list(operator), 2):
                operator[key] = f"{operator[key]} * ({self.dice.choice(SHAPES)})"
            group = {"kind": "group", "operator": operator, "schemes": ["k_of_n"]}
            self.steps["panel"] = group | {"limits": {"size": {"min": 2, "max": 2}}}
            model["process"].append({"check": "panel", "on_reject": "scrap"})
        if self.chance(0.3):
            self.steps["sell"] = {"cost": -self.real(5, 30)}
            model["process"].append("sell")
        for key in ("steps", "process", "defects", "incoming", "scrap_loss"):
            model[key] = self.varied(model[key], key)
        model["spending"] = {"tools": "6 * x - 20", "course": f"y * 30 * ({SHAPES[seed % 9]})"}

    def varied(self, node, key, is_scaled=False):
        is_scaled |= key in SCALED
        if isinstance(node, list):
            return [self.varied(part, None) for part in node]
        if isinstance(node, dict) and "branch" in node and self.chance(0.5):
            share = self.dice.choice(SHAPES)
            for arm, chance in zip(node["branch"], [share, f"1 - ({share})"], strict=True):
                arm["probability"] = chance
        if isinstance(node, dict):
            is_model = "kind" in node
            return node if is_model else {k: self.varied(v, k, is_scaled) for k, v in node.items()}
        if is_scaled and self.chance(0.2):
            return f"({node}) * ({self.dice.choice(SHAPES)})"
        return node

    def with_ranges(self, x_step=None, y_step=None):
        x, y = {"from": 0, "to": 10, "step": x_step}, {"from": 0, "to": 3, "step": y_step}
        ranges = {"x": x, "y": y}
        return self.model | {
            "ranges": {n: {k: v for k, v in r.items() if v is not None} for n, r in ranges.items()}
        }

    def question(self):
        """A goal and limits that are near what designs reach. Few reward spending."""
        dice = self.dice
        problem = optimizer.load(self.with_ranges(2.5, 1))
        metrics = [name for name in METRICS if name in problem.metrics]
        batches = [values for _, values in problem.score_all()]
        first, second = dice.sample(metrics, 2)
        goal = dice.choice([first, first, {first: 1, second: 0.5}])
        may_rise = first.startswith("p_") or first == "tools"
        is_highest = goal == first and may_rise and self.chance(0.5)
        limits = {}
        for metric in dice.sample(metrics, dice.randint(0, 2)):
            reached = np.concatenate([values[metric] for values in batches])
            if len(reached := reached[np.isfinite(reached)]):
                may_rise = metric.startswith("p_") or metric in ("tools", "fixed_cost")
                side = "min" if may_rise and self.chance(0.4) else "max"
                limits[metric] = {side: float(np.quantile(reached, dice.uniform(0.1, 0.9)))}
        return {"maximize" if is_highest else "minimize": goal, "limits": limits}
