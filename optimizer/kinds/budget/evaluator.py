"""The subsystems of a budget as arrays, the totals of a design, and the way back to a design."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.choices import Design
from optimizer.kinds.budget.catalogues import CatalogueTable
from optimizer.kinds.budget.curves import Curves
from optimizer.kinds.budget.spec import BudgetSpec, Catalogue, Subsystem
from optimizer.kinds.budget.standard_form import Allocation


class BudgetEvaluator:
    """A model's continuous subsystems and its catalogues, each in the order of the file.

    `scales` has the training scale of each subsystem with training, given or fitted.
    """

    def __init__(self, spec: BudgetSpec, scales: Mapping[str, Any]) -> None:
        parts = spec.subsystems.items()
        self.names = list(spec.subsystems)
        self.continuous = {name: part for name, part in parts if isinstance(part, Subsystem)}
        self.catalogues = {name: part for name, part in parts if isinstance(part, Catalogue)}
        self.scales = scales

    @cached_property
    def curves(self) -> Curves:
        """The continuous subsystems as arrays."""
        # Without training nothing is detected, so that any scale will do.
        scales = [self.scales.get(name, 1.0) for name in self.continuous]
        return Curves.of(list(self.continuous.values()), scales)

    @cached_property
    def table(self) -> CatalogueTable:
        """The catalogues as arrays."""
        return CatalogueTable(list(self.catalogues.values()))

    def money(self, design: Design) -> tuple[Floats, Floats]:
        """For hardware and for training, by continuous subsystem."""
        hardware = [design[name]["hardware"] for name in self.continuous]
        training = [design[name]["training"] for name in self.continuous]
        return np.array(hardware, dtype=float), np.array(training, dtype=float)

    def picks(self, design: Design) -> Ints:
        """By catalogue: the position of the design's option."""
        picks = [list(part.options).index(design[name]) for name, part in self.catalogues.items()]
        return np.array(picks, dtype=np.intp)

    def totals(self, design: Design) -> Floats:
        """The four totals of a design."""
        of_curves: Floats = self.curves.totals(*self.money(design)).sum(axis=0)
        return of_curves + self.table.allocation(self.picks(design)).totals

    def design(self, allocation: Allocation) -> Design:
        """An allocation as users see it."""
        chosen: Design = {}
        for (name, part), pick in zip(self.catalogues.items(), allocation.picks, strict=True):
            chosen[name] = list(part.options)[pick]
        for index, name in enumerate(self.continuous):
            chosen[name] = {
                "hardware": float(allocation.hardware[index]),
                "training": float(allocation.training[index]),
            }
        return {name: chosen[name] for name in self.names}
