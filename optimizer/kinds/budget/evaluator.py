"""The subsystems of a model as arrays, and the way between designs and plans."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.choices import Design
from optimizer.kinds.budget.catalogues import Options
from optimizer.kinds.budget.curves import Curves
from optimizer.kinds.budget.spec import BudgetSpec, Catalogue, Subsystem
from optimizer.kinds.budget.standard_form import Plan


class System:
    def __init__(self, spec: BudgetSpec, scales: Mapping[str, Any]) -> None:
        parts = spec.subsystems.items()
        self.names = list(spec.subsystems)
        self.failure_loss = spec.failure_loss
        self.continuous = {name: part for name, part in parts if isinstance(part, Subsystem)}
        self.catalogues = {name: part for name, part in parts if isinstance(part, Catalogue)}
        self.scales = scales

    @cached_property
    def curves(self) -> Curves:
        # Without training nothing is detected, so that any scale will do.
        scales = [self.scales.get(name, 1.0) for name in self.continuous]
        return Curves.of(list(self.continuous.values()), scales)

    @cached_property
    def options(self) -> Options:
        return Options(list(self.catalogues.values()))

    def money(self, design: Design) -> tuple[Floats, Floats]:
        """For hardware and for training, of each subsystem without steps."""
        hardware, training = (
            np.array([design[name][key] for name in self.continuous], dtype=float)
            for key in ("hardware", "training")
        )
        return hardware, training

    def picks(self, design: Design) -> Ints:
        picks = [list(part.options).index(design[name]) for name, part in self.catalogues.items()]
        return np.array(picks, dtype=np.intp)

    def totals(self, design: Design) -> Floats:
        split = self.curves.parts(*self.money(design)).sum(axis=0)
        return split + self.options.plan(self.picks(design)).totals

    def design(self, plan: Plan) -> Design:
        chosen: Design = {
            name: list(part.options)[pick]
            for (name, part), pick in zip(self.catalogues.items(), plan.picks, strict=True)
        }
        money = zip(self.continuous, plan.hardware.tolist(), plan.training.tolist(), strict=True)
        for name, hardware, training in money:
            chosen[name] = {"hardware": hardware, "training": training}
        return {name: chosen[name] for name in self.names}
