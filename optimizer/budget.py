"""How to split money between hardware, operation and training."""

from optimizer.kinds.budget.spec import (
    BudgetSpec,
    Catalogue,
    CostCurve,
    Option,
    Subsystem,
    Training,
)

__all__ = ["BudgetSpec", "Catalogue", "CostCurve", "Option", "Subsystem", "Training"]
